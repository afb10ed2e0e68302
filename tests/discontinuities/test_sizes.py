"""Sizes and steps, against roots that Arb finds by brute force and subtracts."""

import pickle
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest
from flint import arb

from exactul import EfficiencyTable, Experiment, jumps, scan
from exactul.discontinuities.sizes import limits_across
from exactul.limits.settings import read_settings
from exactul.model.experiment import with_efficiencies
from tests import oracle
from tests.support import load

TINY = Fraction(1, 10**40)
WIDE = ["1/5", "4/5"], ["4/5", "1/5"]


def true_root(chance, is_cls, near):
    """By secant steps, to some 150 digits. An empty limit is 0."""
    target = (chance(0) if is_cls else arb(1)) / 10
    if chance(0) < target:
        return Fraction(0)

    def excess(rate):
        mantissa, exponent = (chance(rate) - target).mid().man_exp()
        return int(mantissa) * Fraction(2) ** int(exponent)

    a, b = Fraction(near), Fraction(near) * Fraction(1001, 1000)
    at_a = excess(a)
    while abs(a - b) > Fraction(1, 10**100):
        at_b = excess(b)
        following = b - at_b * (b - a) / (at_b - at_a)
        a, at_a, b = b, at_b, Fraction(round(following * 2**600), 2**600)
    return b


def true_limits(result, jump, method):
    """Left, at and right, from the regions a tiny step along the path."""
    here = with_efficiencies(result.start, jump.efficiencies)
    pairs = list(zip(result.start.efficiencies, result.end.efficiencies, strict=True))
    found = []
    for step, limit in ((-TINY, jump.left), (0, jump.at), (TINY, jump.right)):
        if limit is None:
            found.append(None)
            continue
        outcomes = oracle.region([a + (jump.t + step) * (b - a) for a, b in pairs], result.counts)

        def chance(rate, outcomes=outcomes):
            if here.is_uncertain:
                return oracle.averaged_probability(outcomes, here, rate)
            return oracle.probability(outcomes, here.efficiencies, here.backgrounds, rate)

        found.append(true_root(chance, method == "cls", limit.value or 1))
    return found


def assert_rounds(value, truth, digits):
    if abs(truth) < Fraction(1, 10**120):
        assert value == 0
    else:
        low, high = oracle.boundaries(value, digits)
        assert low < truth < high


def assert_is_right(result, jump, method, digits):
    left, at, right = limits = true_limits(result, jump, method)
    present = [limit for limit in limits if limit is not None]
    assert_rounds(jump.size, max(present) - min(present), digits)
    for own, truth in zip((jump.left, jump.at, jump.right), limits, strict=True):
        if own:
            assert_rounds(own.value or 0, truth, digits)
    if len(present) == 3:
        assert_rounds(jump.step, right - left, digits)
        assert jump.is_spike == ((at - left) * (at - right) > 0)
    else:
        assert jump.step is None


@pytest.mark.parametrize("row", load("sizes"), ids=lambda row: row["method"])
def test_reference_sizes(row, run_json):
    lists = (f"--{k} {','.join(map(str, row[k]))}" for k in ("counts", "backgrounds", "from", "to"))
    found = run_json(f"jumps {' '.join(lists)} --method {row['method']} --digits 6")["jumps"]
    by_ratio = {jump["ratio"]: jump for jump in found}
    for known in row["some"]:
        for key in ("size", "step"):
            assert Decimal(by_ratio[known["ratio"]][key]) == Decimal(known[key])


@pytest.mark.parametrize("method", ["classical", "cls"])
@pytest.mark.parametrize("seed", range(14))
def test_against_brute_force(method, seed):
    random = Random(seed)
    size = random.choice([2, 2, 3])
    start, end = ([Fraction(random.randint(2, 10), 30) for _ in range(size)] for _ in range(2))
    backgrounds = [random.choice([0, Fraction(1, 3), 3]) for _ in range(size)]
    uncertainties = [{}, {"background_uncertainties": "40%"}, {"signal_uncertainty": "0.3"}]
    first = Experiment(start, backgrounds, **uncertainties[seed % 3 if size == 2 else 0])
    counts = [random.randint(1, 6 - 2 * size + 1) for _ in range(size)]
    digits = random.choice([1, 3, 6, 20])
    result = jumps(first, end, counts, digits=digits, method=method)
    for jump in result.largest()[:: -1 - len(result.jumps) // 3]:
        assert_is_right(result, jump, method, digits)


@pytest.mark.parametrize("method", ["classical", "cls"])
@pytest.mark.parametrize("extra", [{}, {"signal_uncertainty": "0.1"}], ids=["known", "uncertain"])
def test_the_tiniest_jumps(method, extra):
    start = Experiment(["0.9", "0.016"], [0, "1/10"], **extra)
    result = jumps(start, ["0.9", "0.017"], [1, 0], digits=20, method=method)
    assert 0 < result.largest()[-1].size < Decimal("1e-80")
    tiniest = jumps(start, ["0.9", "0.03"], [1, 0], digits=8, method=method)
    assert_is_right(tiniest, tiniest.jumps[-2], method, 8)


def test_a_size_below_the_range_of_floats(monkeypatch):
    """The tie (0, 500) has the term μ⁵⁰⁰/500!, and the slope is about that of one channel."""
    monkeypatch.setattr("exactul.discontinuities.sizes._MOST_STAGES", 1)  # So none is subtracted.
    (jump,) = jumps(["1/2", "0.000999"], ["1/2", "0.001001"], [1, 0], digits=6).jumps
    first, second = (oracle.ball(e) * oracle.ball(jump.at.value) for e in jump.efficiencies)
    slope = first * (-first).exp() / 2
    estimate = second**500 / arb.fac_ui(500) * (-first - second).exp() / slope
    assert abs(oracle.ball(jump.size) / estimate - 1) < 0.02
    assert jump.step == -jump.size


def test_no_size_is_zero_and_the_order_ignores_the_digits():
    rough, fine = (jumps(*WIDE, [8, 8], digits=digits) for digits in (1, 12))
    assert all(jump.size > 0 for jump in rough.jumps)
    assert [jump.ratio for jump in rough.largest()] == [jump.ratio for jump in fine.largest()]
    assert [jump.ratio for jump in rough.largest(4)] == [(1, 2), (2, 1), (1, 3), (3, 1)]


def test_under_cls_the_largest_jump_can_be_one_whose_point_is_below_a_side():
    result = jumps(["0.7", "0.3"], ["0.3", "0.7"], [0, 1], [3, 0], digits=3, method="cls")
    (jump,) = result.largest(1)
    assert jump.size == Decimal("0.433") and jump.at.value < jump.left.value


@pytest.mark.parametrize(("method", "size"), [("classical", "0.333333"), ("cls", "0")])
def test_a_background_that_drops_out_with_its_channel(method, size):
    """With no events the classical limit is ln 10 − B, and CLs does not depend on B."""
    ends = ["1/2", 0, "1/2"], ["1/2", "1/10", "2/5"]
    (jump,) = jumps(*ends, [0, 0, 0], [0, "1/3", 0], digits=6, method=method).jumps
    assert (jump.size, jump.step) == (Decimal(size), None)


@pytest.mark.parametrize(("events", "is_lost"), [(0, True), (1, False)])
def test_a_channel_that_gains_weight_and_expects_nothing(events, is_lost):
    """The tie (0, 1, ·) leaves unless the observed events of the third channel make room for it."""
    ends = ["1/4", "1/4", 0], ["1/4", "3/10", "1/20"]
    jump = jumps(*ends, [1, 0, events], digits=8, cutoff="1e-3").jumps[0]

    def root(outcomes):
        return true_root(lambda x: oracle.probability(outcomes, ["1/4"] * 2, [0, 0], x), False, 7)

    difference = root([(0, 0), (1, 0), (0, 1)]) - root([(0, 0), (1, 0)])
    assert_rounds(jump.size, difference if is_lost else 0, 8)


def test_a_jump_from_an_empty_limit_to_an_unbounded_one():
    (jump,) = jumps([0, 0], ["0.6", "0.2"], [0, 0], [3, 0]).jumps
    assert (jump.at.status, jump.right.status) == ("unbounded", "empty")
    assert jump.size.is_infinite() and jump.to_json()["size"] == "unbounded"


def test_limits_are_given_where_their_sizes_cannot_be(monkeypatch, run):
    monkeypatch.setattr("exactul.discontinuities.sizes._MOST_STAGES", 0)
    output = run("jumps --counts 1,0 --from 3/5,2/5 --to 7/10,3/10 --digits 6").stdout
    assert "3.88972         4.09997" in output and "A size is left out" in output


def test_a_scan_has_the_step_between_its_two_lines():
    """The ratio rises to 2:1 at the middle row, and falls again."""
    table = EfficiencyTable("mass", [1, 2, 3], [["0.57", "0.3"], ["0.6", "0.3"], ["0.55", "0.3"]])
    (jump,) = scan(table, [1, 0], ["eff"], digits=8, jumps=True).jumps
    assert (jump.t, jump.entering, jump.leaving) == (2, ((0, 2),), ((0, 2),))
    assert jump.is_spike and jump.step == 0
    assert abs(jump.size - (jump.at.value - jump.left.value)) < Decimal("1e-6")


def test_a_size_still_works_beside_floats():
    (jump,) = jumps(["3/5", "2/5"], ["7/10", "3/10"], [1, 0], digits=3).jumps
    size = pickle.loads(pickle.dumps(jump.size))
    assert size == jump.rows()[0]["size"] == Decimal("0.210") and size / 2 == Decimal("0.105")
    assert [size + 1.0, size - 1.0, size * 2.0, size / 2.0, size**0.5] == pytest.approx(
        [1.21, -0.79, 0.42, 0.105, 0.21**0.5]
    )
    assert [1.0 + size, 1.0 - size, 2.0 * size, 2.1 / size] == pytest.approx([1.21, 0.79, 0.42, 10])


def test_decimal_places(run_json):
    (jump,) = run_json("jumps --counts 1,0 --from 3/5,2/5 --to 7/10,3/10 --decimals 2")["jumps"]
    found = [jump[key] for key in ("left", "at", "right", "size", "step")]
    assert found == ["3.89", "4.10", "4.10", "0.21", "0.21"]
    (back,) = run_json("jumps --counts 1,0 --from 7/10,3/10 --to 3/5,2/5 --decimals 1")["jumps"]
    assert (back["size"], back["step"]) == ("0.2", "-0.2")


def test_under_cls_a_spike_can_point_down():
    ends = ["0.29", "0.3", "0.31"], ["0.31", "0.3", "0.29"]
    result = jumps(*ends, [0, 1, 0], [3, 0, 4], digits=6, method="cls")
    (jump,) = result.jumps
    assert jump.is_spike and jump.at.value < min(jump.left.value, jump.right.value)
    assert_is_right(result, jump, "cls", 6)


@pytest.mark.parametrize(
    ("counts", "factors"),
    [([1, 0], None), ([0, 0], [{"uncertainty": 1, "signals": [1, 0], "backgrounds": [0, 1]}])],
    ids=["an event", "a shared factor"],
)
def test_under_cls_a_background_that_drops_out_can_still_matter(counts, factors):
    here = Experiment(signals=[1, 0], backgrounds=[0, 2], factors=factors)
    settings = read_settings("0.9", 12, "cls", None)
    found = limits_across(here, tuple(counts), (None, [Fraction(1)] * 2), settings)
    assert abs(found.size - abs(found.at.value - found.right.value)) < Decimal("1e-9") < found.size


def test_sides_that_are_all_but_equal_have_a_step():
    result = jumps(["0.49", "0.51"], ["0.51", "0.49"], [1, 1], [1, 1 + TINY**2], digits=4)
    (jump,) = result.jumps
    assert 0 < abs(jump.step) < Decimal("1e-70")
    assert_is_right(result, jump, "classical", 4)
