"""Change a good file anywhere: what is read changes too, or a message names the place."""

import io
import json
import re
from random import Random

import openpyxl
import pytest

from exactul import ExactulError, read_case_file, read_efficiency_table, tally
from exactul.files.case_table import cases_in_table
from exactul.runtime.errors import collected_warnings

CHANNELS = [
    ["region", "signal", "background", "bkg err", "observed"],
    ["ee", "3.1", "24.5", "2.5", "23"],
    ["mumu", "2.25", "12.5", "1.75", "11"],
]
SCAN = [["mass", "A", "B"], ["100", "0.31", "0.25"], ["200", "0.42", "0.15"]]
CASES = [["signal", "background", "count"], ["3.1", "24.5", "23"], ["2.25", "12.5", "11"]]
FOUND = [["A", "B", "weight"], ["yes", "no", "2.5"], ["yes", "yes", "1.25"], ["no", "yes", "4.5"]]
WORDS = [
    *("%", "(%)", "percent", "rel", "[10^3]", "(x1000)", "× 10^-2", "‰", "ppm", "(fb)", "/GeV"),
    *("per day", "sqrt", "log10", "²", "*", "(thousands)", "variance", "weighted", "up", "/"),
]
SCALES = [word for word in WORDS if word not in ("²", "*", "weighted", "up", "/")]
LINES = [
    ["confidence", "0.95"],
    ["livetime = 200"],
    ["95% CL"],
    ["method: cls"],
    ["Yields in thousands"],
    ["All numbers ×10^3"],
    ["lumi", "139"],
    ["7", "8", "9"],
]


def delimited(mark):
    return lambda rows: "".join(mark.join(row) + "\n" for row in rows)


def markdown(rows):
    lines = [f"| {' | '.join(row)} |\n" if row[1:] else f"{row[0]}\n" for row in rows]
    return "".join([lines[0], "|---|---|\n", *lines[1:]])


def latex(rows):
    body = "".join(" & ".join(row).replace("%", r"\%") + " \\\\\n" for row in rows)
    return f"\\begin{{tabular}}{{lrrrr}}\n{body}\\end{{tabular}}\n"


def ecsv(rows):
    quoted = [[f'"{cell}"' if " " in cell else cell for cell in row] for row in rows]
    return "# %ECSV 1.0\n# ---\n# datatype:\n" + delimited(" ")(quoted)


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def cases(file):
    lines = iter(io.TextIOWrapper(file, "utf-8"))
    found = [case for _, case in cases_in_table("the file", lines, None)]
    for error in (case for case in found if isinstance(case, ExactulError)):
        raise error
    return found


def converted(file):
    return read_case_file(file, as_gamma=True)


DRESSES = {
    "csv": delimited(","),
    "semicolons": delimited(";"),
    "tabs": delimited("\t"),
    "aligned": delimited("   "),
    "markdown": markdown,
    "latex": latex,
    "ecsv": ecsv,
    "xlsx": workbook,
}
TABLES = {
    "channels": (CHANNELS, read_case_file, WORDS),
    "on its side": ([*map(list, zip(*CHANNELS, strict=True))], read_case_file, WORDS),
    "scan": (SCAN, read_efficiency_table, SCALES),
    "cases": (CASES, cases, WORDS),
    "found": (FOUND, lambda file: tally(file, generated=100).experiment, SCALES),
}


def outcome(read, content):
    """What was read, and all that was said."""
    with collected_warnings() as said:
        try:
            found = read(io.BytesIO(content if isinstance(content, bytes) else content.encode()))
        except ExactulError as error:
            return None, str(error)
    return found, " ".join(map(str, said))


def with_another_digit(text, random):
    place = random.choice([match.start() for match in re.finditer(r"\d", text)])
    digit = random.choice([each for each in "123456789" if each != text[place]])
    return text[:place] + digit + text[place + 1 :]


def changed_table(table, words, random, is_transposed):
    rows = [list(row) for row in table]
    kind = random.choice(["digit", "word", "line", "line"])
    if kind == "line":
        row = random.choice(table[1:])
        line = random.choice([*LINES, table[0], [f"# {row[0]}", *row[1:]], ["new", *row[1:]]])
        rows.insert(random.randint(0, len(rows)), line)
    elif kind == "digit":
        places = [(r, c) for r in rows for c in range(len(r)) if re.search(r"\d", r[c])]
        row, column = random.choice(places)
        row[column] = with_another_digit(row[column], random)
    else:
        place = random.randrange(1, len(rows) if is_transposed else len(rows[0]))
        row, column = (rows[place], 0) if is_transposed else (rows[0], place)
        word = random.choice(words)
        row[column] = random.choice([f"{row[column]} {word}", f"{word} {row[column]}"])
    return rows


@pytest.mark.parametrize(
    ("kind", "dress"),
    [
        (kind, dress)
        for kind in TABLES
        for dress in DRESSES
        if dress != "xlsx" or kind == "channels"
    ],
)
def test_a_table(kind, dress):
    table, read, words = TABLES[kind]
    write = DRESSES[dress]
    good, said = outcome(read, write(table))
    assert good and not said
    random = Random(f"{kind} {dress}")
    for _ in range(40):
        rows = changed_table(table, words, random, kind == "on its side")
        found, said = outcome(read, write(rows))
        assert found not in (good, None) or re.search(r"line \d|column|row|'.+'", said), rows


CARD = """imax 2
jmax 2
kmax *
bin e mu
observation 7 3
bin e e mu mu mu
process new top new top fakes
process 0 1 0 1 2
rate 1.5 2.25 2.5 4.5 0.6
lumi lnN 1.12 1.12 1.13 - -
scale lnN - 0.91/1.14 - 1.15 -
side gmN 3 - - - - 0.2
k rateParam * top 1
k param 1.2 -0.11/+0.13 [1.1,1.4]
"""
CARD_LINES = [
    *("lumi lnN 1.1 - - - -", "q param 1 0.1", "k param 1 0.3", "lumi param 0 2", "k extArg 2"),
    *("observed 5 6", "rate 1 1 1 1 1", "observation 1 1", "q flatParam", "e autoMCStats 0"),
    *("nuisance edit freeze k", "nuisance edit drop * * lumi", "nuisance edit rename lumi side"),
    *("k rateParam e new 1", "q lnN 1.1 - - - - 1.2", "q lnU 1.5 - - - -", "side param 0 1.5"),
]


def test_a_datacard():
    good, said = outcome(converted, CARD)
    assert good and not said
    random = Random(1)
    for _ in range(400):
        lines = CARD.splitlines()
        # A process's number says only whether it is signal, and a param sets its initial value.
        place = random.choice([n for n, line in enumerate(lines) if n not in (7, 12)])
        if random.random() < 0.5:
            lines.insert(random.randint(0, len(lines)), random.choice(CARD_LINES))
        elif place > 2 and random.random() < 0.3:
            lines[place] += " 1.5"
        elif re.search(r"\d", lines[place]) and not lines[place].startswith("rate"):
            lines[place] = with_another_digit(lines[place], random)
        else:
            continue
        found, said = outcome(converted, "\n".join(lines))
        assert found not in (good, None) or re.search(
            r"line \d|\b(?:k|q|lumi|side|autoMC\w+)\b", said
        ), lines


def sample(name, data, *modifiers):
    listed = [dict(zip(("name", "type", "data"), each, strict=True)) for each in modifiers]
    return {"name": name, "data": data, "modifiers": listed}


JSON_FILES = [
    {"counts": [3, 1], "signals": [2.5, 1.5], "backgrounds": [2.25, 0.5], "confidence": 0.95},
    {
        "channels": [
            {
                "name": "SR",
                "samples": [
                    sample("new", [2.5], ("mu", "normfactor", None), ("l", "lumi", None)),
                    sample(
                        "top",
                        [21.5],
                        ("jes", "histosys", {"lo_data": [19.5], "hi_data": [22.5]}),
                        ("jes", "normsys", {"lo": 0.95, "hi": 1.12}),
                        ("stat", "staterror", [1.5]),
                    ),
                ],
            }
        ],
        "observations": [{"name": "SR", "data": [25]}],
        "measurements": [
            {
                "name": "fit",
                "config": {
                    "poi": "mu",
                    "parameters": [{"name": "l", "auxdata": [1.1], "sigmas": [0.03]}],
                },
            }
        ],
    },
]


def lists_in(value):
    if isinstance(value, list):
        yield value
    if isinstance(value, list | dict):
        for entry in value.values() if isinstance(value, dict) else value:
            yield from lists_in(entry)


@pytest.mark.parametrize("value", JSON_FILES, ids=["case", "workspace"])
def test_json(value):
    text = json.dumps(value)
    good, said = outcome(converted, text)
    assert good and not said
    random = Random(2)
    for _ in range(150):
        changed = json.loads(text)
        entries = random.choice(list(lists_in(changed)))
        entries.append(random.choice(entries))
        content = random.choice([json.dumps(changed), with_another_digit(text, random)])
        found, said = outcome(converted, content)
        assert found not in (good, None) or said, content
