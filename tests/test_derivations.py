import runpy
import sys
from contextlib import nullcontext

import pytest
import sympy

from derivations.__main__ import RESULTS
from derivations.algebra import m, mean, poisson, vanishes
from derivations.claims import always, report
from derivations.figures import efficiency_map
from derivations.paper import tables
from tests.support import ROOT


@pytest.mark.parametrize("result", RESULTS, ids=lambda result: result.__name__.split(".")[-1])
def test_every_claim_holds(result):
    assert report([(result.__doc__, result.claims())]) == 0


def test_no_derivation_is_left_out_of_the_run():
    files = {path.stem for path in (ROOT / "derivations").glob("[ajp]*/[a-z]*.py")}
    assert files == {result.__name__.split(".")[-1] for result in RESULTS}


def test_the_run_prints_the_tables(monkeypatch, capsys):
    for result in {*RESULTS} - {tables}:
        monkeypatch.setattr(result, "claims", list)
    monkeypatch.delitem(sys.modules, "derivations.__main__")
    with pytest.raises(SystemExit, match="0"):
        runpy.run_module("derivations", run_name="__main__")
    output = capsys.readouterr().out
    assert output.count("  Table ") == 19
    assert "paper 4.3  exactul 4.09996944973" in output


def test_the_figures_and_their_claims(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(efficiency_map, "MOST_EVENTS", 2)  # It only colours a picture.
    monkeypatch.setattr(
        "concurrent.futures.ProcessPoolExecutor", nullcontext
    )  # The cores are busy.
    monkeypatch.setattr(sys, "argv", ["figures", str(tmp_path)])
    with pytest.raises(SystemExit, match="0"):
        runpy.run_module("derivations.figures", run_name="__main__")
    assert "3.54569" in capsys.readouterr().out
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        f"figure{n}.png" for n in range(1, 9)
    ]


@pytest.mark.parametrize("verdict", [False, None])
def test_a_false_or_undecided_claim_fails_the_run(verdict, capsys):
    assert report([("A section", [always("this", True), always("that", verdict)])]) == 1
    assert "FAILED" in capsys.readouterr().out


def test_zero_is_decided_exactly():
    assert vanishes(poisson(m + 1, mean) * (m + 1) - poisson(m, mean) * mean)
    assert not vanishes(poisson(m + 1, mean) * m - poisson(m, mean) * mean)
    assert not vanishes(sympy.Rational(1, 10**200) * mean)
