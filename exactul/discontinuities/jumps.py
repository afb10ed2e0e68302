"""The discontinuities of the EFF limit along a straight path of efficiencies."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any, TypeAlias

from exactul.discontinuities.crossings import MAX_BREAKPOINTS, Path, find_crossings
from exactul.discontinuities.one_sided_limits import eff_limit
from exactul.discontinuities.size_number import Size
from exactul.discontinuities.sizes import Across, limits_across
from exactul.limits.cumulative import Outcomes
from exactul.limits.limit import Limit, value_cell
from exactul.limits.settings import Settings
from exactul.model.case_keys import cells_by_channel, experiment_keys
from exactul.model.channels import PerChannel
from exactul.model.experiment import (
    Experiment,
    with_efficiencies,
    with_yields_of,
    yield_key,
)
from exactul.model.numbers import coprime_integers, percent, read_non_negative, read_whole
from exactul.model.observation import observe
from exactul.model.outcome_text import outcomes_text
from exactul.regions.observed import region_of
from exactul.regions.ties import masked
from exactul.regions.walk import Outcome
from exactul.runtime.errors import InputError, located, quoted
from exactul.runtime.progress import track
from exactul.tabular.result import ManyRows, Tabular, plain
from exactul.tabular.sheet import Numeral, Row, Sheet, number_text

Piece: TypeAlias = list[tuple[Fraction, Limit]]
"""Points of the curve between two neighbouring jumps."""
_MOST_OUTCOMES_IN_A_CELL = 100


@dataclass(frozen=True)
class Jump(Tabular):
    """One breakpoint. At an end of the path, the side that is missing is None."""

    t: Fraction
    efficiencies: tuple[Fraction, ...]
    entering: Outcomes
    """In the region at the point and to its right, but not to its left."""
    leaving: Outcomes
    """In the region at the point and to its left, but not to its right."""
    left: Limit | None
    at: Limit
    right: Limit | None
    size: Decimal | None = None
    """The highest of the three limits less the lowest, to the digits asked for however small it is.

    An empty limit counts as 0. It is None if the budget cannot prove it."""
    step: Decimal | None = None
    """The right less the left, likewise. It is None if a side is missing."""
    is_spike: bool = False
    """Whether the limit at the point is above both sides, or below both."""
    _rank: Decimal = field(default=Decimal(0), repr=False)

    @property
    def ratio(self) -> tuple[int, ...]:
        """The ratio of the efficiencies, in lowest terms."""
        return tuple(coprime_integers(self.efficiencies))

    def rows(self) -> list[Row]:
        experiment = self.at.experiment
        column = "signal" if experiment.signals else "efficiency"
        yields = cells_by_channel(experiment, column, self.efficiencies)
        return [{"t": self.t, **yields, **self._answer(_MOST_OUTCOMES_IN_A_CELL)}]

    def to_json(self) -> dict[str, Any]:
        return {
            "t": str(self.t),
            "efficiencies": plain(self.efficiencies),
            "ratio": ratio_text(self.ratio),
            "entering": plain(self.entering),
            "leaving": plain(self.leaving),
            "left": str(self.left) if self.left else None,
            "at": str(self.at),
            "right": str(self.right) if self.right else None,
            "size": size_text(self.size),
            "step": size_text(self.step),
        }

    def _answer(self, most_outcomes: int) -> Row:
        return {
            "ratio": ratio_text(self.ratio),
            "left": value_cell(self.left) if self.left else None,
            "at": value_cell(self.at),
            "right": value_cell(self.right) if self.right else None,
            "size": self.size,
            "step": self.step,
            "entering": outcomes_text(self.entering, most_outcomes),
            "leaving": outcomes_text(self.leaving, most_outcomes),
        }

    def _sheets(self) -> list[Sheet]:
        return [jumps_sheet([self], "t")]


def with_limits(jump: Jump, found: Across) -> Jump:
    size = found.size
    if size is not None and found.at.decimals is None:
        size = Size(size)
    return replace(
        jump,
        left=found.left,
        at=found.at,
        right=found.right,
        size=size,
        step=found.step,
        is_spike=found.is_spike,
        _rank=found.rank,
    )


def size_text(size: Decimal | None) -> str | None:
    if size is None:
        return None
    return "-unbounded" if size.is_infinite() and size < 0 else number_text(size)


def jumps_sheet(found: Sequence[Jump], parameter: str) -> Sheet:
    """The position is a fraction as it stands, since a decimal would hide the ratio in it."""
    rows = [{parameter: Numeral(jump.t), **jump._answer(most_outcomes=1)} for jump in found]
    return Sheet.of(rows, labels=2)


def ratio_text(ratio: Sequence[int]) -> str:
    return ":".join(map(str, ratio))


def read_most(most: object) -> int | None:
    return None if most is None else read_whole(most, "the number of jumps to keep", least=1)


def largest_of(found: Iterable[Jump], most: int | None) -> tuple[Jump, ...]:
    """Equal jumps stay in their order."""
    return tuple(sorted(found, key=lambda jump: (jump._rank, jump.size or 0), reverse=True)[:most])


@dataclass(frozen=True)
class PathJumps(ManyRows):
    """What :func:`jumps` finds."""

    jumps: tuple[Jump, ...]
    """In order of t."""
    standing_ties: Outcomes
    """Outcomes that tie along the whole path, and so cause no jump."""
    cutoff: Fraction | None
    """Outcomes that move the limit by less than this share may be missing. None if none is."""
    start: Experiment
    end: Experiment
    counts: tuple[int, ...]
    _settings: Settings = field(repr=False)
    _left_out: int = field(default=0, repr=False)
    """How many more there were, before the largest were chosen."""

    def largest(self, most: int | None = None) -> tuple[Jump, ...]:
        """The jumps by falling size, or the first ``most`` of them."""
        return largest_of(self.jumps, read_most(most))

    def rows(self) -> list[Row]:
        return [row for jump in self.jumps for row in jump.rows()]

    def to_json(self) -> dict[str, Any]:
        inputs = experiment_keys(self.start)
        del inputs[yield_key(self.start)]
        keys = {
            "counts": self.counts,
            "from": self.start.efficiencies,
            "to": self.end.efficiencies,
            **inputs,
            "confidence": self._settings.confidence,
            "method": self._settings.method,
            "jumps": [jump.to_json() for jump in self.jumps],
            "total": len(self.jumps) + self._left_out,
            "standing_ties": self.standing_ties,
            "cutoff": self.cutoff,
        }
        return {key: plain(value) for key, value in keys.items()}

    def _sheets(self) -> list[Sheet]:
        return [jumps_sheet(self.jumps, "t")] if self.jumps else []

    def _caption(self) -> str:
        return jumps_caption(len(self.jumps), self._left_out, self._settings)


def jumps_caption(shown: int, left_out: int, settings: Settings) -> str:
    total = shown + left_out
    if not total:
        return "No jumps: the region of the EFF limit does not change."
    breakpoints = "1 breakpoint" if total == 1 else f"{total} breakpoints"
    kind = "CLs limit" if settings.method == "cls" else "limit"
    kept = ""
    if left_out:
        kept = "; the largest is shown" if shown == 1 else f"; the {shown} largest are shown"
    return f"{breakpoints} of the EFF {kind} at {percent(settings.confidence)} confidence{kept}."


def at_the_end(start: Experiment, end: PerChannel) -> Experiment:
    with located("at the end of the path"):
        yields: dict[str, Any] = {yield_key(start): end, **dict(start._applied)}
        last = Experiment(backgrounds=start.backgrounds, channels=start.channels, **yields)
    return with_yields_of(start, last)


def read_cutoff(cutoff: object) -> Fraction | None:
    probability = None if cutoff is None else read_non_negative(cutoff, "cutoff")
    if probability is not None and probability >= 1:
        raise InputError(f"cutoff is {quoted(cutoff)}; give a small share, such as 1e-6")
    return probability


def jumps_between(
    start: Experiment,
    end: Experiment,
    counts: tuple[int, ...],
    settings: Settings,
    cutoff: Fraction | None,
    most: int = MAX_BREAKPOINTS,
) -> PathJumps:
    settings = replace(settings, is_one_of_many=True)
    for experiment in (start, end):
        region_of(observe(experiment, counts, "eff"))  # It warns of ties that floats have lost.
    path = Path(start.efficiencies, end.efficiencies, start.backgrounds, counts, start.is_uncertain)
    crossings = find_crossings(path, settings, cutoff, most)
    weighted = [bool(a or b) for a, b in zip(path.start, path.end, strict=True)]

    def shown(outcomes: list[Outcome]) -> Outcomes:
        return tuple(masked(outcome, weighted) for outcome in sorted(outcomes))

    found = []
    for t, crossing in track(crossings.breakpoints.items(), "jumps", len(crossings.breakpoints)):
        here = with_efficiencies(start, path.at(t))
        left = path.start if t > 0 else None
        right = path.end if t < 1 else None
        ties = None if crossings.cutoff else [*crossing.entering, *crossing.leaving]
        across = limits_across(here, counts, (left, right), settings, ties)
        entering = shown(crossing.entering)
        leaving = shown(crossing.leaving)
        jump = Jump(t, here.efficiencies, entering, leaving, across.left, across.at, across.right)
        found.append(with_limits(jump, across))
    standing = shown(crossings.standing_ties)
    return PathJumps(tuple(found), standing, crossings.cutoff, start, end, counts, settings)


def pieces(result: PathJumps, points: int) -> list[Piece]:
    """The curve for a picture: one piece between neighbouring jumps, on a grid of ``points``."""
    path = Path(result.start.efficiencies, result.end.efficiencies, (), result.counts)
    settings = replace(result._settings, digits=min(6, (result._settings.digits or 6) + 2))
    by_t = {jump.t: jump for jump in result.jumps}

    def point(t: Fraction, side: str) -> tuple[Fraction, Limit]:
        if t in by_t:
            return t, getattr(by_t[t], side)
        return t, eff_limit(with_efficiencies(result.start, path.at(t)), result.counts, settings)

    grid: Sequence[Fraction] = [Fraction(step, points) for step in range(1, points)]
    return [
        [
            point(low, "right"),
            *(point(t, "at") for t in grid if low < t < high),
            point(high, "left"),
        ]
        for low, high in pairwise(sorted({Fraction(0), Fraction(1), *by_t}))
    ]
