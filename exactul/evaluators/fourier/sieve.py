"""Finding the terms of a Fourier sum that may matter, and proving that the rest do not.

|cₕ| ≤ exp(−decay(h)), where decay(h) = Σ mₖ·(1 − cos 2πhk/L). For a known source mₖ is the mean.
For an uncertain one it is that times ln(1 + 2θ)/2θ, with θ = total/shape, since ln is concave.

√decay is the length of a vector of chords, so √decay(h + j) ≥ √decay(h) − √decay(j). One value
therefore speaks for a whole stride of terms, and a matrix product gives many values at once.
"""

import math
from collections import defaultdict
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
        self._threshold = _threshold(self._decays, window.period, window.depth, stride=1)

    def rows(self) -> Iterator[Array]:
        """Batches of the numbers of the rows that may hold a term which matters."""
        if self._window.stride:
            return self._sieved_rows()
        return self._all_rows()

    def terms(self, first_turns: Array) -> Array:
        """Which terms are let through, in the rows that start with these ``turns``."""
        may_matter: Array = self._cosines(first_turns, self._row) > self._threshold
        return may_matter

    def _all_rows(self) -> Iterator[Array]:
        rows = self._window.terms // ROW + 1
        starts = range(0, rows, _TILE_COLUMNS)
        for start in track(starts, "Fourier sum", len(starts)):
            yield whole_range(start, min(start + _TILE_COLUMNS, rows))

    def _sieved_rows(self) -> Iterator[Array]:
        """Look at the centre of each stride, a tile of strides at a time."""
        window = self._window
        stride = window.stride
        threshold = _threshold(self._decays, window.period, window.depth, stride)
        strides = window.terms // stride + 1
        # Every row of terms lies within one row of the tile, so that no two batches share one.
        about_square = 1 << strides.bit_length() // 2
        columns = min(_TILE_COLUMNS, max(ROW, about_square))
        column_turns = self._columns(columns, stride)
        starts = range(0, strides, _TILE_ROWS * columns)
        batch: list[Array] = []
        for start in track(starts, "Fourier sum", len(starts)):
            firsts = whole_range(start, min(start + _TILE_ROWS * columns, strides), columns)
            spend(len(firsts) * columns * sieve_cost(len(self._rates)))
            centres = stride * firsts + stride // 2
            cosines = self._cosines(self.turns(centres), column_turns)
            batch.append(self._rows_of(start + true_positions(cosines > threshold)))
            if sum(map(len, batch)) > _TILE_COLUMNS or start == starts[-1]:
                yield self._narrowed(np.concatenate(batch))
                batch = []

    def _rows_of(self, strides: Array) -> Array:
        """The rows that these rising strides meet, each once."""
        stride = self._window.stride
        rows = strides * stride // ROW
        if stride > ROW:
            spend(0, held_bytes=32 * len(rows) * (stride // ROW))
            rows = (rows[:, None] + whole_range(0, stride // ROW)).ravel()
        is_new = np.diff(rows, prepend=-1) > 0
        kept: Array = rows[is_new & (rows <= self._window.terms // ROW)]
        return kept

    def _narrowed(self, rows: Array) -> Array:
        """Those with a term that is let through on its own."""
        spend(len(rows) * ROW * sieve_cost(2 * len(self._rates)))
        kept = []
        for part in np.split(rows, range(_TILE_ROWS, len(rows), _TILE_ROWS)):
            may_matter = self.terms(self.turns(ROW * part))
            kept.append(part[may_matter.any(axis=1)])
        return np.concatenate(kept)

    def _cosines(self, first_turns: Array, column_turns: Array) -> Array:
        """Σ mₖ·cos(a + b), for the angles a of the rows and b of the columns."""
        cosines: Array = (first_turns * self._rates).view(float) @ column_turns
        return cosines

    def _columns(self, count: int, stride: int) -> Array:
        turns = self.turns(stride * whole_range(0, count))
        return np.ascontiguousarray(turns.conj().view(float).T)


def _decay_rates(sources: Sequence[TiltedSource]) -> dict[int, float]:
    """No more than each mₖ."""
    rates: dict[int, float] = defaultdict(float)
    for source, factor in zip(sources, _least_factors(sources), strict=True):
        for weight, mean in source.means.items():
            rates[weight] += float(mean.low) * factor / _SAFELY
    return rates


def _least_factors(sources: Sequence[TiltedSource]) -> list[float]:
    """For each, no more than ln(1 + 2θ)/2θ. That falls as θ rises, so θ is rounded up."""
    doubled = np.zeros(len(sources))
    for place, (shape, means) in enumerate(sources):
        if shape:
            total = sum(float(mean.high) for mean in means.values())
            doubled[place] = 2 * _SAFELY * total / float(shape)
    factors = 1 - doubled  # ln(1 + x) ≥ x − x²/2, which is good for small x.
    is_wide = doubled >= 1e-3
    if is_wide.any():
        logarithms = float_functions.ln(1 + doubled[is_wide])
        # The logarithm's own bound, doubled to cover the rounding of its argument.
        errors = 2 * LN_ERROR * (1 + logarithms)
        factors[is_wide] = (logarithms - errors) / doubled[is_wide]
    return list(map(float, factors))


def _threshold(rates: dict[int, float], period: int, depth: float, stride: int) -> float:
    """If the computed Σ mₖ·cos at a stride's centre is no higher, all of it is negligible.

    For that, √decay at the centre must be at least √depth + √decay(j), for each j ≤ stride/2.
    """
    decay_within = 0.0
    for weight, rate in rates.items():
        distance = min(weight % period, -weight % period)
        angle = 2 * PI * (distance / period) * (stride // 2)
        decay_within += rate * min(2, angle * angle / 2)  # Both are at least 1 − cos.
    root = math.sqrt(depth) + math.sqrt(decay_within)
    total = math.fsum(rates.values())
    # In units of the total: a dot product of two terms for each rate, two tables of 16, and fewer
    # than 16 for the product with the rate and for the line below.
    rounding = (2 * len(rates) + 48) * UNIT * total
    return total - root * root * _SAFELY - rounding
