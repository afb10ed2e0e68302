"""Planning cannot change a digit, and what it advises works."""

import re
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from random import Random

import pytest

from exactul import Experiment, TooLargeError, reference, upper_limit
from exactul.evaluators import EVALUATORS
from exactul.regions.estimates import TableSize
from tests.support import DATA

CASES = [
    ([1, 0, 0], ["0.6", "0.02", "0.01"], [0, 0, 0], "classical"),
    ([2, 1, 3], ["0.345", "0.175", "0.48"], ["1/3"] * 3, "cls"),
    ([0, 2, 1], ["0.5", "0.25", "0.011"], [1, 0, 2], "classical"),
]


def truth(counts, efficiencies, backgrounds, method):
    efficiencies, backgrounds = (list(map(Fraction, x)) for x in (efficiencies, backgrounds))
    inputs = counts, efficiencies, backgrounds, efficiencies, Fraction(9, 10)
    return reference.upper_limit(*inputs, 5, method)


@pytest.mark.parametrize("case", CASES)
def test_absurd_costs_guesses_and_hints_change_no_digit(case, monkeypatch):
    random, answers = Random(1), []

    def absurd(*_):
        return 10 ** random.uniform(-9, 3)

    def with_absurd_costs(offers):
        return lambda job: (
            o._replace(cost=1e4 * absurd()) for o in offers(job._replace(best_cost=1e99))
        )

    for kind in EVALUATORS.values():
        module = import_module(kind.module)
        monkeypatch.setattr(module, "offers", with_absurd_costs(module.offers))
        if hasattr(module, "highest_count"):
            monkeypatch.setattr(module, "highest_count", lambda *_: random.randint(5, 70))
    monkeypatch.setattr("exactul.limits.solver.first_guess", absurd)
    monkeypatch.setattr("exactul.limits.solver.polished", lambda *_: (absurd(), -absurd()))
    monkeypatch.setattr(TableSize, "rows_with", absurd)
    counts, efficiencies, backgrounds, method = case
    for _ in range(25):
        with suppress(TooLargeError):
            experiment = Experiment(efficiencies, backgrounds)
            answers.append(
                upper_limit(experiment, counts, digits=5, method=method, budget=5e6).value
            )
    assert len(answers) > 15 and set(answers) == {truth(*case)}


@pytest.mark.parametrize(
    ("name", "options", "value", "least"),
    [
        ("200-bins", "", "3.04067", 4),
        ("wide-errors", "--method cls --signal-uncertainty 100% --confidence 95%", "471.565", 2),
        ("flat", "--method cls --digits 3", "18.5", 3),
    ],
)
def test_ordinary_searches_are_within_reach(run_json, name, options, value, least):
    """The values are from integration in floats."""
    record = run_json(f"limit {DATA}/inputs/search-{name}.csv {options}")
    assert record["digits"] >= least
    assert abs(Decimal(record["value"]) / Decimal(value) - 1) < max(
        5 * 10 ** -record["digits"], 2e-6
    )


def test_a_very_uncertain_signal_is_answered_and_its_remedies_work(run, run_json):
    line = f"limit {DATA}/inputs/search-10-bins.csv --method cls --signal-uncertainty 200%"
    line += " --confidence 95% --round-weights 3 --budget 1e5"
    remedies = re.findall(r"\((--[a-z-]+ \S+)\)", run(f"{line} --digits 12", 3).stderr)
    assert remedies
    for remedy in remedies:
        assert run_json(f"{line} --digits 12 {remedy}")["status"] == "finite"


def test_a_far_excess(run_json):
    record = run_json("pvalue --counts 3000 --signals 1 --backgrounds 100 --digits 8")
    assert record["p_value"] == "9.2744642E-3175"
