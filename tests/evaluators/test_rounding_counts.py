"""Regions in which one part of a count of roundings outweighs all the others."""

from decimal import Decimal
from fractions import Fraction

import pytest

from derivations.product.rounding_counts import COUNTING, Counted
from exactul import Experiment
from exactul.arithmetic.precision import decimals, working_at
from exactul.evaluators.chord import with_chords
from exactul.evaluators.closed_form import ClosedForm
from exactul.evaluators.float_listing import FloatListing
from exactul.evaluators.growth import Growth
from exactul.evaluators.interface import Sum
from exactul.evaluators.listing import Listing, listed_times_rest
from exactul.evaluators.recursion import Recursion, _by_taylor
from exactul.evaluators.sparse import Sparse
from exactul.regions.region import plane_through
from tests import oracle
from tests.truths import holds, is_near


def plane(events, weights, **uncertainties):
    size = len(weights)
    experiment = Experiment(["1/11"] * size, [1] * size, **uncertainties)
    return plane_through([events] + [0] * (size - 1), [*map(Fraction, weights)], experiment)


def factors(count, **parts):
    return [{"uncertainty": Fraction(1, 2 + i), **parts} for i in range(count)]


MANY_ROWS = plane(4, range(1010, 1000, -1))
MANY_LEVELS = plane(5, [47, 41, 33, 30])


class Join:
    def evaluate(self, signal, arithmetic):
        rests = {0: Sum(arithmetic.one, 0)}
        return listed_times_rest(MANY_ROWS, lambda _: 0, lambda _: rests, signal, arithmetic)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Listing(MANY_ROWS),
        Join,
        lambda: Recursion(MANY_LEVELS),
        lambda: Recursion(plane(60, [1])),
        lambda: Sparse(plane(6, [1009, 997, 953, 907, 883]), 300, 10**4),
        lambda: Listing(plane(3, [1], factors=factors(30, backgrounds=["1/30"]))),
        lambda: ClosedForm(plane(4, [1], factors=factors(4, efficiencies=["1/50"]))),
    ],
    ids=[
        "rows",
        "joined rows",
        "levels",
        "events",
        "sparse levels",
        "gammas",
        "products of factors",
    ],
)
def test_a_long_sum_is_counted(make):
    value, counted = make().evaluate(Counted(7, 3), COUNTING)
    assert 50 < value.roundings <= counted


def test_doubles_count_the_rows_of_either_half():
    weights = [channel.weight for channel in MANY_ROWS.channels]
    for first in (weights, ()):
        with working_at(40):
            value, error = FloatListing(MANY_ROWS, first, 0.0).evaluate(Decimal(1), decimals(40))
        assert error / value > 1001 * 2.0**-53  # There are 1,001 outcomes of up to 4 events.


def test_a_chord_counts_its_own_roundings():
    class Line:
        def evaluate(self, signal, arithmetic):
            with working_at(40):
                return Sum(Decimal("1.234567891") + signal / 4, Decimal(0))

    chord = with_chords(Line(), MANY_ROWS.totals)
    with working_at(5):
        *_, found = (chord.evaluate(Decimal(u), decimals(5)) for u in ("1", "1.5", "1.5"))
    assert is_near(found.value, oracle.ball("1.609567891"), found.error)


def test_the_growth_counts_the_roundings_of_a_small_step():
    growth = Growth(Fraction(0), Fraction(1))
    for signal in map(Decimal, ("1", "1.00000099")):
        with working_at(8):
            assert holds(growth.bounds(signal), oracle.ball(signal).exp())


def test_an_expansion_counts_its_own_roundings():
    with working_at(5):
        found = _by_taylor([*map(Decimal, (1, 1, 0, 0))], Decimal("0.000099"), decimals(5))
    assert is_near(found.value, oracle.ball("1.000099"), found.error)
