"""CLs+b, CLb and the p-value under ``lep`` and ``lhc``, as ever tighter bounds."""

import math
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import count

import numpy as np

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.float_functions import Array
from exactul.arithmetic.logarithm import logarithm
from exactul.arithmetic.precision import MIN_PRECISION, working_at, working_precision
from exactul.feldman_cousins.box_search import BoxSums, Enclosing
from exactul.feldman_cousins.groups import Groups
from exactul.feldman_cousins.planes import weight_box
from exactul.feldman_cousins.ranks import IN_DOUBT, Ranks
from exactul.feldman_cousins.sources import sources_at
from exactul.feldman_cousins.table import OutcomeTable
from exactul.feldman_cousins.upper_search import table_for
from exactul.planning.stages import Effort
from exactul.runtime.budget import OverBudget, at_most, spend

_FLOAT_DIGITS = 9
_MOST_LISTING_STEPS = 1_000_000
"""For a first table, of about 200,000 outcomes."""


def is_listable(groups: Groups, signal: Decimal) -> bool:
    """Whether tables are the better way. Only ``lep`` has another."""
    if groups.denominator != "lep":
        return True
    try:
        with at_most(_MOST_LISTING_STEPS), working_at(MIN_PRECISION):
            table_for(Ranks(groups), signal, signal, depth=15, from_zero=True)
    except OverBudget:
        spend(0)  # This raises it again if the whole budget is gone.
        return False
    return True


def exclusion_bounds(
    groups: Groups, signal: Fraction, digits: int, effort: Effort
) -> Iterator[tuple[Bounds, Bounds]]:
    """On CLs+b and CLb. Under ``lhc``, the signal must be above the best one."""
    zero = Fraction(0)
    # Each region holds all the outcomes up to n, and is likelier with no signal.
    size = Fraction(sources_at(groups, signal).least_chance_up_to(groups.counts))
    if not is_listable(groups, _near(signal)):
        sums = BoxSums(groups, effort)
        for regions in _enclosings(groups, signal, size):
            with working_at(2 * MIN_PRECISION):
                clsb, clb = (
                    Bounds(sums.at_least(regions, at), sums.at_most(regions, at))
                    for at in (signal, zero)
                )
            yield clsb, clb
    ranks = Ranks(groups)
    for accuracy in _accuracies(digits):
        with working_at(working_precision(accuracy)):
            table, signs = _signs(ranks, signal, accuracy, size)
            clsb = _chance(table, signs <= 0, signal, accuracy)
            clb = _chance(table, signs <= 0, zero, accuracy)
        yield clsb, clb


def excess_bounds(
    groups: Groups, signal: Fraction, digits: int, effort: Effort
) -> Iterator[tuple[Bounds, Bounds]]:
    """On the p-value, and on 1 less it. Neither may be 0.

    Under ``lhc`` an excess is ranked by its greatest likelihood over that with no signal. That is
    Feldman and Cousins's rank at no signal, turned round.
    """
    zero = Fraction(0)
    size = _likely_p_value(groups)
    if not is_listable(groups, _near(signal)):
        sums = BoxSums(groups, effort)
        for regions in _enclosings(groups, signal, size):
            with working_at(2 * MIN_PRECISION):
                p_value = sums.upper_tail(regions)
                rest = 1 - p_value
            yield p_value, rest
    is_lhc = groups.denominator == "lhc"
    ranks = Ranks(groups._replace(denominator="fc") if is_lhc else groups)
    for accuracy in _accuracies(digits):
        lost = math.ceil(-logarithm(size) / math.log(10))
        with working_at(working_precision(accuracy + lost)):
            table, signs = _signs(ranks, zero if is_lhc else signal, accuracy, size)
            rest = _chance(table, signs > 0 if is_lhc else signs < 0, zero, accuracy + lost)
            p_value = (1 - rest).at_least(0)
        yield p_value, rest


def _signs(
    ranks: Ranks, signal: Fraction, accuracy: int, size: Fraction
) -> tuple[OutcomeTable, Array]:
    """A table, and whether each outcome ranks below n, ties with it or ranks above."""
    depth = (accuracy + 2) * math.log(10) + len(ranks.groups.counts) - logarithm(size)
    low, high = Bounds.at(signal)
    table = table_for(ranks, low, high, depth, from_zero=True)
    signs = table.sides(table.rows, float(signal), float(signal))
    is_observed = (table.counts == np.array(ranks.groups.counts, float)).all(axis=1)
    signs[is_observed] = IN_DOUBT
    in_doubt = table.rows[signs == IN_DOUBT]
    signs[in_doubt] = [ranks.exact_sign(counts, signal) for counts in table.outcomes(in_doubt)]
    return table, signs


def _chance(table: OutcomeTable, is_counted: Array, signal: Fraction, accuracy: int) -> Bounds:
    probability = table.probability if accuracy <= _FLOAT_DIGITS else table.precise_probability
    listed = probability(table.rows[is_counted], signal)
    return Bounds(listed.low, (listed + table.unlisted).high)


def _accuracies(digits: int) -> Iterator[int]:
    """Two cheap ones first, so that some digits are proved even if the work runs out."""
    wanted = digits + 2
    yield from (accuracy for accuracy in (5, _FLOAT_DIGITS) if accuracy < wanted)
    yield from (wanted << doublings for doublings in count())


def _enclosings(groups: Groups, signal: Fraction, size: Fraction) -> Iterator[Enclosing]:
    with working_at(2 * MIN_PRECISION):
        box = weight_box(groups, *Bounds.at(signal))
    for digits in range(2, 14):
        yield Enclosing(box, 0.5 * 10.0**-digits, size)
    raise OverBudget


def _likely_p_value(groups: Groups) -> Fraction:
    """A guess: the likelihood of n with no signal, over its greatest, is about that of its tail."""
    with working_at(MIN_PRECISION):
        rank = Ranks(groups._replace(denominator="fc")).log_rank(groups.counts, Decimal(0))
        return Fraction(rank.exp().high) / 10


def _near(signal: Fraction) -> Decimal:
    return Bounds.of(signal, MIN_PRECISION).high
