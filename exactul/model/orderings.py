"""Orderings: which outcomes count as no more signal-like than the observed one."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from exactul.model import sizes
from exactul.model.channels import PerChannel, as_list, in_channel_order, pipelines_of, read_each
from exactul.model.experiment import Experiment
from exactul.model.likelihood_weights import likelihood_weights
from exactul.model.numbers import intended_fractions, read_non_negative, read_positive, read_whole
from exactul.runtime.errors import InputError, quoted, warn

PAPER_ORDERINGS = ("eff", "or", "and", "single")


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
    """One of ``PAPER_ORDERINGS``, ``"llr"`` or ``"weights"``."""
    weights: tuple[Fraction, ...]
    intended: tuple[Fraction, ...] | None = None
    """The weights with floats such as ``2/3`` read as simple fractions, if that differs."""
    best_at: Fraction | None = None
    """For LLR, the rate λ₀ that the weights are made for."""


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
        weighting = Weighting("weights", weights, intended_fractions(given, weights))
    if round_weights is None:
        return weighting
    digits = read_whole(round_weights, "round_weights", least=1, most=sizes.MAX_NUMBER_DIGITS)
    rounded = rounded_weights(weighting.weights, digits)
    return weighting if rounded == weighting.weights else Weighting("weights", rounded)


def _named(ordering: str, experiment: Experiment) -> Weighting:
    name = ordering.strip().lower()
    kind, colon, rate = name.partition(":")
    if kind == "llr":
        chosen = read_positive(rate, "the rate after llr:") if colon else None
        weights, best_at = likelihood_weights(experiment, chosen)
        return Weighting(kind, weights, best_at=best_at)
    if name not in PAPER_ORDERINGS:
        raise InputError(
            f"the ordering {quoted(ordering)} is unknown; use eff, or, and, single, llr, or weights"
        )
    if name == "eff":
        return Weighting(name, experiment.efficiencies, experiment._intended)
    if name == "or":
        return Weighting(name, (Fraction(1),) * len(experiment.efficiencies))
    data_sets = experiment._data_sets or (0,) * len(experiment.efficiencies)
    if experiment.channels is None or None in data_sets:
        raise InputError(
            f"the {name.upper()} ordering needs to know which pipelines are in each channel; "
            "give channel names such as A, B and A+B"
        )
    members = [pipelines_of(channel) for channel in experiment.channels]
    totals: defaultdict[int | None, Counter[str]] = defaultdict(Counter)
    for data_set, pipelines, efficiency in zip(
        data_sets, members, experiment.efficiencies, strict=True
    ):
        totals[data_set].update(dict.fromkeys(pipelines, efficiency))
    required = {}
    for data_set, own in totals.items():  # No event is in two data sets, so each has its own rule.
        _warn_if_plus_is_missing(sorted({pipeline.rpartition(":")[2] for pipeline in own}))
        # Of equally efficient pipelines SINGLE takes the first by name, whatever the channel order.
        required[data_set] = set(own) if name == "and" else {max(sorted(own), key=own.__getitem__)}
    pairs = zip(data_sets, members, strict=True)
    return Weighting(name, tuple(Fraction(required[d] <= pipelines) for d, pipelines in pairs))


def _warn_if_plus_is_missing(pipelines: list[str]) -> None:
    """Warn of a name such as AB, A&B or "A and B", which is made of other pipelines' names."""
    for name in pipelines[:256]:
        others = sorted((p for p in pipelines[:256] if p != name and p in name), key=len)
        rest, parts = name, list[str]()
        for other in reversed(others):
            if other in rest and not (other.isdigit() and not name.isdigit()):
                rest, parts = rest.replace(other, " ", 1), [*parts, other]
        if len(parts) > 1 and not re.sub(r"(?i)and|both|[\W_]", "", rest):
            warn(
                f"{name!r} is read as a pipeline of its own; for events found by "
                f"{' and '.join(sorted(parts))} together, write '{'+'.join(sorted(parts))}'"
            )
            return


def rounded_weights(weights: tuple[Fraction, ...], digits: int) -> tuple[Fraction, ...]:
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
