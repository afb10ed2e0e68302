r"""The one grammar of a written number, for cells, options and Python alike.

    quantity = value error*  |  "(" value error* ")" scale  |  concise scale
    value    = numeral ["/" numeral] ["%"]
    error    = "±" value [label]
    concise  = decimal "(" digits ")" …                      12.3(12) is 12.3 ± 1.2
    scale    = ["e" integer] ["%"]

Markup is first put into that form. What is not understood stays, so that the text is refused.
"""

import re
from collections.abc import Callable
from decimal import Decimal

from exactul.runtime.errors import InputError, quoted

FORMS = "write it like 0.345, 1/3, 2e-12 or 34.5%"

_GROUP = r"\{((?:[^{}]|\{[^{}]*\})*)\}"
_STYLES = r"text(?:bf|it|rm|sf|tt|normal)?|math(?:bf|it|rm|sf|tt|cal)|emph|mbox|ensuremath|bm"
_MARKUP = [
    (re.compile(pattern), meaning)
    for pattern, meaning in (
        (r"\$|\\[()]|\\(?:left|right|bf|it|rm)\b|(?<=\d)(?:\\,|[\u2009\u202f])(?=\d{3}(?!\d))", ""),
        (rf"\\[hv]?phantom{_GROUP}|\\[,;:! ]|\\q?quad\b|(?<=[^~])~(?=[^~])", " "),
        (rf"\\textsuperscript{_GROUP}", r"^{\1}"),
        (r"\\pm(?![a-z])|(?<=[\d%.)])\s*\+/?[-−](?=\s*[\d.,])", "±"),
        (r"\\num\{([^{}e]*±[^{}e]*)(e[^{}]*)\}", r"(\1)\2"),  # In siunitx, the power is shared.
        *[(rf"\\(?:{_STYLES}|num){_GROUP}", r"\1")] * 2,
        (r"\\[td]?frac\{([\d.]+)\}\{([\d.]+)\}", r"\1/\2"),
        (r"^\s*\{([^{}]*)\}\s*$|(?<=\d)\{([.,])\}", r"\1\2"),
        (r"\\(?:var)?epsilon", "ε"),
        (r"\\([%_&#|])", r"\1"),
    )
]
_POWER = re.compile(
    r"(?<=[\d.%)}])"
    r"\s*(?:\\times|\\cdot|[×·⋅x*])\s*10(?:\^\{([-+−]?\d+)\}|\^([-+−]?\d+)|([⁻⁺]?[⁰¹²³⁴-⁹]+))"
)
LOWERED_DIGITS = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")

_DECIMAL = r"[+\-−]?(?:\d[\d.,]*|[.,]\d+)"
_EXPONENT = r"[eE][+\-−]?\d+"
VALUE = rf"{_DECIMAL}(?:{_EXPONENT})?(?:\s*/\s*{_DECIMAL}(?:{_EXPONENT})?)?(?:\s*%)?"
_LABEL = r"(?:\s*[_(]?\{?\s*(?:stat|syst?|theo|th|lumi|exp)[a-z]*\.?\s*\}?\)?)?"
_SCALE = rf"(?P<power>{_EXPONENT})?\s*(?P<percent>%)?"
_ERROR = re.compile(rf"\s*±\s*({VALUE}){_LABEL}")
_WITH_ERRORS = rf"(?P<value>{VALUE})(?P<errors>(?:{_ERROR.pattern})*)"
_FORMS = (
    re.compile(_WITH_ERRORS),
    re.compile(rf"\(\s*(?=.*±){_WITH_ERRORS}\s*\){_SCALE}"),
    re.compile(rf"(?P<value>{_DECIMAL})(?P<concise>(?:\(\d+(?:[.,]\d+)?\))+){_SCALE}"),
)
_TWO_SIDES = re.compile(r"\d[\s(]*[_^]?\{?\s*[-+−]\s*[\d.,]+\}?[\s/,]*[_^]?\{?\s*[-+−]\s*[\d.]")
_LONGEST = 10_000


def without_markup(text: str) -> str:
    r"""
    >>> without_markup(r"$(1.23 \pm 0.12) \times 10^{1}$"), without_markup(r"14\textsuperscript{1}")
    ('(1.23 ± 0.12)e1', '14^{1}')
    """
    for pattern, meaning in _MARKUP:
        text = pattern.sub(meaning, text)
    if not _is_power_ambiguous(text):
        text = _POWER.sub(
            lambda power: "e" + "".join(power.groups("")).translate(LOWERED_DIGITS), text
        )
    return " ".join(text.split())


def is_quantity(text: str) -> bool:
    """Whether it is meant as one, though it may be asymmetric."""
    text = without_markup(text) if text[:1] in "$\\" or "+" in text else text
    return any(form.fullmatch(text) for form in _FORMS) or bool(
        text[:1].isdigit() and _TWO_SIDES.search(text)
    )


def value_and_errors(
    text: str, what: str, numeral: Callable[[str], str] = str
) -> tuple[str, list[str]]:
    """Each as a plain number. ``numeral`` settles what its commas and points mean.

    >>> value_and_errors("1.23(12)e1", "it"), value_and_errors("3 ± 1 (stat) ± 5%", "it")
    (('1.23e1', ['0.12e1']), ('3', ['1', '5%']))
    """
    plain = without_markup(text[:_LONGEST])
    match = next(filter(None, (form.fullmatch(plain) for form in _FORMS)), None)
    parts = match.groupdict("") if match and len(text) <= _LONGEST else {}
    value = parts.get("value", "")
    errors = _ERROR.findall(parts.get("errors", ""))
    scale = parts.get("power", "") + parts.get("percent", "")
    if not parts or (scale and not all(re.fullmatch(_DECIMAL, x) for x in (value, *errors))):
        raise _not_understood(text, plain, what)
    places = len(numeral(value).partition(".")[2])
    numbers = list(map(numeral, (value, *errors)))
    for digits in re.findall(r"[\d.,]+", parts.get("concise", "")):
        last = f"{Decimal(f'{digits}e-{places}'):f}" if digits.isdigit() else numeral(digits)
        numbers.append(last + "%" * (numbers[0].endswith("%") and not last.endswith("%")))
    # A column's own % sign comes back from ``numeral``, and belongs after the power.
    value, *errors = (
        x[:-1] + scale.rstrip("%") + "%" if x[-1] == "%" else x + scale for x in numbers
    )
    return value, errors


def asymmetric(what: str) -> InputError:
    return InputError(
        f"{what} is an asymmetric error, which is not modelled; give one standard deviation, such "
        "as the larger side, or give the sideband that it came from as off_counts and off_scales"
    )


def _is_power_ambiguous(text: str) -> bool:
    """As in 1.2 ± 0.1 × 10³, which authors write for either meaning."""
    value, _, errors = text.partition("±")
    has_own = _POWER.search(value) or re.search(_EXPONENT, value)
    return bool(_POWER.search(errors)) and not has_own and not value.strip().startswith("(")


def _not_understood(text: str, plain: str, what: str) -> InputError:
    if _TWO_SIDES.search(plain):
        return asymmetric(f"{what}, {quoted(text)},")
    if _is_power_ambiguous(plain):
        return InputError(
            f"{what} is {quoted(text)}, whose power of ten may be the error's alone; bracket what "
            "it multiplies, as in (1.2 ± 0.1) × 10^3"
        )
    start = _FORMS[0].match(plain)
    rest = plain[start.end() :].strip() if start else ""
    fault = f"in which {quoted(rest)} is not understood" if rest else "which is not a finite number"
    return InputError(
        f"{what} is {quoted(text)}, {fault}; {FORMS}" if plain else f"{what} is empty; {FORMS}"
    )
