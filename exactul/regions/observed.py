"""The region that an observation stands for."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from operator import mul

from exactul.model.numbers import coprime_integers, show
from exactul.model.observation import Observation
from exactul.model.orderings import Rank, Weighting
from exactul.regions.region import OutcomeSet, Region, plane_through, whole_channels
from exactul.runtime.errors import TooLargeError, warn

_WARNING_STEPS = 50_000


def region_of(observation: Observation) -> Region:
    """The outcomes that rank no higher than the observed one."""
    experiment = observation.experiment
    counts = observation.counts
    ordering = observation.ordering
    if isinstance(ordering, Rank):
        return _ranked_region(observation, ordering, with_ties=True)
    if ordering.intended:
        _warn_if_floats_break_a_tie(ordering, counts, side=1)
    return plane_through(counts, ordering.weights, experiment)


def region_below(observation: Observation, with_observed: bool = False) -> Region | None:
    """The outcomes that rank strictly lower, or None if there are none.

    For weights, ``with_observed`` gives the region that is left when all ties are lost.
    """
    experiment = observation.experiment
    counts = observation.counts
    ordering = observation.ordering
    if isinstance(ordering, Rank):
        lower = _ranked_region(observation, ordering, with_ties=False)
        return lower if lower.outcomes else None
    if ordering.intended and not with_observed:
        _warn_if_floats_break_a_tie(ordering, counts, side=-1)
    plane = plane_through(counts, ordering.weights, experiment)
    if plane.level == 0:
        return plane if with_observed else None
    return replace(plane, level=plane.level - 1, adds_observed=with_observed)


def _ranked_region(observation: Observation, rank: Rank, with_ties: bool) -> OutcomeSet:
    from exactul.regions.ranked import ranked_outcomes  # Most regions are planes.

    ranked = ranked_outcomes(rank, observation.counts)
    channels, totals = whole_channels([1] * len(observation.counts), observation.experiment)
    outcomes = frozenset(o for o, is_tied in ranked.items() if with_ties or not is_tied)
    return OutcomeSet(tuple(channels), outcomes, totals)


def _warn_if_floats_break_a_tie(weighting: Weighting, counts: tuple[int, ...], side: int) -> None:
    """Warn if a tie of the intended weights has slipped above (+1) or below (−1) the plane."""
    from exactul.regions.ties import tied_outcomes  # Only floats need it.

    intended: tuple[Fraction, ...] = weighting.intended or ()
    actual = coprime_integers(weighting.weights)
    level = sum(map(mul, actual, counts))
    with suppress(TooLargeError):
        for tie in tied_outcomes(coprime_integers(intended), counts, _WARNING_STEPS):
            if side * (sum(map(mul, actual, tie)) - level) > 0:
                warn(float_remark(weighting, f"{tie} no longer ties with the observed counts"))
                return


def float_remark(weighting: Weighting, effect: str) -> str:
    pairs = dict(zip(weighting.weights, weighting.intended or (), strict=True))
    changed = [(given, meant) for given, meant in pairs.items() if given != meant][:3]
    return (
        ", ".join(f"{show(a)} looks like the float of {show(b)}" for a, b in changed)
        + f", and the difference changes the region: {effect}. To give it exactly, write "
        f'"{show(changed[0][1])}"; on the command line, --as-meant does that for every such number'
    )
