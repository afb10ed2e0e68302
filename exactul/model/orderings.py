"""Orderings: which outcomes count as no more signal-like than the observed one."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations
from typing import Any, TypeAlias

from exactul.model import sizes
from exactul.model.channels import PerChannel, as_list, in_channel_order, pipelines_of, read_each
from exactul.model.errors import InputError, quoted, warn
from exactul.model.experiment import Experiment
from exactul.model.numbers import intended_fraction, read_non_negative, read_whole

NAMED_ORDERINGS = ("eff", "or", "and", "single")


@dataclass(frozen=True)
class Rank:
    """An ordering by your own function of the counts: the paper's general exclusion surface.

    ``function`` takes a tuple of counts and returns anything comparable; it must never fall
    when a count rises. Return integers or Fractions, since floats lose ties.

    >>> from exactul import upper_limit
    >>> upper_limit(Experiment(["1/2", "1/2"]), [1, 0], Rank(max), digits=6).value
    Decimal('4.72920')
    """

    function: Callable[[tuple[int, ...]], Any]

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"Rank needs a function of the counts, not {quoted(self.function)}")


Ordering: TypeAlias = str | PerChannel | Rank


@dataclass(frozen=True)
class Weighting:
    """An ordering by the weighted count k·N."""

    name: str
    """One of ``NAMED_ORDERINGS``, or ``"weights"``."""
    weights: tuple[Fraction, ...]
    intended: tuple[Fraction, ...] | None = None
    """The weights with floats such as ``2/3`` read as simple fractions, if that differs."""


def reusable(ordering: Ordering) -> Ordering:
    """An ordering that can be read more than once, even if it came as an iterator of weights."""
    return as_list(ordering, "weights") if isinstance(ordering, Iterator) else ordering


def read_weighting(
    ordering: object, experiment: Experiment, round_weights: object = None
) -> Weighting:
    if isinstance(ordering, Rank):
        raise InputError("this needs an ordering by weights, not a Rank; give a name or weights")
    if callable(ordering):
        raise InputError("the ordering is a bare function; wrap it as Rank(function)")
    if isinstance(ordering, str):
        weighting = _named(ordering, experiment)
    else:
        names = experiment.channels
        given = in_channel_order(ordering, "weights", names, len(experiment.efficiencies))
        weights = read_each(given, read_non_negative, "weight", names)
        intended = tuple(map(intended_fraction, given, weights))
        weighting = Weighting("weights", weights, None if intended == weights else intended)
    if round_weights is None:
        return weighting
    digits = read_whole(round_weights, "round_weights", least=1, most=sizes.MAX_NUMBER_DIGITS)
    rounded = _rounded(weighting.weights, digits)
    return weighting if rounded == weighting.weights else Weighting("weights", rounded)


def _named(ordering: str, experiment: Experiment) -> Weighting:
    name = ordering.strip().lower()
    if name not in NAMED_ORDERINGS:
        raise InputError(
            f"the ordering {quoted(ordering)} is unknown; use eff, or, and, single, or weights"
        )
    if name == "eff":
        return Weighting(name, experiment.efficiencies, experiment._intended)
    if name == "or":
        return Weighting(name, (Fraction(1),) * len(experiment.efficiencies))
    if experiment.channels is None:
        raise InputError(
            f"the {name.upper()} ordering needs to know which pipelines are in each channel; "
            "give channel names such as A, B and A+B"
        )
    members = [pipelines_of(channel) for channel in experiment.channels]
    totals: Counter[str] = Counter()
    for pipelines, efficiency in zip(members, experiment.efficiencies, strict=True):
        totals.update(dict.fromkeys(pipelines, efficiency))
    _warn_if_plus_is_missing(sorted(totals))
    # Of equally efficient pipelines SINGLE takes the first by name, whatever the channel order.
    required = set(totals) if name == "and" else {max(sorted(totals), key=totals.__getitem__)}
    return Weighting(name, tuple(Fraction(required <= pipelines) for pipelines in members))


def _warn_if_plus_is_missing(pipelines: list[str]) -> None:
    for first, second in permutations(pipelines[:32], 2):
        if first + second in pipelines and not second.isdigit():
            warn(
                f"{first + second!r} is read as a pipeline of its own; "
                f"for events found by both {first} and {second}, write '{first}+{second}'"
            )
            return


def _rounded(weights: tuple[Fraction, ...], digits: int) -> tuple[Fraction, ...]:
    """Round to the grid on which the largest weight has ``digits`` significant digits."""
    largest = max(weights)
    if not largest:
        return weights
    exponent = len(str(largest.numerator)) - len(str(largest.denominator))
    if largest < Fraction(10) ** exponent:
        exponent -= 1
    unit = Fraction(10) ** (exponent + 1 - digits)
    # A small weight stays above 0, or its channel would silently stop counting.
    return tuple(unit * max(1, round(weight / unit)) if weight else weight for weight in weights)
