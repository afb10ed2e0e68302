import operator
from decimal import Decimal
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from flint import acb, arb

from exactul.arithmetic import float_functions, gaussian
from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.disc import Disc, pi
from exactul.arithmetic.exponential import exponential
from exactul.arithmetic.precision import working_at
from exactul.arithmetic.rounding import decimal_text, round_fraction, rounded
from exactul.arithmetic.search import narrowed, sign_of
from exactul.arithmetic.settling import narrow_bounds, to_common_digits
from exactul.runtime.budget import OverBudget
from tests.oracle import ball
from tests.truths import holds


def some_bounds(random, least=-999):
    return Bounds(*sorted(Decimal(random.randint(least, 999)) / 97 for _ in range(2)))


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_intervals_round_outwards(operation):
    random = Random(1)
    for _ in range(200):
        a, b = (
            some_bounds(random),
            some_bounds(random, 1 if operation is operator.truediv else -999),
        )
        with working_at(2):
            result = operation(a, b)
        assert all(holds(result, operation(Fraction(x), Fraction(y))) for x in a for y in b)


def test_intervals_from_numbers_and_functions():
    random = Random(2)
    for _ in range(200):
        a = some_bounds(random, 1)
        low, high = map(Fraction, a)
        assert all(holds(a.times(3, 7, 2), x * 3 / 7) for x in (low, high))
        assert all(holds(Bounds.around(*a, 2), low + sign * high) for sign in (-1, 1))
        with working_at(2):
            assert all(holds(a.widened(a), x) for x in (low - high, 2 * high))
            for name, theirs in (("exp", "exp"), ("ln", "log"), ("sqrt", "sqrt")):
                assert all(holds(getattr(a, name)(), getattr(ball(x), theirs)()) for x in a)


def test_digits_need_both_ends_and_ties_go_to_even():
    assert rounded(Bounds(Decimal("1.24"), Decimal("1.26")), 2) is None
    assert [str(round_fraction(Fraction(n, 8), 2)) for n in (1, 3)] == ["0.12", "0.38"]


def test_a_sign_is_taken_only_from_bounds_that_leave_out_zero():
    for sign in (-1, 1):
        tiny = Fraction(sign, 10**30)
        assert sign_of(lambda: Bounds.at(Fraction(1, 3) + tiny) - Fraction(1, 3)) == sign  # noqa: B023
    blur = Decimal("0.01")
    with working_at(20):
        below, above = narrowed(
            lambda x: Bounds(x * x - 2 - blur, x * x - 2 + 3 * blur) / 25, Decimal(0), Decimal(5)
        )
    assert below**2 < 2 - 3 * blur and above**2 > 2 + blur and above - below < 1


@pytest.mark.parametrize(("signal", "precision"), [("987654.321", 6), ("0.3", 400), ("77.7", 2000)])
def test_the_exponential_has_guard_digits(signal, precision, monkeypatch):
    monkeypatch.setattr("flint.ctx.prec", 8000)
    value = exponential(Decimal(signal), 1, 3, precision)
    ratio = arb(str(value)) / ball(Fraction(signal) + Fraction(1, 3)).exp()
    assert abs(ratio - 1) < ball(Fraction(2, 10 ** (precision - 1)))


def rim_of(disc):
    turns = (acb(ball(Fraction(k, 4))).exp_pi_i() for k in range(8))
    return [(acb(disc.real, disc.imag) + disc.radius * turn) / 2**disc.bits for turn in turns]


def assert_inside(disc, points):
    for point in points:
        assert not abs(point * 2**disc.bits - acb(disc.real, disc.imag)) > disc.radius


@pytest.mark.parametrize("radius", [0, 40])
def test_discs_hold_every_result(radius):
    random, bits = Random(3), 12
    for _ in range(150):
        size = random.choice([20, 2000, 12_000])
        a, b = (
            Disc(random.randint(-size, size), random.randint(-size, size), r, bits)
            for r in random.choice([(radius, 0), (0, radius), (radius, radius)])
        )
        pairs = [(x, y) for x in rim_of(a) for y in rim_of(b)]
        assert_inside(a + b, (x + y for x, y in pairs))
        assert_inside(a * b, (x * y for x, y in pairs))
        assert_inside(a.scaled(Fraction(-22, 7)), (x * -22 / 7 for x in rim_of(a)))
        assert_inside(a.exp(), (x.exp() for x in rim_of(a)))
        right = Disc(abs(a.real) + 2000, a.imag, a.radius, bits)
        assert_inside(right.inverse(), (1 / x for x in rim_of(right)))
        assert_inside(right.ln(), (x.log() for x in rim_of(right)))
        assert all(holds(a.real_bounds(), x.real) for x in rim_of(a))
        third = Fraction(a.real, 3001)
        assert_inside(Disc.of(third, bits), [acb(ball(third))])


def test_a_tiny_number_is_not_written_out():
    assert_inside(Disc.of(Bounds.at(Decimal("1e-999999999999")), 60), [acb("1e-999999999999")])


def test_the_logarithm_of_a_disc_allows_for_its_tail():
    """The guess has 53 bits, so at about twice that the square of what it misses is the tail."""
    for bits in range(106, 120):
        assert_inside(Disc(7 << bits, 3 << bits, 0, bits).ln(), [acb(7, 3).log()])


@pytest.mark.parametrize("bits", [5, 12, 64, 300])
def test_discs_at_many_bits(bits):
    assert_inside(pi(bits), [acb.pi()])
    z = Disc(3 << bits + 8, 1 << bits + 7, 0, bits + 8)
    assert_inside(z.ln(), [acb(3, 0.5).log()])
    assert z.ln().radius < 10**4
    assert_inside(Disc(1, 1, 0, bits + 8).exp(), [(acb(1, 1) / 2 ** (bits + 8)).exp()])


def test_functions_of_doubles_keep_their_stated_errors():
    random, functions = np.random.default_rng(4), float_functions
    x = np.exp(random.uniform(-30, 30, 400))
    for value, argument in zip(functions.ln(x), x, strict=True):
        assert abs(value - arb(argument).log()) <= functions.LN_ERROR * (1 + abs(value))
    z = x + 1j * x * np.tan(random.uniform(-1.57, 1.57, 400))
    for value, argument in zip(functions.complex_ln(z), z, strict=True):
        assert abs(acb(value) - acb(argument).log()) <= 2 * functions.LN_ERROR * (
            1 + abs(value.real)
        )
    for size in (0.1, 3, 200):
        z = size * np.exp(1j * random.uniform(0, 7, 200))
        for value, argument in zip(functions.exp(z, size), z, strict=True):
            assert abs(acb(value) / acb(argument).exp() - 1) <= functions.exp_error(size)
    x = random.uniform(1e-9, np.pi / 2, 400)
    for value, argument in zip(functions.x_cot_x(x), x, strict=True):
        assert abs(value - arb(argument).cot() * argument) <= functions.COTANGENT_ERROR
    orders, period = random.integers(0, 2**50, 200), 10**30 + 57
    turns = functions.Turns([10**29 + 1], period)(orders)[:, 0]
    for value, order in zip(turns, orders.tolist(), strict=True):
        truth = acb(ball(Fraction(2 * order * (10**29 + 1), period))).exp_pi_i()
        assert abs(acb(value) - truth) <= functions.TURN_ERROR


def gaussian_tail(x):
    return (ball(x) / arb(2).sqrt()).erfc() / 2


@pytest.mark.parametrize("precision", [2, 3, 5])
def test_the_gaussian_tail_and_its_quantile(precision):
    for x in (Decimal(n) / 8 for n in range(60)):
        with working_at(precision):
            ratio = gaussian._mills_ratio(x)
        assert holds(ratio, gaussian_tail(x) * (2 * arb.pi()).sqrt() * (ball(x) ** 2 / 2).exp())
    for ends in (("1e-30", "3e-30"), ("0.01", "0.01"), ("0.3", "0.9")):
        low, high = gaussian.upper_quantile(Bounds(*map(Decimal, ends)), precision)
        assert gaussian_tail(low) > ball(ends[1]) and gaussian_tail(high) < ball(ends[0])


def test_what_may_be_zero_is_no_divisor():
    with pytest.raises(ZeroDivisionError), working_at(5):
        1 / Bounds(Decimal(-1), Decimal(2))
    with pytest.raises(ZeroDivisionError):
        Disc(300, 400, 600, 12).inverse()
    with pytest.raises(ZeroDivisionError):
        Disc(4096, 0, 3000, 12).ln()


def test_the_unit_is_that_of_doubles():
    assert np.finfo(float).eps == 2 * float_functions.UNIT


def test_the_quantile_of_a_tail_that_may_be_0_or_1():
    assert str(list(gaussian.upper_quantile(Bounds(Decimal(0), Decimal(1)), 5))) == str(
        [Decimal("-inf"), Decimal("inf")]
    )


def test_an_exact_zero_is_taken_on_trust_only():
    straddling = [[Bounds(Decimal(-1), Decimal(1))]]
    assert tuple(narrow_bounds(straddling, 3, lambda: True)) == (0, 0)
    with pytest.raises(OverBudget):
        narrow_bounds(straddling, 3)


def test_rounded_results_are_not_rounded_twice():
    """1.25 may stand for 1.249 or for 1.251, so it has no two digits."""
    assert to_common_digits([Decimal("1.25"), Decimal("3.1")]) == (1, [1, 3])
    assert (
        decimal_text(to_common_digits([Decimal("1.26e-9"), Decimal("3.1")]).values[0]) == "1.3E-9"
    )


def test_hundreds_of_common_digits_are_all_kept():
    digits, values = to_common_digits([Decimal("1." + "3" * 249), Decimal("2." + "1" * 299)])
    assert digits == 250
    assert values[1] == Decimal("2." + "1" * 249)


def test_an_exponent_is_spelt_with_a_capital():
    assert decimal_text(Decimal("1.5e-9")) == "1.5E-9"


def test_the_median_of_a_gaussian_is_exactly_zero():
    assert gaussian.upper_quantile(Bounds.at(Decimal("0.5")), 19) == Bounds.at(0)
