"""Format 2. The true records are put together from independent values, where there are any."""

import json
import shutil
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from random import Random

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactul import batch, verifier
from exactul.checking.vectors import record_schema
from tests.support import by_id, load, uncertain_cases

EXPERIMENT = {"counts": [5, 2], "signals": ["2", "0.7"], "backgrounds": ["0.9", "0.4"], "digits": 6}
UNCERTAIN = {
    **EXPERIMENT,
    **{"background_uncertainties": ["0.3", "0.1"], "signal_uncertainty": "0.2"},
    **{"off_counts": [2, 1], "off_scales": ["0.1", "0.2"]},
}
KINDS = {
    "first": {
        "counts": [2, 1],
        "efficiencies": ["0.5", "0.3"],
        "backgrounds": [1, 1],
        "digits": 6,
        "livetime": 3,
    },
    "cls": {**UNCERTAIN, "method": "cls", "livetime": 3},
    "lower": {**UNCERTAIN, "side": "lower"},
    "central": {**UNCERTAIN, "method": "central", "livetime": 3},
    "pvalue": {**UNCERTAIN, "method": "pvalue", "rate": "2"},
    "fc": {**EXPERIMENT, "method": "fc", "digits": 3},
    "fc-monotone": {
        "counts": [1],
        "signals": [2],
        "backgrounds": [4],
        "method": "fc-monotone",
        "digits": 6,
    },
}


def verdict(record):
    return next(verifier.verdicts([(1, record)]))[1:]


def record_of(case):
    (record,) = batch([case])
    return record


def neighbours(text):
    _, figures, exponent = Decimal(text).as_tuple()
    whole = int("".join(map(str, figures)))
    return [f"{'-' * text.startswith('-')}{whole + step}e{exponent}" for step in (-1, 1)]


def assert_proved_to_the_last_digit(record):
    assert verdict(record) == (0, "")
    for key in ("value", "lower", "upper", "p_value", "significance", "clsb", "clb", "cls"):
        if str(record.get(key))[-1].isdigit():
            for other in neighbours(record[key]) if record[key] != "0" else ["1e-9"]:
                assert verdict({**record, key: other})[0] == 1, key


@by_id("uncertain")
def test_independent_uncertain_limits(row):
    yields = row.get("signals") or row["efficiencies"]
    defaults = {"format": 2, "weights": yields, "backgrounds": [0] * len(yields)}
    assert_proved_to_the_last_digit({**defaults, **row, "enclosure": row["value"] and ["0", "1e4"]})


@by_id("pvalues")
def test_independent_p_values(row):
    answers = {key: value for key, value in row.items() if key != "case"}
    assert_proved_to_the_last_digit({**record_of({**row["case"], "method": "pvalue"}), **answers})


def marked(row):
    is_slow = len(row["counts"]) > 2 and sum(row["counts"]) > 2
    return pytest.param(row, id=str(row["counts"]), marks=[pytest.mark.slow] * is_slow)


@pytest.mark.parametrize("row", [marked(row) for row in load("unified")])
def test_independent_unified_intervals(row):
    digits = (
        12
        if len(row["counts"]) == 1
        else 3
        if sum(row["counts"]) < 3 or len(row["counts"]) == 2
        else 2
    )
    ends = {
        k: f"{Decimal(row[k]):.{digits - 1}e}" if row[k] != "0" else "0" for k in ("lower", "upper")
    }
    record = {**row, **ends, "format": 2, "method": "fc", "digits": digits, "status": "finite"}
    assert_proved_to_the_last_digit(record)


@by_id("searches", slow=["five-pipelines", "four-pipelines-busy", "susy-56"])
def test_three_digits_of_a_real_search(row):
    inputs = {key: value for key, value in row.items() if key not in ("within", "source")}
    yields, value = row.get("signals") or row["efficiencies"], f"{Decimal(row['within'][0]):.2e}"
    half = Decimal(5).scaleb(Decimal(value).adjusted() - 3)
    record = {
        **inputs,
        "format": 1 + ("signals" in row),
        "weights": yields,
        "digits": 3,
        "status": "finite",
    }
    record.update(value=value, enclosure=[Decimal(value) - half, Decimal(value) + half])
    assert verdict(record) == (0, "")
    assert verdict({**record, "value": neighbours(value)[1]})[0] == 1


def test_it_says_how_many_digits_it_could_prove(monkeypatch):
    (row,) = (row for row in load("searches") if row["id"] == "susy-14")
    record = record_of({**row, "digits": 8})
    monkeypatch.setattr(verifier, "MOST_PRODUCTS", 1_000_000)
    status, message = verdict(record)
    assert status == 3
    assert any(f"could prove {digits} of the 8 digits" in message for digits in (2, 3, 4))
    assert verdict({**record, "value": "188.42267"})[0] == 1


@settings(max_examples=40)
@given(
    uncertain_cases(),
    st.sampled_from(["classical", "cls", "central", "pvalue"]),
    st.sampled_from([1, 2, 8]),
)
def test_any_small_case(drawn, method, digits):
    case, experiment = drawn
    keys = ("efficiencies", "backgrounds", *verifier.UNCERTAINTIES)
    asked = {"rate": "1.5"} if method == "pvalue" else {"confidence": case.confidence}
    inputs = {"counts": case.counts, "weights": case.weights, "method": method, "digits": digits}
    assert_proved_to_the_last_digit(
        record_of({**{k: getattr(experiment, k) for k in keys}, **inputs, **asked})
    )


@settings(max_examples=10)
@given(
    st.integers(0, 9),
    st.sampled_from(["0", "0.3", "2", "3.5", "6", "9", "15"]),
    st.sampled_from(["0.05", "0.3", "0.6827", "0.9", "0.99"]),
    st.sampled_from(["fc", "fc-monotone"]),
    st.sampled_from([1, 4]),
)
def test_any_small_belt(count, background, confidence, method, digits):
    case = {"counts": [count], "efficiencies": ["0.7"], "backgrounds": [background]}
    record = record_of({**case, "confidence": confidence, "method": method, "digits": digits})
    assert_proved_to_the_last_digit(record)
    assert verdict({**record, "gap": not record["gap"]})[0] == 1


@pytest.mark.parametrize(
    ("case", "answer"),
    [
        # With r = 1, C = 1/(1 + λ). With one empty sideband of scale s, C(0) = 1/(1 + s).
        ({"signal_uncertainty": 1, "confidence": "3/5", "digits": 1}, {"value": "2"}),
        ({"signal_uncertainty": 1, "confidence": "5/7", "digits": 1}, {"value": "2"}),
        ({"signal_uncertainty": 1, "confidence": "19/21", "digits": 1}, {"value": "1E+1"}),
        ({"off_counts": [0], "off_scales": [9]}, {"value": "0"}),
        (
            {"counts": [1], "off_counts": [0], "off_scales": [1], "method": "pvalue"},
            {"significance": "0"},
        ),
        (
            {"counts": [3], "off_counts": [0], "off_scales": [1], "method": "pvalue", "digits": 2},
            {"p_value": "0.12"},
        ),
    ],
)
def test_exact_equalities(case, answer):
    record = record_of({"counts": [0], "efficiencies": [1], **case})
    assert record | answer == record
    assert_proved_to_the_last_digit(record)


def alterations(key, value):
    if isinstance(value, list):
        for place, entry in enumerate(value):
            other = entry + 1 if isinstance(entry, int) else str(Fraction(entry) * Fraction(7, 10))
            if key != "enclosure" or place:
                yield [*value[:place], other, *value[place + 1 :]]
        yield value[1:]
    elif key in ("method", "status", "side"):
        words = (
            "classical",
            "cls",
            "central",
            "fc",
            "fc-monotone",
            "pvalue",
            "finite",
            "empty",
            "unbounded",
        )
        yield from {"upper"} if key == "side" else set(words) - {value}
    else:
        yield (
            not value
            if isinstance(value, bool)
            else value + 1
            if isinstance(value, int)
            else f"{float(Fraction(value)) * 0.9 or 0.1:.6g}"
        )
    if key not in ("gap", "rate", "lower_rate", "upper_rate"):  # Without these it claims less.
        yield None


@pytest.mark.parametrize("kind", KINDS)
def test_no_altered_field_is_proved(kind):
    record = record_of(KINDS[kind])
    jsonschema.validate(record, json.loads(record_schema()))
    assert verdict(record) == (0, "")
    added = {"ordering": "or", "side": "lower", "signal_uncertainty": "0.5", "Method": "cls"}
    changes = [(key, other) for key, value in record.items() for other in alterations(key, value)]
    for key, other in [*changes, *(pair for pair in added.items() if pair[0] not in record)]:
        if (kind, key) != ("fc-monotone", "backgrounds"):  # Its end is the same over a range of b.
            assert verdict({**record, key: other})[0], (key, other)


def test_damaged_records_get_a_verdict(monkeypatch):
    monkeypatch.setattr(verifier, "MOST_PRODUCTS", 10_000)
    random, records = Random(2), [record_of(case) for case in KINDS.values()]
    junk = [
        None,
        True,
        "",
        "x",
        -1,
        0,
        "0",
        1.5,
        "1e400",
        "1e-400",
        "1/0",
        10**50,
        [],
        [[]],
        {},
        ["1e30"] * 2,
        [0],
        [0, 0],
        ["1e-400"] * 2,
        "50%",
    ]
    statuses = set()
    for _ in range(250):
        record = dict(random.choice(records))
        for key in random.sample(
            sorted(record if random.random() < 0.8 else verifier.KEYS), random.randint(1, 2)
        ):
            record[key] = random.choice(junk)
        text = bytearray(json.dumps(record).encode())
        if random.random() < 0.3:
            text[random.randrange(len(text))] = random.randrange(256)
        statuses |= {
            status for _, status, _ in verifier.verdicts(verifier.read_records(bytes(text)))
        }
    assert statuses >= {1, 2, 3}


@pytest.mark.parametrize(("has_company", "status"), [(True, 0), (False, 3)])
def test_copies_run_without_the_package(tmp_path, has_company, status):
    shutil.copy(verifier.__file__, tmp_path)
    if has_company:
        shutil.copytree(
            Path(verifier.__file__).with_name("verification"), tmp_path / "verification"
        )
    lines = "\n".join(json.dumps(record_of(KINDS[kind])) for kind in ("pvalue", "fc-monotone"))
    command = [sys.executable, "-I", "-S", "verifier.py", "-"]
    assert subprocess.run(command, input=lines, text=True, cwd=tmp_path).returncode == status
