"""mpmath solves the closed form that sympy has built. Its root is a guess until it is proved."""

import threading
from decimal import Decimal, getcontext
from functools import cache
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
    log_factor = mp.log(arithmetic.ratio(*factor.as_integer_ratio()))

    @cache  # findroot tries the function out on its first point.
    def excess(signal: Any) -> Any:
        series = form.expand(signal, arithmetic).value
        return mp.log(series) - log_factor - growth.logarithm(signal, arithmetic.ratio, mp.log1p)

    first = arithmetic.ratio(*start.as_integer_ratio())
    try:
        second = first - excess(first) / float(slope)
        # A secant step leaves an error near the product of itself and the one before.
        tolerance = mp.ldexp(1, -2 * mp.prec // 3)
        root = mp.findroot(excess, (first, second), "secant", tolerance, verify=False, maxsteps=12)
        mantissa, exponent = mp.frexp(root)
        whole = int(mp.ldexp(mantissa, mp.prec))
    except (ArithmeticError, TypeError, ValueError):  # It strayed to where P is not positive.
        return start
    return (
        whole * Decimal(2) ** (exponent - mp.prec) if whole > 0 and abs(exponent) < 9999 else start
    )


def _arithmetic(digits: int) -> tuple[Any, Arithmetic[Any]]:
    """Each thread has its own context, so the caller's ``mpmath.mp`` is never touched."""
    if not hasattr(_private, "mp"):
        import mpmath  # Only now, since it is slow to import.

        _private.mp = mpmath.MPContext()
    mp = _private.mp
    if mp.dps != digits:
        mp.dps = digits
    return mp, Arithmetic(mp.zero, mp.one, 0, mp.fdiv, operation_cost(digits), 0)
