"""The Gaussian quantile, for turning a p-value into a significance."""

import decimal
from decimal import Decimal

from exactul.arithmetic.bounds import INFINITY, ONE, ZERO, Bounds
from exactul.arithmetic.disc import pi
from exactul.arithmetic.precision import operation_cost, working_at
from exactul.runtime.budget import spend


def upper_quantile(tail: Bounds, precision: int) -> Bounds:
    """The x with P(X > x) within ``tail``, for a standard Gaussian X."""
    return Bounds(_quantile(tail.high, precision).low, _quantile(tail.low, precision).high)


def _quantile(tail: Decimal, precision: int) -> Bounds:
    if tail <= 0:
        return Bounds.at(INFINITY)
    if tail >= 1:
        return -Bounds.at(INFINITY)
    with working_at(max(precision, len(tail.as_tuple().digits)) + 2):
        half = Decimal("0.5")
        if tail == half:
            return ZERO
        if tail > half:  # At this precision, 1 − tail is exact.
            return -_quantile(1 - tail, precision)
        near_half = -min(0, (half - tail).adjusted())
    with working_at(precision + near_half + 10):
        # ln P(X > x) is concave, so Newton's method comes down to the root from this start.
        x = (-2 * (2 * tail).ln()).sqrt()
        radius = x.scaleb(-precision)
        step = x
        while abs(step) > radius:
            ratio = _mills_ratio(x)
            step = ((ratio * _density(x)).middle / tail).ln() * ratio.middle
            x += step
        while True:  # Only these two signs are trusted.
            low = max(x - radius, Decimal(0))
            high = x + radius
            if (not low or _tail(low).low > tail) and _tail(high).high < tail:
                return Bounds(low, high)
            radius *= 16


def _tail(x: Decimal) -> Bounds:
    return _mills_ratio(x) * _density(x)


def _density(x: Decimal) -> Bounds:
    two_pi = 2 * pi(4 * decimal.getcontext().prec).real_bounds()
    return (-(Bounds.at(x) * x / 2)).exp() / two_pi.sqrt()


def _mills_ratio(x: Decimal) -> Bounds:
    """P(X > x) over the density at x, for x ≥ 0."""
    precision = decimal.getcontext().prec
    if x * x > 5 * (precision + 3):  # The far series' least term is about exp(−x²/2).
        return _far_series(x, negligible=Decimal(1).scaleb(-precision - 2)) / x
    # Nearer in, the series cancels against 1/(2·density), which loses x²/4.6 digits.
    with working_at(precision + int(x * x) // 4 + 3):
        series = _near_series(x, negligible=Decimal(1).scaleb(-precision))
        return 1 / (2 * _density(x)) - series * x


def _far_series(x: Decimal, negligible: Decimal) -> Bounds:
    """1 − 1/x² + 1·3/x⁴ − …, which errs by less than the first term that is left out."""
    square = Bounds.at(x) * x
    term = ONE
    total = ZERO
    odd = 1
    while term.high > negligible:
        spend(_term_cost())
        total += term if odd % 4 == 1 else -term
        term = term * odd / square
        odd += 2
    return total.widened(term)


def _near_series(x: Decimal, negligible: Decimal) -> Bounds:
    """1 + x²/3 + x⁴/(3·5) + …. Once its terms halve, the rest is below twice the next one."""
    square = Bounds.at(x) * x
    term = ONE
    total = ZERO
    odd = 1
    while term.high > negligible or odd <= 2 * square.high:
        spend(_term_cost())
        total += term
        odd += 2
        term = term * square / odd
    return total.widened(2 * term)


def _term_cost() -> float:
    return 60 + 8 * operation_cost(decimal.getcontext().prec)
