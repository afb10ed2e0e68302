"""Finding the terms of a Fourier sum that may matter, and proving that the rest do not.

|cₕ| ≤ exp(−decay(h)), where decay(h) = Σ mₖ·(1 − cos 2πhk/L). For a known source mₖ is the mean.
For an uncertain one it is that times ln(1 + 2θ)/2θ, with θ = total/shape, since ln is concave.

√decay is the length of a vector of chords, so √decay(h + j) ≥ √decay(h) − √decay(j). One value
therefore speaks for a whole stride of terms, and a matrix product gives many values at once.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from exactul.arithmetic import float_functions
from exactul.arithmetic.float_functions import LN_ERROR, PI, UNIT, Array, Turns
from exactul.arithmetic.integer_arrays import true_positions, whole_range
from exactul.evaluators.fourier.tilt import TiltedSource
from exactul.evaluators.fourier.window import ROW, Window, sieve_cost
from exactul.runtime.budget import spend
from exactul.runtime.progress import track

_TILE_ROWS = 128
_TILE_COLUMNS = 1024
_SAFELY = 1 + 2.0**-30
"""Far more than the relative rounding of the few sums of positive numbers that it multiplies."""


class Sieve:
    """Whatever it does not let through has |cₕ| ≤ exp(−depth)."""

    def __init__(self, sources: Sequence[TiltedSource], window: Window) -> None:
        self._window = window
        self._decays = dict(sorted(_decay_rates(sources).items()))
        self._rates = np.array(list(self._decays.values()))
        self.turns = Turns(self._decays, window.period)
        """With a column for each weight, in rising order."""
        self._row = self._columns(ROW, 1)
        self._bar = _highest_dead_value(self._decays, window._replace(stride=1))

    def rows(self) -> Iterator[Array]:
        """Batches of row numbers."""
        last_row, stride = self._window.terms // ROW, self._window.stride
        if not stride:
            starts = range(0, last_row + 1, _TILE_COLUMNS)
            for start in track(starts, "Fourier sum", len(starts)):
                yield whole_range(start, min(start + _TILE_COLUMNS, last_row + 1))
            return
        bar = _highest_dead_value(self._decays, self._window)
        cells = self._window.terms // stride + 1
        # Every row of terms lies within one row of the tile, so that no two batches share one.
        columns = min(_TILE_COLUMNS, max(ROW, 1 << cells.bit_length() // 2))
        right = self._columns(columns, stride)
        starts = range(0, cells, _TILE_ROWS * columns)
        batch: list[Array] = []
        for start in track(starts, "Fourier sum", len(starts)):
            firsts = whole_range(start, min(start + _TILE_ROWS * columns, cells), columns)
            spend(len(firsts) * columns * sieve_cost(len(self._rates)))
            cosines = (self.turns(stride * firsts + stride // 2) * self._rates).view(float) @ right
            alive = (start + true_positions(cosines > bar)) * stride // ROW
            if stride > ROW:
                spend(0, held_bytes=32 * len(alive) * (stride // ROW))
                alive = (alive[:, None] + whole_range(0, stride // ROW)).ravel()
            batch.append(alive[(alive <= last_row) & (np.diff(alive, prepend=-1) > 0)])
            if sum(map(len, batch)) > _TILE_COLUMNS or start == starts[-1]:
                yield self._narrowed(np.concatenate(batch))
                batch = []

    def terms(self, first_turns: Array) -> Array:
        """Which terms are let through, in the rows that start with these ``turns``."""
        is_alive: Array = (first_turns * self._rates).view(float) @ self._row > self._bar
        return is_alive

    def _narrowed(self, rows: Array) -> Array:
        spend(len(rows) * ROW * sieve_cost(2 * len(self._rates)))
        parts = np.split(rows, range(_TILE_ROWS, len(rows), _TILE_ROWS))
        return np.concatenate([p[self.terms(self.turns(ROW * p)).any(axis=1)] for p in parts])

    def _columns(self, count: int, stride: int) -> Array:
        turns = self.turns(stride * whole_range(0, count))
        return np.ascontiguousarray(turns.conj().view(float).T)


def _decay_rates(sources: Sequence[TiltedSource]) -> dict[int, float]:
    """No more than each mₖ."""
    rates: dict[int, float] = Counter()  # type: ignore[assignment]
    for shape, means in sources:
        factor = 1.0
        if shape:
            spread = 2 * _SAFELY * sum(float(mean.high) for mean in means.values()) / float(shape)
            logarithm = float(float_functions.ln(np.array([1 + spread]))[0])
            slack = 2 * LN_ERROR * (1 + logarithm)
            factor = 1 - spread if spread < 1e-3 else (logarithm - slack) / spread
        for weight, mean in means.items():
            rates[weight] += float(mean.low) * factor / _SAFELY
    return rates


def _highest_dead_value(rates: dict[int, float], window: Window) -> float:
    """If the computed Σ mₖ·cos at a stride's centre is no higher, all of it is negligible."""
    period, reach = window.period, 0.0
    for weight, rate in rates.items():
        angle = 2 * PI * (min(weight % period, -weight % period) / period) * (window.stride // 2)
        reach += rate * min(2, angle * angle / 2)
    total = math.fsum(rates.values())
    root = math.sqrt(window.depth) + math.sqrt(reach)
    # Two tables of 16 units, a product with the rate, a dot product, and this line.
    rounding = (2 * len(rates) + 48) * UNIT * total
    return total - root * root * _SAFELY - rounding
