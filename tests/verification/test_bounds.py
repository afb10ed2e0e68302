import operator
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import product
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest
from flint import acb, arb

from exactul import verifier
from exactul.verification import ranges
from exactul.verification.fourier import fourier_sum, period_for
from exactul.verification.gaussian import compare_significance, normal_below
from exactul.verification.ranges import Range, around, use_digits
from exactul.verification.smoothed import _exp, _log, smoothed_sum
from exactul.verification.tables import Source, _terms, is_exactly, listed_sum, table_sum
from exactul.verifier import Question, Work
from tests import oracle
from tests.truths import Problem, holds, poisson_run


def question(counts, efficiencies, backgrounds, weights, confidence="0.9", method="classical"):
    keys = ("counts", "efficiencies", "backgrounds", "weights", "confidence", "method")
    values = (counts, efficiencies, backgrounds, weights, confidence, method)
    return Question(dict(zip(keys, values, strict=True)), 10**6)


@pytest.mark.parametrize("digits", [1, 2, 3, 5])
@pytest.mark.parametrize(
    "inputs",
    [([0], [1], [0], [1]), ([40], [1], [0], [1]), ([2, 3], ["1/3", "1/7"], ["1/3", 1], [5, 2])],
)
def test_both_sums_round_their_own_way(digits, inputs):
    problem, asked = Problem(*inputs), question(*inputs)
    for rate in (Fraction(n, 7) for n in range(1, 40)):
        ends = [asked.bound(rate, digits, upper) for upper in (False, True)]
        assert holds(ends, problem.chance(rate * problem.efficiency))


def test_the_upper_sum_counts_a_cut_tail():
    exact = verifier.arithmetic(3, True)

    class Precise:
        """Cuts the tail as at 3 digits, but rounds nothing that could hide its loss."""

        prec = exact.prec
        multiply, divide = staticmethod(operator.mul), staticmethod(operator.truediv)

    low, high = (sum(verifier.poisson_terms(Decimal(5), 99, Precise, up)) for up in (False, True))
    assert holds((low, high), arb(5).exp())


@pytest.mark.parametrize("method", ["classical", "cls"])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_sign_waits_for_enough_digits(method, side):
    inputs = [2], [1], ["7/3"], [1]
    problem = Problem(*inputs)
    for rate in (Fraction(n, 3) for n in range(1, 30)):
        value = problem.chance(rate) / (problem.chance(0) if method == "cls" else 1)
        tail = Fraction(value.mid().str(60, radius=False)) * (1 + Fraction(side, 10**30))
        assert question(*inputs, str(1 - tail), method).is_above_target(rate, 2) == (side < 0)


def test_ranges_round_outwards():
    random = Random(5)
    for _ in range(200):
        a, b, c = (
            Range(*sorted(Decimal(random.randint(least, 999)) / 97 for _ in range(2)))
            for least in (-999, -999, 1)
        )
        use_digits(2)
        for operation, other in (
            *product((operator.add, operator.sub, operator.mul), (b, c)),
            (operator.truediv, c),
        ):
            result = operation(a, other)
            assert all(holds(result, operation(Fraction(x), Fraction(y))) for x in a for y in other)
        assert all(holds(a.exp(), oracle.ball(x).exp()) for x in a)
        for narrow in (c, Range(c.low, c.low)):
            assert all(holds(narrow.ln(), oracle.ball(x).log()) for x in narrow)
        assert holds(around(third := Fraction(a.low) / 3), third)
        assert holds(a.widened(c), Fraction(a.low) - Fraction(c.high))


PROBLEM = Problem([3, 4], ["0.6", "0.4"], [2, 3], [5, 2], background_uncertainties=[1, 0])
SOURCES = [Source({5: Fraction(2)}, Fraction(4)), Source({2: Fraction(3)}, None)]


@cache
def up_to(top):
    return PROBLEM.chance(
        0, [o for o in oracle.region([5, 2], [top // 5 + 1, 0]) if np.dot(o, [5, 2]) <= top]
    )


@pytest.mark.parametrize("digits", [2, 3, 6])
def test_tables(digits):
    for top in (0, 7, 23):
        use_digits(digits)
        assert holds(table_sum(SOURCES, top, 10**6), up_to(top))


@pytest.mark.parametrize("depth", [1, 3, 8, 18])
def test_a_listing_counts_what_it_leaves_out(depth):
    for top in (0, 7, 23):
        found = listed_sum(SOURCES, top, depth, Work(10**7))
        assert holds(found, up_to(top)) and found.width < 10 ** (4 - depth) + 1e-13


def test_a_table_counts_a_cut_tail():
    use_digits(4)
    source = Source({1: Fraction(200)}, Fraction(1))
    *kept, last = _terms(source, ranges.UP)
    assert last >= 201 * Fraction(200, 201) ** len(kept)


@pytest.mark.parametrize(("terms", "depth"), [(300, 1), (3000, 4), (3000, 22), (10, 22), (40, 5)])
def test_fourier_sums(terms, depth):
    for top in range(0, 40, 7):
        period = period_for(SOURCES, top, depth)
        assert 1 - up_to(top + period) < (-arb(depth)).exp()
        assert top < period or up_to(top - period) < (-arb(depth)).exp()
        assert holds(fourier_sum(SOURCES, top, period, depth, Work(10**9)), up_to(top))
        assert holds(smoothed_sum(SOURCES, top, period, terms, depth, Work(10**9)), up_to(top))


def test_a_fourier_sum_skips_only_small_terms():
    sources = [Source({1009: Fraction(9)}, None), Source({2027: Fraction(8)}, None)]
    top, depth = 9 * 1009 + 8 * 2027, 12
    period, truth = period_for(sources, top, depth), Problem([9, 8], [1, 0], [9, 8], [1009, 2027])
    assert holds(fourier_sum(sources, top, period, depth, Work(10**9)), truth.chance(0))
    found = smoothed_sum(sources, top, period, 3 * period, depth, Work(10**9))
    assert holds(found, truth.chance(0)) and found.high - found.low < 0.001


def test_the_doubles_of_a_smoothed_sum_keep_their_stated_errors():
    random = Random(1)
    for _ in range(300):
        z = complex(random.uniform(-27, 0), random.uniform(-3, 3))
        assert abs(acb(_exp(z)) / acb(z).exp() - 1) < 20_000 * 2.0**-53
        w = complex(1, 0) + complex(random.random(), random.uniform(-1, 1)) * 10 ** random.uniform(
            -9, 6
        )
        assert abs(acb(_log(w)) - acb(w).log()) < 100 * 2.0**-53 * (1 + abs(w - 1))


def test_a_narrow_window_reaches_far_enough_down():
    sources = [Source({1: Fraction(900)}, None)]
    period = period_for(sources, 1000, 9)
    assert arb(900).gamma_upper(1000 - period + 1, regularized=1) < (-arb(9)).exp()


@pytest.mark.parametrize("digits", [1, 2, 4, 12])
def test_the_gaussian(digits):
    for x in (Fraction(n, 7) for n in range(-25, 25, 2)):
        use_digits(digits)
        assert holds(normal_below(x), (-oracle.ball(x) / arb(2).sqrt()).erfc() / 2)


@pytest.mark.parametrize(("place", "side"), [(5, 1), (5, -1), (60, 1), (60, -1)])
def test_the_gaussian_gets_the_digits_that_the_bounds_need_and_no_more(place, side):
    truth = Fraction((arb(-1) / arb(2).sqrt()).erfc().mid().str(70, radius=False)) / 2
    use_digits(80)
    chance = around(truth + Fraction(side, 10**place))
    stages = [chance.widened(Fraction(1, 3**n)) for n in range(1, 140)]
    sums = SimpleNamespace(level=1, digits=4, bounds=lambda *_: stages)
    assert compare_significance(sums, Fraction(1)) == side
    assert ranges.UP.prec < place + 30


def test_less_rounds_to_a_power_of_ten_from_below_than_from_above():
    """The limit is ln 10/0.231 = 9.968, which rounds to 9.97."""
    record = {"format": 1, "counts": [0], "efficiencies": ["0.231"], "backgrounds": [0]}
    record |= {"weights": [1], "confidence": "0.9", "method": "classical", "digits": 3}
    record |= {"status": "finite", "value": "9.97", "enclosure": ["9.95", "10.05"]}
    verifier.verify(record)
    with pytest.raises(verifier.Wrong, match="too high"):
        verifier.verify(record | {"value": "10.0"})


@pytest.mark.parametrize("top", [3 * 10**6 - 1, 3 * 10**6])
def test_a_smoothed_sum_allows_for_an_outcome_right_beside_its_cut(top):
    sources = [Source({10**6: Fraction(3)}, None)]
    found = smoothed_sum(sources, top, period_for(sources, top, 12), 500, 12, Work(10**9))
    assert holds(found, poisson_run(0, top // 10**6, 3))


def test_only_a_rational_probability_is_exactly_its_target():
    """No events have the probability (1 + μ/a)^−a, or exp(−μ) for a known mean."""
    half, quarter = (Source({1: Fraction(mean, 2)}, Fraction(1, 2)) for mean in (3, 15))
    assert is_exactly(Fraction(1, 2), 0, [half], []) and not is_exactly(
        Fraction(1, 4), 0, [half], []
    )
    assert is_exactly(Fraction(1, 2), 0, [quarter], [half])
    known = Source({1: Fraction(1)}, None)
    assert not is_exactly(Fraction(1, 2), 0, [half, known], [])
    assert is_exactly(Fraction(1, 2), 0, [quarter, known], [half, known])
