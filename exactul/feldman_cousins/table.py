"""The likely outcomes under a cell's plane, as arrays, and their probabilities."""

import decimal
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from operator import getitem
from typing import NamedTuple

import numpy as np

from exactul.arithmetic import float_functions
from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.exponential import exponential
from exactul.arithmetic.float_functions import UNIT, Array, ln
from exactul.arithmetic.integer_arrays import true_positions, whole_range
from exactul.arithmetic.precision import decimals
from exactul.evaluators.count_terms import count_terms
from exactul.feldman_cousins.float_ranks import TINY, FloatRanks
from exactul.feldman_cousins.planes import ROOM, listing_weights
from exactul.feldman_cousins.ranks import Ranks
from exactul.regions.walk import Outcome
from exactul.runtime.budget import OverBudget, spend
from exactul.runtime.one_thread import one_thread

MOST_COUNT = 100_000
_MOST_ROWS = 3_000_000

_LOWEST_LOG = -200.0
NEGLIGIBLE = 1e-70
"""More than exp(``_LOWEST_LOG``) for each row, and than all that ``TINY`` makes possible."""

_LISTING_ERROR = 0.1
"""On the logarithms that choose the rows. With counts up to ``MOST_COUNT`` they are below 10⁸, and
have under 10⁶ roundings of 10⁻¹⁶ each."""

_LOG2_E = 1.442695
"""It errs by under 10⁻⁷, which ``_LISTING_ERROR`` covers too."""


class Chances(NamedTuple):
    """Each is within ``relative`` of itself, but for ``NEGLIGIBLE`` on all of them together."""

    values: Array
    relative: float


class OutcomeTable:
    """For the signals from ``low`` to ``high``, and with ``from_zero`` for no signal too.

    It leaves out outcomes rarer than exp(−depth). A set of its rows is an array of their positions.
    Its methods run inside ``working_at``.
    """

    def __init__(
        self,
        ranks: Ranks,
        low: Decimal,
        high: Decimal,
        depth: float,
        from_zero: bool = False,
        weights: Sequence[int] | None = None,
    ) -> None:
        """``weights`` are those of another plane, in place of the cell's."""
        self.groups = ranks.groups
        self.depth = depth
        self._range = Decimal(0) if from_zero else low, high
        self.unlisted: Decimal
        """No less than the probability of the outcomes under the plane that are left out."""
        self.counts, self._log_factorials = self._listed(
            weights or listing_weights(ranks, low, high)
        )
        spend(self.counts.size * 1.5)
        self.rows = whole_range(0, len(self.counts))
        most_events = self.counts.sum(axis=1).max(initial=0)
        self._floats = FloatRanks(self.groups, float(high), most_events)
        self._denominators = self._floats.denominators(self.counts)

    def outcomes(self, rows: Array) -> list[Outcome]:
        return list(map(tuple, self.counts[rows].astype(np.int64).tolist()))

    def sides(self, rows: Array, low: float, high: float) -> Array:
        return self._floats.sides(self.counts[rows], self._denominators[rows], low, high)

    @one_thread()
    def chances(self, rows: Array, signal: float) -> Chances:
        spend(500 + len(rows) * (0.5 + 0.04 * len(self.groups.shares)))
        shares = np.array(list(map(float, self.groups.shares)))
        means = np.maximum(shares * (signal + self._floats.offsets), TINY)
        logs = self.counts[rows] @ ln(means) - self._log_factorials[rows] - math.fsum(means)
        values = float_functions.exp(np.maximum(logs, _LOWEST_LOG), -_LOWEST_LOG)
        # ln N! is a running sum, which rounds N times: a unit for each event, where ``rounding``
        # has over 64. An error x in a logarithm is one of under 2x in its exponential, up to 1.
        log_error = self._floats.rounding(means.min()) * (1 + self._floats.events / 64)
        return Chances(values, 2 * log_error + 2 * float_functions.exp_error(-_LOWEST_LOG))

    def probability(self, rows: Array, signal: Decimal | Fraction) -> Bounds:
        """In doubles."""
        values, relative = self.chances(rows, float(signal))
        relative += len(rows) * UNIT  # For the sum.
        if not relative < 0.1:  # Beyond this, the errors' own products would count.
            return Bounds(Decimal(0), Decimal(1))
        total = float(values.sum())
        error = Decimal(2 * total * relative + NEGLIGIBLE)
        return Bounds.at(Decimal(total)).widened(Bounds.at(error)).at_least(0)

    def precise_probability(self, rows: Array, signal: Decimal | Fraction) -> Bounds:
        """To the digits of ``working_at``."""
        precision = decimal.getcontext().prec
        arithmetic = decimals(precision)
        spend(len(rows) * (len(self.groups.shares) + 2) * (arithmetic.cost + 1))
        means = self.groups.means(Fraction(signal))
        highest = self.counts[rows].max(axis=0, initial=0)
        terms = [
            count_terms(Bounds.at(mean).low, (), int(most), arithmetic, may_cut=False)
            for mean, most in zip(means, highest, strict=True)
        ]
        products = (math.prod(map(getitem, terms, counts)) for counts in self.outcomes(rows))
        growth = exponential(Decimal(0), *sum(means, Fraction(0)).as_integer_ratio(), precision)
        value = sum(products, Decimal(0)) / growth
        # For each event the mean has 2 roundings, and a product and a quotient follow. There is one
        # more for each channel and for each outcome, and the growth and its quotient have 3.
        roundings = sum(4 * len(column) + 1 for column in terms) + len(rows) + 3
        return Bounds.around(value, arithmetic.error(value, roundings), precision)

    def _listed(self, weights: Sequence[int]) -> tuple[Array, Array]:
        """Channel by channel. A row's probability so far bounds that of all that extend it."""
        counts = np.zeros((1, 0))
        levels = np.zeros(1, dtype=np.int64)
        log_chances = np.zeros(1)
        log_factorials = np.zeros(1)
        dropped = 0.0
        for channel, weight in enumerate(weights):
            own_chances, own_factorials = self._likeliest(channel)
            kept = []
            size = 0
            for count, log_chance in enumerate(own_chances):
                is_inside = levels <= ROOM - count * weight
                if count and not is_inside.any():
                    break
                spare = log_chances + log_chance + self.depth
                is_kept = is_inside & (spare >= 0) & (count < len(own_factorials))
                dropped += _sum_of_exponentials(spare[is_inside & ~is_kept])
                kept.append(true_positions(is_kept))
                size += len(kept[-1])
                spend(200 + 0.15 * len(levels) + len(kept[-1]), (16 * len(weights) + 60) * size)
                if size > _MOST_ROWS:
                    raise OverBudget
            parents = np.concatenate(kept)
            added = np.repeat(whole_range(0, len(kept)), list(map(len, kept)))
            counts = np.column_stack([counts[parents], added])
            levels = levels[parents] + added * weight
            log_chances = log_chances[parents] + own_chances[added]
            log_factorials = log_factorials[parents] + own_factorials[added]
        unit = Bounds.at(Decimal(_LISTING_ERROR - self.depth)).exp()
        self.unlisted = (unit * Decimal(dropped)).high
        return counts, log_factorials

    def _likeliest(self, channel: int) -> tuple[Array, Array]:
        """For each likely count, the most that ln P is at the table's signals; and ln N!.

        A last entry of the first stands for all higher counts. Above the mean, each term is at most
        N/(N + 1) of the one before, so the tail from N is at most N + 1 times its first term.
        """
        least, most = (float(self.groups.means(Fraction(end))[channel]) for end in self._range)
        # By Bernstein's inequality, this count is rarer than exp(−depth).
        reach = math.ceil(most + math.sqrt(2 * most * self.depth) + self.depth)
        if reach > MOST_COUNT:
            raise OverBudget
        counts = np.arange(reach + 1, dtype=float)
        log_factorials = np.cumsum(ln(np.maximum(counts, 1)))
        # A count is likeliest at the mean that is nearest to it.
        means = np.maximum(np.clip(counts, least, most), TINY)
        log_chances = counts * ln(means) - means - log_factorials
        last_likely = int(true_positions(log_chances >= -self.depth).max(initial=0))
        length = 1 + max(math.ceil(most), last_likely)
        log_tail = math.log(length + 1) - self.depth
        return np.append(log_chances[:length], log_tail), log_factorials[:length]


def _sum_of_exponentials(logs: Array) -> float:
    """At least that. Each is raised to a power of two, which needs no library's exp."""
    powers = np.ceil(np.maximum(logs, -40) * _LOG2_E)
    return float(np.ldexp(1.0, powers.astype(np.int32)).sum())
