"""Correct rounding to decimal places, from a solver that rounds correctly to significant digits.

Rounding twice can be wrong: 2.44501 is 2.445 to four digits, which would round to 2.44. But every
boundary between two places is itself a number of the finer rounding. So the true value lies on the
same side of it as its rounded value does, unless that is the boundary. Only then is more needed.
"""

from collections.abc import Callable, Sequence
from decimal import ROUND_HALF_EVEN, Decimal
from functools import cache
from typing import TypeAlias

from exactul.arithmetic.precision import context
from exactul.arithmetic.rounding import Fixed
from exactul.model.sizes import MAX_DIGITS
from exactul.runtime.errors import TooLargeError

Solver: TypeAlias = Callable[[int], Sequence[Decimal | None]]
"""From a number of digits to the same quantities, each correctly rounded, or None."""

_MOST_DIGITS_OF_A_HALF = 64


def to_places(solver: Solver, places: int, spare: int = 0) -> list[Decimal | None]:
    """Where digits are cheap, a few ``spare`` ones nearly always save a second solution."""
    solve = cache(solver)
    digits = min(places + 1 + spare, MAX_DIGITS)  # A number from 1 to 10 needs places + 1.
    try:
        solve(digits)
    except TooLargeError:
        digits = 1  # Smaller numbers need fewer, so see how large they are.
    return [_one(solve, index, digits, places) for index in range(len(solve(digits)))]


def _one(solve: Solver, index: int, digits: int, places: int) -> Decimal | None:
    while True:
        if digits > MAX_DIGITS:
            raise TooLargeError(
                f"{places} places would pass the limit of {MAX_DIGITS:,} digits; use --digits in "
                "place of --decimals"
            )
        value = solve(digits)[index]
        if value is None or not value.is_finite():
            return value
        needed = value.adjusted() + 1 + places
        if value and needed > digits:
            digits = needed
        elif not _is_halfway(value, places):
            return _quantized(value, places)
        elif needed > 0:
            # The solver decides the side, and rounds a true half to even. Its answer has the very
            # places that are wanted, or is a power of ten.
            value = solve(needed)[index]
            return None if value is None else _quantized(value, places)
        elif digits < _MOST_DIGITS_OF_A_HALF:
            digits *= 2  # It is near half of the last place, and has no digit to round to.
        else:
            raise TooLargeError(
                f"a number is too near {value.normalize(context(1))} to be rounded to {places} "
                f"places; use --decimals {places + 1}"
            )


def _is_halfway(value: Decimal, places: int) -> bool:
    if not value or value.adjusted() < -places - 1:
        return False
    exact = context(len(value.as_tuple().digits) + places + 2)
    last_places = exact.scaleb(value.copy_abs(), places)
    return exact.remainder(last_places, 1) == Decimal("0.5")


def _quantized(value: Decimal, places: int) -> Fixed:
    nearest = context(max(value.adjusted(), 0) + places + 2, ROUND_HALF_EVEN)
    number = nearest.quantize(value, Decimal((0, (1,), -places)))
    return Fixed(number if number else number.copy_abs())
