"""The terms of a Fourier sum that doubles are good enough for, a tile of rows at a time."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from exactul.arithmetic import float_functions
from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.float_functions import PI, UNIT, Array, RightFactor, Turns, x_cot_x
from exactul.arithmetic.integer_arrays import true_positions, whole_range
from exactul.evaluators.fourier.sieve import Sieve
from exactul.evaluators.fourier.tilt import TiltedSource
from exactul.evaluators.fourier.window import ROW, Window, float_cost, row_cost
from exactul.runtime.budget import OverBudget, spend
from exactul.runtime.one_thread import one_thread

_TILE_ROWS = 64
_SUM_ERROR = 2048 * UNIT
"""Of a term, relative to its weight's bound: the weight, two phases, and sums over one tile."""
_SMALL_EXCESS, _MOST_EXCESS = 0.01, 40
"""Of one term, and of all. Any are valid; these keep the bounds about as tight as planned."""


class FloatSums:
    """``main`` is Re Σ wₕ·cₕ and ``fejer`` is Re Σ vₕ·cₕ for each cut, without the terms ``left``.

    Each other term's cₕ is right to within exp(−depth): either the sieve has shown that it is no
    larger than that, or its size times the relative error of doubles is. Far peaks weigh so little
    that they may err by rₕ times as much, and ``excess`` is Σ rₕ/h over those.
    """

    def __init__(
        self, sources: Sequence[TiltedSource], window: Window, doubled_cuts: Sequence[int]
    ) -> None:
        self._window = window
        self._sieve = Sieve(sources, window)
        self._characteristic = _Characteristic(sources, self._sieve.turns)
        self._phases = Turns((-cut for cut in doubled_cuts), 2 * window.period)
        self._column_phases = RightFactor(self._phases(whole_range(0, ROW)))
        self._largest = self._characteristic.largest_good_enough(window.depth)
        channels, uncertain = len(self._characteristic.weights), sum(bool(s.shape) for s in sources)
        self._costs = row_cost(channels, uncertain, len(doubled_cuts)), float_cost(uncertain)
        self.left: list[int] = []
        self.excess = 0.0
        zeros = np.zeros((2, len(doubled_cuts)))
        # Once glibc has freed one large block, it stops returning each tile's arrays to the
        # system, which takes a third of the time.
        np.empty(2**21)
        with np.errstate(all="ignore"), one_thread():
            tiles = [
                self._tile(ROW * rows[start : start + _TILE_ROWS])
                for rows in self._sieve.rows()
                for start in range(0, len(rows), _TILE_ROWS)
            ]
        # The results are checked and not the flags, which Apple's Accelerate raises for nothing.
        if not np.isfinite(found := np.dstack([zeros, *tiles])).all():
            raise FloatingPointError
        self.main, self.fejer = ([Fraction(math.fsum(parts)) for parts in sums] for sums in found)

    def _tile(self, starts: Array) -> Array:
        turns = self._sieve.turns(starts)
        is_alive = self._sieve.terms(turns)
        is_alive[0, 0] &= starts[0] > 0
        is_alive[-1, self._window.terms + 1 - starts[-1] :] = False
        places, (per_row, per_term) = true_positions(is_alive), self._costs
        steps = len(starts) * per_row + (len(places) + 1500) * per_term
        spend(steps, held_bytes=100 * len(self.left))
        terms = self._characteristic.at(turns, places)
        orders = (starts[places // ROW] + places % ROW).astype(float)
        if self._largest < 2:
            sizes = np.abs(terms.real) + np.abs(terms.imag)
            is_left = sizes > self._largest
            if self._largest > 0 and self.excess < _MOST_EXCESS:
                excesses = sizes / self._largest / orders
                is_far = is_left & (excesses < _SMALL_EXCESS)
                self.excess += float(excesses[is_far].sum())
                is_left &= ~is_far
            self.left += orders[is_left].astype(np.int64).tolist()
            terms[is_left] = 0
        phases = self._phases(starts)
        weigh = _exact_weights if self._window.is_exact else _vaaler_weights
        sums, tile = np.zeros((2, phases.shape[1])), np.zeros((len(starts), ROW), complex)
        for place, weights in enumerate(weigh(orders, self._window)):
            tile.ravel()[places] = terms * weights
            sums[place] = (self._column_phases.times(tile) * phases).real.sum(axis=0)
        return sums


class _Characteristic:
    """The characteristic function of the level at 2πh/L. With h = start + column, each source's
    Σ meanₖ·exp(2πihk/L) is a matrix product of two small tables."""

    def __init__(self, sources: Sequence[TiltedSource], turns: Turns) -> None:
        self.weights = sorted({weight for source in sources for weight in source.means})
        places = {weight: place for place, weight in enumerate(self.weights)}
        columns = turns(whole_range(0, ROW)).T
        self._sources = []
        for shape, means in sources:
            own = np.array([places[weight] for weight in means], dtype=np.int64)
            values = np.array([float(mean.low) for mean in means.values()])
            factor = RightFactor(columns[own] * values[:, None])
            self._sources.append((float(shape or 0), own, factor, math.fsum(values)))
        events = sum(total for *_, total in self._sources)
        self._size = 2 * events + 1
        # Each x = Σ mean·(turn − 1) errs by (4n + 48) units of its total, from the tables, the
        # means and the dot product. −shape·ln(1 − x/shape) does not magnify that while x/shape errs
        # by little, and adds the logarithm's error: 70 units of the shape and 140 of the total.
        units = 4 * len(self.weights) + 48
        error = (units + 2 * len(sources)) * events + sum(
            70 * shape + 140 * total + units * total / shape
            for shape, _, _, total in self._sources
            if shape
        )
        self._error = UNIT * error + float_functions.exp_error(self._size)
        if self._error > 0.1:
            raise OverBudget

    def largest_good_enough(self, depth: float) -> float:
        """A term that is computed as no larger than this errs by at most exp(−``depth``)."""
        allowed = Bounds.at(Decimal(-depth)).exp().low
        # Below 10⁻²⁵⁰, underflow could matter. Then no term is good enough.
        return float(allowed) / (2 * self._error + _SUM_ERROR) if allowed.adjusted() > -250 else -1

    def at(self, first_turns: Array, places: Array) -> Array:
        """At some ``places`` of the rows that start with these turns, laid end to end."""
        exponents = np.zeros(len(places), complex)
        for shape, own, factor, total in self._sources:
            x = factor.times(first_turns[:, own]).take(places)
            x -= total
            exponents += float_functions.complex_ln(1 - x * (1 / shape)) * -shape if shape else x
        return float_functions.exp(exponents, self._size)


def _exact_weights(orders: Array, window: Window) -> list[Array]:
    """w = 1/(2L·sinh((t − 2πih)/2L)), written with cot(πh/L) so that nothing cancels."""
    half = Bounds.at(Fraction(window.tilt) / (2 * window.period))
    large, small = half.exp(), (-half).exp()
    cosh = float(((large + small) / 2).low)
    sinh = float(((large - small) / 2).low)
    angle = orders * (PI / window.period)
    cotangent = x_cot_x(angle) / angle
    scale = np.sqrt(1 + cotangent * cotangent) * (0.5 / window.period)
    return [_over(scale, sinh * cotangent, cosh)]


def _vaaler_weights(orders: Array, window: Window) -> list[Array]:
    """w = J(τ)·ĝ and v = (1 − τ)·(1 + t·ĝ), for ĝ = 1/(t − 2πih) and τ = h/(H + 1)."""
    share = orders / (window.terms + 1)
    rest = 1 - share
    # J(τ) = πτ(1 − τ)·cot(πτ) + τ is 1 − J(1 − τ), so the cotangent is needed only up to π/2.
    near = np.minimum(share, rest)
    damping = (1 - near) * x_cot_x(PI * near) + near
    np.subtract(1, damping, out=damping, where=share > 0.5)
    angle, tilt = orders * (2 * PI), window.tilt
    if not tilt:
        main = np.zeros(len(orders), complex)
        np.divide(damping, angle, out=main.imag)
        return [main, rest]
    return [_over(damping, tilt, angle), rest + _over(rest * tilt, tilt, angle)]


def _over(top: Array, real: Array | float, minus_imag: Array | float) -> Array:
    """top/(real − i·minus_imag), without NumPy's complex division, whose error is not stated."""
    scale = top / (real * real + minus_imag * minus_imag)
    result = np.empty(scale.shape, complex)
    result.real, result.imag = scale * real, scale * minus_imag
    return result
