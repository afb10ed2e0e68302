"""Records with ``decimals`` in place of ``digits``."""

import json
import shutil
import subprocess
import sys
from decimal import Decimal

import pytest
from scipy.stats import chi2, poisson

from exactul import verifier
from tests.verification.test_records import KINDS, record_of, verdict
from tests.verification.test_verifier import TIE

ANSWERS = ("value", "lower", "upper", "lower_rate", "upper_rate", "p_value", "significance")


def in_places(record, places, **answers):
    kept = {key: value for key, value in record.items() if key != "digits"}
    return {**kept, "format": 4, "decimals": places, **answers}


@pytest.mark.parametrize("places", [0, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_answer_is_proved_to_its_last_place(kind, places):
    long = record_of({**KINDS[kind], "digits": 7})
    keys = [*ANSWERS, *(("clsb", "clb", "cls") if kind == "pvalue" else ("rate",))]
    texts = {k: f"{Decimal(long[k]):.{places}f}" for k in keys if long.get(k) not in (None, "0")}
    record = in_places(long, places, **texts)
    assert verdict(record) == (0, "")
    for key, text in texts.items():
        for step in (-1, 1):
            other = f"{Decimal(text) + Decimal(step).scaleb(-places):f}"
            assert verdict({**record, key: other})[0] == 1, (key, other)
        assert verdict({**record, key: f"{Decimal(text):.{places + 1}f}"})[0] == 1


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({}, 0),
        ({"value": "5.1"}, 1),
        ({"value": "0"}, 1),
        ({"digits": 3}, 2),
        ({"decimals": -1}, 2),
        ({"decimals": "1.5"}, 2),
        ({"decimals": None}, 2),
        ({"format": 1}, 2),
        ({"format": 1, "digits": 3, "decimals": 7}, 0),
        ({"livetime": "10000", "rate": "0.00"}, 0),
        ({"livetime": "1000", "rate": "0.00"}, 1),
        ({"livetime": "10000", "rate": "0"}, 1),
    ],
)
def test_a_plain_limit(change, status):
    assert verdict(in_places(TIE, 2, value="5.06") | change)[0] == status


@pytest.mark.parametrize(
    ("events", "places", "right", "wrong"),
    [(3, 2, "0.12", "0.13"), (2, 1, "0.2", "0.3"), (1, 0, "0", "1"), (20, 2, "0.00", "0")],
)
def test_a_tie_goes_to_even_and_only_0_is_exact(events, places, right, wrong):
    """With an empty sideband of scale 1, p = 2⁻ⁿ."""
    case = {"counts": [events], "efficiencies": [1], "off_counts": [0], "off_scales": [1]}
    long = record_of({**case, "method": "pvalue"})
    record = in_places(long, places, significance=f"{Decimal(long['significance']):.{places}f}")
    assert verdict({**record, "p_value": right}) == (0, "")
    assert verdict({**record, "p_value": wrong})[0] == 1


def test_an_entry_of_the_printed_tables():
    """Feldman and Cousins's Table IV has 0.00 to 2.44."""
    long = record_of({"counts": [0], "efficiencies": [1], "method": "fc-monotone"})
    assert verdict(in_places(long, 2, lower="0", upper="2.44")) == (0, "")
    assert verdict(in_places(long, 2, lower="0.01", upper="2.44"))[0] == 1


def test_expected_quantiles():
    long = record_of({"counts": [3], "efficiencies": [1], "backgrounds": [2]})
    counts = poisson.ppf([0.025, 0.16, 0.5, 0.84, 0.975], 2)
    texts = [f"{limit:.2f}" for limit in chi2.ppf(0.9, 2 * counts + 2) / 2 - 2]
    bands = {"median": texts[2], "band68": texts[1::2], "band95": texts[::4]}
    record = in_places(long, 2, value="4.68", expected_limits=bands)
    assert verdict(record) == (0, "")
    for median in (texts[2][:-1], "0.00", "3.33"):
        assert verdict({**record, "expected_limits": {**bands, "median": median}})[0] == 1


def test_a_lone_copy_proves_fixed_places(tmp_path):
    shutil.copy(verifier.__file__, tmp_path)
    command = [sys.executable, "-I", "-S", "verifier.py", "-"]
    for value, status in (("5.06", 0), ("5.07", 1)):
        line = json.dumps(in_places(TIE, 2, value=value))
        assert subprocess.run(command, input=line, text=True, cwd=tmp_path).returncode == status
