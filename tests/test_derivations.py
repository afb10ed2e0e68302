import subprocess
import sys
from importlib import import_module

import pytest
import sympy

from derivations.algebra import m, mean, poisson, vanishes
from derivations.claims import always, report
from tests.support import ROOT


def run_module(*arguments):
    result = subprocess.run(
        [sys.executable, "-m", *arguments], cwd=ROOT, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_every_claim_holds():
    output = run_module("derivations")
    assert output.count("  Table ") == 19
    assert "paper 4.3  exactul 4.09996944973" in output


def test_the_figures_and_their_claims(tmp_path):
    assert "3.54569" in run_module("derivations.figures", tmp_path)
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


@pytest.mark.parametrize(
    "name", ["rounding_counts", "tails", "taylor", "ceiling", "definitions", "feldman_cousins"]
)
def test_the_claims_that_guard_a_bound(name):
    """They run above too. Here the mutation run can reach them quickly."""
    assert all(claim.holds for claim in import_module(f"derivations.product.{name}").claims())
