"""Orderings: which outcomes count as no more signal-like than the observed one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pkgutil import resolve_name
from typing import Any, NamedTuple, TypeAlias

from exactul.model import sizes
from exactul.model.channels import PerChannel, as_list, in_channel_order, read_each
from exactul.model.experiment import Experiment
from exactul.model.numbers import intended_fractions, read_non_negative, read_positive, read_whole
from exactul.runtime.errors import InputError, quoted


class Kind(NamedTuple):
    function: str
    """It gives an experiment's ``Weighting``, and must not know the counts."""
    description: str
    takes_a_rate: bool = False
    follows_the_rate: bool = False
    """It ranks by a likelihood ratio at the rate that is tested, and so has no fixed weights."""


_PAPER = f"{__name__}.paper:"
_LIKELIHOOD = f"{__name__}.likelihood:"
ORDERINGS = {
    "eff": Kind(_PAPER + "by_efficiency", "each count is weighted by its channel's {kind}"),
    "or": Kind(_PAPER + "by_any_pipeline", "every event counts the same"),
    "and": Kind(_PAPER + "by_all_pipelines", "only events that all pipelines found count"),
    "single": Kind(
        _PAPER + "by_the_best_pipeline", "only events that the most efficient pipeline found count"
    ),
    "llr": Kind(
        _LIKELIHOOD + "by_likelihood", "the weights know the backgrounds", takes_a_rate=True
    ),
    "lep": Kind(
        _LIKELIHOOD + "against_no_signal",
        "by the likelihood at each rate tested, over that with no signal",
        follows_the_rate=True,
    ),
    "lhc": Kind(
        _LIKELIHOOD + "against_the_best_fit",
        "by the likelihood at each rate tested, over the best up to that rate",
        follows_the_rate=True,
    ),
}
PAPER_ORDERINGS = ("eff", "or", "and", "single")
NEEDS_WEIGHTS = "this needs an ordering by weights, not a Rank; give a name or weights"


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
    """One of ``ORDERINGS``, or ``"weights"``."""
    weights: tuple[Fraction, ...]
    intended: tuple[Fraction, ...] | None = None
    """The weights with floats such as ``2/3`` read as simple fractions, if that differs."""
    best_at: Fraction | None = None
    """For LLR, the rate λ₀ that the weights are made for."""

    @property
    def follows_the_rate(self) -> bool:
        return self.name in ORDERINGS and ORDERINGS[self.name].follows_the_rate

    def insist_on_weights(self, purpose: str) -> None:
        if self.follows_the_rate:
            raise InputError(
                f"the ordering {self.name} changes with the rate, and {purpose} needs fixed "
                "weights; use --ordering llr"
            )


LIKELIHOOD_RATIO = Weighting("fc", ())
"""Stands in an observation for the ordering that a method brings along."""


def reusable(ordering: Ordering) -> Ordering:
    """An ordering that can be read more than once, even if it came as an iterator of weights."""
    return as_list(ordering, "weights") if isinstance(ordering, Iterator) else ordering


def read_ordering(
    ordering: object, experiment: Experiment, round_weights: object = None
) -> Weighting | Rank:
    if not isinstance(ordering, Rank):
        return read_weighting(ordering, experiment, round_weights)
    if round_weights is not None:
        raise InputError("a Rank has no weights to round; leave out round_weights")
    return ordering


def read_weighting(
    ordering: object, experiment: Experiment, round_weights: object = None
) -> Weighting:
    if isinstance(ordering, Rank):
        raise InputError(NEEDS_WEIGHTS)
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
    weighting.insist_on_weights("round_weights")
    digits = read_whole(round_weights, "round_weights", least=1, most=sizes.MAX_NUMBER_DIGITS)
    rounded = rounded_weights(weighting.weights, digits)
    return weighting if rounded == weighting.weights else Weighting("weights", rounded)


def _named(ordering: str, experiment: Experiment) -> Weighting:
    name, colon, rate = ordering.strip().lower().partition(":")
    if name not in ORDERINGS or (colon and not ORDERINGS[name].takes_a_rate):
        raise InputError(
            f"the ordering {quoted(ordering)} is unknown; use {', '.join(ORDERINGS)}, or weights"
        )
    rates = [read_positive(rate, f"the rate after {name}:")] if colon else []
    weighting: Weighting = resolve_name(ORDERINGS[name].function)(experiment, *rates)
    return weighting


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
