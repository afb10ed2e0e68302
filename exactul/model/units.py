"""What a user calls the quantity that is limited, and whether its reciprocal is wanted."""

from typing import NamedTuple

from exactul.model.experiment import Experiment, rate_symbol
from exactul.runtime.errors import InputError, quoted


class Units(NamedTuple):
    """With a live time the quantity is λ/T, and otherwise λ or μ itself; or their reciprocal."""

    quantity: str | None = None
    unit: str | None = None
    is_reciprocal: bool = False

    @property
    def are_given(self) -> bool:
        return any(self)

    def formula(self, experiment: Experiment) -> str:
        symbol = rate_symbol(experiment)
        if self.is_reciprocal:
            return f"T/{symbol}" if experiment.livetime else f"1/{symbol}"
        return f"{symbol}/T" if experiment.livetime else symbol

    def name(self, experiment: Experiment) -> str:
        return self.quantity or self.formula(experiment)

    def after(self, number: str) -> str:
        """A word such as ``empty`` has no unit."""
        return f"{number} {self.unit}" if self.unit and number[-1].isdigit() else number


NO_UNITS = Units()


def read_units(quantity: object, unit: object, reciprocal: object) -> Units:
    def text(value: object, what: str) -> str | None:
        if value is not None and not (isinstance(value, str) and value.strip()):
            raise InputError(f"the {what} is {quoted(value)}; give its name as text")
        return None if value is None else str(value).strip()

    return Units(text(quantity, "quantity"), text(unit, "unit"), bool(reciprocal))
