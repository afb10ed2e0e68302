"""The experiment of a record: its channels, and the gamma factors that multiply parts of them."""

from fractions import Fraction
from typing import Any, NamedTuple

from ..verifier import Malformed, number, numbers

Numbers = list[Fraction]


class Factor(NamedTuple):
    shape: Fraction | None
    """1/r² for the standard deviation r, or None for what is known."""
    signals: dict[int, Fraction]
    backgrounds: dict[int, Fraction]
    """Both by the channel's position."""


def channels_of(record: dict[str, Any]) -> list[Numbers]:
    """The counts, the yields and the backgrounds."""
    counts, yields, _ = lists = [
        numbers(record, k) for k in ("counts", _kind(record), "backgrounds")
    ]
    if len(set(map(len, lists))) > 1 or any(n.denominator > 1 for n in counts):
        raise Malformed("it needs a whole count, a yield and a background for each channel")
    if _kind(record) == "efficiencies" and max(yields) > 1:
        raise Malformed("efficiencies must be at most 1")
    return lists


def factors_of(record: dict[str, Any]) -> list[Factor]:
    """Every way of writing an uncertainty as a factor, and last of all the part that is known."""
    _, yields, backgrounds = channels_of(record)
    kind = _kind(record)
    known = Factor(None, dict(enumerate(yields)), dict(enumerate(backgrounds)))
    factors = []

    def listed(
        owner: dict[str, Any], key: str, wholes: Numbers | None = None
    ) -> dict[int, Fraction]:
        """The entries that are not 0. In an error or a part, % is of the channel's whole."""
        values = [Fraction(0)] * len(yields) if owner.get(key) is None else numbers(owner, key)
        if len(values) != len(yields):
            raise Malformed(f"{key} needs an entry for each channel")
        for i, text in enumerate(owner.get(key) or ()):
            if wholes and str(text).strip().endswith("%"):
                if wholes is yields and kind == "efficiencies" and "%" in str(record[kind]):
                    raise Malformed(f"a % in {key} may be relative or not; write a plain number")
                values[i] *= wholes[i]
        return {i: value for i, value in enumerate(values) if value}

    def take(r: Fraction, signals: dict[int, Fraction], noises: dict[int, Fraction]) -> None:
        for parts, left in ((signals, known.signals), (noises, known.backgrounds)):
            left.update({i: left[i] - part for i, part in parts.items()})
            if r < 0 or any(left[i] < 0 for i in parts):
                raise Malformed("uncertainties must be 0 or more, and parts at most the whole")
        factors.append(Factor(r**-2, signals, noises))

    def over(deviation: Fraction, mean: Fraction) -> Fraction:
        if not mean:
            raise Malformed("an error is on a mean of 0, or on one that factors have taken")
        return deviation / mean

    keys = ("name", "uncertainty", kind, "backgrounds")
    given = [] if record.get("factors") is None else record["factors"]
    for entry in given if isinstance(given, list) else [None]:
        if not isinstance(entry, dict) or entry.keys() - keys:
            raise Malformed(f"each of the factors has an uncertainty, {kind} and backgrounds")
        parts = listed(entry, kind, yields), listed(entry, "backgrounds", backgrounds)
        if r := number(entry.get("uncertainty")):
            take(r, *parts)
    for i, error in listed(record, "background_uncertainties", backgrounds).items():
        take(over(error, known.backgrounds[i]), {}, {i: known.backgrounds[i]})

    # A factor of deviation r on the part σ/r gives the deviation σ. For the parts to fit, r is at
    # least the sum of a channel's two deviations over what is left of it.
    own = listed(record, "signal_errors", yields)
    left = dict(known.signals)
    relative = number(
        0 if record.get("signal_uncertainty") is None else record["signal_uncertainty"]
    )
    common = {i: relative * signal for i, signal in enumerate(yields) if relative and signal}
    least = {i: over(own.get(i, 0) + common.get(i, Fraction(0)), left[i]) for i in own | common}
    for i, error in own.items():
        take(least[i], {i: error / least[i]}, {})
    if relative:
        r = max(least.values(), default=relative) if relative > 0 else relative
        take(r, {i: error / r for i, error in common.items()}, {})

    events = listed(record, "off_counts")
    if (record.get("off_counts") is None) != (record.get("off_scales") is None):
        raise Malformed("off_counts and off_scales go together")
    if any(count.denominator > 1 for count in events.values()):
        raise Malformed("off_counts must be whole")
    for i, scale in listed(record, "off_scales").items():
        shape = events.get(i, Fraction(0)) + 1
        factors.append(Factor(shape, {}, {i: shape * scale}))
    return [*factors, known]


def _kind(record: dict[str, Any]) -> str:
    kinds = [key for key in ("efficiencies", "signals") if record.get(key) is not None]
    if len(kinds) != 1:
        raise Malformed("it needs either efficiencies or signals")
    return kinds[0]
