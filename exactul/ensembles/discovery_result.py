"""What :func:`discovery` finds, and its rows and JSON."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.rounding import rounded
from exactul.ensembles.ensemble import Ensemble
from exactul.model.case_keys import experiment_keys
from exactul.model.experiment import rate_symbol
from exactul.model.numbers import percent, show
from exactul.tabular.result import Tabular, plain
from exactul.tabular.sheet import Row, cell_text, number_text

_MOST_DIGITS_OF_A_LEVEL = 6


@dataclass(frozen=True)
class Discovery(Tabular):
    """Each Decimal is correctly rounded."""

    rate: Fraction | None
    """The true rate of the next three, which are None without it."""
    significance: Fraction
    power: Fraction
    median_significance: Decimal | None
    """It is infinite with no background, and minus infinity if the median is no event at all."""
    band68: tuple[Decimal, Decimal] | None
    """The 16% and 84% quantiles of the significance."""
    rate_needed: Decimal
    """The rate that reaches ``significance`` with the probability ``power``. Infinite if none."""
    _least_level: Fraction | Bounds | None = field(repr=False)
    _ensemble: Ensemble = field(repr=False)

    @property
    def weights(self) -> tuple[Fraction, ...]:
        return self._ensemble.weights

    @property
    def least_level(self) -> Fraction | Decimal | None:
        """The least k·N that reaches ``significance``.

        Where the levels lie too close together to single it out, it is correctly rounded.
        """
        level = self._least_level
        if not isinstance(level, Bounds):
            return level
        shortened = (rounded(level, digits) for digits in range(_MOST_DIGITS_OF_A_LEVEL, 0, -1))
        return next((each for each in shortened if each is not None), None)

    @property
    def least_count(self) -> int | None:
        """The same in events, if all the channels that count have one weight."""
        weights = {weight for weight in self.weights if weight}
        if len(weights) != 1 or not isinstance(self._least_level, Fraction):
            return None
        return int(self._least_level / min(weights))

    def rows(self) -> list[Row]:
        low, high = self.band68 or (None, None)
        return [
            {
                "ordering": self._ensemble.ordering,
                "rate": self.rate,
                "median_significance": self.median_significance,
                "band68_low": low,
                "band68_high": high,
                "significance": self.significance,
                "power": self.power,
                "least_count": self.least_count,
                "least_level": self.least_level,
                "rate_needed": self.rate_needed,
            }
        ]

    def to_json(self) -> dict[str, Any]:
        keys = {
            **experiment_keys(self._ensemble.experiment),
            "ordering": self._ensemble.ordering,
            "weights": self.weights,
            "rate": self.rate,
            "significance": self.significance,
            "power": self.power,
            "median_significance": self.median_significance,
            "band68": self.band68,
            "least_level": self.least_level,
            **({} if self.least_count is None else {"least_count": self.least_count}),
            "rate_needed": number_text(self.rate_needed),
        }
        return {key: plain(value) for key, value in keys.items()}

    def __str__(self) -> str:
        symbol = rate_symbol(self._ensemble.experiment)
        needed = (
            f"{show(self.significance)}σ with a power of {percent(self.power)} needs {symbol} = "
            f"{cell_text(self.rate_needed)}"
        )
        if self.rate is None:
            return needed
        median = cell_text(self.median_significance)
        return f"median {median}σ at {symbol} = {show(self.rate)}; {needed}"
