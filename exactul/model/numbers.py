"""Reading numbers exactly. Nothing here evaluates text or passes it through a float."""

import math
import numbers
import re
from collections.abc import Iterable, Sequence
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from operator import is_not
from typing import SupportsFloat, TypeAlias

from exactul.model import sizes
from exactul.model.quantity import FORMS, value_and_errors
from exactul.runtime.errors import InputError, TooLargeError, quoted

Number: TypeAlias = str | SupportsFloat
"""An int, Fraction, Decimal, float, sympy Rational, NumPy scalar, or text such as ``"1/3"``."""

_DECIMAL = re.compile(r"\s*([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?\s*", re.ASCII)
_LARGEST_PART = 10**sizes.MAX_NUMBER_DIGITS
_LARGEST_COMMON_DENOMINATOR = 10**sizes.MAX_COMMON_DENOMINATOR_DIGITS
_LONGEST_TEXT = 2 * sizes.MAX_NUMBER_DIGITS + 20
_LEAST_DOUBLE = Fraction(1, 10**300)


def read_number(value: object, what: str) -> Fraction:
    """The exact rational that ``value`` stands for; ``what`` names it in errors."""
    if isinstance(value, str):
        number = _parse(value, what)
    elif isinstance(value, bool):
        raise InputError(f"{what} is {value}, which is not a number; {FORMS}")
    elif isinstance(value, numbers.Rational):
        number = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, Decimal):
        number = _parse(str(value), what)
    elif is_float(value):
        number = _parse(_printed(value), what)
    else:
        raise InputError(
            f"{what} is {quoted(value)} ({type(value).__name__}), which is not an exact number; "
            f"{FORMS}"
        )
    if abs(number.numerator) > _LARGEST_PART or number.denominator > _LARGEST_PART:
        raise _too_long(value, what)
    return number


def read_non_negative(value: object, what: str) -> Fraction:
    number = read_number(value, what)
    if number.numerator < 0:
        raise InputError(f"{what} is {quoted(value)}, which is negative; it must be 0 or more")
    return number


def read_positive(value: object, what: str) -> Fraction:
    number = read_number(value, what)
    if number.numerator <= 0:
        raise InputError(f"{what} is {quoted(value)}; it must be above 0")
    return number


def read_whole(value: object, what: str, least: int = 0, most: int | None = None) -> int:
    """A whole number, which may be written ``2.0`` or ``1e6``."""
    if type(value) is not int:
        number = read_number(value, what)
        if number.denominator != 1 or (isinstance(value, str) and "%" in value):
            raise InputError(f"{what} is {quoted(value)}; it must be a whole number")
        value = number.numerator
    if value < least:
        raise InputError(f"{what} is {quoted(value)}; it must be {least} or more")
    if most is not None and value > most:
        raise TooLargeError(f"{what} is {quoted(value)}, past the limit; use at most {most:,}")
    return value


def read_count(value: object, what: str) -> int:
    return read_whole(value, what, most=sizes.MAX_COUNT)


def read_observed(value: object, what: str) -> int:
    if type(value) is not int and read_number(value, what).denominator > 1:
        raise InputError(
            f"{what} is {quoted(value)}; it must be a whole number. For expected counts, such as "
            "an Asimov data set, use exactul expected, which needs none"
        )
    return read_count(value, what)


def read_digits(value: object) -> int | None:
    return None if value is None else read_whole(value, "digits", least=1, most=sizes.MAX_DIGITS)


def read_budget(value: object) -> int:
    return (
        sizes.DEFAULT_BUDGET if value is None else read_whole(value, "budget", 1, sizes.MAX_BUDGET)
    )


def read_efficiency(value: object, what: str) -> Fraction:
    number = read_non_negative(value, what)
    if number.numerator > number.denominator:
        hint = f"; if you mean {show(number)}%, add the % sign" if number <= 100 else ""
        raise InputError(
            f"{what} is {quoted(value)}, which is above 1. An efficiency is the fraction of "
            "signals found. If this is a number of expected signal events, give it as signals "
            f"(--signals, or a column named signal){hint}"
        )
    return number


def read_background(value: object, what: str) -> Fraction:
    number = read_non_negative(value, what)
    if number.numerator > sizes.MAX_COUNT * number.denominator:
        raise TooLargeError(
            f"{what} is {quoted(value)}, past the limit; use at most {sizes.MAX_COUNT:,}"
        )
    return number


def read_confidence(value: object) -> Fraction:
    """``1sigma`` is a Gaussian's share within ±1σ, with the rest rounded to 12 digits."""
    if isinstance(value, str) and (sigmas := re.fullmatch(r"(.+?)\s*(?:sigmas?|σ)", value.lower())):
        size = min(read_positive(sigmas[1], "the number of σ"), Fraction(40))
        value = 1 - Fraction(f"{math.erfc(size / math.sqrt(2)):.11e}")
    number = read_number(value, "confidence")
    if not 0 < number.numerator < number.denominator:
        meant = number / 100 if 1 < number < 100 else Fraction(9, 10)
        raise InputError(
            f"confidence is {quoted(value)}, but it must lie strictly between 0 and 1; "
            f"write for example {show(meant)} or {show(100 * meant)}%"
        )
    return number


def is_float(value: object) -> bool:
    """Whether ``value`` is a Python or NumPy floating-point scalar."""
    return isinstance(value, float) or (
        (type(value).__module__ == "numpy" and isinstance(value, numbers.Real))
        and not isinstance(value, numbers.Integral)
    )


def intended_fractions(
    given: Sequence[object], exact: Sequence[Fraction]
) -> tuple[Fraction, ...] | None:
    """``exact`` with each printed float read as it was meant, or None if that changes nothing."""
    intended = tuple(map(intended_fraction, given, exact))
    return intended if any(map(is_not, intended, exact)) else None


def intended_fraction(value: object, number: Fraction) -> Fraction:
    """The short number of which ``value`` is plainly a rounding to binary, or ``number`` itself.

    A double takes 15 to 17 digits to print, and ``numpy.savetxt`` writes 19. Longer text is taken
    to be deliberate, unless it spells out a double in full.
    """
    if isinstance(value, str):
        if len(value) < 16 or "/" in value:
            return number
    elif not is_float(value):
        return number
    is_single = is_float(value) and not isinstance(value, float)
    digits, largest_denominator = (6, 100) if is_single else (15, 10**5)
    figures = _printed(value).lower().partition("e")[0].replace(".", "").strip("+-% ").strip("0")
    if len(figures) < digits or not _LEAST_DOUBLE < number < 10**300:
        return number
    if len(figures) > 17 and not is_single:
        nearest = Context(
            len(figures), ROUND_HALF_EVEN, -999, 999, traps=[]
        ).create_decimal_from_float(float(number))
        if Fraction(nearest) != number:
            return number
    short = Context(digits * 2 // 3, ROUND_HALF_EVEN, -999, 999, traps=[])
    top, bottom = number.as_integer_ratio()
    # Spreadsheets and %.15g keep 15 digits, and so are up to half of the last one away.
    slack = 5 if len(figures) == digits else 1
    rounded = short.divide(top, bottom).as_integer_ratio()
    for p, q in (rounded, _last_convergent(top, bottom, largest_denominator)):
        if 0 < abs(p * bottom - top * q) * 10**digits <= slack * top * q:
            return Fraction(p, q)
    return number


def _last_convergent(top: int, bottom: int, largest_denominator: int) -> tuple[int, int]:
    """Of the continued fraction. ``Fraction.limit_denominator`` would slow a whole small limit."""
    earlier = (0, 1)
    last = (1, 0)
    while bottom and (q := earlier[1] + top // bottom * last[1]) <= largest_denominator:
        earlier, last = last, (earlier[0] + top // bottom * last[0], q)
        top, bottom = bottom, top % bottom
    return last


def over_common_denominator(fractions: Sequence[Fraction]) -> tuple[list[int], int]:
    """The numerators of ``fractions`` over their least common denominator, and that."""
    denominator = 1
    for fraction in fractions:
        denominator = math.lcm(denominator, fraction.denominator)
        if denominator > _LARGEST_COMMON_DENOMINATOR:
            raise TooLargeError(
                "the common denominator of the input passes the limit of "
                f"{sizes.MAX_COMMON_DENOMINATOR_DIGITS:,} digits; write the numbers as decimals"
            )
    return [f.numerator * (denominator // f.denominator) for f in fractions], denominator


def coprime_integers(fractions: Sequence[Fraction]) -> list[int]:
    """The smallest whole numbers in the same ratio as ``fractions``."""
    numerators, _ = over_common_denominator(fractions)
    divisor = math.gcd(*numerators) or 1
    return [numerator // divisor for numerator in numerators]


def same_ratio(first: Sequence[Fraction], second: Sequence[Fraction]) -> bool:
    """Whether two lists of weights give the same ordering."""
    return coprime_integers(first) == coprime_integers(second)


def has_finite_decimal(number: Fraction) -> bool:
    return not pow(10, number.denominator.bit_length(), number.denominator)


def show(number: Fraction) -> str:
    """Exact text that reads back as ``number``: a decimal where there is one, else a fraction."""
    numerator, denominator = number.as_integer_ratio()
    if not has_finite_decimal(number):
        return f"{Decimal(numerator)}/{Decimal(denominator)}"
    places = 0
    while numerator % denominator:
        numerator = numerator * 10
        places = places + 1
    sign, digits, _ = Decimal(numerator // denominator).as_tuple()
    return format(Decimal((sign, digits, -places)), "g")


def show_briefly(number: Fraction) -> str:
    """As ``show``, but 1e35 keeps its exponent."""
    text = show(number)
    figures = text.rstrip("0")
    if not text.isdigit() or len(text) - len(figures) < 7:
        return text
    return f"{figures[0]}.{figures[1:]}".rstrip(".") + f"e{len(text) - 1}"


def percent(probability: Fraction) -> str:
    scaled = show(100 * probability)
    return show(probability) if "/" in scaled else f"{scaled}%"


def show_all(values: Iterable[Fraction]) -> str:
    return ", ".join(map(show, values))


def _printed(value: object) -> str:
    return float.__repr__(value) if isinstance(value, float) else str(value)


def _parse(text: str, what: str) -> Fraction:
    if len(text) > _LONGEST_TEXT:
        raise _too_long(text, what)
    whole, _, decimals = text.partition(".")
    if text.isascii() and (whole + decimals).isdigit():  # The usual case, and much the quickest.
        return Fraction(int(whole + decimals), 10 ** len(decimals))
    top, _, bottom = text.partition("/")
    if text.isascii() and top.isdigit() and bottom.isdigit() and int(bottom):
        return Fraction(int(top), int(bottom))
    body = text.strip().replace("−", "-")
    parts = list(map(_DECIMAL.fullmatch, body.removesuffix("%").split("/", 1)))
    if not all(parts):
        value, errors = value_and_errors(text, what)
        if errors or value == text:
            fault = (
                "but it is exact; remove the error"
                if errors
                else f"which is not a finite number; {FORMS}"
            )
            raise InputError(f"{what} is {quoted(text)}, {fault}")
        return _parse(value, what)
    number, divisor, *_ = [*(_decimal(part, what) for part in parts if part), Fraction(1)]
    if not divisor:
        raise InputError(f"{what} is {quoted(text)}, which divides by zero; {FORMS}")
    return number / divisor / (100 if body.endswith("%") else 1)


def _decimal(match: re.Match[str], what: str) -> Fraction:
    sign, whole, decimals, exponent = match.groups("")
    power = int(exponent or 0) - len(decimals)
    if abs(power) > 2 * _LONGEST_TEXT:
        raise _too_long(match[0], what)
    return int(sign + whole + decimals) * Fraction(10) ** power


def _too_long(value: object, what: str) -> TooLargeError:
    return TooLargeError(
        f"{what} is {quoted(value)}, past the limit on a number's length and exponent; "
        f"use at most {sizes.MAX_NUMBER_DIGITS:,} digits above and below the fraction bar"
    )
