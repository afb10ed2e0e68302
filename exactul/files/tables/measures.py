"""The physical unit of an exposure or a live time. It changes no number: results are per it."""

import re

_WORD = re.compile(
    r"(?i)(?:[kmg]?(?:g|t|ton|tonne)|(?:kilo|mega)(?:gram|ton|tonne)|mol|mole|nuclei|atom|[ck]?m|sr"
    r"|[kmg]?pc|[afpnµμ]b|[kmgt]ev|[km]w|gw|pot|[km]?s|sec|second|min|minute|h|hr|hour|d|day|week"
    r"|month|[kmg]?(?:y|yr|year)|live)s?"
)
_JOINS = re.compile(r"\\(?:cdot|times|mathrm|text|rm)|\bx\b")
_HEADER = re.compile(
    r"(?i)(?P<name>exposures?|live[ _]?time)"
    r"(?:[ _]in(?=[ _])| ?[/,])?[ _(\[]*(?<![a-z])(?P<measure>.+?)[)\]]?"
)


def is_measure(text: str) -> bool:
    """
    >>> [is_measure(text) for text in ("kt·yr", "cm^2 s sr", "error", "2019")]
    [True, True, False, False]
    """
    words = re.findall(r"[a-zA-Zµμ]+", _JOINS.sub(" ", text))
    return bool(words) and all(map(_WORD.fullmatch, words))


def name_and_measure(header: str) -> tuple[str, str]:
    """
    >>> name_and_measure("Exposure [kg day]"), name_and_measure("exposure (error)")
    (('Exposure', 'kg day'), ('exposure (error)', ''))
    """
    match = _HEADER.fullmatch(header.strip())
    if match and is_measure(match["measure"]):
        return match["name"], match["measure"].replace("_", " ")
    return header, ""
