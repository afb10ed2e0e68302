"""The cumulative as a sympy expression, with numbers or with symbols."""

import math
import re
from fractions import Fraction
from typing import Any, NamedTuple

import sympy
from sympy.polys.rings import PolyRing

from exactul.evaluators.closed_form import (
    ClosedForm,
    Layers,
    outcome_layers,
    plane_layers,
    rate_ring,
    sum_over,
    too_large,
)
from exactul.evaluators.growth import Growth, Power
from exactul.model.numbers import coprime_integers
from exactul.model.observation import Observation
from exactul.regions.region import Plane, Region

_MOST_SYMBOLIC_TERMS = 5000
RATE = rate_ring().symbols[0]
_LONGEST_SIMPLIFIED = 50
"""sympy factorises the base of a rational power, which for longer exponents can take hours."""


class Formula(NamedTuple):
    """C(λ) = ``polynomial``·exp(``exponent``)·Π base^power."""

    polynomial: Any
    exponent: Any
    powers: tuple[tuple[Any, Any], ...] = ()

    @property
    def expr(self) -> Any:
        plain = self.polynomial * sympy.exp(self.exponent)
        held = []
        for base, power in self.powers:
            if max(abs(power.p), power.q) > _LONGEST_SIMPLIFIED:
                held.append(sympy.Pow(base, power, evaluate=False))
            else:
                plain *= base**power
        return sympy.Mul(plain, *held, evaluate=False) if held else plain

    def latex(self, **style: str) -> str:
        """sympy would multiply the powers out."""
        if not self.powers:
            return str(sympy.latex(self.expr, **style))
        factors = [(self.polynomial * sympy.exp(self.exponent), 1), *self.powers]
        return " ".join(
            f"\\left({sympy.latex(base, **style)}\\right)" + f"^{{{power}}}" * (power != 1)
            for base, power in factors
        )


def rational(number: Fraction) -> Any:
    return sympy.Rational(*number.as_integer_ratio())


def numeric_formula(region: Region, budget: int) -> Formula:
    form = ClosedForm(region, budget)
    growth = Growth.of(region.totals)
    totals = region.totals
    signal = totals.efficiency * RATE / totals.denominator

    def base(power: Power) -> Any:
        return rational(1 + power.offset) + rational(power.slope) * signal

    variables = [RATE, *(1 / base(power) for power in form.powers)]
    terms = (
        sympy.Rational(top, bottom) * sympy.Mul(*map(pow, variables, monomial))
        for monomial, top, bottom in form.terms
    )
    exponent = rational(growth.offset) + rational(growth.slope) * signal
    powers = tuple((base(power), -rational(power.shape)) for power in growth.powers)
    return Formula(sympy.Add(*terms), -exponent, powers)


def channel_symbols(observation: Observation, letter: str) -> tuple[Any, ...]:
    """Symbols such as ``epsilon_AB``; they are numbered where names would not stay distinct."""
    labels = [name.replace("+", "") for name in observation.experiment.channels or ()]
    plain = all(re.fullmatch("[A-Za-z0-9]+", label) for label in labels)
    if not plain or len(set(labels)) < len(observation.counts):
        labels = [str(place + 1) for place in range(len(observation.counts))]
    return tuple(sympy.Symbol(f"{letter}_{label}", nonnegative=True) for label in labels)


def symbolic_formula(
    observation: Observation, region: Region, efficiencies: list[Any], backgrounds: list[Any]
) -> Formula:
    """The region stays that of the numbers; each mean is built from the entries given."""
    if isinstance(region, Plane):
        weights = coprime_integers(observation.ordering.weights)  # type: ignore[union-attr]
        kept = [i for i, weight in enumerate(weights) if weight]
        layers = plane_layers([weights[i] for i in kept], region.level)
    else:
        kept = list(range(len(observation.counts)))
        layers = outcome_layers(region.outcomes)
    means = [efficiencies[i] * RATE + backgrounds[i] for i in kept]
    if _term_count(layers, means) > _MOST_SYMBOLIC_TERMS:
        raise too_large(f"more than {_MOST_SYMBOLIC_TERMS:,} terms with symbols")
    occurring = (mean for mean, layer in zip(means, layers, strict=True) if len(layer[0]) > 1)
    ring = PolyRing(sorted(sympy.Add(RATE, *occurring).free_symbols, key=str), sympy.QQ)
    terms = [
        [ring.one]
        + [ring(mean) ** n * sympy.QQ(1, math.factorial(n)) for n in range(1, len(layer[0]))]
        for mean, layer in zip(means, layers, strict=True)
    ]
    exponent = sympy.Add(*(efficiencies[i] for i in kept)) * RATE
    exponent += sympy.Add(*(backgrounds[i] for i in kept))
    return Formula(sum_over(layers, terms, ring.one).as_expr(), -exponent)


def _term_count(layers: Layers, means: list[Any]) -> int:
    """The terms of the expanded polynomial: a power of a sum of two has N + 1."""
    counts = [
        [n + 1 if mean.is_Add else 1 for n in range(len(layer[0]))]
        for mean, layer in zip(means, layers, strict=True)
    ]
    return int(sum_over(layers, counts, 1))
