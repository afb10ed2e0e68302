"""Each channel's share of the signals that were drawn, and its Monte Carlo error."""

from collections import Counter
from fractions import Fraction
from typing import Any

from exactul.files.injections.found_missed import FoundMissed
from exactul.model.efficiency_table import EfficiencyTable
from exactul.model.numbers import Number, read_whole, show
from exactul.model.short_numbers import square_root, to_digits
from exactul.runtime.errors import InputError, quoted, warn

DIGITS = 12
"""Kept of a sum of doubles, and of a square root."""
_FEW_ROWS = 10


def deviation(variance: Fraction) -> Fraction:
    return to_digits(square_root(variance, DIGITS), DIGITS)


class Sensitivity:
    """With N drawn, s = Σx/N and var s = Σx²/N² − s²/N, over the rows of a channel."""

    def __init__(self, found: FoundMissed, generated: Number | None) -> None:
        self._found = found
        name = found.source.name
        self._x = found.by_channel()
        self._squares = found.by_channel("squares")
        listed = Fraction(found.sums["entries"].total())
        if not (listed and (generated or found.source.generated or found.sums["own"].total())):
            raise InputError(f"{name} has a header but no injections")
        self.generated, origin = _generated(found, generated)
        if self.generated is None:
            self._drawn = listed
            self._divisor = Fraction(found.sums["own"].total())
            what = "the rows' sum" if found.multipliers else "the number of rows"
            self.denominator = f"{what}, {show(to_digits(self._divisor, DIGITS))}"
            if found.judges:
                warn(
                    f"{name} does not say how many signals were drawn, so its rows are taken for "
                    "all of them; if hopeless ones were left out, the limit is too strong: give "
                    "--generated"
                )
        elif self.generated < listed:
            raise InputError(
                f"{name} lists {show(listed)} signals, more than the {self.generated} that "
                f"{origin} says were drawn"
            )
        else:
            self._drawn = self._divisor = Fraction(self.generated)
            self.denominator = f"{self.generated:,} signals drawn, from {origin}"

    def of(self, channel: str) -> Fraction:
        return self._kept(self._x[channel] / self._divisor)

    def error(self, channel: str) -> Fraction:
        variance = self._squares[channel] - self._x[channel] ** 2 / self._drawn
        return deviation(max(variance, Fraction(0)) / self._divisor**2)

    def warn_if_poorly_known(self, channel: str) -> None:
        x = self._x[channel]
        squares = self._squares[channel]
        if x**2 < _FEW_ROWS * squares:
            warn(
                f"the channel {quoted(channel)} has events, but rests on only "
                f"{float(x**2 / squares):.2g} effective row(s), so its weight is poorly known"
            )

    def table(self, parameter: str, channels: list[str], are_signals: bool) -> EfficiencyTable:
        found = self._found
        divisors: Counter[Any] = Counter()
        for (value, _), rows in found.sums["own"].items():
            divisors[value] += rows
        if 2 * len(divisors) > found.sums["entries"].total() > 20:
            warn(f"most values of {parameter} have a single injection; put them into bins first")
        if self.generated:
            divisors = Counter(dict.fromkeys(divisors, self.generated))
            if found.population is None:
                warn(
                    f"how many signals were drawn at each {parameter} is not known, so each row is "
                    "divided by all of them, and its limit is on the whole mixture; for a limit "
                    f"at each {parameter}, give --population weights that divide by its probability"
                )
        if not all(divisors.values()):
            raise InputError(
                f"at some value of {parameter} every injection has the weight 0; remove them"
            )
        values = sorted(divisors)
        table = (
            tuple(self._kept(Fraction(found.sums["x"][v, c], divisors[v])) for c in channels)
            for v in values
        )
        return EfficiencyTable(parameter, (*values,), (*table,), (*channels,), are_signals)

    def _kept(self, number: Fraction) -> Fraction:
        return to_digits(number, DIGITS) if self._found.is_rounded else number


def _generated(found: FoundMissed, given: Number | None) -> tuple[int | None, str]:
    name = found.source.name
    own = found.source.generated
    if given is None:
        what = f"total_generated in {name}"
        return None if own is None else read_whole(own, what, 1), "the file's total_generated"
    generated = read_whole(given, "the number of signals generated", 1)
    if own not in (None, generated):
        warn(f"{name} says that {quoted(own)} signals were drawn; --generated is used instead")
    return generated, "--generated"
