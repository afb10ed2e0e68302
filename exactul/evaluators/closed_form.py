"""The polynomial P(λ), built exactly in a sympy ring, and the evaluator that solves it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate, starmap
from operator import mul
from typing import Any, TypeAlias

from exactul.arithmetic.precision import EXACT, Arithmetic, Real
from exactul.evaluators.count_terms import count_terms
from exactul.evaluators.interface import Job, Offer, Sum
from exactul.model import sizes
from exactul.regions.region import Channel, Plane, Region
from exactul.runtime.budget import OverBudget, spend
from exactul.runtime.progress import track

Layers: TypeAlias = list[list[Sequence[int]]]
"""A region as a graph with one layer for each channel.

A node stands for all that the later channels may still do. Its N-th entry is the node of the
next layer that follows a count of N. Outcomes that leave the same freedom share a node.
"""


_MOST_PRODUCTS = 5 * sizes.MAX_LISTED_OUTCOMES


@cache
def rate_ring() -> Any:
    """Whole polynomials in λ. Importing sympy takes longer than most limits, so it waits."""
    from sympy import ZZ, Symbol
    from sympy.polys.rings import PolyRing

    return PolyRing([Symbol("lambda", nonnegative=True)], ZZ)


def plane_layers(weights: Sequence[int], level: int) -> Layers:
    """The outcomes with k·N ≤ ``level``."""
    layers: Layers = []
    rooms: Iterable[int] = [level]
    edges = 0
    for weight in weights:
        if (edges := edges + sum(room // weight + 1 for room in rooms)) > _MOST_PRODUCTS:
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
        later, sums = sums, []
        for node in track(layer, "closed form", len(layer)):
            total = factors[0] * later[node[0]]
            for count in range(1, len(node)):
                total += factors[count] * later[node[count]]
            sums.append(total)
    return sums[0]


def closed_form(region: Region, budget: int | None = None) -> tuple[list[int], int]:
    """The coefficients of P, lowest first, as numerators over one denominator.

    Its variable is λ. For an uncertain signal it is λ/(1 + Eλ/shape), because averaging λʲ·exp(−Eλ)
    over the gamma factor gives that to the power j, times shape·(shape + 1)⋯(shape + j − 1)/shapeʲ.
    """
    if isinstance(region, Plane):
        layers = plane_layers([channel.weight for channel in region.channels], region.level)
    else:
        layers = outcome_layers(region.outcomes)
    denominator = region.totals.denominator
    highest = [max(map(len, layer)) - 1 for layer in layers]
    if budget is not None:
        if (cost := closed_form_cost(region, layers)) > budget:
            raise too_large(
                f"a budget of about {2 * cost:.0e} steps, where {budget:.3g} are allowed"
            )
        spend(cost)
    terms, scale = [], 1
    for channel, most in zip(region.channels, highest, strict=True):
        scaled, factor = _scaled_terms(channel, denominator, most)
        terms.append(scaled)
        scale *= factor
    polynomial = sum_over(layers, terms, rate_ring().one)
    coefficients = [int(polynomial.get((power,), 0)) for power in range(max(polynomial)[0] + 1)]
    if shape := region.totals.signal_shape:
        top, bottom, degree = shape.numerator, shape.denominator, len(coefficients) - 1
        rising = accumulate((top + j * bottom for j in range(degree)), mul, initial=1)
        coefficients = [c * next(rising) * top ** (degree - j) for j, c in enumerate(coefficients)]
        scale *= top**degree
    return coefficients, scale


def too_large(need: str) -> OverBudget:
    return OverBudget(
        f"the closed form of this region is too large: it needs {need}. Use fewer counts or "
        "channels; a limit by weights can still be computed without the closed form"
    )


def _scaled_terms(channel: Channel, denominator: int, most: int) -> tuple[list[Any], int]:
    """The channel's terms for N ≤ ``most`` as whole polynomials, and their common denominator."""
    _, efficiency, background, gammas = channel
    ring = rate_ring()
    polynomial, whole = ring.dtype, ring.domain.dtype
    factor = scale = denominator**most * math.factorial(most)
    if gammas:  # Of N events, j are signal.
        noise = count_terms(Fraction(background, denominator), gammas, most, EXACT, may_cut=False)
        common = math.lcm(*(term.denominator for term in noise))
        rest = [int(term * common) for term in noise]
        signal = [
            scale * efficiency**j // (denominator**j * math.factorial(j))
            for j in range(most + 1 if efficiency else 1)
        ]
        return [
            polynomial(
                {(j,): whole(c * rest[count - j]) for j, c in enumerate(signal[: count + 1])}
            )
            for count in range(most + 1)
        ], scale * common
    # Written out by the binomial theorem, which is three times as fast as multiplying in the ring.
    terms = [polynomial({(0,): whole(scale)})]
    for count in range(1, most + 1):
        scale //= denominator * count
        powers = range(0 if background else count, count + 1 if efficiency else 1)
        coefficients = {
            (j,): whole(scale * math.comb(count, j) * efficiency**j * background ** (count - j))
            for j in powers
        }
        terms.append(polynomial(coefficients))
    return terms, factor


def closed_form_cost(region: Region, layers: Layers) -> float:
    """Estimated steps: the products of coefficients, weighted by the integers' lengths."""
    cost, later_words = 0.0, 0.0
    degrees: list[int] = []
    for layer, channel in zip(layers[::-1], region.channels[::-1], strict=True):
        most = max(map(len, layer)) - 1
        parts = [region.totals.denominator, most]
        parts += [n for gamma in channel.gammas for part in gamma for n in part.as_integer_ratio()]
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


class ClosedForm:
    """Evaluates the sympy polynomial itself."""

    def __init__(self, region: Region, budget: int | None = None) -> None:
        coefficients, scale = closed_form(region, budget)
        efficiency, denominator = region.totals.efficiency, region.totals.denominator
        self._shape = region.totals.signal_shape
        self._ratios = [
            (coefficient * denominator**power, scale * efficiency**power)
            for power, coefficient in enumerate(coefficients)
        ][::-1]
        """The coefficients in the signal, highest first."""
        self._rounded: tuple[object, list[Any]] = None, []

    def evaluate(self, signal: Real, arithmetic: Arithmetic[Real]) -> Sum[Real]:
        spend(len(self._ratios) * (2 * arithmetic.cost + self._ratios[0][1].bit_length() / 200))
        if self._rounded[0] is not arithmetic:
            self._rounded = arithmetic, list(starmap(arithmetic.ratio, self._ratios))
        per_power = 2  # A product and a sum, in Horner's rule.
        if self._shape:
            shape = arithmetic.ratio(*self._shape.as_integer_ratio())
            signal, per_power = signal * shape / (signal + shape), per_power + 5
        value, *lower = self._rounded[1]
        for coefficient in lower:
            value = value * signal + coefficient
        return Sum(value, arithmetic.error(value, 1 + per_power * len(lower)))


def offers(job: Job) -> Iterator[Offer]:
    """A small region is always sympy's, as the paper has it."""
    if job.plane.is_small:
        yield Offer(ClosedForm(job.plane), 0)
    elif job.is_forced:
        yield Offer(ClosedForm(job.plane, job.budget), 0)
