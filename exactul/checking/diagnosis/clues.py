"""What can be said of any failures, whatever the bug. Each sentence is a count of what was seen."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from operator import ge, le

from exactul.checking.diagnosis.shrink import removals, spread_of, tried
from exactul.checking.judge import Result
from exactul.checking.questions import Vector, numbers_of
from exactul.model.numbers import show
from exactul.model.short_numbers import to_digits

_MOST_TRIED = 8
_MOST_TRAITS = 2


def wrong_keys(failures: Sequence[Result]) -> Iterator[str]:
    """Which numbers are wrong, where an answer has several."""
    numbers = [n for failure in failures if len(failure.numbers) > 1 for n in failure.numbers]
    given = Counter(number.key for number in numbers if number.verdict in ("passed", "failed"))
    wrong = Counter(number.key for number in numbers if number.verdict == "failed")
    if wrong != given:
        tallies = (f"{key} in {wrong[key]} of {count}" for key, count in given.items())
        yield f"Among the failures, the wrong number is {', '.join(tallies)}."


def needed_inputs(failures: Sequence[Result], run: Callable[[Vector], Result]) -> Iterator[str]:
    """The inputs without which the failures vanish."""
    verdicts: dict[str, list[str]] = {}
    quick = [failure for failure in failures if "small" in failure.vector["flags"]]
    for failure in spread_of(quick, _MOST_TRIED):
        for phrase, case in removals(failure.vector):
            if result := tried(case, failure.vector, run):
                verdicts.setdefault(phrase, []).append(result.verdict)
                if result.answer.kind == "hang":
                    return  # Each further try could cost a whole timeout.
    for phrase, found in verdicts.items():
        if (cured := found.count("passed")) > max(1, 3 * found.count("failed")):
            yield f"{phrase}, {cured} of the {len(found)} failing cases that were tried pass."


def in_common(subject: str, failures: Sequence[Result], passed: Sequence[Result]) -> Iterator[str]:
    """The traits of all ``failures`` that the fewest of the passing cases have."""
    if not failures or not passed:
        return
    failing, passing = (
        [_traits(result.vector) for result in group] for group in (failures, passed)
    )
    found = []
    for name in failing[0]:
        values = [traits[name] for traits in failing]
        sides = [
            ("at least", ge, min(values), ROUND_FLOOR),
            ("at most", le, max(values), ROUND_CEILING),
        ]
        for words, compare, extreme, rounding in sides if "{}" in name else sides[:1]:
            bound = to_digits(extreme, 3, rounding)
            also = sum(compare(traits[name], bound) for traits in passing)
            # A bound is fitted to the failures, so it must do better than a plain fact.
            cost = 2 * also + 3 if "{}" in name else also
            found.append((cost, also, name.format(f"{words} {show(bound)}")))
    for _, also, phrase in sorted(found)[:_MOST_TRAITS]:
        if 4 * also <= 3 * len(passed):
            rest = (
                f"as do {also} of the {len(passed)} passing cases"
                if also
                else "and no passing case does"
            )
            yield f"Every {subject} has {phrase}, {rest}."


def _traits(vector: Vector) -> dict[str, Fraction | int]:
    """Facts, and measures with a place for their bound. Every case has a value for each."""
    keys = ("efficiencies", "backgrounds", "weights")
    yields, backgrounds, weights = (numbers_of(vector, key) for key in keys)
    weighted = [weight for weight in weights if weight]
    return {
        "a tie": any(flag.startswith("tie") for flag in vector["flags"]),
        "two channels of equal weight": len({*weighted}) < len(weighted),
        "backgrounds that differ between channels": len({*backgrounds}) > 1,
        "{} channels": len(weights),
        "a highest count of {}": max(vector["counts"]),
        **{
            f"a {size} {name} of {{}}": choose(values)
            for name, values in (
                ("efficiency", yields),
                ("background", backgrounds),
                ("weight", weights),
            )
            for size, choose in (("largest", max), ("smallest", min))
        },
    }
