"""One sample of a workspace in one bin, and what varies it."""

from dataclasses import dataclass, field
from fractions import Fraction

from exactul.files.nuisances import Component


@dataclass
class Sample:
    """Modifiers are keyed by name, and those of one name follow one parameter."""

    component: Component
    nominal: Fraction
    """Its rate before any fixed factor."""
    factors: dict[str, tuple[float, float]] = field(default_factory=dict)
    """Of each normsys, at −1σ and +1σ."""
    shifts: dict[str, tuple[float, float]] = field(default_factory=dict)
    """The events that each histosys adds, at −1σ and +1σ."""
    widths: dict[str, float] = field(default_factory=dict)
    """The relative deviation of each parameter that multiplies it as it is."""

    @property
    def parameters(self) -> list[str]:
        return [*self.factors, *self.widths, *self.shifts]
