"""The parts of the search for a Feldman–Cousins interval of several channels."""

from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy.stats import poisson

from exactul import Experiment, interval
from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import working_at
from exactul.feldman_cousins.belt import Side
from exactul.feldman_cousins.float_ranks import FloatRanks
from exactul.feldman_cousins.groups import groups_of
from exactul.feldman_cousins.monotone import MonotoneSide
from exactul.feldman_cousins.planes import ROOM, listing_weights
from exactul.feldman_cousins.ranks import Ranks
from exactul.feldman_cousins.search import Cell, Listing, Verdict
from exactul.feldman_cousins.table import OutcomeTable
from exactul.feldman_cousins.unified_search import UnifiedSearch, far_end
from exactul.runtime.budget import OverBudget
from tests import oracle
from tests.feldman_cousins.oracle import Construction
from tests.truths import holds

INPUTS, COUNTS = (["0.6", "0.4"], ["0.06", "2"]), (3, 1)
GROUPS = groups_of(Experiment(*INPUTS), COUNTS)
CONSTRUCTION = Construction(*INPUTS, 30)
CELLS = [(0.5, 2.5), (1, 6), (0.05, 0.5), (4, 9), (6, 6.5)]


@pytest.fixture(autouse=True)
def at_30_digits():
    with working_at(30):
        yield


def table_of(groups, low, high, depth, **keywords):
    return OutcomeTable(Ranks(groups), Decimal(low), Decimal(high), depth, **keywords)


def leads(signal, counts=COUNTS, construction=CONSTRUCTION):
    """For each outcome, by how much it outranks the observed one."""
    means = construction.eps * signal + construction.b
    ranks = (construction.log_likelihood(means) - construction.best).reshape(30, 30)
    return ranks - ranks[counts]


@pytest.mark.parametrize(
    ("inputs", "counts", "cells"),
    [
        (INPUTS, COUNTS, CELLS),
        (INPUTS, (1, 7), [*CELLS, (0.3, 9), (0.1, 4)]),
        ((["0.5", "0.5"], [1, 10]), (1, 0), [(0, 2), (0, 8), (0, 20)]),
    ],
    ids=["below its chord", "above its chord", "tied at no signal"],
)
def test_a_verdict_holds_throughout_its_cell(inputs, counts, cells):
    groups, construction = groups_of(Experiment(*inputs), counts), Construction(*inputs, 30)
    for low, high in cells:
        inside = np.array([leads(u, counts, construction) for u in np.linspace(low, high, 40)])
        table = table_of(groups, low, high, 12)
        rows = table.rows[(table.counts < 30).all(axis=1)]
        with working_at(19):
            exact = [
                Ranks(groups).side(o, Decimal(low), Decimal(high)) for o in table.outcomes(rows)
            ]
        for verdicts in (table.sides(rows, low, high), exact):
            for (a, b), verdict in zip(table.outcomes(rows), verdicts, strict=True):
                assert (verdict * inside[:, a, b] >= -1e-9).all()
        assert table.sides(rows, low, low).any() or not low


@pytest.mark.parametrize(("low", "high"), CELLS)
@pytest.mark.parametrize("depth", [2, 4, 12])
def test_what_a_table_leaves_out_is_unlisted(low, high, depth):
    table = table_of(GROUPS, low, high, depth)
    is_left_out = np.ones((30, 30), bool)
    is_left_out[tuple(table.counts.astype(int).T)] = False
    for signal in np.linspace(low, high, 5):
        chances = CONSTRUCTION.chances(signal).reshape(30, 30)
        assert chances[is_left_out & (leads(signal) > 0)].sum() <= table.unlisted


def test_doubles_leave_a_tie_in_doubt():
    """With no signal, all the outcomes that are best there rank exactly alike."""
    groups = groups_of(Experiment(["0.7", "0.3"], ["7.1", "13.3"]), (2, 3))
    table = table_of(groups, 0, 0, 25)
    rows = table.rows
    verdicts = table.sides(rows, 0, 0)
    assert (verdicts <= 0).all()
    tied = [o for o in table.outcomes(rows) if groups.is_best_at(o, Fraction(0)) and o != (2, 3)]
    assert tied and all(verdicts[table.outcomes(rows).index(o)] == 0 for o in tied)


def test_probabilities_of_outcomes():
    table = table_of(GROUPS, 7, 7, 12)
    rows = table.rows
    truth = oracle.probability(table.outcomes(rows), *INPUTS, 7)
    with working_at(30):
        assert holds(table.probability(rows, 7.0), truth)
    with working_at(5):
        assert holds(table.precise_probability(rows, Decimal(7)), truth)


def test_the_best_fit_is_bounded_from_a_poor_guess(monkeypatch):
    monkeypatch.setattr(Ranks, "best_signal", lambda self, counts: Decimal(2))
    own = CONSTRUCTION.log_likelihood(CONSTRUCTION.eps * 3 + CONSTRUCTION.b) - CONSTRUCTION.best
    for a, b in product(range(6), repeat=2):
        with working_at(19):
            low, high = Ranks(GROUPS).log_rank((a, b), Decimal(3))
        assert float(low) - 1e-9 <= own[30 * a + b] <= float(high) + 1e-9


@pytest.mark.parametrize("confidence", ["0.5", "0.9", "0.999"])
def test_nothing_is_accepted_beyond_the_far_end(confidence):
    with working_at(19):
        far = float(far_end(Ranks(GROUPS), 1 - Fraction(confidence)))
    construction = Construction(*INPUTS, 60)
    assert not any(construction.accepts(COUNTS, far + step, confidence) for step in (0, 0.5, 2))


def test_a_cell_is_not_rejected_from_its_ends_alone():
    """All but one outcome are taken to outrank n, and that one is likeliest inside the cell."""
    table = table_of(GROUPS, 0, 30, 40, weights=[0, 0])
    listing = Listing(table, table.rows[(table.counts != COUNTS).any(axis=1)], table.rows[:0])
    chances = [float(oracle.probability([COUNTS], *INPUTS, u)) for u in ("2.5", "3.7", "5")]
    tail = Fraction((chances[1] + max(chances[0], chances[2])) / 2)
    assert chances[1] > tail
    verdict = UnifiedSearch(GROUPS, 1 - tail)._rejects(listing, Decimal("2.5"), Decimal(5))
    assert verdict is Verdict.OPEN


@pytest.mark.parametrize("depth", [1.5, 3])
def test_a_shallow_table_accepts_nothing_by_mistake(depth):
    for signal in range(1, 16):
        search = UnifiedSearch(GROUPS, Fraction(9, 10))
        search.depth = depth
        with working_at(19):
            assert search.accepts(Decimal(signal)) == CONSTRUCTION.accepts(COUNTS, signal, "0.9")


def test_a_single_rate_where_ties_cross_can_be_the_end():
    """At u = 14/3, the outcome (0, 4) passes the observed (1, 2) just as (2, 0) falls behind it."""
    inputs, counts = (["0.5", "0.5"], [3, 7]), (1, 2)
    construction = Construction(*inputs, 30)
    ahead = construction.chances(14 / 3)[leads(14 / 3, counts, construction).ravel() > 1e-9].sum()
    confidence = f"{ahead + 2e-7:.7f}"
    beside = (14 / 3 + step for step in (-1e-4, 1e-4, 0.01, 0.3))
    assert not any(construction.accepts(counts, signal, confidence) for signal in beside)
    ends = interval(Experiment(*inputs), counts, confidence=confidence, digits=8, method="fc")
    assert str(ends.upper) == "4.6666667"


def test_doubles_decline_sizes_that_they_could_underflow_on():
    with pytest.raises(OverBudget):
        table_of(groups_of(Experiment(INPUTS[0], ["1e-70", 2]), COUNTS), 1, 2, 12)


@pytest.mark.parametrize("depth", [3, 12])
def test_a_tables_last_entry_stands_for_unlikely_counts_alone(depth):
    _, listed = table_of(GROUPS, 7, 7, depth)._likeliest(0)
    assert poisson.logpmf(len(listed), 0.6 * 7 + 0.06) < -depth


def test_a_lead_can_dip_by_as_much_as_its_counts(monkeypatch):
    """With 12 events fewer, D is convex, and its middle is about 12·(Δ/u)²/8 below its ends."""
    dip = 12 * (np.log(10.1 + 0.5) - np.log(10.1 * 11.1) / 2)
    monkeypatch.setattr(Ranks, "lead", lambda *_: Bounds.at(Decimal(0.9 * dip)))
    ranks = Ranks(groups_of(Experiment(*INPUTS), (12, 1)))
    with working_at(19):
        assert ranks.side((0, 1), Decimal(10), Decimal(11)) == 0


@pytest.mark.parametrize("exponent", range(1, 40, 6))
def test_the_far_end_meets_its_bound(exponent, monkeypatch):
    # With short steps it stops as soon as it may.
    monkeypatch.setattr("exactul.feldman_cousins.unified_search.spread", lambda *_: Decimal("0.3"))
    tail = Fraction(1, 2**exponent)
    with working_at(19):
        far = float(far_end(Ranks(GROUPS), tail))
    means = CONSTRUCTION.eps * far + CONSTRUCTION.b
    rank = np.exp((CONSTRUCTION.log_likelihood(means) - CONSTRUCTION.best).reshape(30, 30)[COUNTS])
    most = 2 * (far + 2.06) + np.ceil(1 - np.log(float(tail)))
    assert 1.65 * (2 * np.sqrt(most) + 2) * rank < tail / 2


def test_a_raised_end_allows_for_the_width_of_its_edge(monkeypatch):
    edge_signal = MonotoneSide._edge_signal

    def loose(*arguments):
        return edge_signal(*arguments) + Bounds(Decimal("-0.01"), Decimal(0))

    with working_at(19):
        side = MonotoneSide(Side(0, Fraction(2), Fraction(9, 10), 1))
        monkeypatch.setattr(MonotoneSide, "_edge_signal", loose)
        low, high = side.signal()
    assert low < Decimal("1.264") < high  # The printed tables have 1.26, and a grid gives 1.265.


def test_probabilities_at_a_small_signal():
    table = table_of(GROUPS, 0.25, 0.25, 12)
    rows = table.rows
    with working_at(30):
        assert holds(
            table.probability(rows, 0.25), oracle.probability(table.outcomes(rows), *INPUTS, "0.25")
        )


def test_an_end_at_the_first_crossing_above_the_background():
    """With n = 2 and b = 5/2, N = 3 outranks n from the mean (27/6.25)·exp(−1/2) on."""
    ends = interval(Experiment([1], ["5/2"]), [2], confidence="0.1", digits=8, method="fc")
    assert float(ends.upper) == pytest.approx(27 / 6.25 * np.exp(-0.5) - 2.5, rel=1e-7)


@pytest.mark.parametrize("counts", [(0, 1), (1, 1), (2, 5)])
def test_a_verdict_holds_down_to_no_signal_where_there_is_no_background(counts):
    inputs = ["0.5", "0.5"], [0, 2]
    table = table_of(groups_of(Experiment(*inputs), counts), 0, 3, 12)
    rows, construction = table.rows, Construction(*inputs, 30)
    inside = np.array([leads(u, counts, construction) for u in np.geomspace(1e-9, 3, 40)])
    for (a, b), verdict in zip(table.outcomes(rows), table.sides(rows, 0, 3), strict=True):
        assert (verdict * inside[:, a, b] >= -1e-9).all()


def test_probabilities_with_a_mean_of_0():
    inputs = ["0.5", "0.5"], [0, 2]
    table = table_of(groups_of(Experiment(*inputs), (0, 1)), 0, 0, 12)
    rows = table.rows
    with working_at(30):
        assert holds(
            table.probability(rows, 0.0), oracle.probability(table.outcomes(rows), *inputs, 0)
        )


def test_the_rounding_allows_for_the_logarithm_of_the_least_mean(monkeypatch):
    table = table_of(groups_of(Experiment(["0.5", "0.5"], [0, 2]), (3, 1)), 1e-90, 1e-90, 9)
    rounding, used = FloatRanks.rounding, []
    monkeypatch.setattr(FloatRanks, "rounding", lambda *a: used.append(rounding(*a)) or used[-1])
    table.sides(table.rows, 1e-90, 1e-90)
    events = table.counts.sum(axis=1).max() + 4
    assert used[0] > 4 * 32 * 2.0**-53 * -np.log(1e-90) * events


@pytest.mark.parametrize("counts", [(0, 0), (3, 1), (1, 7), (8, 8)])
@pytest.mark.parametrize(("low", "high"), [*CELLS, (0.3, 15)])
def test_what_outranks_lies_under_the_plane(counts, low, high):
    ranks = Ranks(groups_of(Experiment(*INPUTS), counts))
    weights = listing_weights(ranks, Decimal(low), Decimal(high))
    for signal in np.linspace(low, high, 5):
        assert (np.argwhere(leads(signal, counts) > 0) @ weights <= ROOM).all()


def test_outcomes_in_doubt_settle_nothing(monkeypatch):
    monkeypatch.setattr(OutcomeTable, "sides", lambda _, rows, *__: np.zeros(len(rows), int))
    monkeypatch.setattr(Ranks, "side", lambda *_: 0)
    with pytest.raises(OverBudget), working_at(19):
        UnifiedSearch(GROUPS, Fraction(1, 2)).accepts(Decimal(4))


def test_a_wide_cell_says_nothing_of_no_signal_nor_of_a_tie():
    search = UnifiedSearch(GROUPS, Fraction(9, 10))
    from_zero = search._listed(Cell(Decimal(0), Decimal(1)))
    assert search._verdict_at(from_zero, Decimal(0)) is Verdict.OPEN
    for low, high in (("3", "3.5"), ("4", "4.001")):
        assert (
            search._verdict_at_a_tie(search._listed(Cell(Decimal(low), Decimal(high))))
            is Verdict.OPEN
        )


def test_a_lower_end_of_0_is_exact():
    search = UnifiedSearch(groups_of(Experiment(*INPUTS), (0, 2)), Fraction(9, 10))
    assert tuple(next(search.end(-1))) == (0, 0)


@pytest.mark.parametrize("direction", [1, -1])
def test_the_search_starts_inside_a_poor_best_fit(direction, monkeypatch):
    monkeypatch.setattr(Ranks, "best_signal", lambda *_: Decimal("3.6") + direction * Decimal(1))
    start = float(UnifiedSearch(GROUPS, Fraction(9, 10))._first_cell(direction).inner)
    assert direction * (3 / (start + 0.1) + 1 / (start + 5) - 1) >= 0
