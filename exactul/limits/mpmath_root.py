"""mpmath solves the closed form that sympy has built. Its root is a guess until it is proved."""

import threading
from decimal import Decimal, getcontext
from typing import Any

from exactul.arithmetic.precision import Arithmetic, operation_cost
from exactul.evaluators.closed_form import ClosedForm
from exactul.evaluators.growth import Growth

_private = threading.local()


def mpmath_root(
    form: ClosedForm, growth: Growth, factor: Decimal, start: Decimal, slope: Decimal
) -> Decimal:
    """The root of P(u) = ``factor``·growth(u) near ``start``, at the precision of ``working_at``.

    ``slope`` is about that of ln C. If mpmath finds no root, ``start`` comes back.
    """
    mp, arithmetic = _arithmetic(getcontext().prec)
    target, first = (arithmetic.ratio(*number.as_integer_ratio()) for number in (factor, start))
    log_growth = growth.logarithm(arithmetic.ratio, mp.log1p)
    known = {}

    def excess(signal: Any) -> Any:
        """C(λ) − (1 − α), as in (16). For CLs, both sides have the factor P(0) in them."""
        if (key := signal._mpf_) not in known:  # findroot asks for its first point twice.
            known[key] = (
                form.evaluate(signal, arithmetic).value / mp.exp(log_growth(signal)) - target
            )
        return known[key]

    try:
        second = first - excess(first) / target / float(slope)
        # findroot tests the step before the last, and secant steps converge with the order 1.6.
        tolerance = mp.ldexp(1, -3 * mp.prec // 8)
        root = mp.findroot(excess, (first, second), "secant", tolerance, verify=False, maxsteps=12)
        mantissa, exponent = root.man_exp
    except (ArithmeticError, AttributeError, TypeError, ValueError):  # It strayed far, or below 0.
        return start
    is_sane = root > 0 and -99_999 < exponent < 0
    return Decimal(int(mantissa)) / (1 << -exponent) if is_sane else start


def _arithmetic(digits: int) -> tuple[Any, Arithmetic[Any]]:
    """Each thread has its own context, so the caller's ``mpmath.mp`` is never touched."""
    import mpmath  # Only now, since it is slow to import.

    if not hasattr(_private, "mp"):
        _private.mp = mpmath.MPContext()
    mp = _private.mp
    if mp.dps != digits:
        mp.dps = digits

    def ratio(top: int, bottom: int) -> Any:
        """Whole division is several times as quick as mpmath's."""
        shift = max(mp.prec + bottom.bit_length() - top.bit_length(), 0)
        return mp.make_mpf(mpmath.libmp.from_man_exp((top << shift) // bottom, -shift))

    return mp, Arithmetic(mp.zero, mp.one, mp.zero, ratio, operation_cost(digits), 0)
