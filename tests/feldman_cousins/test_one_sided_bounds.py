"""The parts of the search under ``lep`` and ``lhc``, each where the truth needs its bound."""

from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.signal import convolve2d
from scipy.stats import binom, nbinom, poisson

from exactul import Experiment
from exactul.arithmetic.bounds import INFINITY, Bounds
from exactul.arithmetic.precision import working_at
from exactul.feldman_cousins.averaged_table import AveragedTable
from exactul.feldman_cousins.box_search import BoxSums, Enclosing
from exactul.feldman_cousins.exclusion import Exclusion
from exactul.feldman_cousins.groups import groups_of
from exactul.feldman_cousins.planes import ROOM, listing_weights, weight_box
from exactul.feldman_cousins.ranks import Ranks
from exactul.feldman_cousins.search import Cell, Listing, Verdict
from exactul.feldman_cousins.sources import sources_at
from exactul.feldman_cousins.table import OutcomeTable
from exactul.feldman_cousins.unified_search import UnifiedSearch, far_end
from exactul.feldman_cousins.upper_search import UpperSearch
from exactul.feldman_cousins.values import _chance, _signs
from exactul.planning.stages import Effort
from tests import oracle
from tests.feldman_cousins.ratio_oracle import TIE, Ordering
from tests.truths import holds

INPUTS = ["0.6", "0.4"], ["0.3", "2"]
EXPERIMENT = Experiment(*INPUTS)
MOST = 50
BOTH = pytest.mark.parametrize("ordering", ["lep", "lhc"])
CELLS = pytest.mark.parametrize(("low", "high"), [(4, 9), (5, 5.5), (6, 6), (3.5, 14)])
UNCERTAIN = Experiment(*INPUTS, signal_uncertainty="1/2", background_uncertainties=[0, 1])


@pytest.fixture(autouse=True)
def at_30_digits():
    with working_at(30):
        yield


@cache
def truth(ordering):
    return Ordering(ordering, *INPUTS, MOST)


def leads(ordering, counts, signal):
    return truth(ordering).leads(counts, signal).reshape(MOST, MOST)


def ranks_of(ordering, counts=(2, 2), experiment=EXPERIMENT):
    return Ranks(groups_of(experiment, counts, ordering))


def search_of(ordering, confidence, method, counts=(2, 2), experiment=EXPERIMENT):
    groups = groups_of(experiment, counts, ordering)
    return UpperSearch(Exclusion(groups, Fraction(confidence), method == "cls"))


@BOTH
@pytest.mark.parametrize(
    ("counts", "low", "high"),
    [
        ((2, 2), 3, 9),
        ((2, 2), 2.5, 3),
        ((2, 2), 6, 6),
        ((0, 3), 0, 0.4),
        ((0, 3), 0, 3),
        ((1, 9), 7, 20),
    ],
)
def test_sides_and_the_plane_hold_throughout_a_cell(ordering, counts, low, high):
    ranks = ranks_of(ordering, counts)
    inside = np.array([leads(ordering, counts, u) for u in np.linspace(low or 1e-5, high, 30)])
    ends = Decimal(low), Decimal(high)
    assert (np.argwhere((inside <= TIE).any(axis=0)) @ listing_weights(ranks, *ends) <= ROOM).all()
    table = OutcomeTable(ranks, *ends, 30, weights=[ROOM // 16] * 2)
    outcomes = table.outcomes(table.rows)
    for sides in (table.sides(table.rows, low, high), [ranks.side(o, *ends) for o in outcomes]):
        assert {1, -1} <= {*sides}
        for (a, b), side in zip(outcomes, sides, strict=True):
            assert not side or ((inside[:, a, b] > TIE) == (side > 0)).all()


@pytest.mark.parametrize(("low", "high"), [(0, 2), (1e-40, 1e-39), (1, 7), (3, INFINITY)])
def test_the_box_holds_the_weights(low, high):
    groups = groups_of(Experiment(signals=[1] * 4, backgrounds=[0, 1, 5, 40]), (0, 1, 2, 3), "lep")
    (veto, *weights), level = weight_box(groups, Decimal(low), Decimal(high))
    (reference,) = (
        i
        for i, weight in enumerate(weights)
        if weight.low <= 1 <= weight.high and weight.high - weight.low < 1e-9
    )
    for signal in np.geomspace(low or 1e-9, min(float(high), 1e90), 20):
        own = np.log1p(signal / np.array([4, 20, 160]))
        own /= own[reference]
        for (least, most), weight in zip([*weights, level], [*own, own @ [1, 2, 3]], strict=True):
            assert float(least) - 1e-12 <= weight <= float(most) + 1e-12
    assert veto is None


@BOTH
@pytest.mark.parametrize("method", ["classical", "cls"])
@pytest.mark.parametrize(
    ("counts", "confidence"), [((2, 2), "0.9"), ((0, 0), "0.99"), ((0, 7), "0.5")]
)
def test_nothing_is_accepted_beyond_the_far_end(ordering, method, counts, confidence):
    far = float(search_of(ordering, confidence, method, counts).exclusion.far_end())
    assert all(
        truth(ordering).excess(counts, far + step, confidence, method) < 0 for step in (0, 1)
    )


@pytest.mark.parametrize("exponent", range(1, 30, 5))
def test_the_far_end_of_lep_meets_its_bound(exponent, monkeypatch):
    monkeypatch.setattr("exactul.feldman_cousins.exclusion.spread", lambda *_: Decimal("0.1"))
    tail = Fraction(1, 2**exponent)
    far = float(search_of("lep", 1 - tail, "cls").exclusion.far_end())
    assert far > 2.4 and (1 + 2 * far) ** 2 * (1 + far / 5) ** 2 * np.exp(-far) <= tail


def averaged(signal):
    """The signal's events are negative binomial, and are dealt to the channels."""
    counts = np.arange(MOST)
    a, b = np.meshgrid(counts, counts, indexing="ij")

    dealt = nbinom.pmf(a + b, 4, 1 / (1 + signal / 4)) * binom.pmf(a, a + b, 0.6)
    noise = np.outer(poisson.pmf(counts, 0.3), nbinom.pmf(counts, 4, 1 / 1.5))

    return convolve2d(dealt, noise)[:MOST, :MOST]


@pytest.mark.parametrize("method", ["classical", "cls"])
@pytest.mark.parametrize("counts", [(0, 0), (2, 2)])
def test_chernoffs_bound_rejects_only_what_is_rejected(counts, method):
    exclusion = search_of("lep", "0.9", method, counts, UNCERTAIN).exclusion
    far = exclusion.far_end()
    far_out = [u for u in range(1, 40) if exclusion._is_far_out(Decimal(u), Decimal(u + 1))]
    assert far_out
    for signal in (float(far), far_out[0], far_out[0] + 1):
        inside = leads("lep", counts, signal) <= TIE
        assert averaged(signal)[inside].sum() <= exclusion.least_target


def test_the_least_target_is_below_that_of_any_region():
    factors = [{"uncertainty": "0.7", "backgrounds": INPUTS[1]}]
    for experiment in (EXPERIMENT, Experiment(*INPUTS, factors=factors)):
        for counts in ((0, 0), (1, 3)):
            below = list(product(range(counts[0] + 1), range(counts[1] + 1)))
            chance = oracle.shared_probability(below, experiment, 0)
            least = sources_at(groups_of(experiment, counts, "lep"), Fraction(0))
            assert chance / 2 < oracle.ball(least.least_chance_up_to(counts)) < chance


@pytest.mark.parametrize("depth", [2, 5, 40])
def test_an_averaged_table_and_what_it_leaves_out(depth):
    table = AveragedTable(ranks_of("lep", (6, 9), UNCERTAIN), Decimal(1), Decimal(2), depth)
    is_listed = np.zeros((MOST, MOST), bool)
    is_listed[tuple(table.counts.astype(int).T)] = True
    for signal in (0, 1, 2):
        chances = averaged(signal)
        own = chances[tuple(table.counts.astype(int).T)]
        assert table.chances(table.rows, signal).values == pytest.approx(own)
        assert chances[~is_listed & (leads("lep", (6, 9), 1.5) <= 0)].sum() <= table.unlisted


def test_the_rounding_of_an_averaged_table():
    factors = [{"uncertainty": "0.3", "efficiencies": ["0.2", "0.3"], "backgrounds": ["0.1", 1]}]
    experiment = Experiment(*INPUTS, factors=factors)
    table = AveragedTable(ranks_of("lep", (2, 2), experiment), Decimal(3), Decimal(3), 30)
    for signal in (Fraction(n, 7) for n in (1, 12, 20)):
        chance = oracle.shared_probability(table.outcomes(table.rows), experiment, signal)
        assert holds(table.probability(table.rows, signal), chance)
        with working_at(6):
            assert holds(table.precise_probability(table.rows, signal), chance)


def test_doubles_give_no_verdict_where_they_would_overflow():
    experiment = Experiment(*INPUTS, signal_uncertainty="0.001")
    table = AveragedTable(ranks_of("lep", (1, 1), experiment), Decimal(900), Decimal(900), 9)
    assert tuple(table.probability(table.rows, Decimal(900))) == (0, 1)


@BOTH
@pytest.mark.parametrize("method", ["classical", "cls"])
@pytest.mark.parametrize("depth", [1, 3, 20])
@CELLS
def test_no_verdict_is_wrong_however_near_the_target_is(ordering, method, depth, low, high):
    signals = np.linspace(low, high, 25)
    values = [truth(ordering).excess((2, 2), signal, 1, method) for signal in signals]

    def verdicts(tail):
        search = search_of(ordering, 1 - Fraction(tail), method)
        search.depth = depth
        cell = search._listed(Cell(Decimal(low), Decimal(high)))
        arguments = cell.listing, cell.low, cell.high
        return search._rejects(*arguments), search._accepts(*arguments)

    assert verdicts(max(values) * (1 - 1e-9))[0] is not Verdict.REJECTED
    assert verdicts(min(values) * (1 + 1e-9))[1] is not Verdict.ACCEPTED
    if low == high and depth == 20:
        assert verdicts(values[0] * (1 + 1e-6))[0] is Verdict.REJECTED
        assert verdicts(values[0] * (1 - 1e-6))[1] is Verdict.ACCEPTED


@pytest.mark.parametrize("has_doubles", [True, False])
def test_a_doubt_counts_only_if_its_term_is_positive(has_doubles, monkeypatch):
    """With every outcome in doubt, the most that CLs+b can exceed its target is their sum."""
    terms = truth("lep").chances(4) - 0.5 * truth("lep").chances(0)
    search = search_of("lep", "0.5", "cls")
    table = OutcomeTable(search.ranks, Decimal(4), Decimal(4), 30, True, [ROOM // 6] * 2)
    if not has_doubles:
        chances = table.chances
        monkeypatch.setattr(table, "chances", lambda *a: chances(*a)._replace(relative=0.01))
    own = terms.reshape(MOST, MOST)[tuple(table.counts.astype(int).T)]
    may_gain, gains = search._gaining(table, table.rows, Decimal(4))
    assert (may_gain >= (own > 0)).all() and (gains <= (own > 0)).all()
    assert (may_gain == gains).all() == has_doubles
    losing = table.rows[own < 0]
    with_all = Listing(table, losing[:1], np.concatenate([losing[1:], table.rows[own > 0]]))
    assert own[own > 0].sum() + own[own < 0][0] > 0
    assert search._rejects(with_all, Decimal(4), Decimal(4)) is Verdict.OPEN


@BOTH
def test_values_allow_for_what_a_table_leaves_out(ordering):
    table, signs = _signs(ranks_of(ordering, (5, 5)), Fraction(12), -2, Fraction(1))
    for signal, value in zip((12, 0), truth(ordering).values((5, 5), 12), strict=True):
        low, high = _chance(table, signs <= 0, Fraction(signal), 5)
        assert low < value - 1e-6 and value < high


@pytest.mark.parametrize("has_grid", [True, False])
@pytest.mark.parametrize("tolerance", [3, 0.3, 0.01])
@CELLS
def test_the_sums_over_a_box_hold_every_region_of_a_cell(has_grid, tolerance, low, high):
    counts = (3, 4)
    groups = groups_of(EXPERIMENT, counts, "lep")
    sums = BoxSums(groups, Effort())
    sums._finest_grid = 0 if has_grid else 9
    box = weight_box(groups, Decimal(low), Decimal(high))
    regions = Enclosing(box, tolerance, Fraction(1, 10))
    least, most = sums.at_least(regions, Fraction(5)), sums.at_most(regions, Fraction(5))
    tail = sums.upper_tail(regions)
    for signal in np.linspace(low, high, 9):
        inside = truth("lep").leads(counts, signal) <= TIE
        assert float(least) - 1e-13 <= truth("lep").chances(5)[inside].sum() <= float(most) + 1e-13
        assert (
            float(tail.low) - 1e-13
            <= truth("lep").p_value(counts, signal)
            <= float(tail.high) + 1e-13
        )


def test_a_shared_factor_is_not_summed_on_a_grid():
    groups = groups_of(UNCERTAIN, (1, 1), "lep")
    regions = Enclosing(weight_box(groups, Decimal(9), Decimal(9)), 1e-4, Fraction(1, 100))
    chance = averaged(9)[leads("lep", (1, 1), 9) <= TIE].sum()
    assert float(BoxSums(groups, Effort()).at_most(regions, Fraction(9))) == pytest.approx(chance)


def test_a_tail_takes_the_safe_end_of_each_plane(monkeypatch):
    monkeypatch.setattr(BoxSums, "_within", lambda *_: Bounds(Decimal("0.25"), Decimal("0.5")))
    groups = groups_of(EXPERIMENT, (1, 1), "lep")
    sums = BoxSums(groups, Effort())
    sums._finest_grid = 9
    regions = Enclosing(weight_box(groups, Decimal(1), Decimal(1)), 0.1, Fraction(1))
    assert tuple(sums.upper_tail(regions)) == (0.5, 0.75)


def test_the_least_target_of_each_method():
    assert search_of("lep", "0.9", "classical").exclusion.least_target == Fraction(1, 10)
    least = 0.1 * poisson.cdf(2, 0.3) * poisson.cdf(2, 2)
    assert 0.99 * least < search_of("lep", "0.9", "cls").exclusion.least_target < least


def test_each_ordering_has_its_own_far_end():
    """With no events the ratio of n is exp(−u), but an uncertain signal has a far longer tail."""
    uncertain = Experiment(*INPUTS, signal_uncertainty=1)
    assert search_of("lep", "0.99", "cls", (0, 0), uncertain).exclusion.far_end() >= 99
    lhc = search_of("lhc", "0.9", "cls").exclusion
    assert lhc.far_end() == far_end(ranks_of("lhc"), lhc.least_target)


def test_chernoffs_bound_is_for_the_low_end_of_a_cell():
    exclusion = search_of("lep", "0.9", "classical", experiment=UNCERTAIN).exclusion
    assert exclusion._is_far_out(Decimal(90), Decimal(99))
    assert not exclusion._is_far_out(Decimal(2), Decimal(99))


def test_doubles_rank_lep_by_no_signal():
    table = OutcomeTable(ranks_of("lep"), Decimal(1), Decimal(1), 20, weights=[ROOM // 9] * 2)
    own = leads("lep", (2, 2), 1)[tuple(table.counts.astype(int).T)]
    assert (table.sides(table.rows, 1, 1) == np.where(own > 0, 1, -1)).all()


def test_only_lhc_accepts_all_up_to_the_best_signal():
    """That is 2.3 here."""
    assert search_of("lhc", "0.9", "cls")._is_inside_the_innermost(Decimal(2))
    assert not search_of("lhc", "0.9", "cls")._is_inside_the_innermost(Decimal(3))
    assert not search_of("lep", "0.9", "cls")._is_inside_the_innermost(Decimal(2))


def test_a_table_is_for_the_whole_of_its_cell():
    """No events are likely only at its low end."""
    table = OutcomeTable(ranks_of("lep"), Decimal(1), Decimal(30), 5)
    assert (0, 0) in table.outcomes(table.rows)


def test_chernoffs_bound_takes_the_weights_of_the_whole_cell(monkeypatch):
    cells = []
    monkeypatch.setattr(
        "exactul.feldman_cousins.exclusion.weight_box",
        lambda groups, *ends: cells.append(ends) or weight_box(groups, *ends),
    )
    search_of("lep", "0.9", "cls", experiment=UNCERTAIN).exclusion._is_far_out(Decimal(9), INFINITY)
    assert cells == [(9, INFINITY)]


def test_a_tie_is_accepted_only_if_it_would_be_anywhere_in_its_cell():
    """All but no events are taken to outrank n, so T is exp(−u − 2.3)."""
    table = OutcomeTable(ranks_of("fc"), Decimal(1), Decimal(2), 30, weights=[0, 0])
    listing = Listing(table, table.rows[table.counts.any(axis=1)], table.rows[:0])
    search = UnifiedSearch(table.groups, 1 - Fraction(np.exp(-4.3 + 0.01)))
    assert search._accepts(listing, Decimal(1), Decimal(2)) is Verdict.OPEN
    search = UnifiedSearch(table.groups, 1 - Fraction(np.exp(-4.3 - 0.01)))
    assert search._accepts(listing, Decimal(1), Decimal(2)) is Verdict.ACCEPTED
