"""Python's format specifications, applied to a result without inventing a digit."""

import re
from decimal import ROUND_HALF_EVEN, Decimal, localcontext

from exactul.arithmetic.precision import context
from exactul.arithmetic.rounding import Fixed, enclosure_of
from exactul.runtime.errors import InputError, quoted

_SPEC = re.compile(
    r"(?P<layout>(?P<align>.?[<>=^])?[-+ ]?0?(?P<width>\d*),?)"
    r"(?:\.(?P<places>\d+))?(?P<kind>[eEfFgG%s]?)"
)


def formatted(text: str, value: Decimal | None, digits: int, spec: str) -> str:
    """``value`` to the places of ``spec``, or to fewer if its ``digits`` do not settle them.

    Rounding a rounded number again can be wrong, so it is the ends of its range that are rounded.
    """
    if not (match := _SPEC.fullmatch(spec)):
        raise InputError(f"the format {quoted(spec)} is unknown; use one such as .3f, .2e or >12")
    layout, align, width, places, kind = match.group("layout", "align", "width", "places", "kind")
    if value is None or kind == "s" or not (places or kind):
        side = (align or ("<" if kind == "s" else ">")).replace("=", ">")
        return format(text, side + width)
    kind = kind or "g"
    if isinstance(value, Fixed):
        digits = len(value.as_tuple().digits)
    with localcontext(context(digits + 10, ROUND_HALF_EVEN)) as exact:
        ends = [value]
        low, high = enclosure_of(value, digits)
        if low < high:  # Just inside the boundaries, which the true value is too.
            ends = [exact.next_plus(low) if value else Decimal(0), exact.next_minus(high)]
        most = int(places or 6)
        if value and kind in "gGeE":
            most = min(most, digits)
        for fewer in range(most, -1 if kind not in "gG" else 0, -1):
            shown = {format(end, f"{layout}.{fewer}{kind}") for end in ends}
            if len(shown) == 1:
                return _with_two_exponent_digits(shown.pop(), bool(width))
    return formatted(text, None, digits, spec)


def _with_two_exponent_digits(text: str, is_padded: bool) -> str:
    """As a float would print it."""
    longer = re.sub(r"([eE][+-])(\d)(?!\d)", r"\g<1>0\2", text)
    if is_padded and longer != text:
        return longer[1:] if longer[0] == " " else longer.removesuffix(" ")
    return longer
