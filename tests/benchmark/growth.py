"""The time at ten times the counts, channels and digits."""

from fractions import Fraction
from functools import partial
from random import Random

from exactul import Experiment, upper_limit
from tests.benchmark.measure import best_times, row
from tests.benchmark.workloads import load, prove


def epochs(channels):
    """The level stays near 20,000, so that only the channels grow."""
    weights = Random(1).sample(range(100, 1000), channels)
    efficiencies = [Fraction(weight, 10**6) for weight in weights]
    counts = [round(20_000 / weights[0])] + [0] * (channels - 1)
    return {"efficiencies": efficiencies, "backgrounds": [0] * channels, "counts": counts}


def search(name, events=1, copies=1):
    """Each copy of a channel has an efficiency a little different from the last one's."""
    case = load("searches")[name]
    scales = [1 + Fraction(137 * copy, 10**4) for copy in range(copies)]
    efficiencies = [Fraction(e) * scale / copies for scale in scales for e in case["efficiencies"]]
    backgrounds = [Fraction(b) * events for b in case["backgrounds"]] * copies
    counts = [count * events for count in case["counts"]] * copies
    return upper_limit(
        Experiment(efficiencies, backgrounds), counts, "eff", "0.95", 6, method="cls"
    )


def main():
    cases = load()
    big, paper, three = cases["big"], cases["paper"], cases["three"]
    pairs = {
        "counts: `big`, 850 to 8,500 events": (
            partial(prove, big),
            partial(prove, {**big, "counts": [10 * count for count in big["counts"]]}),
        ),
        "channels: 40 to 400, at one level": (
            partial(prove, epochs(40)),
            partial(prove, epochs(400)),
        ),
        "events: `susy-14` at 6 digits": (
            partial(search, "susy-14"),
            partial(search, "susy-14", 10),
        ),
        "events: `susy-56` at 6 digits": (
            partial(search, "susy-56"),
            partial(search, "susy-56", 10),
        ),
        "channels: `susy-14` at 6 digits": (
            partial(search, "susy-14"),
            partial(search, "susy-14", 1, 10),
        ),
        "digits: `three`, 30 to 300": (partial(prove, three), partial(prove, three, 300)),
        "digits: `paper`, 100 to 1,000": (partial(prove, paper, 100), partial(prove, paper, 1000)),
    }
    row("ten times the", "before, ms", "after, ms", "ratio")
    for name, pair in pairs.items():
        before, after = best_times(*pair)
        row(name, f"{before * 1e3:.3g}", f"{after * 1e3:.4g}", f"{after / before:.2g}")
