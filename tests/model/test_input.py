from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy

from exactul import (
    ExactulWarning,
    Experiment,
    InputError,
    Rank,
    TooLargeError,
    combine,
    cumulative,
    to_record,
    upper_limit,
)
from tests.support import PAPER

HALVES = Experiment(["1/2", "1/2"])


@pytest.mark.parametrize(
    "value",
    [
        "0.345",
        " 69 / 200 ",
        "34.5%",
        "3.45E-01",
        "+.345",
        0.345,
        Decimal("0.345"),
        Fraction(69, 200),
        sympy.Rational(69, 200),
        np.float64(0.345),
        np.float32(0.345),
    ],
)
def test_forms_of_a_number(value):
    assert Experiment([value]).efficiencies == (Fraction(69, 200),)


def test_mappings_and_arrays():
    experiment = Experiment(
        {"B + A": "0.48", "B": "0.175", "A": "0.345"},
        dict.fromkeys(["A", "B", "A+B"], "1/3"),
        PAPER.channels,
    )
    assert experiment == PAPER
    assert upper_limit(PAPER, {"B+A": 2}) == upper_limit(PAPER, np.array([0.0, 0.0, 2.0]))
    assert upper_limit(PAPER, [1, 0, 0], {"A+B": 3, "A": 1, "B": 2}).weights == (1, 2, 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Experiment([1], [0, 0]), "lengths differ: backgrounds has 2"),
        (lambda: upper_limit(HALVES, [1]), "lengths differ: counts has 1"),
        (lambda: upper_limit(HALVES, [1, 0], [1]), "lengths differ: weights has 1"),
        (lambda: upper_limit(HALVES, [1, -1]), "count of channel 2 is -1"),
        (lambda: upper_limit(HALVES, [1.5, 0]), "1.5; it must be a whole number"),
        (lambda: upper_limit(HALVES, [True, 0]), "True, which is not a number"),
        (lambda: upper_limit(HALVES, "10"), "not a list"),
        (lambda: upper_limit(HALVES, {"A": 1}), "channels have no names"),
        (lambda: upper_limit(PAPER, {"C": 1}), "'C', which is not a channel"),
        (lambda: upper_limit(PAPER, [0, 0, 0], {"A": 1}), "no entry for 'B'"),
        (lambda: Experiment([float("nan")]), "'nan', which is not a finite number"),
        (lambda: Experiment(["1/0"]), "divides by zero"),
        (lambda: Experiment(["34.5"]), "above 1.*34.5%"),
        (lambda: Experiment([1], ["-0.1"]), "negative"),
        (lambda: Experiment([]), "no channels"),
        (lambda: Experiment(["__import__('os').getcwd()"]), "not a finite number"),
        (lambda: Experiment([sympy.sqrt(2) / 2]), "not an exact number"),
        (lambda: Experiment([1], livetime=0), "above 0"),
        (lambda: Experiment([0, 0], channels=["A+B", "B+A"]), "duplicate channel"),
        (lambda: Experiment([0], channels=["+A"]), "lacks a pipeline"),
        (lambda: Experiment([0, 0], channels=["low", " "]), "name is empty"),
        (lambda: upper_limit(HALVES, [0, 0], confidence=90), "0.9 or 90%"),
        (lambda: upper_limit(HALVES, [0, 0], confidence=1), "between 0 and 1"),
        (lambda: upper_limit(HALVES, [0, 0], digits=0), "1 or more"),
        (lambda: upper_limit(HALVES, [0, 0], "and"), "give channel names"),
        (lambda: upper_limit(HALVES, [0, 0], "single"), "give channel names"),
        (lambda: upper_limit(HALVES, [0, 0], "best"), "use eff, or"),
        (lambda: upper_limit(HALVES, [0, 0], sum), "wrap it as Rank"),
        (lambda: upper_limit(HALVES, [0, 0], method="bayes"), "classical or cls"),
        (lambda: upper_limit([1], [0]), "build one with Experiment"),
        (
            lambda: upper_limit(
                HALVES, [1, 1], Rank(lambda n: 2 * n[0] + n[1] - 2 * (n == (0, 2)))
            ),
            r"decreases.*\(0, 1\).*\(0, 2\)",
        ),
        (lambda: upper_limit(HALVES, [1, 1], Rank(lambda n: n[0])), r"unbounded: even \(0, \d+\)"),
        (lambda: upper_limit(HALVES, [1, 1], Rank(lambda n: None)), "cannot be compared"),
        (lambda: to_record(upper_limit(HALVES, [1, 1], Rank(sum))), "needs weights"),
        (lambda: to_record(HALVES), "has no record"),
        (lambda: combine([HALVES, HALVES]), "no live time"),
        (lambda: combine([HALVES, HALVES], [1]), "lengths differ"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: Experiment(["1e-999999999"]),
        lambda: Experiment([Decimal("1e-999999999")]),
        lambda: Experiment(["0." + "1" * 10**6]),
        lambda: Experiment([Fraction(1, 10**5000)]),
        lambda: Experiment([0] * 5000),
        lambda: Experiment([Fraction(1, 10**900 + i) for i in range(100)]),
        lambda: Experiment([1], ["1e10"]),
        lambda: upper_limit(HALVES, [10**5000, 0]),
        lambda: upper_limit(HALVES, [0, 0], digits=10**6),
        lambda: upper_limit(HALVES, [10**6, 0], Rank(sum)),
        lambda: cumulative(HALVES, [10**5, 0]).expr,
        lambda: cumulative(PAPER, [300, 150, 400]).outcomes(),
        lambda: cumulative(PAPER, [30, 15, 40]).symbolic(True, True),
        lambda: cumulative(PAPER, [1, 1, 1]).value("1e100"),
    ],
)
def test_stated_limits(call):
    with pytest.raises(TooLargeError):
        call()


def test_total_efficiencies_get_a_warning():
    with pytest.warns(ExactulWarning, match="exclusive") as caught:
        Experiment(["0.825", "0.655", "0.480"])
    assert caught[0].filename == __file__


def test_a_float_fraction_is_warned_of_only_if_it_changes_the_region():
    with pytest.warns(ExactulWarning, match=r'\(0, 5\) no longer ties.*"2/3"'):
        lost = upper_limit(Experiment([2 / 3, 2 / 15 + 2e-17]), [1, 0])
    assert lost.value < upper_limit(Experiment(["2/3", "2/15"]), [1, 0]).value
    # As printed, 2/3 is exactly twice 1/3. Warnings are errors in this suite.
    assert str(upper_limit(Experiment([2 / 3, 1 / 3]), [1, 0], digits=12)) == "4.09996944973"


def test_a_missing_plus_gets_a_warning():
    with pytest.warns(ExactulWarning, match=r"'A\+B'"):
        upper_limit(Experiment({"A": "0.1", "B": "0.1", "AB": "0.5"}), {}, "and")


def test_a_float_rank_gets_a_warning():
    with pytest.warns(ExactulWarning, match="floats"):
        upper_limit(HALVES, [1, 0], Rank(lambda n: 0.6 * n[0] + 0.2 * n[1]))


def test_single_does_not_depend_on_the_channel_order():
    assert upper_limit(Experiment({"B": "0.3", "A": "0.3"}), {}, "single").weights == (0, 1)


def test_combining_scales_by_the_share_of_live_time():
    whole = combine(
        {
            "early": Experiment([1], livetime=20),
            "late": Experiment({"A": "1/2", "A+B": "1/2"}, [1, 2], livetime=10),
        }
    )
    assert whole == Experiment(
        {"early": "2/3", "late:A": "1/6", "late:A+late:B": "1/6"}, [0, 1, 2], livetime=30
    )
