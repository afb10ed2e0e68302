"""Reference data, and strategies for random cases."""

import json
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from hypothesis import strategies as st

from exactul import Experiment, upper_limit

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
EXAMPLES = ROOT / "docs" / "examples"
PAPER = Experiment(["0.345", "0.175", "0.480"], ["1/3"] * 3, ["A", "B", "A+B"])


def load(name):
    return [json.loads(line) for line in (DATA / f"{name}.jsonl").read_text().splitlines()]


def solve(row, **changes):
    settings = {key: row[key] for key in ("confidence", "digits", "method")} | changes
    experiment = Experiment(row["efficiencies"], row["backgrounds"])
    return upper_limit(experiment, row["counts"], row["weights"], **settings)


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
