"""Meeting in the middle in doubles: the listing for many outcomes and up to about ten digits.

Levels are exact 64-bit integers. Every term is non-negative, so the error is that of counted
roundings, and of the improbable rows that are dropped, whose probability is added up.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from exactul.arithmetic.float_functions import UNIT, Array
from exactul.arithmetic.precision import Arithmetic, Real
from exactul.evaluators.count_terms import count_terms, roundings_per_count
from exactul.evaluators.interface import Expansion
from exactul.regions.region import Channel, Totals
from exactul.runtime.budget import spend

_UNDERFLOW = 1e-280
"""More than all that can be lost in products too small for a double."""


@dataclass(frozen=True)
class FloatListing:
    """For a level below 2⁶², and a signal that is not uncertain."""

    halves: tuple[tuple[Channel, ...], tuple[Channel, ...]]
    level: int
    totals: Totals
    negligible: float
    """Rows of a lower probability are dropped."""

    def expand(self, signal: Real, arithmetic: Arithmetic[Real]) -> Expansion[Real]:
        assert isinstance(signal, Decimal), "floats are not needed to guess"
        first, second = (_Table(half, self, signal, arithmetic) for half in self.halves)
        sums = np.concatenate([[0.0], np.cumsum(second.masses)])
        fitting = np.searchsorted(second.levels, self.level - first.levels, side="right")
        total = float((first.masses * sums[fitting]).sum())
        # Two roundings for each channel, one for each term of the two sums, and their product.
        roundings = 2 * sum(map(len, self.halves)) + len(sums) + len(fitting)
        slack = 2 * (roundings * UNIT * total + first.dropped + second.dropped) + _UNDERFLOW
        scale = first.scale * second.scale
        value = Decimal(total) * scale
        error = Decimal(slack) * scale + arithmetic.error(value, first.roundings + second.roundings)
        return Expansion(value, arithmetic.zero, arithmetic.zero, error, has_derivatives=False)


class _Table:
    """The outcomes of some channels by rising level, with terms that are ``masses``·``scale``."""

    def __init__(
        self,
        channels: Sequence[Channel],
        listing: FloatListing,
        signal: Decimal,
        arithmetic: Arithmetic[Decimal],
    ) -> None:
        self.levels: Array = np.zeros(1, np.int64)
        self.masses: Array = np.ones(1)
        self.scale, self.roundings = arithmetic.one, 2
        self.dropped = 0.0
        """Each channel's masses add up to 1, so a dropped row takes no more than its own along."""
        for channel in channels:
            mean = listing.totals.mean(channel, signal, arithmetic)
            terms = count_terms(mean, channel.gammas, listing.level // channel.weight, arithmetic)
            whole = sum(terms, arithmetic.zero)
            self.scale *= whole
            self.roundings += roundings_per_count(channel.gammas) * len(terms) + 4
            masses = np.array([float(term / whole) for term in terms])
            self._extend(channel.weight, masses, listing)
        order = np.argsort(self.levels)
        self.levels, self.masses = self.levels[order], self.masses[order]

    def _extend(self, weight: int, masses: Array, listing: FloatListing) -> None:
        is_likely = masses >= listing.negligible
        self.dropped += float(masses[~is_likely].sum())
        parts, rows = [(self.levels[:0], self.masses[:0])], 0
        for count in np.flatnonzero(is_likely).tolist():
            levels, products = self.levels + count * weight, self.masses * masses[count]
            fits = levels <= listing.level
            is_kept = fits & (products >= listing.negligible)
            kept = int(np.count_nonzero(is_kept))
            self.dropped += (int(np.count_nonzero(fits)) - kept) * listing.negligible
            rows += kept
            spend(100 + 0.05 * len(levels) + 1.2 * kept, held_bytes=80 * rows)
            parts.append((levels[is_kept], products[is_kept]))
        self.levels, self.masses = map(np.concatenate, zip(*parts, strict=True))
