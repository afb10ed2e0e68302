"""Seeded cases of each kind. All are small enough for brute force and for the verifier."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import cycle
from random import Random
from typing import Any, TypeAlias

from exactul.checking.flags import is_small
from exactul.model.numbers import coprime_integers

Draft: TypeAlias = dict[str, Any]
"""A case. Its ``flags`` are those that cannot be read off afterwards."""

NEAR_TIE_EXPONENTS = (3, 5, 7, 10, 12, 17, 20, 25)
"""From 13 to 16 a sound tolerance for ties cannot be told from a loose one, so none are used."""


def draft(counts: list[int], efficiencies: list[Any], **rest: Any) -> Draft:
    return {"counts": counts, "efficiencies": efficiencies, **rest}


def random_drafts(seed: int, kinds: list[str]) -> Iterator[Draft]:
    """Endless cases, of each of ``kinds`` in turn."""
    random = Random(seed)
    for kind in cycle(kinds):
        while not _is_small(case := KINDS[kind](random)):
            pass
        yield case


def near_tie(heavy: Fraction, multiple: int, exponent: int, inside: bool, events: int = 1) -> Draft:
    """``multiple`` events in the light channel weigh almost as much as one in the heavy."""
    light = heavy / multiple + Fraction(-1 if inside else 1, 10**exponent)
    flag = "near-tie-inside" if inside else "near-tie-outside"
    return draft([events, 0], [heavy, light], flags=[flag])


def _is_small(case: Draft) -> bool:
    weights = [Fraction(weight) for weight in case.get("weights") or case["efficiencies"]]
    return is_small(coprime_integers(weights), case["counts"])


def between(random: Random, low: int, high: int) -> int:
    # Of Random's methods, only random() is promised to give the same numbers in every Python.
    return low + int(random.random() * (high - low + 1))


def pick(random: Random, *choices: Any) -> Any:
    return choices[between(random, 0, len(choices) - 1)]


def _plain(random: Random, denominator: int = 1000, size: int = 0, most: int = 3) -> Draft:
    size = size or between(random, 1, 4)
    backgrounds = [Fraction(between(random, 0, 60), 100) for _ in range(size)]
    return draft(
        [between(random, 0, most) for _ in range(size)],
        [Fraction(between(random, 1, denominator // size), denominator) for _ in range(size)],
        backgrounds=pick(random, backgrounds, [0] * size),
        confidence=pick(random, "0.9", "0.9", "0.95", "0.68", "0.99"),
    )


def _near_tie(random: Random) -> Draft:
    multiple = between(random, 2, 5)
    heavy = multiple * Fraction(between(random, 5, 14), 100)
    exponent = pick(random, *NEAR_TIE_EXPONENTS)
    inside = pick(random, True, False)
    return near_tie(heavy, multiple, exponent, inside, events=between(random, 1, 2))


def _weighted(random: Random) -> Draft:
    case = _plain(random, size=between(random, 2, 4))
    return {**case, "weights": [between(random, 0, 4) for _ in case["counts"]]}


def _no_signal(random: Random) -> Draft:
    case = _plain(random, size=between(random, 1, 3))
    weights = list(case["efficiencies"])
    weights[0] *= pick(random, 0, 1)
    case["efficiencies"][0] = 0
    case["backgrounds"][0] = Fraction(between(random, 1, 15), 10)
    return {**case, "weights": weights}


def _heavy_background(random: Random) -> Draft:
    case = _plain(random, size=between(random, 1, 3), most=2)
    return {**case, "backgrounds": [Fraction(between(random, 5, 45), 10) for _ in case["counts"]]}


def _barely(random: Random) -> Draft:
    """With no counts the limit is empty exactly if B > ln(1/(1 − α))."""
    odds = pick(random, 5, 10, 20, 100)
    places = between(random, 3, 5)
    empty = pick(random, 0, 1)
    total = Fraction(math.floor(math.log(odds) * 10**places) + empty, 10**places)
    case = _plain(random, size=2, most=0)
    flag = "barely-empty" if empty else "barely-finite"
    backgrounds = [total - 1, 1]
    return {
        **case,
        "backgrounds": backgrounds,
        "confidence": 1 - Fraction(1, odds),
        "flags": [flag],
    }


def _faint(random: Random) -> Draft:
    case = _plain(random)
    power = between(random, 4, 30)
    case["efficiencies"] = [efficiency / 10**power for efficiency in case["efficiencies"]]
    case["backgrounds"] = [background / Fraction(2) for background in case["backgrounds"]]
    return {**case, "flags": ["barely-unbounded"] if power > 12 else []}


def _high_counts(random: Random) -> Draft:
    count = between(random, 50, 1200)
    background = pick(random, 0, Fraction(between(random, 1, 10 * count), 10))
    return draft([count], [Fraction(between(random, 10, 100), 100)], backgrounds=[background])


def _extreme_confidence(random: Random) -> Draft:
    small = Fraction(1, 10 ** between(random, 4, 7))
    return {**_plain(random), "confidence": pick(random, small * 10, 1 - small, 1 - small)}


def _many_channels(random: Random) -> Draft:
    size = between(random, 7, 15)
    counts = [0] * size
    for _ in range(between(random, 1, 2)):
        counts[between(random, 0, size - 1)] += 1
    efficiencies = [Fraction(between(random, 150, 660), 10**4) for _ in range(size)]
    return draft(counts, efficiencies, backgrounds=[pick(random, 0, "0.05")] * size)


KINDS: dict[str, Callable[[Random], Draft]] = {
    "plain": _plain,
    "two-decimals": lambda random: _plain(random, 100, size=3, most=2),
    "twentieths": lambda random: _plain(random, 20, size=between(random, 2, 3)),
    "sixteenths": lambda random: _plain(random, 16, size=between(random, 2, 3)),
    "near-tie": _near_tie,
    "weighted": _weighted,
    "no-signal": _no_signal,
    "heavy-background": _heavy_background,
    "barely": _barely,
    "faint": _faint,
    "high-counts": _high_counts,
    "extreme-confidence": _extreme_confidence,
    "many-channels": _many_channels,
    "cls": lambda random: {**pick(random, _plain, _heavy_background)(random), "method": "cls"},
}
