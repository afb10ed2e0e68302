"""Upper limits and p-values under ``lep`` and ``lhc``.

If the channels merge into one, both rank by its count, and the ordinary sums serve.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import cast

from exactul.arithmetic.bounds import INFINITY, ONE, Bounds
from exactul.arithmetic.gaussian import upper_quantile
from exactul.arithmetic.precision import MIN_PRECISION, working_at
from exactul.arithmetic.settling import settle_all, to_common_digits
from exactul.feldman_cousins.box_search import box_end
from exactul.feldman_cousins.ends import USE_LLR, settled_end, share_of_work
from exactul.feldman_cousins.exclusion import Exclusion
from exactul.feldman_cousins.groups import Denominator, Groups, groups_of
from exactul.feldman_cousins.upper_search import UpperSearch
from exactul.feldman_cousins.values import excess_bounds, exclusion_bounds, is_listable
from exactul.limits.limit import Limit
from exactul.limits.p_value import PValue, p_value_of
from exactul.limits.settings import Settings
from exactul.limits.upper import upper_limit_of
from exactul.model.observation import Observation
from exactul.model.orderings import Weighting
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.planning.advice import refusing
from exactul.planning.stages import Effort
from exactul.runtime.budget import at_most, metered
from exactul.runtime.errors import InputError, TooLargeError

_LARGEST_SIGNAL = 10**9


def ratio_limit_of(observation: Observation, settings: Settings) -> Limit:
    groups = ratio_groups(observation)
    confidence = settings.confidence
    method = settings.method
    if groups.gives_the_ordinary_limit(confidence):
        ordinary = upper_limit_of(_by_count(observation), replace(settings, is_one_of_many=True))
        return replace(ordinary, _observation=observation)
    with _working(settings):
        exclusion = Exclusion(groups, confidence, method == "cls")
        signals, is_end = limit_bounds(exclusion, settings.effort)
        answer = settled_end(signals, is_end, groups, settings.digits)
    return Limit(*answer, confidence, method, "upper", observation)


def limit_bounds(
    exclusion: Exclusion, effort: Effort
) -> tuple[Iterator[Bounds], Callable[[Fraction], bool] | None]:
    """Ever tighter bounds on the signal at the limit, and a test of whether it is a rational."""
    with working_at(MIN_PRECISION):
        likely_limit = exclusion.far_end() * 2 / 3
    if not is_listable(exclusion.groups, likely_limit):
        return box_end(exclusion, effort), None
    search = UpperSearch(exclusion)
    return search.end(1), search.is_end


def ratio_p_value_of(observation: Observation, settings: Settings) -> PValue:
    groups = ratio_groups(observation)
    rate = settings.rate
    if groups.denominator == "lep" and not rate:
        raise InputError(
            "lep ranks outcomes by their likelihood ratio at the rate that is tested, so its "
            "p-value needs a rate above 0; give one with --rate, or use --ordering lhc"
        )
    signal = (rate or 0) * groups.efficiency
    if signal > _LARGEST_SIGNAL:
        raise TooLargeError(
            f"the rate passes the limit of {_LARGEST_SIGNAL:.0e} detected events; use a lower rate"
        )
    ordinary = None
    if len(groups.counts) == 1:
        ordinary = p_value_of(_by_count(observation), settings)
    with _working(settings):
        values = _excess(groups, signal, settings, ordinary)
        if rate is not None:
            values += _exclusion(groups, signal, settings, ordinary)
    digits = settings.digits
    if digits is None:
        digits, values = to_common_digits(values)
    clsb, clb, cls = (None,) * 3 if rate is None else values[2:]
    return PValue(values[0], values[1], rate, clsb, clb, cls, digits, observation)


def ratio_groups(observation: Observation) -> Groups:
    experiment = observation.experiment
    name = cast(Denominator, observation.weighting.name)
    groups = groups_of(experiment, observation.counts, name)
    if name == "lep" and len(groups.counts) > 1 and not groups.offsets[0] and groups.counts[0]:
        channel = next(i for i in groups.members[0] if observation.counts[i])
        label = experiment.channels[channel] if experiment.channels else channel + 1
        raise InputError(
            f"channel {label} has an event and no background, so under lep the likelihood ratio "
            "is infinite; give it a background, or use --ordering llr"
        )
    return groups


def _by_count(observation: Observation) -> Observation:
    weights = tuple(Fraction(signal > 0) for signal in observation.experiment.efficiencies)
    return replace(observation, ordering=Weighting("weights", weights))


@contextmanager
def _working(settings: Settings) -> Iterator[None]:
    digits = settings.digits
    budget = settings.effort.budget
    with (
        refusing(digits, budget, others=[USE_LLR]),
        metered(budget),
        at_most(budget * share_of_work(digits)),
    ):
        yield


def _excess(
    groups: Groups, signal: Fraction, settings: Settings, ordinary: PValue | None
) -> list[Decimal]:
    """The p-value and the significance."""
    digits = settings.digits
    is_lhc = groups.denominator == "lhc"
    if not any(groups.counts) or (is_lhc and groups.is_best_at(groups.counts, Fraction(0))):
        return settle_all([[ONE, -Bounds.at(INFINITY)]], digits).values  # Nothing ranks lower.
    if ordinary:
        return [ordinary.p_value, ordinary.significance]
    if groups.score(groups.counts, Fraction(0)) is None:
        return [Decimal(0), INFINITY]

    def with_significance(p_value: Bounds, rest: Bounds) -> list[Bounds]:
        # The quantile is taken of the smaller tail, which is the one that has all its digits.
        precision = min(len(rest.low.as_tuple().digits), 2 * (digits or DEFAULT_DIGITS) + 10)
        precision = max(precision, MIN_PRECISION)
        if p_value.high < rest.low:
            return [p_value, upper_quantile(p_value, precision)]
        return [p_value, -upper_quantile(rest, precision)]

    tails = excess_bounds(groups, signal, digits or DEFAULT_DIGITS, settings.effort)
    with at_most(settings.effort.budget * share_of_work(digits) / 2):  # The rest is for CLs.
        return settle_all((with_significance(*each) for each in tails), digits).values


def _exclusion(
    groups: Groups, signal: Fraction, settings: Settings, ordinary: PValue | None
) -> list[Decimal]:
    """CLs+b, CLb and CLs."""
    digits = settings.digits
    is_best_from_here = groups.denominator == "lhc" and groups.is_best_from(groups.counts, signal)
    if not groups.counts or is_best_from_here:
        return settle_all([[ONE] * 3], digits).values  # Nothing ranks higher.
    if ordinary:
        return cast(list[Decimal], [ordinary.clsb, ordinary.clb, ordinary.cls])

    def with_ratio(clsb: Bounds, clb: Bounds) -> list[Bounds]:
        if clb.low <= 0:
            return [clsb, clb, Bounds(Decimal(0), Decimal(1))]
        with working_at(MIN_PRECISION + len(clb.low.as_tuple().digits)):
            return [clsb, clb, clsb / clb]

    chances = exclusion_bounds(groups, signal, digits or DEFAULT_DIGITS, settings.effort)
    return settle_all((with_ratio(*each) for each in chances), digits).values
