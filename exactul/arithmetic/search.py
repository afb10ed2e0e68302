"""The one search for a root, and its one certificate: a proved sign on either side."""

from collections.abc import Callable
from decimal import Decimal, getcontext
from typing import NamedTuple

from exactul.arithmetic.bounds import INFINITY, Bounds
from exactul.arithmetic.precision import MIN_PRECISION, context, operation_cost, working_at
from exactul.runtime.budget import spend

NOWHERE = Bounds(INFINITY.copy_negate(), INFINITY.copy_negate())
"""The root of a ratio that is below 1 from the start. It is lower than any other."""

_STEPS_PER_PROBE = 300
_MOST_MISSES = 6
"""Probes whose sign is lost in the noise. After so many, only less noise will help."""
_REMEMBERED = 16
"""Probes that a slope is taken from. Earlier ones are too far from the root."""
_ZERO = Decimal(0)
_NEAR = Decimal("1e-4")
_MARGIN = Decimal("1.2")
_WIDENING = Decimal("1.6")
"""A probe is placed this many noises from the root, and that much further after each miss."""


class _Probe(NamedTuple):
    point: Decimal
    gap: Decimal
    """About the logarithm of the ratio."""
    noise: Decimal


class Search:
    """Where a ratio that never rises passes 1, for a variable of 0 or more.

    The ratio is proved above 1 at ``low`` and below 1 at ``high``. Only ``_probe`` moves those,
    and nothing else here is trusted: secant steps merely choose where to look.
    """

    def __init__(
        self, guess: Decimal, low: Decimal = NOWHERE.low, high: Decimal = INFINITY
    ) -> None:
        self.guess = guess
        self.low = low
        self.high = high
        self.slope: Decimal | None = None
        """Of the gap, near the root."""
        self.background = 0
        """Events that widen the sum as the variable's own do. It guides the first step."""
        self._probes: list[_Probe] = []
        self._excess_noise = Decimal(1)

    def narrow(
        self,
        ratio: Callable[[Decimal], Bounds],
        least_noise: Decimal,
        first: Decimal | None = None,
        is_enough: Callable[[Bounds], bool] = lambda bounds: False,
    ) -> Bounds:
        """Bounds on the root, as tight as the noise in ``ratio``, or ``least_noise``, allows.

        Each call may have a less noisy ``ratio``, and keeps what earlier ones proved. It looks at
        the point ``first`` first. For use inside ``working_at``.
        """
        noise = least_noise * self._excess_noise
        floor = self.low  # There is no use in looking below this.
        misses = 0
        stalls = 0  # Probes in a row that have not halved the gap.
        least_gap = INFINITY
        while self.high and misses <= _MOST_MISSES:
            radius = _MARGIN * _WIDENING**misses * noise / -self._slope_or_usual()
            if first is None and self.high - floor <= 4 * radius:
                break
            point = self._next_point(floor, radius, stalls) if first is None else first
            if not self.low < point < self.high:
                break  # The bracket is as narrow as the precision allows.
            probe = self._probe(ratio, point)
            noise = max(probe.noise, least_noise)
            if point not in (self.low, self.high):
                misses += 1
            elif 2 * abs(probe.gap) < least_gap:
                stalls = 0
                least_gap = abs(probe.gap)
            elif abs(probe.gap) > 4 * noise or probe.gap * self._probes[-1].gap > 0:
                stalls += 1
            floor = max(floor, self.low)
            if not point:  # If even the value at 0 is lost in the noise, no lower end is to be had.
                floor = max(floor, _ZERO)
            self._excess_noise = noise / least_noise
            self._learn_from(probe)
            first = self._point_for_slope(probe, least_noise)
            if is_enough(Bounds(self.low, self.high)):
                break
        return Bounds(self.low, self.high) if self.high else NOWHERE

    def _point_for_slope(self, probe: _Probe, least_noise: Decimal) -> Decimal | None:
        """A tiny step measures the first slope, and some evaluators answer it without a new sum."""
        if self.slope is not None or len(self._probes) > 1 or probe.noise >= _NEAR**3:
            return None
        step = Decimal(1).scaleb(least_noise.adjusted() // 3)
        point = probe.point + step.copy_sign(probe.gap)
        return point if max(self.low, _ZERO) < point < self.high else None

    def _probe(self, ratio: Callable[[Decimal], Bounds], point: Decimal) -> _Probe:
        spend(_STEPS_PER_PROBE + 40 * operation_cost(getcontext().prec))
        low, high = ratio(point)
        if low > 1:
            self.low = point
        elif high < 1:
            self.high = point
        middle = max((low + high) / 2, high / 5)
        # Near 1, the first term of the logarithm's series is as good, and far cheaper.
        if abs(middle - 1) < _NEAR:
            gap = 2 * (middle - 1) / (middle + 1)
        else:
            gap = middle.ln(context(12))
        return _Probe(point, gap, (high - low) / 2 / middle)

    def _learn_from(self, probe: _Probe) -> None:
        """Take the secant that errs least, by noise and by curvature, and step along it."""
        least_error = INFINITY
        for other in self._probes[-_REMEMBERED:]:
            run = probe.point - other.point
            rise = probe.gap - other.gap
            if run * rise < 0 and (noise := probe.noise + other.noise) < abs(rise):
                error = noise / abs(rise) + abs(run) / (probe.point + other.point)
                if error < least_error:
                    least_error = error
                    self.slope = rise / run
        self._probes.append(probe)
        root = probe.point - probe.gap / self._slope_or_usual()
        self.guess = min(max(root, self.low, _ZERO), self.high)

    def _slope_or_usual(self) -> Decimal:
        """A Poisson sum falls by a factor e in about one standard deviation."""
        return self.slope or -1 / (1 + self.guess + self.background).sqrt(context(5))

    def _next_point(self, floor: Decimal, radius: Decimal, stalls: int) -> Decimal:
        """Just beside the guess, on the side that is looser; or else a step of sure progress."""
        low = self.low
        high = self.high
        guess = self.guess
        point = max(guess - radius, _ZERO) if guess - floor > 2 * radius else guess + radius
        last = self._probes[-1].point if self._probes else guess
        if stalls > 1:  # The slope misleads, so the steps grow until they leave the bracket.
            point = last + (point - last) * 4 ** (stalls - 1)
        if floor < point < high and 0 <= point <= 4 * max(last, low) + 4 + 2 * radius:
            return point
        if high.is_infinite():
            return 4 * max(last, low) + 4
        if floor < 0:
            return _ZERO
        if not floor:  # Squaring finds even a tiny root quickly.
            return min(high / 16, high * high)
        return (low * high).sqrt() if high > 4 * low else (low + high) / 2


def narrowed(
    function: Callable[[Decimal], Bounds], below: Decimal, above: Decimal
) -> tuple[Decimal, Decimal]:
    """Move a point where ``function`` is below 0, and one where it is above, close together.

    The function must lie between −1 and 1. For use inside ``working_at``.
    """
    side = 1 if below < above else -1
    search = Search((below + above) / 2, min(below, above), max(below, above))
    low, high = search.narrow(
        lambda x: 1 - side * function(x), Decimal(1).scaleb(3 - getcontext().prec)
    )
    return (low, high) if side > 0 else (high, low)


def sign_of(number: Callable[[], Bounds]) -> int:
    """Of a number that is not 0, computed at ever more digits until they decide."""
    precision = MIN_PRECISION
    while True:
        spend(10 * operation_cost(precision))
        with working_at(precision):
            low, high = number()
        if low > 0 or high < 0:
            return 1 if low > 0 else -1
        precision *= 2
