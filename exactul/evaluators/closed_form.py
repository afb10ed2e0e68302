"""The polynomial P(λ), built exactly in a sympy ring, and the evaluator that solves it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from fractions import Fraction
from functools import cache, cached_property
from itertools import accumulate, starmap
from operator import mul
from typing import Any, TypeAlias

from exactul.arithmetic.precision import EXACT, Arithmetic, Real
from exactul.evaluators.count_terms import count_terms
from exactul.evaluators.growth import power_of
from exactul.evaluators.interface import Job, Offer, Sum
from exactul.model import sizes
from exactul.regions.region import Channel, Plane, Region, Totals, symbolic_factors
from exactul.runtime.budget import OverBudget, limited, spend
from exactul.runtime.progress import track

Layers: TypeAlias = list[list[Sequence[int]]]
"""A region as a graph with one layer for each channel.

A node stands for all that the later channels may still do. Its N-th entry is the node of the
next layer that follows a count of N. Outcomes that leave the same freedom share a node.
"""
Term: TypeAlias = tuple[tuple[int, ...], int, int]
"""The powers of λ and of each w, with the numerator and the denominator of their coefficient."""

_MOST_PRODUCTS = 5 * sizes.MAX_LISTED_OUTCOMES


@cache
def rate_ring(factors: int = 0) -> Any:
    """Whole polynomials in λ and in some gamma factors."""
    from sympy import ZZ, Symbol, symbols  # This takes longer than most limits, so it waits.
    from sympy.polys.rings import PolyRing

    return PolyRing([Symbol("lambda", nonnegative=True), *symbols(f"g:{factors}")], ZZ)


def plane_layers(weights: Sequence[int], level: int) -> Layers:
    """The outcomes with k·N ≤ ``level``."""
    layers: Layers = []
    rooms: Iterable[int] = [level]
    edges = 0
    for weight in weights:
        edges += sum(room // weight + 1 for room in rooms)
        if edges > _MOST_PRODUCTS:
            raise too_large(f"more than {_MOST_PRODUCTS:,} products")
        following: dict[int, int] = {}
        node = following.setdefault
        layers.append([[node(x, len(following)) for x in range(r, -1, -weight)] for r in rooms])
        rooms = following
    return layers


def outcome_layers(outcomes: Iterable[tuple[int, ...]]) -> Layers:
    layers: Layers = []
    node_after = dict.fromkeys(sorted(outcomes), 0)
    while () not in node_after:
        children: dict[tuple[int, ...], list[int]] = {}
        for prefix, node in node_after.items():
            children.setdefault(prefix[:-1], []).append(node)
        nodes: dict[Sequence[int], int] = {}
        node_after = {
            prefix: nodes.setdefault(tuple(entries), len(nodes))
            for prefix, entries in children.items()
        }
        layers.append(list(nodes))
    return layers[::-1]


def sum_over(layers: Layers, terms: Sequence[Sequence[Any]], one: Any) -> Any:
    """Σ over the region of Π ``terms[channel][count]``, in the ring of ``one``."""
    if not layers:
        return one
    partial_sums = list(accumulate(terms[-1]))
    sums = [partial_sums[len(node) - 1] for node in layers[-1]]
    for layer, factors in zip(layers[-2::-1], terms[-2::-1], strict=True):
        later = sums
        sums = []
        for node in track(layer, "closed form", len(layer)):
            total = factors[0] * later[node[0]]
            if isinstance(total, dict) and len(total) > 100:  # A polynomial that may be costly.
                spend(4 * len(total) * sum(map(len, factors[: len(node)])))
            for count in range(1, len(node)):
                total += factors[count] * later[node[count]]
            sums.append(total)
    return sums[0]


class ClosedForm:
    """P = Σ c·λᵖ·Π wⱼⁿ, with rational coefficients c.

    The sum (19) is a polynomial in λ and in the ``symbolic_factors``. Averaging over one of shape a
    turns its n-th power into a·(a + 1)⋯(a + n − 1)/aⁿ·wⁿ, where 1/w is the base of its power in the
    growth [derivations/product/factors.py].
    """

    def __init__(self, region: Region, budget: int | None = None) -> None:
        factors = symbolic_factors(region)
        totals = region.totals
        wholes = {part.factor: part for part in totals.parts}
        self.powers = [power_of(wholes[factor], totals) for factor in factors]
        polynomial, scale = _polynomial(region, factors, budget)
        self.terms: list[Term] = []
        for monomial, coefficient in polynomial.items():
            top = int(coefficient)
            bottom = scale
            for (shape, _, _), n in zip(self.powers, monomial[1:], strict=True):
                a, b = shape.as_integer_ratio()
                top = top * math.prod(range(a, a + n * b, b))
                bottom = bottom * a**n
            self.terms.append((monomial, top, bottom))
        self._totals = totals
        self._rounded: tuple[object, dict[tuple[int, ...], list[Any]]] = None, {}

    def evaluate(self, signal: Real, arithmetic: Arithmetic[Real]) -> Sum[Real]:
        spend(len(self.terms) * (2 + len(self.powers)) * arithmetic.cost)
        if self._rounded[0] is not arithmetic:
            rows = {key: list(starmap(arithmetic.ratio, row)) for key, row in self._rows.items()}
            self._rounded = arithmetic, rows
        bases = [
            arithmetic.ratio(*(1 + b).as_integer_ratio())
            + arithmetic.ratio(*c.as_integer_ratio()) * signal
            for _, b, c in self.powers
        ]
        values = []
        roundings = 0
        for exponents, (value, *lower) in self._rounded[1].items():
            for coefficient in lower:
                value = value * signal + coefficient
            for base, exponent in zip(bases, exponents, strict=True):
                for _ in range(exponent):
                    value /= base
            values.append(value)
            # A coefficient; a product and a sum for each power of u; a base and a quotient for a w.
            roundings = max(roundings, 1 + 2 * len(lower) + 4 * sum(exponents))
        value = sum(values[1:], values[0])
        return Sum(value, arithmetic.error(value, roundings + len(values)))

    @cached_property
    def _rows(self) -> dict[tuple[int, ...], list[tuple[int, int]]]:
        """For each product of w's, the coefficients of the powers of u = Eλ, highest first."""
        efficiency = self._totals.efficiency
        denominator = self._totals.denominator
        rows: dict[tuple[int, ...], list[tuple[int, int]]] = {}
        for monomial, top, bottom in sorted(self.terms, reverse=True):
            spend(bottom.bit_length() / 15)
            power = monomial[0]
            row = rows.setdefault(monomial[1:], [(0, 1)] * (power + 1))
            row[-1 - power] = top * denominator**power, bottom * efficiency**power
        return rows


def _polynomial(region: Region, factors: list[int], budget: int | None) -> tuple[Any, int]:
    """Σ over the region of Π μᴺ/N!, as a whole polynomial and its denominator."""
    if isinstance(region, Plane):
        layers = plane_layers([channel.weight for channel in region.channels], region.level)
    else:
        layers = outcome_layers(region.outcomes)
    if budget is not None:
        if (cost := _cost(region, layers)) > budget:
            raise too_large(
                f"a budget of about {2 * cost:.0e} steps, where {budget:.3g} are allowed"
            )
        spend(cost)
    terms = []
    scale = 1
    allowance: AbstractContextManager[None] = nullcontext()
    if budget and factors:  # The estimate above does not know what they cost.
        allowance = limited(budget / 10, too_large("more work").args[0])
    with allowance:
        for channel, layer in zip(region.channels, layers, strict=True):
            most = max(map(len, layer)) - 1
            scaled, factor = _scaled_terms(channel, region.totals, factors, most)
            terms.append(scaled)
            scale *= factor
        return sum_over(layers, terms, rate_ring(len(factors)).one), scale


def too_large(need: str) -> OverBudget:
    return OverBudget(
        f"the closed form of this region is too large: it needs {need}. Use fewer counts or "
        "channels; a limit by weights can still be computed without the closed form"
    )


def _scaled_terms(
    channel: Channel, totals: Totals, factors: list[int], most: int
) -> tuple[list[Any], int]:
    """The channel's terms for N ≤ ``most`` as whole polynomials, and their common denominator."""
    if channel.parts or factors:
        return _terms_with_factors(channel, totals, factors, most)
    # Written out by the binomial theorem, which is three times as fast as multiplying in the ring.
    efficiency, background = channel.known
    ring = rate_ring()
    whole = ring.domain.dtype
    common = totals.denominator**most * math.factorial(most)
    scale = common
    terms = [ring.dtype({(0,): whole(scale)})]
    for count in range(1, most + 1):
        scale //= totals.denominator * count
        # The ring must be given no coefficient of 0.
        lowest = 0 if background else count
        highest = count if efficiency else 0
        coefficients = {
            (j,): whole(scale * math.comb(count, j) * efficiency**j * background ** (count - j))
            for j in range(lowest, highest + 1)
        }
        terms.append(ring.dtype(coefficients))
    return terms, common


def _terms_with_factors(
    channel: Channel, totals: Totals, factors: list[int], most: int
) -> tuple[list[Any], int]:
    """Of N events, j are from what is symbolic. The terms of the other N − j are numbers."""
    efficiency, background = channel.known
    denominator = totals.denominator
    own = tuple(part for part in channel.parts if part.factor not in factors)
    gammas = totals.gammas_of(channel._replace(parts=own), Fraction(0))
    numbers = count_terms(Fraction(background, denominator), gammas, most, EXACT, may_cut=False)
    common = math.lcm(*(term.denominator for term in numbers))
    numerators = [int(term * common) for term in numbers]

    ring = rate_ring(len(factors))
    rate, *variables = ring.gens
    mean = efficiency * rate
    for place, signal, other in set(channel.parts) - set(own):
        mean += variables[factors.index(place)] * (signal * rate + other)
    scale = denominator**most * math.factorial(most)
    powers = [ring(scale)]
    for j in range(1, most + 1):
        spend(20 * len(powers[-1]) * (len(mean) + most - j))
        powers.append((powers[-1] * mean).quo_ground(denominator * j))
    terms = [sum(map(mul, powers, numerators[n::-1]), ring.zero) for n in range(most + 1)]
    return terms, scale * common


def _cost(region: Region, layers: Layers) -> float:
    """Estimated steps: the products of coefficients, weighted by the integers' lengths."""
    cost = 0.0
    later_words = 0.0
    degrees: list[int] = []
    for layer, channel in zip(layers[::-1], region.channels[::-1], strict=True):
        most = max(map(len, layer)) - 1
        parts = [region.totals.denominator, most]
        gammas = region.totals.gammas_of(channel, Fraction(0))
        parts += [n for gamma in gammas for part in gamma for n in part.as_integer_ratio()]
        words = 1 + most * sum(part.bit_length() for part in parts) / 30
        cost += (most + 1) ** 2 * (10 + 3 * words)  # Mostly the bytes of this channel's terms.
        if degrees:
            products = sum((n + 1) * (degrees[c] + 1) for node in layer for n, c in enumerate(node))
            cost += products * (4 + words * later_words / 100) + 100 * sum(map(len, layer))
            degrees = [max(n + degrees[c] for n, c in enumerate(node)) for node in layer]
        else:
            degrees = [len(node) - 1 for node in layer]
        later_words += words
    return cost


def offers(job: Job) -> Iterator[Offer]:
    """A small region is always sympy's, as the paper has it."""
    if job.plane.is_small:
        yield Offer(ClosedForm(job.plane), 0)
    elif job.is_forced:
        yield Offer(ClosedForm(job.plane, job.budget), 0)
