from dataclasses import replace
from decimal import Decimal

import pytest

from exactul.records.case import Case

TIE = "limit --counts 1,0 --efficiencies 0.6,0.2 --digits 6 --explain"


def test_the_working_of_a_tie(run):
    text = run(TIE).stdout
    assert "(0, 3)  k·N = 0.6  tie" in text and "(1, 0)  k·N = 0.6  observed" in text
    assert "C(λ) = (1 + 4*λ/5 + λ**2/50 + λ**3/750)*exp(-4*λ/5)" in text
    assert "> 0.1  at λ = 5.061295" in text and "< 0.1  at λ = 5.061305" in text
    assert "gives the same: 5.06130" in text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--counts 0 --efficiencies 1 --backgrounds 3", "the same: empty"),
        ("--counts 1 --efficiencies 0", "the same: unbounded"),
        ("--counts 0,5 --signals 1,0 --backgrounds 3,1 --method cls", "(0, *)"),
    ],
)
def test_other_statuses_and_cls(run, options, words):
    assert words in run(f"limit {options} --explain").stdout


def test_json_stays_json(run_json):
    assert run_json(TIE)["value"] == "5.06130"


def test_what_the_page_cannot_do(run):
    assert "500 outcomes" in run("limit --counts 40,40 --signals 1,2 --explain", 3).stderr
    line = "limit --counts 1 --signals 1 --backgrounds 1+-0.1 --explain"
    assert "no uncertainties" in run(line, 2).stderr


def test_a_disagreement_prints_no_number(run, monkeypatch):
    solve = Case.solve
    monkeypatch.setattr(Case, "solve", lambda case: replace(solve(case), value=Decimal("5.01186")))
    result = run(TIE, 1)
    assert "disagree" in result.stderr and not result.stdout
