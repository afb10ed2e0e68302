"""Seeded cases for the orderings that follow the rate. All are small enough for toys."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import cycle
from random import Random

from exactul.checking.cases.random_cases import Draft, between, pick


def ratio_drafts(ordering: str, method: str, is_uncertain: bool, seed: int) -> Iterator[Draft]:
    """Endless. In turn they have no tie, a tie at every rate, and one at the rate 1 alone."""
    random = Random(f"{ordering}-{method}-{seed}")
    for make in cycle((_plain, _equal_ratios, _plain, _ratios_that_are_powers)):
        signals, backgrounds = make(random)
        # Counts near the background keep both tails within the reach of toys.
        counts = [
            between(random, int(b / 2), int(b + 2 + s / 2))
            for s, b in zip(signals, backgrounds, strict=True)
        ]
        case: Draft = {"counts": counts, "signals": signals, "backgrounds": backgrounds}
        case["ordering"] = ordering
        case["method"] = method
        if method == "pvalue":
            case["rate"] = 1
        else:
            case["confidence"] = pick(random, "0.9", "0.95", "0.95", "0.68")
        if is_uncertain:
            shares = (Fraction(between(random, 1, 4), 10) for _ in counts)
            case["background_uncertainties"] = list(map(Fraction.__mul__, shares, backgrounds))
            case["signal_uncertainty"] = pick(random, 0, 0, "0.1", "0.25")
        yield case


def _plain(random: Random) -> tuple[list[Fraction], list[Fraction]]:
    size = between(random, 2, 3)
    signals = [Fraction(between(random, 30, 330), 100) for _ in range(size)]
    return signals, [Fraction(between(random, 20, 350), 100) for _ in range(size)]


def _equal_ratios(random: Random) -> tuple[list[Fraction], list[Fraction]]:
    signals, backgrounds = _plain(random)
    scale = pick(random, 1, 1, Fraction(1, 2), Fraction(7, 10))
    signals[1] = scale * signals[0]
    backgrounds[1] = scale * backgrounds[0]
    return signals, backgrounds


def _ratios_that_are_powers(random: Random) -> tuple[list[Fraction], list[Fraction]]:
    """1 + s/b is a number in one channel, and its square in the other."""
    base = pick(random, Fraction(2), Fraction(3, 2), Fraction(7, 5))
    backgrounds = [Fraction(between(random, 5, 15), 10), Fraction(between(random, 10, 30), 10)]
    return [(base**2 - 1) * backgrounds[0], (base - 1) * backgrounds[1]], backgrounds
