"""The polynomial P(λ), built exactly in a sympy ring, and the evaluator that solves it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, TypeAlias

from sympy import ZZ, Symbol
from sympy.polys.rings import PolyRing

from exactul.arithmetic.bounds import Arithmetic, Real
from exactul.evaluators.interface import Expansion
from exactul.model import sizes
from exactul.model.errors import TooLargeError
from exactul.model.progress import track
from exactul.regions.region import Plane, Region

RATE = Symbol("lambda", nonnegative=True)
_RING = PolyRing([RATE], ZZ)
_INTEGER = ZZ.dtype

Layers: TypeAlias = list[list[Sequence[int]]]
"""A region as a graph with one layer for each channel.

A node stands for all that the later channels may still do. Its N-th entry is the node of the
next layer that follows a count of N. Outcomes that leave the same freedom share a node.
"""


def plane_layers(weights: Sequence[int], level: int) -> Layers:
    layers: Layers = []
    rooms: Iterable[int] = [level]
    edges = 0
    for weight in weights:
        edges += sum(room // weight + 1 for room in rooms)
        if edges > 5 * sizes.MAX_LISTED_OUTCOMES:
            raise too_large(f"more than {5 * sizes.MAX_LISTED_OUTCOMES:,} products")
        following: dict[int, int] = {}
        layers.append(
            [
                [following.setdefault(left, len(following)) for left in range(room, -1, -weight)]
                for room in rooms
            ]
        )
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
    """The coefficients of P(λ), lowest first, as numerators over one denominator."""
    if isinstance(region, Plane):
        layers = plane_layers([channel.weight for channel in region.channels], region.level)
    else:
        layers = outcome_layers(region.outcomes)
    denominator = region.totals.denominator
    highest = [max(map(len, layer)) - 1 for layer in layers]
    if budget is not None and (cost := _cost(layers, highest, denominator)) > budget:
        raise too_large(f"a budget of about {2 * cost:.0e} steps, where {budget:.3g} are allowed")
    terms, scale = [], 1
    for channel, most in zip(region.channels, highest, strict=True):
        terms.append(_scaled_terms(channel.efficiency, channel.background, denominator, most))
        scale *= denominator**most * math.factorial(most)
    polynomial = sum_over(layers, terms, _RING.one)
    return [int(polynomial.get((power,), 0)) for power in range(max(polynomial)[0] + 1)], scale


def too_large(need: str) -> TooLargeError:
    return TooLargeError(
        f"the closed form of this region is too large: it needs {need}. Use fewer counts or "
        "channels; a limit by weights can still be computed without the closed form"
    )


def _scaled_terms(efficiency: int, background: int, denominator: int, most: int) -> list[Any]:
    """μ^N/N! for N ≤ ``most``, times denominator^most·most! so that all stays whole."""
    # Written out by the binomial theorem, which is three times as fast as multiplying in the ring.
    scale = denominator**most * math.factorial(most)
    terms = []
    for count in range(most + 1):
        powers = range(0 if background else count, count + 1 if efficiency else 1)
        coefficients = {
            (j,): _INTEGER(scale * math.comb(count, j) * efficiency**j * background ** (count - j))
            for j in powers
        }
        terms.append(_RING.dtype(coefficients))
        scale //= denominator * (count + 1)
    return terms


def _cost(layers: Layers, highest: list[int], denominator: int) -> float:
    """Estimated steps: the products of coefficients, weighted by the integers' lengths."""
    cost, later_words = 0.0, 0.0
    degrees: list[int] = []
    for layer, most in zip(layers[::-1], highest[::-1], strict=True):
        words = 1 + most * (denominator.bit_length() + most.bit_length()) / 30
        cost += (most + 1) ** 2 * (10 + 3 * words)  # Mostly the bytes of this channel's terms.
        if degrees:
            products = sum((n + 1) * (degrees[c] + 1) for node in layer for n, c in enumerate(node))
            cost += products * (4 + words * later_words / 100) + 100 * sum(map(len, layer))
            degrees = [max(n + degrees[c] for n, c in enumerate(node)) for node in layer]
        else:
            degrees = [len(node) - 1 for node in layer]
        later_words += words
    return cost


def horner(
    coefficients: Sequence[Real], signal: Real, roundings: int, arithmetic: Arithmetic[Real]
) -> Expansion[Real]:
    """Expand a polynomial whose coefficients, highest first, have had ``roundings`` each."""
    value = slope = curve = arithmetic.zero
    for coefficient in coefficients:
        curve = curve * signal + slope
        slope = slope * signal + value
        value = value * signal + coefficient
    # No coefficient is negative, and each step adds two roundings to a term.
    return Expansion(
        value, slope, curve, arithmetic.error(value, roundings + 2 * len(coefficients))
    )


@dataclass(frozen=True)
class ClosedForm:
    """Evaluates the sympy polynomial itself."""

    numerators: list[int]
    denominators: list[int]
    """Of the coefficients in the signal, highest first."""

    @staticmethod
    def of(region: Region, budget: int | None = None) -> "ClosedForm":
        coefficients, scale = closed_form(region, budget)
        efficiency, _, denominator = region.totals
        powers = range(len(coefficients) - 1, -1, -1)
        return ClosedForm(
            [coefficients[power] * denominator**power for power in powers],
            [scale * efficiency**power for power in powers],
        )

    def expand(self, signal: Real, arithmetic: Arithmetic[Real]) -> Expansion[Real]:
        coefficients = list(map(arithmetic.ratio, self.numerators, self.denominators))
        return horner(coefficients, signal, 1, arithmetic)
