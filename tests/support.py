"""Reference data, and strategies for random cases."""

import json
import os
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import strategies as st

from exactul import Experiment, upper_limit

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
INPUTS = DATA / "inputs"
EXAMPLES = ROOT / "docs" / "examples"
PAPER = Experiment(["0.345", "0.175", "0.480"], ["1/3"] * 3, ["A", "B", "A+B"])


def load(name):
    return [json.loads(line) for line in (DATA / f"{name}.jsonl").read_text().splitlines()]


def solve(row, **changes):
    settings = {key: row[key] for key in ("confidence", "digits", "method")} | changes
    experiment = Experiment(row["efficiencies"], row["backgrounds"])
    return upper_limit(experiment, row["counts"], row["weights"], **settings)


def experiment_in(row):
    keys = ("efficiencies", "signals", "backgrounds", "background_uncertainties")
    more = ("off_counts", "off_scales", "signal_uncertainty", "signal_errors", "factors")
    return Experiment(**{key: row[key] for key in keys + more if key in row})


def by_id(name, slow=()):
    return each_row(load(name), slow)


def each_row(rows, slow=()):
    cases = [
        pytest.param(r, id=r["id"], marks=[pytest.mark.slow] * (r["id"] in slow)) for r in rows
    ]
    return pytest.mark.parametrize("row", cases)


@dataclass
class Case:
    counts: list
    efficiencies: list
    backgrounds: list
    weights: list
    confidence: Fraction = Fraction(9, 10)

    @property
    def experiment(self):
        return Experiment(self.efficiencies, self.backgrounds)

    def limit(self, digits=20, function=upper_limit, **options):
        return function(
            self.experiment, self.counts, self.weights, self.confidence, digits, **options
        )


confidences = st.sampled_from(
    ["9/10", "19/20", "17/25", "1/2", "1/1000", "1e-25", "0.9999997", "0." + "9" * 30]
).map(Fraction)


@st.composite
def cases(draw, most_channels=4, most_counts=3, confidence=confidences):
    """Small denominators make ties common. Zeros and long decimals are mixed in."""
    size = draw(st.integers(1, most_channels))
    denominator = draw(st.sampled_from([4, 10, 21, 100, 10**17]))

    def each(strategy):
        return draw(st.lists(strategy, min_size=size, max_size=size))

    shares = st.integers(denominator // 5 + 1, denominator).map(lambda n: Fraction(n, denominator))
    efficiencies = [e / size for e in each(st.one_of(shares, shares, shares, st.just(Fraction(0))))]
    backgrounds = each(st.sampled_from(["0", "0", "1/30", "1/3", "1.1", "4"]).map(Fraction))
    weights = draw(st.sampled_from([efficiencies, efficiencies, each(st.integers(0, 4))]))
    return Case(
        each(st.integers(0, most_counts)), efficiencies, backgrounds, weights, draw(confidence)
    )


@st.composite
def uncertain_cases(draw, most_channels=3, most_counts=3):
    """A case, and its experiment with any mixture of the three kinds of uncertainty."""
    case = draw(cases(most_channels, most_counts))
    size = len(case.counts)

    def each(*choices):
        return draw(st.lists(st.sampled_from(choices), min_size=size, max_size=size))

    scales = each(0, 0, "1/100", "0.7")
    experiment = Experiment(
        case.efficiencies,
        case.backgrounds,
        background_uncertainties=each("0%", "5%", "30%", "200%"),
        off_counts=[n if scale else 0 for n, scale in zip(each(0, 3), scales, strict=True)],
        off_scales=scales,
        signal_uncertainty=draw(st.sampled_from([0, 0, "0.1", "0.9"])),
    )
    return case, experiment


needs_signals = pytest.mark.skipif(os.name == "nt", reason="Windows has no such signals")
