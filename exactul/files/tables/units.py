r"""What a header says about the scale of its column.

    header = (word | sign | mark)*
    mark   = "%" | "percent" | "‰" | "ppm" | "relative" | "absolute" | power
    power  = ["×" | "in units of"] ("10^" integer | "1e" integer | "1000" | "thousands")

The same marks may stand in a row of units, in ECSV's units, or in a line above the header.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from exactul.model.channels import is_plain_unit
from exactul.model.quantity import LOWERED_DIGITS

_NAMED_POWERS = {"‰": -3, "permil": -3, "permille": -3, "ppm": -6, "thousands": 3, "millions": 6}
_TIMES = r"(?:\\times|\\cdot|[×·⋅*]|(?<![a-z])x)"
_MARK = re.compile(
    rf"""(?:(?<![a-z])in\ (?:units\ of\ )?)?(?:
        (?P<percent>%|(?<![a-z])(?:per\ ?cent(?:age)?|pct)(?![a-z]))
      | (?<![a-z])(?P<relative>rel(?:ative)?|frac(?:tional)?)(?![a-z])
      | (?<![a-z])(?P<absolute>abs(?:olute)?)(?![a-z])
      | (?P<named>‰|(?<![a-z])(?:per\ ?mil(?:le)?|ppm|thousands|millions)(?![a-z]))
      | (?:(?P<times>{_TIMES}\ ?)|(?<![\w.=]))(?:
            10(?:\^|\*\*)[{{(]?(?P<raised>[-+]?\d\d?)(?:\}}|(?<=\(.)\)|(?<=\(..)\))?
          | 1(?:\.0*)?e(?P<exponent>[-+]?\d\d?)
          | (?(times)|(?!))1(?P<zeros>0{{1,9}})
        )(?![\d.])
    )""",
    re.VERBOSE | re.IGNORECASE,
)
_OVER_ITS_VALUE = re.compile(
    r"(?i)(?P<error>(?:.*[^a-z])?(?P<value>[a-z]+)(?![a-z])[^/]*?) ?/ ?(?P=value)(?P<rest>\W*)"
)
"""As in ``σ(bkg)/bkg``."""
_QUOTED_SHARE = re.compile(r"(?<![\w.])[\d.]+$")
"""The 95 of ``95% CL``, whose sign is no unit."""
_SUPERSCRIPT = re.compile(r"(?<=10)[⁻⁺]?[⁰¹²³⁴-⁹]+")
_MEASURES = r"[afpn]b|hz|[kmgt]ev|s|h|d|days?|y|yrs?|years?|kg|tonnes?"
_PHYSICAL = re.compile(
    rf"(?i)\bper[ _][a-z]+|/ ?(?:{_MEASURES}|10+)\b|\b(?:log(?:10)?|ln|sqrt|squared|variance)\b"
    rf"|(?<=[(\[])(?:(?:[afpn]b|hz|days?|yrs?|years?)(?:\^?\{{?-1\}}?)?|k|1[ ,]?0+s?)(?=[)\]])"
)
"""Units that matter even where the user has given the column its role."""
NO_UNIT = ("-", "–", "—", "unitless", "dimensionless")
_LONGEST = 300


class Unit(NamedTuple):
    is_percent: bool = False
    power: int = 0
    """The cells are in units of 10 to this power."""
    is_relative: bool = False
    is_absolute: bool = False
    is_doubtful: bool = False
    """Authors write ×10³ both for what the cells lack, and for what has been done to them."""
    unknown: str = ""
    """A unit that is not understood."""

    @property
    def is_scaled(self) -> bool:
        return self.is_percent or bool(self.power)


@lru_cache(maxsize=4096)
def name_and_unit(header: str) -> tuple[str, Unit]:
    """
    >>> name, unit = name_and_unit("Rel. error (×10⁻³)")
    >>> name, unit.is_relative, unit.power
    ('error', True, -3)
    """
    if len(header) > _LONGEST:
        return header, Unit()
    text = _SUPERSCRIPT.sub(lambda digits: "^" + digits[0].translate(LOWERED_DIGITS), header)
    text = re.sub(r"(?<=[a-z])(?=Rel|Abs|Pct|Percent)|(?<=\b[Rr]el)(?=[A-Z]|err|unc)", " ", text)
    text = text.replace("−", "-").replace("$", "").replace("\\%", "%")
    unit = Unit()
    if ratio := _OVER_ITS_VALUE.fullmatch(text):
        text = f"relative {ratio['error']}{ratio['rest']}"

    def take(mark: re.Match[str]) -> str:
        nonlocal unit
        before = text[: mark.start()]
        if mark[0] == "%" and _QUOTED_SHARE.search(before):
            return mark[0]
        unit = joined(unit, _unit_of(mark, before))
        return " "

    name = _MARK.sub(take, text)
    if name == text:
        name = header
    else:
        name = re.sub(r"[(\[][\s.,/]*[)\]]", " ", name)
        name = re.sub(r"(?<=[(\[])[\s.,]+|[\s,]+(?=[)\]])", "", name)
        name = " ".join(name.replace("_ _", "_").split()).strip(" ._,/")
    if physical := _PHYSICAL.search(name):
        unit = unit._replace(unknown=unit.unknown or physical[0])
    return name, unit


def unit_in(text: str) -> Unit:
    """Of a text that should be nothing but a unit."""
    rest, unit = name_and_unit(text.strip("[]() "))
    return unit if is_plain_unit(rest) or rest in NO_UNIT else unit._replace(unknown=text)


def joined(first: Unit, second: Unit) -> Unit:
    """A unit may be given twice. Two scales that differ are not understood."""
    have_scales = first.is_scaled and second.is_scaled
    if have_scales and (first.is_percent, first.power) != (second.is_percent, second.power):
        return first._replace(unknown="%" if second.is_percent else f"10^{second.power}")
    return Unit(*(own or other for own, other in zip(first, second, strict=True)))  # type: ignore[arg-type]


def scaled(number: str, power: int) -> str:
    """
    >>> scaled("3.1", 3), scaled("1e-2/3", -1), scaled("5%", 1)
    ('3.1e3', '1e-3/3', '5e1%')
    """
    match = re.fullmatch(r"([-+−]?[\d.]+)(?:[eE]([-+]?\d{1,9}))?(\s*[/%].*)?", number)
    if not (match and power):
        return number
    return f"{match[1]}e{int(match[2] or 0) + power}{match[3] or ''}"


def _unit_of(mark: re.Match[str], before: str) -> Unit:
    if mark["named"]:
        return Unit(power=_NAMED_POWERS[mark["named"].lower().replace(" ", "")])
    if not (mark["raised"] or mark["exponent"] or mark["zeros"]):
        return Unit(
            is_percent=bool(mark["percent"]),
            is_relative=bool(mark["relative"]),
            is_absolute=bool(mark["absolute"]),
        )
    power = len(mark["zeros"]) if mark["zeros"] else int(mark["raised"] or mark["exponent"])
    is_unit = before.rstrip().endswith(("(", "[", "/")) or mark[0].lower().startswith("in")
    if before.strip() and not is_unit and not (mark["times"] and power < 0):
        return Unit(unknown=mark[0].strip())  # In "eff × 10³" the cells are the product.
    return Unit(power=power, is_doubtful=bool(mark["times"]) and power > 0)
