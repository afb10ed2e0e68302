"""The terms of a Fourier sum that doubles are good enough for, a tile of rows at a time."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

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
"""Of a term, relative to its weight's bound. A dot product along a row errs by 2·``ROW`` units in
each of two parts. The weight, the two phases and the sum over a tile's rows add fewer than 300."""
_SMALL_EXCESS = 0.01
_MOST_EXCESS = 40
"""Of one term, and of all. Any are valid; these keep the bounds about as tight as planned."""
_LARGEST_ERROR = 0.1
"""Up to this, an error ε in an exponent moves the term by less than 2ε of its computed size."""
_LEAST_POWER_OF_TEN = -250
"""Doubles underflow near 10⁻³⁰⁸, so above this what they lose there is far within the margins."""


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
        channels = len(self._characteristic.weights)
        uncertain = sum(bool(source.shape) for source in sources)
        self._row_cost = row_cost(channels, uncertain, len(doubled_cuts))
        self._term_cost = float_cost(uncertain)
        self.left: list[int] = []
        self.excess = 0.0
        # Once glibc has freed one large block, it stops returning each tile's arrays to the
        # system, which takes a third of the time.
        np.empty(2**21)
        with np.errstate(all="ignore"), one_thread():
            tiles = [
                self._tile(ROW * rows[start : start + _TILE_ROWS])
                for rows in self._sieve.rows()
                for start in range(0, len(rows), _TILE_ROWS)
            ]
        found = np.dstack([np.zeros((2, len(doubled_cuts))), *tiles])
        # The results are checked and not the flags, which Apple's Accelerate raises for nothing.
        if not np.isfinite(found).all():
            raise FloatingPointError
        # fsum rounds only once, however many tiles there are.
        self.main = [Fraction(math.fsum(parts)) for parts in found[0]]
        self.fejer = [Fraction(math.fsum(parts)) for parts in found[1]]

    def _tile(self, starts: Array) -> Array:
        """The two sums for each cut, over the rows whose first orders are ``starts``."""
        turns = self._sieve.turns(starts)
        is_summed = self._sieve.terms(turns)
        is_summed[0, 0] &= starts[0] > 0  # The orders run from 1 to H.
        is_summed[-1, self._window.terms + 1 - starts[-1] :] = False
        places = true_positions(is_summed)
        steps = len(starts) * self._row_cost + (len(places) + 1500) * self._term_cost
        spend(steps, held_bytes=100 * len(self.left))
        terms = self._characteristic.at(turns, places)
        orders = (starts[places // ROW] + places % ROW).astype(float)
        if self._largest < 2:  # Or else all are good enough, since |cₕ| ≤ 1.
            self._leave_to_discs(terms, orders)
        row_phases = self._phases(starts)
        weigh = _exact_weights if self._window.is_exact else _vaaler_weights
        sums = np.zeros((2, row_phases.shape[1]))
        tile = np.zeros((len(starts), ROW), complex)
        for place, weights in enumerate(weigh(orders, self._window)):
            tile.ravel()[places] = terms * weights
            # The phase of h = start + column is that of the start times that of the column.
            row_sums = self._column_phases.times(tile) * row_phases
            sums[place] = row_sums.real.sum(axis=0)
        return sums

    def _leave_to_discs(self, terms: Array, orders: Array) -> None:
        """Note the orders of the ``terms`` that are too large for doubles, and set those to 0."""
        sizes = np.abs(terms.real) + np.abs(terms.imag)
        is_left = sizes > self._largest
        if self._largest > 0 and self.excess < _MOST_EXCESS:
            excesses = sizes / self._largest / orders
            is_far = is_left & (excesses < _SMALL_EXCESS)
            self.excess += float(excesses[is_far].sum())
            is_left &= ~is_far
        self.left += orders[is_left].astype(np.int64).tolist()
        terms[is_left] = 0


class _Source(NamedTuple):
    shape: float
    """0 if its strength is known."""
    places: Array
    """Of its weights, among all."""
    columns: RightFactor
    """meanₖ·exp(2πi·column·k/L), with a row for each of its weights."""
    total: float


class _Characteristic:
    """The characteristic function of the level at 2πh/L. With h = start + column, each source's
    Σ meanₖ·exp(2πihk/L) is a matrix product of two small tables."""

    def __init__(self, sources: Sequence[TiltedSource], turns: Turns) -> None:
        self.weights = sorted({weight for source in sources for weight in source.means})
        places = {weight: place for place, weight in enumerate(self.weights)}
        columns = turns(whole_range(0, ROW)).T
        self._sources: list[_Source] = []
        for shape, means in sources:
            own = np.array([places[weight] for weight in means], dtype=np.int64)
            # The bounds on a mean have 19 digits or more, so either end is within a unit of it.
            values = np.array([float(mean.low) for mean in means.values()])
            factor = RightFactor(columns[own] * values[:, None])
            self._sources.append(_Source(float(shape or 0), own, factor, math.fsum(values)))
        events = sum(source.total for source in self._sources)
        # |turn − 1| ≤ 2, and the logarithm only shrinks x. The 1 covers rounding.
        self._size = 2 * events + 1
        self._error = self._error_of_exponents(events) + float_functions.exp_error(self._size)
        if self._error > _LARGEST_ERROR:
            raise OverBudget

    def _error_of_exponents(self, events: float) -> float:
        # Each x = Σ mean·(turn − 1) errs by these units of its total: 4 for each weight in the dot
        # product, 16 for each of the two tables, and the rest for the means and the subtraction.
        units_of_x = 4 * len(self.weights) + 48
        # Adding a source to the exponent rounds once, in a number below twice the events.
        units = (units_of_x + 2 * len(self._sources)) * events
        for shape, _, _, total in self._sources:
            if shape:
                # |1 − x/shape| ≥ 1, so −shape·ln(1 − x/shape) magnifies the error of x only in the
                # second order, which the last term covers. The logarithm and its argument err by
                # 70 units of 1 + |ln|, and shape·|ln| is at most twice the total.
                units += 70 * shape + 140 * total + units_of_x * total / shape
        return UNIT * units

    def largest_good_enough(self, depth: float) -> float:
        """A term that is computed as no larger than this errs by at most exp(−``depth``)."""
        allowed = Bounds.at(Decimal(-depth)).exp().low
        if allowed.adjusted() <= _LEAST_POWER_OF_TEN:
            return -1  # No term is good enough.
        relative_error = 2 * self._error + _SUM_ERROR
        return float(allowed) / relative_error

    def at(self, first_turns: Array, places: Array) -> Array:
        """At some ``places`` of the rows that start with these turns, laid end to end."""
        exponents = np.zeros(len(places), complex)
        for shape, own, columns, total in self._sources:
            x = columns.times(first_turns[:, own]).take(places)
            x -= total
            if shape:
                exponents += float_functions.complex_ln(1 - x * (1 / shape)) * -shape
            else:
                exponents += x
        return float_functions.exp(exponents, self._size)


def _exact_weights(orders: Array, window: Window) -> list[Array]:
    """w = 1/(2L·sinh((t − 2πih)/2L)), written with cot(πh/L) so that nothing cancels."""
    half = Bounds.at(Fraction(window.tilt) / (2 * window.period))
    large = half.exp()
    small = (-half).exp()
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
    angle = orders * (2 * PI)
    tilt = window.tilt
    if not tilt:  # The same as below, but quicker.
        main = np.zeros(len(orders), complex)
        np.divide(damping, angle, out=main.imag)
        return [main, rest]
    return [_over(damping, tilt, angle), rest + _over(rest * tilt, tilt, angle)]


def _over(top: Array, real: Array | float, minus_imag: Array | float) -> Array:
    """top/(real − i·minus_imag), without NumPy's complex division, whose error is not stated."""
    scale = top / (real * real + minus_imag * minus_imag)
    result = np.empty(scale.shape, complex)
    result.real = scale * real
    result.imag = scale * minus_imag
    return result
