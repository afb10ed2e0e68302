"""Feldman–Cousins intervals, Phys. Rev. D 57, 3873 (1998), for one channel or several."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from exactul.arithmetic.bounds import INFINITY, ZERO, Bounds
from exactul.arithmetic.precision import working_at, working_precision
from exactul.feldman_cousins.belt import Side
from exactul.feldman_cousins.groups import Groups, groups_of
from exactul.feldman_cousins.monotone import MonotoneSide
from exactul.limits.limit import Limit, settle_limit
from exactul.limits.settings import Settings
from exactul.model.experiment import Experiment, refuse_uncertainties
from exactul.model.observation import Observation
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.planning.advice import refusing
from exactul.planning.stages import precisions
from exactul.runtime.budget import at_most, metered
from exactul.runtime.errors import InputError

_DIRECTIONS: tuple[Literal[1, -1], ...] = (1, -1)
_UNASKED_SHARE = 1 / 2


def checked_groups(experiment: Experiment, counts: tuple[int, ...], method: str) -> Groups:
    refuse_uncertainties(experiment, "Feldman–Cousins intervals do not cover uncertainties")
    groups = groups_of(experiment, counts)
    if method == "fc-monotone" and len(groups.counts) > 1:
        raise InputError(
            "fc-monotone is the rule of the printed tables, which is for one channel, and these "
            "channels do not merge into one; use --method fc"
        )
    return groups


def fc_ends(observation: Observation, settings: Settings) -> tuple[Limit, Limit, bool | None]:
    """The two ends, and for one channel whether some rate between them is rejected."""
    experiment, confidence, method = observation.experiment, settings.confidence, settings.method
    groups = checked_groups(experiment, observation.counts, method)
    digits, budget = settings.digits, settings.effort.budget
    central = "use the central interval, which takes far larger problems (--method central)"

    sides = {
        d: Side(groups.counts[0], groups.background, confidence, d)
        for d in _DIRECTIONS
        if len(groups.counts) == 1
    }

    def end(side: Literal["lower", "upper"]) -> Limit:
        direction = _DIRECTIONS[side == "lower"]
        signals = end_bounds(groups, confidence, method, direction, digits, sides.get(direction))
        is_unasked = digits is None and len(groups.counts) > 1
        with metered(budget), at_most(budget * (_UNASKED_SHARE if is_unasked else 2)):
            answer = settle_limit(_as_rates(signals, groups), digits, experiment.livetime)
        return Limit(*answer, confidence, method, side, observation)

    with refusing(digits, budget, others=[central]):
        upper, lower, has_gap = end("upper"), end("lower"), None
        if len(groups.counts) < 2:
            with metered(budget):
                has_gap = any(side.has_gap() for side in sides.values())
    return lower, upper, has_gap


def end_bounds(
    groups: Groups,
    confidence: Fraction,
    method: str,
    direction: Literal[1, -1],
    digits: int | None,
    searched: Side | None = None,
) -> Iterator[Bounds]:
    """Ever tighter bounds on the signal at the upper end, or the lower.

    For one channel, ``searched`` is that side, if the caller wants to use its search again.
    """
    while not groups.counts:  # No channel sees the signal, so every rate is accepted.
        yield Bounds.at(INFINITY) if direction > 0 else ZERO
    if len(groups.counts) > 1:
        from exactul.feldman_cousins.search import CellSearch  # NumPy is slow to import.

        yield from CellSearch(groups, confidence).end(direction)
    side: Side | MonotoneSide = searched or Side(
        groups.counts[0], groups.background, confidence, direction
    )
    if method == "fc-monotone" and direction > 0 and isinstance(side, Side):
        side = MonotoneSide(side)
    for precision in precisions(working_precision(digits or DEFAULT_DIGITS) + 2):
        with working_at(precision):
            bounds = side.signal()
        yield bounds


def _as_rates(signals: Iterator[Bounds], groups: Groups) -> Iterator[Sequence[Bounds]]:
    top, bottom = (groups.efficiency or Fraction(1)).as_integer_ratio()
    for bounds in signals:
        precision = 2 + max(DEFAULT_DIGITS, *(len(end.as_tuple().digits) for end in bounds))
        yield [Bounds(max(bounds.low, Decimal(0)), bounds.high).times(bottom, top, precision)]
