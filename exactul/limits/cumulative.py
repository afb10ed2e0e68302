"""The cumulative C(λ): the probability of an outcome that ranks no higher than the observed."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from importlib import import_module
from itertools import islice
from typing import Any, TypeAlias

from exactul.arithmetic.rounding import round_fraction
from exactul.arithmetic.settling import settle_all
from exactul.limits.rational_values import rational_cumulative
from exactul.limits.slope import initial_slope, is_flat
from exactul.limits.values import slope_bounds, value_bounds
from exactul.model import sizes
from exactul.model.experiment import refuse_uncertainties
from exactul.model.numbers import (
    Number,
    coprime_integers,
    read_digits,
    read_non_negative,
    read_whole,
)
from exactul.model.observation import Observation
from exactul.model.orderings import Rank
from exactul.planning.advice import refusing
from exactul.planning.stages import Effort
from exactul.regions.ranked import ranked_outcomes
from exactul.regions.region import Plane, Region
from exactul.regions.ties import masked, outcomes_within, tied_outcomes
from exactul.runtime.budget import metered
from exactul.runtime.errors import InputError, TooLargeError

Outcomes: TypeAlias = tuple[tuple[int | None, ...], ...]


@dataclass(frozen=True)
class Cumulative:
    """C(λ) for one observation. Build it with :func:`cumulative`."""

    _observation: Observation
    _region: Region = field(repr=False, compare=False)
    _effort: Effort = field(repr=False, compare=False)

    @property
    def symbol(self) -> Any:
        """The sympy symbol of the rate λ."""
        return _symbolic_form().RATE

    @cached_property
    def expr(self) -> Any:
        """The sympy expression P(λ)·exp(−Eλ − B), with rational coefficients.

        Each uncertain input turns its part of the exponential into a power.
        """
        return self._formula().expr

    @property
    def efficiency_symbols(self) -> tuple[Any, ...]:
        return tuple(_symbolic_form().channel_symbols(self._observation, "epsilon"))

    @property
    def background_symbols(self) -> tuple[Any, ...]:
        return tuple(_symbolic_form().channel_symbols(self._observation, "b"))

    def symbolic(self, efficiencies: bool = True, backgrounds: bool = False) -> Any:
        """The expression on this same region, with efficiencies or backgrounds left as symbols.

        >>> from exactul import Experiment, cumulative
        >>> experiment = Experiment({"A": "3/5", "B": "2/5"})
        >>> cumulative(experiment, {"B": 1}).symbolic()
        (epsilon_B*lambda + 1)*exp(-lambda*(epsilon_A + epsilon_B))
        """
        return self._formula(efficiencies, backgrounds).expr

    def value(self, rate: Number, digits: int | None = None) -> Decimal:
        """C at ``rate``, correctly rounded. ``digits`` is as for :func:`upper_limit`."""
        exact_rate = read_non_negative(rate, "rate")
        digits = read_digits(digits)
        region = self._region
        budget = self._effort.budget

        def is_exactly(_: int, value: Fraction) -> bool:
            return value == rational_cumulative(region, exact_rate, budget)

        if self._expects_nothing(exact_rate):
            return round_fraction(Fraction(1), digits or sizes.DEFAULT_DIGITS)
        with refusing(digits, budget, self._observation), metered(budget):
            bounds = value_bounds(region, exact_rate, digits, self._effort)
            return settle_all(bounds, digits, is_exactly).values[0]

    def derivative(self, rate: Number, digits: int | None = None) -> Decimal:
        """dC/dλ at ``rate``, correctly rounded. It is never positive."""
        exact_rate = read_non_negative(rate, "rate")
        digits = read_digits(digits)
        if self._region.totals.has_uncertain_signal:
            raise InputError("with an uncertain signal, differentiate the expression expr instead")
        # Bounds cannot settle a value that is 0 or lies on a rounding boundary.
        if self._expects_nothing(exact_rate):
            return round_fraction(initial_slope(self._region), digits or sizes.DEFAULT_DIGITS)
        with refusing(digits, self._effort.budget, self._observation), metered(self._effort.budget):
            if is_flat(self._region, exact_rate):
                return Decimal(0)
            bounds = slope_bounds(self._region, exact_rate, digits, self._effort)
            return settle_all(bounds, digits).values[0]

    def outcomes(self) -> Outcomes:
        """The region, in order. ``None`` stands for any count in a channel of weight 0."""
        ordering = self._observation.ordering
        counts = self._observation.counts
        if isinstance(ordering, Rank):
            return tuple(sorted(ranked_outcomes(ordering, counts)))
        return self._listed(outcomes_within(coprime_integers(ordering.weights), counts), None)

    def ties(self, most: int | None = None) -> Outcomes:
        """The other outcomes that rank exactly as the observed one does, or ``most`` of them."""
        ordering = self._observation.ordering
        counts = self._observation.counts
        most = None if most is None else read_whole(most, "most")
        if isinstance(ordering, Rank):
            ranked = ranked_outcomes(ordering, counts)
            return tuple(sorted(o for o, tied in ranked.items() if tied and o != counts))[:most]
        steps = 10 * sizes.MAX_LISTED_OUTCOMES
        return self._listed(tied_outcomes(coprime_integers(ordering.weights), counts, steps), most)

    def _repr_latex_(self) -> str | None:
        region = self._region
        if isinstance(region, Plane) and any(region.level > 60 * c.weight for c in region.channels):
            return None  # No notebook could typeset it; the plain repr is shown instead.
        try:
            return f"$\\displaystyle C(\\lambda) = {self._formula().latex()}$"
        except (TooLargeError, ValueError):
            return None

    def _formula(self, efficiencies: bool = False, backgrounds: bool = False) -> Any:
        form = _symbolic_form()
        experiment = self._observation.experiment
        with refusing(None, self._effort.budget):
            if not (efficiencies or backgrounds):
                return form.numeric_formula(self._region, self._effort.budget)
            refuse_uncertainties(
                experiment, "a formula with symbols has no place for uncertainties"
            )
            slopes, offsets = (
                list(symbols if is_symbolic else map(form.rational, numbers))
                for is_symbolic, symbols, numbers in (
                    (efficiencies, self.efficiency_symbols, experiment.efficiencies),
                    (backgrounds, self.background_symbols, experiment.backgrounds),
                )
            )
            return form.symbolic_formula(self._observation, self._region, slopes, offsets)

    def _expects_nothing(self, rate: Fraction) -> bool:
        totals = self._region.totals
        return not (rate * totals.efficiency or totals.background)

    def _listed(self, outcomes: Iterable[tuple[int, ...]], most: int | None) -> Outcomes:
        weights = getattr(self._observation.ordering, "weights", ())
        limit = min(sizes.MAX_LISTED_OUTCOMES, 20 * sizes.MAX_LISTED_OUTCOMES // len(weights))
        listed = sorted(islice(outcomes, limit + 1 if most is None else min(most, limit + 1)))
        if len(listed) > limit:
            raise TooLargeError(
                f"there are more than the limit of {limit:,} outcomes to list; "
                "use fewer counts or channels"
            )
        return tuple(masked(outcome, weights) for outcome in listed)


def _symbolic_form() -> Any:
    """It imports sympy, which takes longer than most values do."""
    return import_module("exactul.limits.formula")
