import io
from fractions import Fraction

import numpy as np
import pytest

from exactul import (
    ExactulWarning,
    Experiment,
    InputError,
    read_efficiency_table,
    read_experiment_file,
    read_table,
)
from exactul.files.channel_table import channel_table_text
from exactul.files.scan_table import efficiency_table_text
from exactul.model.efficiency_table import EfficiencyTable
from tests.support import PAPER

CLEAN = "channel,efficiency,count,background\nA,0.345,1,1/3\nB,0.175,2,1/3\nA+B,0.480,0,1/3\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(text):
    return read_experiment_file(io.BytesIO(text if isinstance(text, bytes) else text.encode()))


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"Résumé – run 3\n{CLEAN}".encode(e)
            for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",,\n", "\n\n,,,\n")),
        *(CLEAN.replace(",", separator) for separator in ("\t", " ", "    ", " , ", "\t\t")),
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS,
        SEMICOLONS.replace(";", "\t"),
        "Run 3 of 2026\nAuthor,model\n\n" + CLEAN,
        '# channel, efficiency and count, "as measured\n' + CLEAN + "# the end\n",
        "# " + CLEAN,
        "# " + CLEAN.replace(",", " "),
        CLEAN.replace("2,1/3", "2,1/3  # noisy, see the log"),
        ",channel,efficiency,count,background\n0,A,0.345,1,1/3\n1,B,0.175,2,1/3\n2,A+B,0.480,0,1/3\n",
        "  channel  efficiency  count background\n0       A       0.345      1        1/3\n1 "
        "      B       0.175      2        1/3\n2     A+B       0.480      0        1/3\n",
        " COUNTS , Backgrounds,Efficiencies,Channels\n1.0,1/3,34.5%,A\n2e0,1/3,1.75E-01, B "
        "\n0,2/6,48 %,B + A\n",
        "channel,efficiency (%),count,background,notes\n"
        '"A","34,5","1","1/3","fine, really"\nB,17.5,2,1/3\nA+B,48,0,1/3,\n',
        '{\n "efficiencies": {"A": 0.345, "B": 0.175, "A+B": 0.480},\n'
        ' "counts": {"A": 1, "B": 2},\n "backgrounds": ["1/3", "1/3", "1/3"]\n}',
    ],
)
def test_a_file_as_people_save_it(text):
    assert read(text) == (PAPER, (1, 2, 0))


def test_numbers_never_pass_through_a_float():
    digits = "0.2000000000000000000000001"
    for text in (f"efficiency\n{digits}\n", f'{{"efficiencies": [{digits}]}}'):
        assert read(text)[0].efficiencies == (Fraction(digits),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("0.175", ""), "line 3, column 'efficiency': the cell is empty"),
        (CLEAN.replace("\nB,", "\nB+A,"), "line 4, column 'channel'.*repeated from line 3"),
        *(
            (CLEAN.replace("2,1/3", f"2,{date}"), "line 3, column 'background'.*a date")
            for date in ("03-Jan", "Jan-03", "1/3/2026", "2026-01-03", "01. Mrz")
        ),
        *(
            (
                CLEAN.replace("background", name),
                f"line 1, column '{name}'.*did you mean 'background'",
            )
            for name in ("backgound", "b", "expected")
        ),
        (CLEAN.replace("0.175", "0,175"), "line 3: the row has 5 cells.*decimal commas"),
        (CLEAN.replace(",2,", ",2.5,"), "line 3, column 'count'.*whole number"),
        (CLEAN.replace(",2,", ',"1,000",'), "line 3, column 'count'.*could mean 1000"),
        (SEMICOLONS.replace(";2;", ";1.000;"), "could mean 1000"),
        (CLEAN.replace(",2,", ",").replace(",", "  "), "line 3: the row has 3 cells"),
        (CLEAN.replace("\nB,", '\n"B,'), "quot"),
        (CLEAN.replace("background", "Counts"), "appears twice"),
        (CLEAN + "Total,1,3,1\n", "is the sum"),
        (CLEAN.partition("\n")[2], "no header"),
        (CLEAN.partition("\n")[0], "no rows"),
        ("\n\n", "is empty"),
        (b"PK\x03\x04rest", "spreadsheet"),
        ('{"efficiencies": [1], "background": [3]}', "did you mean 'backgrounds'"),
        ('{"efficiencies": [1], "efficiencies": [0]}', "appears twice"),
        ('{"efficiencies": [1]}\n{"efficiencies": [1]}', "exactul batch"),
        ('{\n"efficiencies": [1],\n}', "not valid JSON"),
    ],
)
def test_a_wrong_or_ambiguous_file(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_an_unused_column_is_mentioned():
    with pytest.warns(ExactulWarning, match="'detector'"):
        read("efficiency,detector\n1,30\n")


def test_a_comment_that_could_be_a_row_is_mentioned():
    with pytest.warns(ExactulWarning, match="line 5: skipped as a comment"):
        assert read(CLEAN + "#4,0,0,0\n")[0] == PAPER


def test_numpy_savetxt(tmp_path):
    np.savetxt(
        tmp_path / "table", [[1, 0.5, 0.25], [2, 0.75, 0.125]], header="Run 3\namplitude A A+B"
    )
    table = read_efficiency_table(tmp_path / "table")
    assert table == EfficiencyTable(
        "amplitude", [1, 2], [["1/2", "1/4"], ["3/4", "1/8"]], ("A", "A+B")
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,A\n1,0.5\n#DIV/0!,0.6\n3,0.7\n", "line 3, column 'x'"),
        ("x,A\n1,0.5\n1.0,0.6\n", "line 3.*repeated"),
        ("x,A\n1,0.5\n2,0.6\n3x,0.7\n", "line 4, column 'x'"),
        ("x,A\n1,0.5\noops,bad\n3,0.7\n4,0.8\n", "line 3"),
        ("A,B,A+B\n0.1,0.2,0.3\n", "is a pipeline"),
        ("x,,B\n0.5,0.1,0.2\n", "no name"),
    ],
)
def test_a_wrong_efficiency_table(text, message):
    with pytest.raises(InputError, match=message):
        read_efficiency_table(io.StringIO(text))


NAMES = (
    "=SUM(1)",
    "#1",
    "-x",
    "@home",
    "a,b",
    'say "hi"',
    "'quoted",
    "[red]",
    "$x_$",
    "007",
    "yes",
    "Größe",
    "a;b",
)


def test_what_is_written_reads_back():
    experiment = Experiment(["1/13"] * len(NAMES), channels=NAMES)
    text = channel_table_text({"channels": NAMES, "efficiencies": experiment.efficiencies})
    assert not any(line.startswith(tuple("=+-@#")) for line in text.splitlines())
    assert read(text)[0] == experiment
    assert [row["channel"] for row in read_table(io.StringIO(text))] == list(NAMES)
    table = EfficiencyTable("=p", ("=a", "b c"), (experiment.efficiencies,) * 2, NAMES)
    assert read_efficiency_table(io.StringIO(efficiency_table_text(table))) == table
