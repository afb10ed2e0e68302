"""How near an EFF limit is to a jump."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from exactul.discontinuities.error_box import LimitRange, range_over, read_box
from exactul.discontinuities.nearest_outcome import Move, joint_distance, smallest_moves
from exactul.discontinuities.one_sided_limits import one_sided_limit
from exactul.discontinuities.tie_range import tie_range
from exactul.limits.cumulative import Cumulative, Outcomes
from exactul.limits.limit import Limit, value_cell
from exactul.limits.settings import Settings
from exactul.limits.upper import limit_on
from exactul.model.case_keys import channel_labels
from exactul.model.channels import PerChannel
from exactul.model.experiment import changed, with_efficiencies
from exactul.model.numbers import Number
from exactul.model.observation import Observation
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.regions.observed import region_of
from exactul.runtime.budget import limited, metered, spent
from exactul.runtime.errors import TooLargeError, warn
from exactul.tabular.result import Tabular, plain
from exactul.tabular.sheet import Row, Sheet, number_text

_MOST_TIES = 100
_MOST_DIRECTIONS = 16
_BRIEF_SHARE = 1 / 20
_DIGITS_OF_A_HARD_RANGE = 4
"""A range takes more digits than it shows. Where those of the limit ran out, it shows few."""
_NEAREST_STEPS = 2_000_000
_TOO_MANY_LEVELS = (
    "the region has too many distinct levels to find the nearest jump; "
    "use fewer counts or channels, or efficiencies with fewer digits"
)


@dataclass(frozen=True)
class Change:
    """A change of one efficiency, at or just past which the region is different."""

    channel: int
    """The channel's position, from 0."""
    relative: Fraction
    """The efficiency is multiplied by 1 + ``relative``. It is 0 where any change will do."""
    rising: bool
    efficiency: Fraction
    """The value at which the region changes."""
    far_side: Limit
    """What the limit tends to just beyond that value."""


@dataclass(frozen=True)
class Fragility(Tabular):
    """What :func:`fragility` finds."""

    limit: Limit
    ties: Outcomes
    """At most 100 of them."""
    more_ties: bool
    """With no ``ties``, this says that there were too many outcomes to search for any."""
    tie_range: tuple[Limit, Limit]
    """It holds the limit however the ties are broken. Only under CLs can it pass the true one."""
    nearest: Change | None
    """None if no single efficiency changes the region while it stays above 0 and at most 1."""
    joint: Fraction | None = None
    """The least relative change that alters the region if all the efficiencies may err by it."""
    range: LimitRange | None = None
    """Over the box of efficiencies, if there is one."""
    is_nearest_known: bool = True
    """False if there is a range, but too many levels to find ``nearest``."""

    def rows(self) -> list[Row]:
        nearest = self.nearest
        row: Row = {
            "limit": value_cell(self.limit),
            "ties": len(self.ties),
            "more_ties": self.more_ties,
            "tie_range_low": value_cell(self.tie_range[0]),
            "tie_range_high": value_cell(self.tie_range[1]),
            "nearest_channel": channel_labels(self.limit.experiment)[nearest.channel]
            if nearest
            else None,
            "nearest_relative": nearest.relative if nearest else None,
            "far_side": value_cell(nearest.far_side) if nearest else None,
            "joint": self.joint,
        }
        if self.range:
            row["range_low"], row["range_high"] = self.range.whole
            row["smooth_range_low"], row["smooth_range_high"] = self.range.smooth
        return [row]

    def to_json(self) -> dict[str, Any]:
        keys: dict[str, Any] = {
            "limit": str(self.limit),
            "ties": self.ties,
            "more_ties": self.more_ties,
            "tie_range": [str(end) for end in self.tie_range],
            "nearest": None,
            "joint": self.joint,
        }
        if nearest := self.nearest:
            keys["nearest"] = {
                "channel": channel_labels(self.limit.experiment)[nearest.channel],
                "relative": nearest.relative,
                "rising": nearest.rising,
                "efficiency": nearest.efficiency,
                "far_side": str(nearest.far_side),
            }
        if self.range:
            keys["within"] = self.range.within
            keys["range"] = [number_text(end) for end in self.range.whole]
            keys["smooth_range"] = [number_text(end) for end in self.range.smooth]
        return {key: plain(value) for key, value in keys.items()}

    def _sheets(self) -> list[Sheet]:
        (row,) = self.rows()
        return [Sheet(["quantity", "value"], [pair for pair in row.items() if pair[1] is not None])]


def fragility_of(
    observation: Observation, settings: Settings, within: Number | PerChannel | None = None
) -> Fragility:
    experiment = observation.experiment
    settings = replace(settings, is_one_of_many=True)
    if within is None and experiment.signal_errors:
        errors = zip(experiment.signal_errors, experiment.efficiencies, strict=True)
        within = [error and error / efficiency for error, efficiency in errors]
        experiment = changed(experiment, signal_errors=None)  # They would count twice.
        observation = replace(observation, experiment=experiment)
    box = None if within is None else read_box(within, experiment)
    region = region_of(observation)
    limit = limit_on(region, observation, settings)
    digits = limit.digits
    if digits < DEFAULT_DIGITS and not settings.is_precision_given:
        digits = min(digits, _DIGITS_OF_A_HARD_RANGE)
    over_box = range_over(box, observation, settings, digits) if box else None
    found = Fragility(limit, (), True, (limit, limit), None, None, over_box, is_nearest_known=False)
    # A range is worth having on its own, so with one, whatever else is too large is left out.
    with _unless_too_large("to search for ties", is_needed=not box):
        ties = Cumulative(observation, region, settings.effort).ties(_MOST_TIES + 1)
        found = replace(found, ties=ties[:_MOST_TIES], more_ties=len(ties) > _MOST_TIES)
        with _unless_too_large("to find the nearest jump", is_needed=not box):
            moves, joint = _nearest_moves(observation, ties)
            nearest = _nearest_change(observation, settings, moves, is_brief=bool(box))
            found = replace(found, nearest=nearest, joint=joint, is_nearest_known=True)
    if found.ties or found.more_ties:
        found = replace(found, tie_range=tie_range(observation, settings, limit))
    return found


@contextmanager
def _unless_too_large(purpose: str, is_needed: bool) -> Iterator[None]:
    try:
        yield
    except TooLargeError:
        if is_needed:
            raise
        warn(f"there are too many levels {purpose}")


def _nearest_change(
    observation: Observation, settings: Settings, moves: list[Move], is_brief: bool
) -> Change | None:
    """Of equally small changes, the one that lowers the limit most is the one to know about.

    If ``is_brief``, no more of them are tried once they have taken a share of the budget.
    """
    budget = settings.effort.budget
    changes = []
    with metered(budget) if is_brief else nullcontext():
        for move in moves[:_MOST_DIRECTIONS]:
            changes.append(_change(observation, settings, *move))
            if is_brief and spent() > _BRIEF_SHARE * budget:
                break
    return min(changes, key=lambda change: change.far_side.value or 0, default=None)


def _nearest_moves(observation: Observation, ties: Outcomes) -> tuple[list[Move], Fraction | None]:
    """The smallest changes of one efficiency, and the joint one unless that is too costly."""
    experiment = observation.experiment
    # From 0, any rise gives a channel weight, and so brings its background in.
    pairs = enumerate(zip(experiment.efficiencies, experiment.backgrounds, strict=True))
    from_zero = [(channel, Fraction(0), True) for channel, (e, b) in pairs if b and not e]
    if ties or from_zero:
        return [*from_zero, *_tie_breaking_moves(observation, ties)], Fraction(0)
    with limited(_NEAREST_STEPS, _TOO_MANY_LEVELS):
        moves = smallest_moves(observation)
    joint = None
    purpose = "to find the nearest jump when all the efficiencies move"
    with _unless_too_large(purpose, is_needed=False), limited(_NEAREST_STEPS, _TOO_MANY_LEVELS):
        joint = joint_distance(observation)
    return moves, joint


def _tie_breaking_moves(observation: Observation, ties: Outcomes) -> Iterator[Move]:
    """A tie leaves when a channel in which it has more events than observed gains weight."""
    experiment = observation.experiment
    directions = {
        (channel, count > observed)
        for tie in ties
        for channel, (count, observed) in enumerate(zip(tie, observation.counts, strict=True))
        if count is not None and count != observed
    }
    for channel, rising in sorted(directions):
        if not rising or experiment.signals or experiment.efficiencies[channel] < 1:
            yield channel, Fraction(0), rising


def _change(
    observation: Observation, settings: Settings, channel: int, relative: Fraction, rising: bool
) -> Change:
    moved = list(observation.experiment.efficiencies)
    moved[channel] *= 1 + relative
    # Lowering one efficiency ranks outcomes as raising all the others does.
    towards = [e if (i == channel) == rising else Fraction(0) for i, e in enumerate(moved)]
    towards[channel] = towards[channel] or Fraction(rising)
    there = with_efficiencies(observation.experiment, moved)
    far_side = one_sided_limit(there, observation.counts, towards, settings)
    return Change(channel, relative, rising, moved[channel], far_side)
