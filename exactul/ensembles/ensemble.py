"""An experiment that has not been run yet: what coverage and expected limits start from."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import Any, cast

from exactul.arithmetic.bounds import ONE, ZERO, Bounds
from exactul.arithmetic.settling import narrow_bounds
from exactul.feldman_cousins.ends import USE_LLR
from exactul.feldman_cousins.groups import Denominator, groups_of
from exactul.limits.conversions import per_time
from exactul.limits.rational_values import rational_cumulative
from exactul.limits.settings import Settings
from exactul.limits.values import value_bounds
from exactul.model.case_keys import experiment_keys
from exactul.model.experiment import Experiment
from exactul.model.methods import METHODS
from exactul.model.numbers import coprime_integers, percent, read_non_negative
from exactul.model.observation import Observation
from exactul.model.orderings import read_weighting, rounded_weights
from exactul.planning.advice import refusing, round_weights_to
from exactul.regions.observed import float_remark
from exactul.regions.region import Plane, at_level, merged, whole_channels, without_background
from exactul.runtime.budget import OverBudget
from exactul.runtime.errors import InputError, TooLargeError, collected_warnings, quoted, warn
from exactul.tabular.result import plain

_SHORT = 1000
MAX_RATES = 10_000
_DEEPEST = 12_000


@dataclass(frozen=True)
class Ensemble:
    real: Plane
    """The channels that produce the counts."""
    assumed: Plane
    """The channels as the limit takes them to be."""
    weights: tuple[Fraction, ...]
    settings: Settings
    experiment: Experiment
    ordering: str = "eff"
    """Its name, as it was given."""
    ignores_background: bool = False
    ratio: str | None = None
    """``lep`` or ``lhc``, unless the planes give the same limits. They then only count events."""
    observation: Observation | None = field(default=None, repr=False, compare=False)
    """What it was made from."""

    @property
    def title(self) -> str:
        """What each of its outcomes is given."""
        settings = self.settings
        name = "lower limit" if settings.side == "lower" else METHODS[settings.method].title
        title = f"{name} at {percent(settings.confidence)} confidence"
        if self.ignores_background:
            return f"{title}, computed as if there were no background"
        return title

    def json_with(self, results: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        """``results`` is always there. A single result's keys stand at the top level as well."""
        keys = experiment_keys(self.experiment)
        keys["confidence"] = self.settings.confidence
        keys["method"] = self.settings.method
        keys["ignore_background"] = self.ignores_background
        if self.experiment.livetime:
            keys["livetime"] = self.experiment.livetime
        if len(results) == 1:
            keys.update(results[0])
        keys["results"] = results
        return {key: plain(value) for key, value in keys.items()}

    @property
    def is_unified(self) -> bool:
        """Whether its results are Feldman–Cousins intervals."""
        return METHODS[self.settings.method].has_own_ordering

    def refusing(self) -> AbstractContextManager[None]:
        """Short weights leave so few levels that cells can single them out."""
        if self.ratio:
            return refusing(self.settings.digits, self.settings.effort.budget, others=[USE_LLR])
        has_weights = bool(self.weights) and not self.is_unified
        is_long = has_weights and rounded_weights(self.weights, 2) != self.weights
        is_moderate = (
            max(self.experiment.backgrounds) < 10**5 and not self.real.totals.has_uncertain_signal
        )
        remedies = [round_weights_to(2)] if is_long and is_moderate else []
        return refusing(self.settings.digits, self.settings.effort.budget, others=remedies)


def ensemble_of(
    observation: Observation, settings: Settings, ignore_background: bool = False, name: str = ""
) -> Ensemble:
    """The observation's counts play no part. ``name`` is the user's for the ordering."""
    experiment = observation.experiment
    weighting = observation.weighting
    if METHODS[settings.method].has_own_ordering:
        if ignore_background:
            raise InputError("Feldman–Cousins intervals cannot ignore the background; set it to 0")
        weighting = read_weighting("or", experiment)  # Every channel takes part.
    weights = weighting.weights
    ratio = None
    if weighting.follows_the_rate:
        if ignore_background:
            weighting.insist_on_weights("ignoring the background")
        weights = tuple(Fraction(signal > 0) for signal in experiment.efficiencies)
        groups = groups_of(experiment, [0] * len(weights), cast(Denominator, weighting.name))
        if not groups.gives_the_ordinary_limit(settings.confidence):
            ratio = weighting.name
    if weighting.intended and max(coprime_integers(weighting.intended)) <= _SHORT:
        warn(float_remark(weighting, "outcomes that should tie no longer do"))
    channels, totals = whole_channels(coprime_integers(weights), experiment)
    # These planes keep every weighted channel, so that any level can be cut from them.
    real = assumed = Plane(merged(channel for channel in channels if channel.weight), 0, totals)
    if ignore_background:
        assumed = without_background(real)
    name = name or observation.weighting.name
    ignores = bool(ignore_background)
    return Ensemble(
        real, assumed, weighting.weights, settings, experiment, name, ignores, ratio, observation
    )


def ensemble_per_time(ensemble: Ensemble) -> Ensemble:
    """Its limits are the rates λ/T of this one."""
    assert ensemble.observation is not None
    with collected_warnings():  # This one has had them.
        scaled = per_time(ensemble.observation)
        return ensemble_of(
            scaled, ensemble.settings, ensemble.ignores_background, ensemble.ordering
        )


def read_rates(rates: object) -> list[Fraction]:
    if isinstance(rates, str) or not isinstance(rates, Iterable):
        raise InputError(f"rates is {quoted(rates)}, which is not a list; give several rates")
    listed = [read_non_negative(rate, "the rate") for rate in islice(rates, MAX_RATES + 1)]
    if len(listed) > MAX_RATES:
        raise TooLargeError(f"there are more than the limit of {MAX_RATES:,} rates; use fewer")
    if not listed:
        raise InputError("there are no rates; give at least one")
    return listed


def probability_up_to(
    ensemble: Ensemble, rate: Fraction, last_in: int | None, first_out: int | None, digits: int
) -> Bounds:
    """That the level is below a cut between these two. Even a tiny one keeps its digits."""

    def cumulative(level: int) -> Bounds:
        region = at_level(ensemble.real, level)
        effort = ensemble.settings.effort
        if region.totals.parts and (exact := rational_cumulative(region, rate, effort.budget)):
            return Bounds.of(exact, digits)
        return narrow_bounds(value_bounds(region, rate, digits + 1, effort), digits)

    low = ZERO if last_in is None or last_in < 0 else cumulative(last_in)
    if first_out is None:
        return Bounds(low.low, ONE.high)
    return low if first_out - 1 == last_in else Bounds(low.low, cumulative(first_out - 1).high)


def depths(digits: int) -> Iterator[int]:
    """The digits to which tails are followed, round after round."""
    depth = digits + 4
    while depth <= _DEEPEST:
        yield depth
        depth += depth // 2 + 2
    raise OverBudget
