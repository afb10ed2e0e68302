"""The count of one channel, averaged over its gamma factors, as a function of the signal u.

The count is a background B plus a Poisson count of mean u·G. Two properties carry the construction:

1. P(N + 1 | u)/P(N | u) rises with u.
2. The probability of a run of counts rises once and then falls.

Gammas of shape 1 or more make B log-concave. Then P(B = N − j) is totally positive of order 2 in N
and j, and P(B + j lies in a run) has one peak in j. The Poisson kernel is totally positive, so it
hands both on (Karlin, Total Positivity, 1968, chapters 1 and 3). So does the average over G, if
ln G has a log-concave density (Ibragimov, Theory Probab. Appl. 1, 255, 1956). That is so for one
gamma of any shape; for a constant plus a gamma of shape a ≥ 1; and for two gammas of one shape
a ≥ 1, whose sum is a gamma of shape 2a times a linear function of a beta variable.
"""

from bisect import bisect_left
from collections.abc import Callable
from decimal import Decimal, getcontext
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

from exactul.arithmetic.bounds import ZERO, Bounds
from exactul.arithmetic.precision import MIN_PRECISION, decimals, working_at
from exactul.arithmetic.rational_power import rational_product
from exactul.arithmetic.search import Search
from exactul.feldman_cousins.groups import Groups
from exactul.feldman_cousins.sources import Factor, Sources, sources_at
from exactul.model.factors import variables_of
from exactul.runtime.budget import spend
from exactul.runtime.errors import InputError

INSTEAD = "use --method central with exactul interval, or --method cls with limit or expected"
_LEAST_SHAPE = Fraction(1, 100)
_SIMPLE = 10**8
"""The greatest denominator with which a bounded number is tried as a rational."""


class Terms(NamedTuple):
    """By count, over the probability of no events."""

    chances: list[Any]
    flows: list[Any]
    """The rate at which a rising signal moves probability from each count to the next."""


class AveragedCount:
    """Methods that return ``Bounds`` are for use inside ``working_at``."""

    def __init__(self, groups: Groups) -> None:
        _refuse_tying_factors(groups)
        self.background = sources_at(groups, Fraction(0))
        self.mean_background = groups.background
        self.signal_factors = [
            (shape, parts[0][0] / groups.efficiency)
            for shape, parts in variables_of(groups.experiment)
            if parts[0][0]
        ]
        """The shape of each, and its share of the signal."""
        self.known_share = 1 - sum((share for _, share in self.signal_factors), Fraction(0))
        self._refuse_wide_factors()
        self._peaks = cache(self._peak)
        self._greatest = cache(self._greatest_chance)

    def chances(self, last: int, signal: Fraction) -> list[Bounds]:
        """Of each count up to ``last``."""
        terms = self._rounded_terms(last, signal).chances
        no_events = self._no_events(signal)
        return [self._bounded(term, last) * no_events for term in terms]

    def run_probability(self, first: int, last: int, signal: Bounds) -> Bounds:
        """For any signal within these bounds. A flow is at most 1, which pays for their width."""
        point = Fraction(signal.low)
        total = sum(self._rounded_terms(last, point).chances[first:], Decimal(0))
        return (self._bounded(total, last) * self._no_events(point)).widened(signal - signal)

    def greatest_chance(self, count: int) -> Bounds:
        """The denominator of its rank."""
        return self._greatest(count, getcontext().prec)

    def peak(self, first: int, last: int) -> Bounds:
        """The signal at which a run is likeliest, to about half the digits."""
        return self._peaks(first, last, getcontext().prec)

    def crossing(self, lesser: int, greater: int) -> Bounds:
        """Above this signal the greater count outranks the lesser. It lies between their peaks."""
        of_lesser = self.greatest_chance(lesser).at_least(0)
        of_greater = self.greatest_chance(greater).at_least(0)

        def ratio(signal: Decimal) -> Bounds:
            terms = self._rounded_terms(greater, Fraction(signal)).chances
            ahead = self._bounded(terms[greater], greater) * of_lesser
            behind = self._bounded(terms[lesser], greater) * of_greater
            return behind / ahead

        low = self.peak(lesser, lesser).low
        high = self.peak(greater, greater).high
        search = Search(low + (high - low) / 3, low, high)
        return search.narrow(ratio, Decimal(1).scaleb(3 - getcontext().prec))

    @cached_property
    def mode(self) -> int:
        """The last count that is likeliest with no signal. It is at most the mean background."""
        spend(int(self.mean_background))
        counts = range(1, int(self.mean_background) + 1)
        return bisect_left(counts, True, key=lambda count: self.rises_from_zero(count, count))

    def end_per_count(self, confidence: Fraction) -> Fraction:
        """The upper end of every count n is at most n + 1 times this.

        At the signal v = (n + 1)/(the least share), each part of the signal expects m > n events.
        So at x·v, the probability of any way to get n has fallen by one part's factor at least,
        x^m·((a + m)/(a + x·m))^(a + m) for its shape a. That bounds R(n). It falls with m and a.
        """
        shape = min([Fraction(100), *(shape for shape, _ in self.signal_factors)])
        shares = [self.known_share, *(share for _, share in self.signal_factors)]
        times = 2
        with working_at(MIN_PRECISION):
            line = Bounds.at((1 - confidence) / 2).ln()
            while True:
                fall = Bounds.at((shape + 1) / (shape + times)).ln() * (shape + 1)
                if (fall + Bounds.at(times).ln()).high < line.low:
                    return times / min(filter(None, shares))
                times *= 2

    def exact_probability(self, first: int, last: int, signal: Fraction) -> Fraction | None:
        """Of a run, if it is rational."""
        chances = self.exact_chances(last, signal)
        return None if chances is None else sum(chances[first:], Fraction(0))

    def exact_chances(self, last: int, signal: Fraction) -> list[Fraction] | None:
        """As ``chances``, if they are rational. A known mean makes them transcendental."""
        sources = self._sources(signal)
        if sources.known[0]:
            return None
        no_events = rational_product((1 + mean[0] / a, -a) for a, mean in sources.factors)
        if no_events is None:
            return None
        return [no_events * term for term in self._exact_terms(last, signal).chances]

    def exact_slope(self, first: int, last: int, signal: Fraction) -> Fraction:
        """Of a run's probability, over the probability of no events."""
        flows = self._exact_terms(last, signal).flows
        return Fraction((flows[first - 1] if first else 0) - flows[last])

    def are_tied(self, one: int, other: int, signal: Fraction) -> bool:
        """Whether they are shown to rank alike, which takes rational peaks."""
        peaks = [self._rational_peak(count) for count in (one, other)]
        if peaks[0] is None or peaks[1] is None or self.known_share * (peaks[0] - peaks[1]):
            return False
        no_events = rational_product(
            ((shape + share * peaks[0]) / (shape + share * peaks[1]), shape)
            for shape, share in self.signal_factors
        )
        terms = self._exact_terms(max(one, other), signal).chances
        best_of_one = self._exact_terms(one, peaks[0]).chances[one]
        best_of_other = self._exact_terms(other, peaks[1]).chances[other]
        if no_events is None:
            return False
        return bool(terms[one] * best_of_other * no_events == terms[other] * best_of_one)

    def _rational_peak(self, count: int) -> Fraction | None:
        if count <= self.mode:
            return Fraction(0)
        with working_at(2 * MIN_PRECISION):
            guess = simplest_within(self.peak(count, count))
        return guess if guess and not self.exact_slope(count, count, guess) else None

    def _greatest_chance(self, count: int, _precision: int) -> Bounds:
        """The slope at its peak is 0, unless that is at 0. The curvature is at most 2·E G²."""
        peak = self.peak(count, count)
        nearby = self.run_probability(count, count, Bounds.at(peak.low))
        second_moment = 1 + sum(share**2 / shape for shape, share in self.signal_factors)
        width = Bounds.at(peak.high) - peak.low
        return Bounds(nearby.low, (nearby + width * width * second_moment).high)

    def _peak(self, first: int, last: int, precision: int) -> Bounds:
        if not self.rises_from_zero(first, last):
            return ZERO
        ulp = decimals(precision).ulp
        guess = Bounds.at(max(Fraction(first + last, 2) - self.mean_background, Fraction(1, 2)))
        ratio = partial(self._flow_ratio, first, last)
        high = Decimal(last + 1)
        while ratio(high).high >= 1:  # A flat peak would leave the search without an upper bound.
            high *= 2
        return Search(guess.low, Decimal(0), high).narrow(
            ratio,
            1000 * ulp,
            is_enough=lambda bounds: (bounds.high - bounds.low) ** 2 < ulp * last,
        )

    def rises_from_zero(self, first: int, last: int) -> bool:
        """Whether a small signal makes a run likelier. If not, every signal makes it rarer."""
        if not first or not self.mean_background:
            return first > 0
        with working_at(MIN_PRECISION):
            ratio = self._flow_ratio(first, last, Decimal(0))
        if ratio.low <= 1 <= ratio.high:
            return self.exact_slope(first, last, Fraction(0)) > 0
        return ratio.low > 1

    def _flow_ratio(self, first: int, last: int, signal: Decimal) -> Bounds:
        """What enters a run over what leaves it, which falls through 1 at its peak."""
        flows = self._rounded_terms(last, Fraction(signal)).flows
        return self._bounded(flows[first - 1], last) / self._bounded(flows[last], last)

    def _no_events(self, signal: Fraction) -> Bounds:
        sources = self._sources(signal)
        # A shape multiplies the rounding of its logarithm, and a digit is over three bits.
        guard = max((int(shape).bit_length() for shape, _ in sources.factors), default=0) // 3
        with working_at(getcontext().prec + guard + 2):
            return (-sources.log_growth()).exp()

    def _sources(self, signal: Fraction) -> Sources:
        known = self.background.known[0] + self.known_share * signal
        factors = [Factor(shape, {0: share * signal}) for shape, share in self.signal_factors]
        return Sources([known], [*factors, *self.background.factors])

    def _bounded(self, value: Decimal, last: int) -> Bounds:
        """For a term or a flow up to ``last``, or a sum of them.

        Each event rounds two inputs and their products, a sum over the sources, a quotient, the
        carried sum and the run's. A flow rounds less than one more event does.
        """
        precision = getcontext().prec
        per_event = 7 + len(self.signal_factors) + len(self.background.factors)
        error = decimals(precision).error(value, per_event * (last + 1))
        return Bounds.around(value, error, precision)

    def _rounded_terms(self, last: int, signal: Fraction) -> Terms:
        arithmetic = decimals(getcontext().prec)
        passes = 2 + 2 * len(self.signal_factors) + len(self.background.factors)
        spend(400 + 2 * passes * last * arithmetic.cost, held_bytes=passes * last * arithmetic.size)
        return self._terms(last, signal, arithmetic.ratio)

    def _exact_terms(self, last: int, signal: Fraction) -> Terms:
        known, factors = self._sources(signal)
        inputs = [*known, *(shape for shape, _ in factors), *(mean[0] for _, mean in factors)]
        bits = sum((each.numerator * each.denominator).bit_length() + 10 for each in inputs)
        spend(last * len(inputs) * (30 + (last * bits / 1000) ** 2))
        return self._terms(last, signal, Fraction)

    def _terms(self, last: int, signal: Fraction, ratio: Callable[[int, int], Any]) -> Terms:
        """The recursion of ``AveragedTable``, for one channel. No term is negative."""

        def number(value: Fraction) -> Any:
            return ratio(value.numerator, value.denominator)

        (known,), factors = self._sources(signal)
        mean = number(known)
        chance = ratio(1, 1)
        chances = [chance]
        rows = [(number(a), number(m[0] / (a + m[0])), [chance]) for a, m in factors]
        for events in range(1, last + 1):
            total = mean * chance
            for shape, step, carried in rows:
                carried.append(step * carried[-1])
                total += shape * carried[-1]
            chance = total / events
            chances.append(chance)
            for _, _, carried in rows:
                carried[-1] += chance
        # A factor's derivative raises its shape by one, which gives its carried series.
        share = number(self.known_share)
        flows = [share * chance for chance in chances]
        for (a, part), (_, _, carried) in zip(self.signal_factors, rows, strict=False):
            share = number(part * a / (a + part * signal))
            flows = [flow + share * term for flow, term in zip(flows, carried, strict=True)]
        return Terms(chances, flows)

    def _refuse_wide_factors(self) -> None:
        if any(shape < 1 for shape, _ in self.background.factors):
            raise InputError(
                "Feldman–Cousins intervals are not proved for a background whose uncertainty is "
                f"above 100%; give the sideband that it comes from instead, or {INSTEAD}"
            )
        shapes = [shape for shape, _ in self.signal_factors]
        if min(shapes, default=1) < _LEAST_SHAPE:
            raise InputError(
                "a Feldman–Cousins interval is out of reach for a signal whose uncertainty is "
                f"above 1000%; {INSTEAD}"
            )
        parts = len(shapes) + bool(self.known_share)
        if parts > 2 or (parts == 2 and (len(set(shapes)) > 1 or min(shapes) < 1)):
            raise InputError(
                "Feldman–Cousins intervals are not proved for a signal that is divided among "
                "several factors, unless it has two parts of one width, up to 100%; give its whole "
                f"error as signal_uncertainty alone, or {INSTEAD}"
            )


def simplest_within(bounds: Bounds) -> Fraction | None:
    """A guess at the value, if it is a simple rational."""
    guess = Fraction(bounds.low).limit_denominator(_SIMPLE)
    return guess if bounds.low <= guess <= bounds.high else None


def _refuse_tying_factors(groups: Groups) -> None:
    if any(all(parts[0]) for _, parts in variables_of(groups.experiment)):
        raise InputError(
            "Feldman–Cousins intervals are not proved for a factor that ties the signal to the "
            f"background; {INSTEAD}"
        )
