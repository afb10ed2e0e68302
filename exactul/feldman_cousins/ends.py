"""Feldman–Cousins intervals, Phys. Rev. D 57, 3873 (1998), for one channel or several."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, TypeAlias

from exactul.arithmetic.bounds import INFINITY, ZERO, Bounds
from exactul.arithmetic.precision import working_at, working_precision
from exactul.feldman_cousins.averaged_belt import AveragedSide
from exactul.feldman_cousins.averaged_count import INSTEAD, AveragedCount
from exactul.feldman_cousins.belt import Side
from exactul.feldman_cousins.groups import Groups, groups_of
from exactul.feldman_cousins.monotone import MonotoneSide
from exactul.limits.limit import Limit, Status, settle_limit
from exactul.limits.settings import Settings
from exactul.model.experiment import Experiment
from exactul.model.observation import Observation
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.planning.advice import refusing
from exactul.planning.stages import precisions
from exactul.runtime.budget import at_most, metered
from exactul.runtime.errors import InputError

if TYPE_CHECKING:
    from exactul.feldman_cousins.search import CellSearch

Direction: TypeAlias = Literal[1, -1]
UPWARDS: Direction = 1
DOWNWARDS: Direction = -1

USE_LLR = "use --ordering llr, whose fixed weights are nearly as good and take far larger problems"

_UNASKED_SHARE = 1 / 2
_ASKED_SHARE = 2


def checked_groups(experiment: Experiment, counts: tuple[int, ...], method: str) -> Groups:
    if experiment.is_uncertain and len(counts) > 1:
        raise InputError(
            "Feldman–Cousins intervals take uncertainties on one channel, and not on several "
            f"channels; {INSTEAD}"
        )
    if experiment.is_uncertain and method == "fc-monotone":
        raise InputError(
            "fc-monotone is the rule of the printed tables, which have no uncertainties; use "
            "--method fc"
        )
    groups = groups_of(experiment, counts)
    if method == "fc-monotone" and len(groups.counts) > 1:
        raise InputError(
            "fc-monotone is the rule of the printed tables, which is for one channel, and these "
            "channels do not merge into one; use --method fc"
        )
    return groups


def fc_ends(observation: Observation, settings: Settings) -> tuple[Limit, Limit, bool | None]:
    """The two ends, and for one channel whether some rate between them is rejected."""
    confidence = settings.confidence
    method = settings.method
    digits = settings.digits
    budget = settings.effort.budget
    groups = checked_groups(observation.experiment, observation.counts, method)
    has_several = len(groups.counts) > 1
    sides = {}
    if len(groups.counts) == 1:
        averaged = averaged_count(groups)
        sides = {each: side_of(groups, confidence, each, averaged) for each in (UPWARDS, DOWNWARDS)}

    def end(name: Literal["lower", "upper"], direction: Direction) -> Limit:
        is_end = None
        if has_several:
            search = _search(groups, confidence)
            signals = search.end(direction)
            is_end = search.is_end
        else:
            side = sides.get(direction)
            signals = end_bounds(groups, confidence, method, direction, digits, side)
            if isinstance(side, AveragedSide):
                is_end = side.is_end
        share = share_of_work(digits) if has_several else _ASKED_SHARE
        with metered(budget), at_most(budget * share):
            answer = settled_end(signals, is_end, groups, digits)
        return Limit(*answer, confidence, method, name, observation)

    central = "use the central interval, which takes far larger problems (--method central)"
    with refusing(digits, budget, others=[central]):
        upper = end("upper", UPWARDS)
        lower = end("lower", DOWNWARDS)
        if has_several:
            return lower, upper, None
        with metered(budget):
            return lower, upper, any(side.has_gap() for side in sides.values())


def end_bounds(
    groups: Groups,
    confidence: Fraction,
    method: str,
    direction: Direction,
    digits: int | None,
    searched: Side | None = None,
) -> Iterator[Bounds]:
    """Ever tighter bounds on the signal at the upper end, or the lower.

    For one channel, ``searched`` is that side, if the caller wants to use its search again.
    """
    while not groups.counts:  # No channel sees the signal, so every rate is accepted.
        yield Bounds.at(INFINITY) if direction == UPWARDS else ZERO
    if len(groups.counts) > 1:
        yield from _search(groups, confidence).end(direction)
    side = searched or side_of(groups, confidence, direction, averaged_count(groups))
    is_raised = method == "fc-monotone" and direction == UPWARDS
    signal = MonotoneSide(side).signal if is_raised else side.signal
    for precision in precisions(working_precision(digits or DEFAULT_DIGITS) + 2):
        with working_at(precision):
            bounds = signal()
        yield bounds


def share_of_work(digits: int | None) -> float:
    """Of the budget, for a search. Digits that nobody asked for get only a few seconds."""
    return _UNASKED_SHARE if digits is None else _ASKED_SHARE


def settled_end(
    signals: Iterator[Bounds],
    is_end: Callable[[Fraction], bool] | None,
    groups: Groups,
    digits: int | None,
) -> tuple[Status, Decimal | None, Decimal | None, int]:
    """As ``settle_limit``, from bounds on the signal. A crossing can be a rational."""

    def is_exactly(rate: Fraction) -> bool:
        return is_end is not None and is_end(rate * groups.efficiency)

    rates = ([_as_rate(bounds, groups)] for bounds in signals)
    return settle_limit(rates, digits, groups.experiment.livetime, is_end and is_exactly)


def _as_rate(signal: Bounds, groups: Groups) -> Bounds:
    if signal.low.is_infinite():
        return signal
    top, bottom = (groups.efficiency or Fraction(1)).as_integer_ratio()
    precision = 2 + max(DEFAULT_DIGITS, *(len(end.as_tuple().digits) for end in signal))
    return signal.at_least(0).times(bottom, top, precision)


def averaged_count(groups: Groups) -> AveragedCount | None:
    """Of one channel, if it has uncertainties. All its counts and both sides can share it."""
    return AveragedCount(groups) if groups.experiment.is_uncertain else None


def side_of(
    groups: Groups, confidence: Fraction, direction: Direction, averaged: AveragedCount | None
) -> Side:
    if averaged:
        return AveragedSide(groups.counts[0], Fraction(0), confidence, direction, averaged)
    return Side(groups.counts[0], groups.background, confidence, direction)


def _search(groups: Groups, confidence: Fraction) -> "CellSearch":
    from exactul.feldman_cousins.unified_search import UnifiedSearch  # NumPy is slow to import.

    return UnifiedSearch(groups, confidence)
