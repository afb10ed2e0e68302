from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactul import Experiment, InputError, TooLargeError, fragility, jumps
from tests import oracle
from tests.checking.implementations import every_method
from tests.support import Case, cases, load

TINY = Fraction(1, 10**40)


@st.composite
def paths(draw):
    size = draw(st.integers(2, 3))

    def each(strategy):
        return draw(st.lists(strategy, min_size=size, max_size=size))

    efficiency = st.integers(3, 10).map(lambda n: Fraction(n, 30))
    return (
        each(efficiency),
        each(efficiency),
        each(st.integers(0, 2)),
        each(st.sampled_from([0, "1/3", "3/2"])),
    )


def point(start, end, t):
    return [Fraction(a) + t * (Fraction(b) - Fraction(a)) for a, b in zip(start, end, strict=True)]


@pytest.mark.parametrize("row", load("jumps"))
def test_reference_paths(row):
    found = jumps(row["from"], row["to"], row["counts"], row["backgrounds"]).jumps
    assert [
        {key: str(getattr(jump, key)) for key in ("t", "left", "at", "right")} for jump in found
    ] == row["jumps"]


@given(paths())
def test_the_region_changes_at_each_breakpoint_and_nowhere_else(path):
    start, end, counts, backgrounds = path
    result = jumps(*path, digits=12)
    assert result.cutoff is None

    def region(t):
        return set(oracle.region(point(start, end, t), counts))

    # An outcome crosses at most once, so equal regions at both ends mean no change between them.
    stops = sorted({0, 1, *(jump.t for jump in result.jumps)})
    for low, high in pairwise(stops):
        assert region(low + TINY) == region(high - TINY)
    for t, near in ((0, TINY), (1, 1 - TINY)):
        assert (region(t) != region(near)) == any(jump.t == t for jump in result.jumps)
    for jump in result.jumps[:: 1 + len(result.jumps) // 4]:
        assert jump.entering or jump.leaving
        here = region(jump.t)
        assert (jump.left is None, jump.right is None) == (jump.t == 0, jump.t == 1)
        for limit, t, absent in (
            (jump.left, -TINY, jump.entering),
            (jump.at, 0, ()),
            (jump.right, TINY, jump.leaving),
        ):
            if limit:
                side = region(jump.t + t)
                assert here - side == set(absent)
                oracle.assert_is_root(
                    limit, list(side), jump.efficiencies, backgrounds, Fraction(1, 10)
                )


def test_ties_along_the_whole_path_are_no_jump():
    result = jumps(["0.2", "0.1"], ["0.6", "0.3"], [1, 0])
    assert (result.jumps, result.standing_ties) == ((), ((0, 2),))


def test_a_jump_from_an_empty_limit():
    (jump,) = jumps(["0.4", "0.5"], ["0.5", "0.4"], [1, 0], [1, "2.5"], digits=5).jumps
    assert (jump.left.status, jump.at.status, jump.right.status) == ("empty", "finite", "finite")
    assert jump.size == jump.at.value


@pytest.mark.parametrize("backwards", [False, True])
def test_the_jump_at_an_efficiency_of_zero(backwards):
    ends = [["1/2", 0, "1/2"], ["1/2", "1/10", "2/5"]][:: -1 if backwards else 1]
    (jump,) = jumps(*ends, [0, 0, 0], ["1/3"] * 3, digits=6).jumps
    assert (jump.t, str(jump.at), str(jump.left or jump.right)) == (
        int(backwards),
        "1.63592",
        "1.30259",
    )


@pytest.mark.parametrize("cutoff", ["1e-3", "1e-9"])
def test_nothing_above_the_cutoff_is_left_out(cutoff):
    start, end, backgrounds = ["1/2", 0], ["1/2", "1/3"], [0, 2]
    result = jumps(start, end, [2, 0], backgrounds, cutoff=cutoff)
    assert result.cutoff == Fraction(cutoff)
    listed = {outcome for jump in result.jumps for outcome in jump.leaving}
    left_out = 0
    for first, second in ((a, b) for a in (0, 1) for b in range(4, 40)):
        efficiencies = point(start, end, Fraction(3 * (2 - first), 2 * second))
        limit = Case([2, 0], efficiencies, backgrounds, efficiencies).limit(8)
        if (first, second) not in listed:
            left_out += 1
            assert oracle.probability(
                [(first, second)], efficiencies, backgrounds, limit.value
            ) < oracle.ball(cutoff)
    assert 0 < left_out < 72


def test_the_cutoff_bounds_the_size_of_what_cls_leaves_out():
    """Far below the background every outcome is improbable, and yet moves the limit."""
    start, end, backgrounds = ["1/2", "1/10"], ["1/2", "1/2"], [30, 20]
    listed = {
        jump.t for jump in jumps(start, end, [1, 0], backgrounds, method="cls", cutoff="1e-3").jumps
    }
    for events in (2, 3, 4):
        t = (Fraction(1, 2 * events) - Fraction(1, 10)) / Fraction(2, 5)
        sides = ([float(e) for e in point(start, end, t + step)] for step in (-1e-6, 1e-6))
        left, right = (every_method("cls")([1, 0], e, backgrounds, e, 0.9) for e in sides)
        assert abs(left / right - 1) > 1e-3 and t in listed


def test_a_path_from_nothing():
    (jump,) = jumps([0, 0], ["0.6", "0.2"], [1, 0]).jumps
    assert (jump.t, jump.at.status, jump.right.status) == (0, "unbounded", "unbounded")


def test_largest():
    result = jumps(["3/10", "7/10"], ["7/10", "3/10"], [1, 1])
    assert [jump.ratio for jump in result.largest(1)] == [(1, 1)]


def test_refusals():
    with pytest.raises(TooLargeError, match="cutoff"):
        jumps(["0.1", "0.2", "0.3"], ["0.3", "0.1", "0.2"], [300, 200, 400])
    with pytest.raises(InputError, match="end of the path"):
        jumps([0, 1], [1], [0, 0])


@given(cases(most_channels=3, most_counts=2))
def test_fragility_against_brute_force(case):
    case = replace(case, weights=case.efficiencies)
    result = fragility(case.experiment, case.counts, case.confidence, 12)
    here = oracle.region(case.weights, case.counts)
    observed = tuple(n if k else None for n, k in zip(case.counts, case.weights, strict=True))
    inputs = case.efficiencies, case.backgrounds, 1 - case.confidence
    oracle.assert_is_root(
        result.tie_range[0], [*oracle.strictly_below(case.weights, case.counts), observed], *inputs
    )
    oracle.assert_is_root(result.tie_range[1], here, *inputs)

    def moved(channel, change):
        return [e * (1 + change) if i == channel else e for i, e in enumerate(case.efficiencies)]

    if any(b and not e for e, b in zip(case.efficiencies, case.backgrounds, strict=True)):
        assert result.nearest.relative == result.joint == 0
        if not result.nearest.efficiency:
            return  # The far side of such a rise has a test of its own.
    elif result.joint:
        # The region is an intersection of half-spaces in ε, so the corners of the box decide.
        def corners(size):
            for signs in product((-1, 1), repeat=len(case.counts)):
                yield [
                    e * (1 + sign * size) for e, sign in zip(case.efficiencies, signs, strict=True)
                ]

        assert all(oracle.region(e, case.counts) == here for e in corners(result.joint - TINY))
        assert any(oracle.region(e, case.counts) != here for e in corners(result.joint + TINY))

    nearest = result.nearest
    reach = abs(nearest.relative) - TINY if nearest else Fraction(9, 10)
    for channel, efficiency in enumerate(case.efficiencies if reach > 0 else ()):
        for change in (-min(reach, Fraction(9, 10)), min(reach, 1 / (efficiency or 1) - 1)):
            assert oracle.region(moved(channel, change), case.counts) == here
    if nearest:
        beyond = oracle.region(
            moved(nearest.channel, nearest.relative + (TINY if nearest.rising else -TINY)),
            case.counts,
        )
        assert beyond != here
        oracle.assert_is_root(
            nearest.far_side, beyond, moved(nearest.channel, nearest.relative), *inputs[1:]
        )


def test_an_efficiency_of_zero_is_fragile():
    """With any weight at all, the second channel's background counts against the limit."""
    result = fragility(Experiment(["0.5", 0], [0, 1]), [0, 0], digits=8)
    nearest = result.nearest
    assert (nearest.channel, nearest.rising, nearest.efficiency) == (1, True, 0)
    oracle.assert_is_root(nearest.far_side, [(0, 0)], ["0.5", 0], [0, 1], Fraction(1, 10))


def test_one_channel_is_not_fragile():
    assert fragility(Experiment(["0.5"]), [3]).nearest is None
