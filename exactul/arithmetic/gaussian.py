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
    if tail <= 0 or tail >= 1:
        return Bounds.at(INFINITY if tail <= 0 else INFINITY.copy_negate())
    with working_at(max(precision, len(tail.as_tuple().digits)) + 2):
        half, other = Decimal("0.5"), 1 - tail
        if tail >= half:
            return ZERO if tail == half else -_quantile(other, precision)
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
        while True:
            low, high = max(x - radius, Decimal(0)), x + radius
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
    is_far = x * x > 5 * (precision + 3)  # The far series' least term is about exp(−x²/2).
    # Nearer in, the series cancels against 1/(2·density), which loses x²/4.6 digits.
    with working_at(precision + (0 if is_far else int(x * x) // 4 + 3)) as context:
        square, negligible = (
            Bounds.at(x) * x,
            Decimal(1).scaleb(-precision - 2 if is_far else -precision),
        )
        term, total, odd = ONE, ZERO, 1
        while term.high > negligible or not (is_far or odd > 2 * square.high):
            spend(60 + 8 * operation_cost(context.prec))
            total += -term if is_far and odd % 4 == 3 else term
            term = term * odd / square if is_far else term * square / (odd + 2)
            odd += 2
        # The far series 1 − 1/x² + 1·3/x⁴ − … errs by less than its next term. The near one,
        # 1 + x²/3 + x⁴/(3·5) + …, by less than twice that, since its terms now halve.
        total = total.widened(2 * term)
        return total / x if is_far else 1 / (2 * _density(x)) - total * x
