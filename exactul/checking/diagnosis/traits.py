"""What failing cases have that passing ones lack. This finds bugs that no list holds."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from operator import ge, le, mul
from typing import NamedTuple

from exactul.checking.judge import Result
from exactul.checking.questions import numbers_of
from exactul.model.numbers import same_ratio, show

_BY_FLAG = {
    "near-tie-inside": "an outcome just inside the region",
    "near-tie-outside": "an outcome just outside the region",
    "zero-weight": "a channel of weight 0",
    "zero-efficiency": "a channel with background but no signal",
    "empty": "an empty limit",
    "unbounded": "an unbounded limit",
    "zero-lower": "a lower end of 0",
    "gap": "a gap in the accepted rates",
    "sideband": "a sideband",
}
_MOST_SENTENCES = 3


class Trait(NamedTuple):
    phrase: str
    also_in: frozenset[int]
    """The passing cases that have it too."""
    cost: float
    """A threshold is fitted to the failures, so it must do better than a plain fact."""


def in_common(groups: Mapping[str, Sequence[Result]], passed: Sequence[Result]) -> tuple[str, ...]:
    """Sentences on each named group of failures. A trait is told once, of the first that has it."""
    if not passed or not any(groups.values()):
        return ()
    others = [(_facts(result), _measures(result)) for result in passed]
    sentences: dict[str, str] = {}
    for subject, failures in groups.items():
        traits = sorted(_shared(failures, others), key=lambda trait: trait.cost)
        for phrase, count in _telling(traits, len(passed)):
            rest = f"as do {count} of the {len(passed)} passing cases"
            ending = rest if count else "and no passing case does"
            sentences.setdefault(phrase, f"Every {subject} has {phrase}, {ending}.")
    return tuple(sentences.values())


def _telling(traits: Sequence[Trait], passed: int) -> Iterator[tuple[str, int]]:
    """The best traits, and two together if that singles the failures out far better."""
    if not traits:
        return
    best = traits[0]
    good = [t for t in traits if 2 * len(t.also_in) <= passed and t.cost <= 2 * best.cost]
    yield from ((trait.phrase, len(trait.also_in)) for trait in good[: _MOST_SENTENCES - 1])
    second = min(traits, key=lambda trait: len(trait.also_in & best.also_in) + trait.cost / passed)
    both = len(second.also_in & best.also_in)
    if 2 * both < len(best.also_in):
        yield f"both {best.phrase} and {second.phrase}", both


def _shared(
    failures: Sequence[Result], others: Sequence[tuple[set[str], dict[str, Fraction]]]
) -> Iterator[Trait]:
    if not failures:
        return
    for phrase in sorted(set.intersection(*map(_facts, failures))):
        also_in = frozenset(i for i, (facts, _) in enumerate(others) if phrase in facts)
        yield Trait(phrase, also_in, len(also_in) + 1)
    measured = list(map(_measures, failures))
    for name in (name for name in measured[0] if all(name in m for m in measured)):
        values = [measures[name] for measures in measured]
        sides = (
            ("at least", ge, min(values), ROUND_FLOOR),
            ("at most", le, max(values), ROUND_CEILING),
        )
        for words, compare, extreme, rounding in sides:
            bound = Fraction(Context(3, rounding).divide(*extreme.as_integer_ratio()))
            also_in = frozenset(
                i for i, (_, m) in enumerate(others) if name in m and compare(m[name], bound)
            )
            text = f"{float(bound):.3g}" if bound > 10**6 else show(bound)
            yield Trait(name.format(f"{words} {text}"), also_in, 2 * len(also_in) + 3)


def _facts(result: Result) -> set[str]:
    vector, flags = result.vector, result.vector["flags"]
    weights, yields, backgrounds = (
        numbers_of(vector, key) for key in ("weights", "efficiencies", "backgrounds")
    )
    counts, level = vector["counts"], sum(map(mul, weights, vector["counts"]))
    weighted = [k for k in weights if k]
    facts = {
        "two channels of equal weight": _repeats(weighted),
        "two channels of equal efficiency": _repeats([e for e in yields if e]),
        "two channels of equal background": _repeats([b for b in backgrounds if b]),
        "a tie": "tie-binary" in flags or "tie-decimal" in flags,
        "a tie that is inexact in binary": "tie-decimal" in flags,
        "some background": any(backgrounds),
        "no background": not any(backgrounds),
        "background in some channels but not in others": any(backgrounds) and not all(backgrounds),
        "backgrounds that differ between channels": len(set(backgrounds)) > 1,
        "a background above its channel's count": any(map(Fraction.__gt__, backgrounds, counts)),
        "a channel with no efficiency": not all(yields),
        "weights other than the efficiencies": not same_ratio(weights, yields),
        "whole weights": all(k.denominator == 1 for k in weights),
        "efficiencies that add up to more than 1": sum(yields) > 1,
        "weights that are not in falling order": weights != sorted(weights, reverse=True),
        "weights that are not in rising order": weights != sorted(weights),
        "a channel that outweighs the whole observation": max(weights) > level,
        "no events": not any(counts),
        "a channel with no events": not all(counts),
        "events in the first channel": counts[0],
        "events in the last channel": counts[-1],
        "events in a channel of weight 0": any(
            n and not k for n, k in zip(counts, weights, strict=True)
        ),
        "an odd number of channels": len(counts) % 2,
        "an even number of channels": not len(counts) % 2,
        "an uncertain signal": "signal_uncertainty" in vector,
        "an uncertain background": "background_uncertainties" in vector,
        **{phrase: flag in flags for flag, phrase in _BY_FLAG.items()},
    }
    return {phrase for phrase, holds in facts.items() if holds}


def _measures(result: Result) -> dict[str, Fraction]:
    """Each phrase has a place for its bound."""
    vector, counts = result.vector, result.vector["counts"]
    measures: dict[str, Fraction | int | None] = {
        "{} channels": len(counts),
        "{} events": sum(counts),
        "a highest count of {}": max(counts),
        "events in {} channels": sum(map(bool, counts)),
        "an answer of {}": result.truth.value,
    }
    for key, name in (
        ("efficiencies", "efficiency"),
        ("backgrounds", "background"),
        ("weights", "weight"),
    ):
        if values := [value for value in numbers_of(vector, key) if value]:
            measures[f"a largest {name} of {{}}"] = max(values)
            measures[f"a smallest non-zero {name} of {{}}"] = min(values)
            measures[f"a total {name} of {{}}"] = sum(values)
            measures[f"a ratio of {{}} between its {key}"] = max(values) / min(values)
            measures[f"{key} of {{}} digits"] = max(map(_digits, values))
    if "confidence" in vector:
        confidence = Fraction(vector["confidence"])
        measures["a confidence of {}"], measures["an α of {}"] = confidence, 1 - confidence
        measures["a confidence of {} digits"] = _digits(confidence)
    return {phrase: Fraction(value) for phrase, value in measures.items() if value is not None}


def _repeats(values: Sequence[Fraction]) -> bool:
    return len(set(values)) < len(values)


def _digits(number: Fraction) -> int:
    return len(Context(17).divide(*number.as_integer_ratio()).normalize().as_tuple().digits)
