"""Each part is fed bounds that are true but wide on one side, so that a wrong end shows."""

from dataclasses import replace
from decimal import Decimal, getcontext
from fractions import Fraction
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import poisson

from exactul import Experiment, pvalue
from exactul.arithmetic.bounds import ONE, Bounds
from exactul.arithmetic.precision import MIN_PRECISION, working_at
from exactul.feldman_cousins import monotone, one_sided, planes, unified_search, values
from exactul.feldman_cousins.belt import Side
from exactul.feldman_cousins.box_search import BoxSums, Enclosing, box_end
from exactul.feldman_cousins.ends import end_bounds
from exactul.feldman_cousins.groups import groups_of
from exactul.feldman_cousins.monotone import MonotoneSide
from exactul.feldman_cousins.planes import ROOM, WeightBox, listing_weights, weight_box
from exactul.feldman_cousins.ranks import IN_DOUBT, Ranks
from exactul.feldman_cousins.search import Cell, Listing, Verdict
from exactul.feldman_cousins.sources import Sources
from exactul.feldman_cousins.unified_search import UnifiedSearch
from exactul.planning.stages import Effort
from tests.feldman_cousins.test_bounds import CONSTRUCTION, COUNTS, GROUPS, leads
from tests.feldman_cousins.test_one_sided_bounds import (
    EXPERIMENT,
    UNCERTAIN,
    ranks_of,
    search_of,
    truth,
)

NINETY = Fraction(9, 10)
NO_LISTING = Listing(SimpleNamespace(unlisted=Decimal(0)), np.arange(0), np.arange(0))


@pytest.fixture(autouse=True)
def at_30_digits():
    with working_at(30):
        yield


def between(low, high):
    return Bounds(Decimal(low), Decimal(high))


def blur(monkeypatch, owner, name, below=0, above=0):
    sharp = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: sharp(*arguments) + between(-below, above))


def side_with_a_gap():
    """The count 3 alone outranks 2 from the mean 2.9 to 3.18, and is just too likely at 3."""
    return Side(2, Fraction("2.9"), Fraction(poisson.pmf(3, 3) - 1e-6), 1)


@pytest.mark.parametrize("way", ["below", "above"])
def test_a_peak_may_lie_between_wide_edges(way, monkeypatch):
    blur(monkeypatch, Side, "_edge", **{way: 1})
    assert not side_with_a_gap()._accepts_peak(1, 1)


def test_a_wide_peak_may_lie_between_the_edges(monkeypatch):
    side = side_with_a_gap()
    with working_at(MIN_PRECISION):
        side.edge(2)  # It is remembered, and so stays sharp.
    exp = Bounds.exp
    monkeypatch.setattr(
        Bounds, "exp", lambda x: exp(x) + between(0, int(getcontext().prec == MIN_PRECISION))
    )
    assert not side._accepts_peak(1, 1)


def test_the_likeliest_count_has_no_means_below_it():
    assert Side(2, Fraction(5, 2), Fraction(1, 10), -1).end is None


def raised_side():
    """The printed tables raise its end from 1.08 to 1.26, at the onset of piece 6."""
    return MonotoneSide(Side(0, Fraction(2), NINETY, 1))


def test_a_piece_is_passed_over_only_if_all_of_its_edge_is_lower(monkeypatch):
    blur(monkeypatch, MonotoneSide, "_edge_signal", below=5)
    monkeypatch.setattr(monotone, "_guess_background", lambda *_: Fraction("2.01"))
    side = raised_side()
    at = side._at
    side._at = lambda b: SimpleNamespace(pieces=(0, 6)) if b == 25 else at(b)
    assert side.signal().high > Decimal("1.26")


def test_an_onset_does_not_lower_the_upper_bound(monkeypatch):
    monkeypatch.setattr(Side, "signal", lambda _: between(1, 9))
    assert raised_side().signal().high == 9


def test_no_background_above_25_matters():
    assert raised_side()._last_that_matters(40, Fraction(24), Decimal(0)) == 25


def test_an_end_of_several_channels():
    stages = end_bounds(GROUPS, NINETY, "fc", 1, 4)
    low, high = next(each for each in stages if each.high - each.low < 0.01)
    assert CONSTRUCTION.accepts(COUNTS, float(low), "0.9")
    assert not CONSTRUCTION.accepts(COUNTS, float(high), "0.9")


def test_the_box_holds_wide_weights(monkeypatch):
    groups = groups_of(Experiment(signals=[1] * 3, backgrounds=[1, 5, 40]), (1, 2, 3), "lep")
    sharp = weight_box(groups, Decimal(1), Decimal(7)).weights
    blur(monkeypatch, planes, "_ln_of_one_plus", above=1e-3)
    wide = weight_box(groups, Decimal(1), Decimal(7)).weights
    for inner, outer in zip(sharp, wide, strict=True):
        assert outer.low < inner.low and inner.high < outer.high


@pytest.mark.parametrize(("owner", "name"), [(Ranks, "log_rank"), (Bounds, "ln")])
def test_what_outranks_lies_under_a_plane_from_wide_logarithms(owner, name, monkeypatch):
    blur(monkeypatch, owner, name, above=9)
    weights = listing_weights(Ranks(GROUPS), Decimal(15), Decimal(15))
    assert (np.argwhere(leads(15) > 0) @ weights <= ROOM).all()


@pytest.mark.parametrize("lead", [between(-5, 5), between("0.012", "0.012")])
def test_a_lead_that_may_reach_0_is_in_doubt(lead, monkeypatch):
    """With 12 events fewer, it dips by 0.013 in the middle of this cell."""
    monkeypatch.setattr(Ranks, "lead", lambda *_: lead)
    with working_at(1):
        assert ranks_of("fc", (12, 1)).side((0, 1), Decimal(10), Decimal(11)) == IN_DOUBT


@pytest.mark.parametrize("ordering", ["fc", "lhc"])
def test_an_impossible_outcome_ranks_lowest(ordering):
    ranks = ranks_of(ordering, (0, 9), Experiment(["0.5", "0.5"], [0, 2]))
    assert ranks.exact_sign((1, 0), Fraction(0)) == -1


def test_the_far_end_of_lep_takes_the_highest_rank(monkeypatch):
    """With no events the ratio of n is exp(−u)."""
    blur(monkeypatch, Ranks, "log_rank", below=50)
    assert search_of("lep", "0.999", "cls", (0, 0)).exclusion.far_end() > np.log(1000)


def test_chernoffs_bound_takes_the_least_growth(monkeypatch):
    blur(monkeypatch, Sources, "log_growth", above=1000)
    exclusion = search_of("lep", "0.9", "classical", experiment=UNCERTAIN).exclusion
    assert not exclusion._is_far_out(Decimal(1), Decimal(2))


def test_a_cell_allows_for_all_of_its_width(monkeypatch):
    lines = []
    monkeypatch.setattr(unified_search, "_all_but", lambda *given: lines.append(given[3]) or ONE)
    with working_at(2):
        UnifiedSearch(GROUPS, NINETY)._rejects(NO_LISTING, Decimal(0), Decimal("9.99"))
    assert lines[0].low <= 0.1 * np.exp(-(9.99**2) / 8)


def test_a_wide_probability_accepts_nothing(monkeypatch):
    monkeypatch.setattr(unified_search, "_all_but", lambda *_: between(0, 1))
    verdict = UnifiedSearch(GROUPS, NINETY)._accepts(NO_LISTING, Decimal(1), Decimal(1))
    assert verdict is Verdict.OPEN


def test_cls_allows_for_all_that_is_unlisted():
    """Half of 0.19 is more than the excess."""
    search = search_of("lep", "0.5", "cls")
    search._difference = lambda *_: between("0.092", "0.092")
    listing = NO_LISTING._replace(table=SimpleNamespace(unlisted=Decimal("0.19")))
    with working_at(1):
        assert search._accepts(listing, Decimal(1), Decimal(1)) is Verdict.NEEDS_DEPTH


def test_a_wide_best_signal_under_lhc(monkeypatch):
    """It is 2.3."""
    search = search_of("lhc", "0.9", "cls")
    monkeypatch.setattr(Ranks, "best_bounds", lambda _: between(0, 3))
    assert search._first_cell(1).inner < 2.3
    assert search._innermost() == between(0, 3)


def test_an_end_at_the_best_signal_tightens():
    search = search_of("lhc", "0.1", "cls")
    search._first_cell = lambda _: None
    first, second = islice(search.end(1), 2)
    assert second.high - second.low < (first.high - first.low) / 1000


def test_a_signal_that_is_no_decimal_is_not_rounded_down(monkeypatch):
    signal = Fraction(1, 3)
    highs = []
    search = search_of("lep", "0.9", "cls")
    search._is_inside_the_innermost = lambda point: highs.append(point) or True
    search.surely_accepts_from(signal)
    table_for = values.table_for
    monkeypatch.setattr(
        values,
        "table_for",
        lambda *given, **keys: highs.append(given[2]) or table_for(*given, **keys),
    )
    values._signs(ranks_of("lep"), signal, 1, Fraction(1))
    assert len(highs) == 2 and min(highs) > signal


def test_cls_waits_until_clb_is_above_0(monkeypatch):
    stages = [(between(0, 1), between(0, 1)), (between("0.2", "0.2"), between("0.5", "0.5"))]
    monkeypatch.setattr(one_sided, "exclusion_bounds", lambda *_: iter(stages))
    assert pvalue(EXPERIMENT, [1, 1], ordering="lep", rate=1, digits=2).cls == Decimal("0.4")


def test_the_inner_plane_has_the_least_level_and_no_channel_without_signal():
    """Only the first channel is then limited, to one event. Its mean is 2."""
    groups = groups_of(Experiment(signals=[1, 1, 0], backgrounds=[2, 3, 200]), (1, 0, 0), "lep")
    box = WeightBox([ONE, between("1e-9", "1e-9")], between("1.5", "2.5"))
    found = BoxSums(groups, Effort())._under_a_plane(Enclosing(box, 0.1, 1), Fraction(0), "inner")
    assert float(found.low) == pytest.approx(poisson.cdf(1, 2), rel=0.1)


def test_nothing_lies_strictly_below_no_events():
    groups = groups_of(EXPERIMENT, (0, 0), "lep")
    sums = BoxSums(groups, Effort())
    sums._finest_grid = 9
    regions = Enclosing(weight_box(groups, Decimal(1), Decimal(1)), 0.1, Fraction(1))
    assert sums.upper_tail(regions).high == 1


@pytest.mark.parametrize("method", ["classical", "cls"])
def test_every_stage_over_boxes_holds_the_limit(method, monkeypatch):
    at_most = BoxSums.at_most
    monkeypatch.setattr(BoxSums, "at_most", lambda *given: 2 * at_most(*given))
    limit = truth("lep").limit((2, 2), "0.9", method, highest=12, points=200)
    stages = list(islice(box_end(search_of("lep", "0.9", method).exclusion, Effort()), 9))
    assert all(0 <= low <= limit <= high for low, high in stages)
    assert stages[-1].high < stages[0].high


def cell_with_a_coincidence():
    """At the signal 11 the weights are ln 8, ln 4 and ln 2, so unlike outcomes tie there."""
    experiment = Experiment(signals=[7, 3, 1], backgrounds=[1, 1, 1])
    search = search_of("lep", "0.9", "classical", (1, 1, 1), experiment)
    return search, search._listed(Cell(Decimal("10.999999"), Decimal("11.000002")))


def answer_in_turn(search, *verdicts):
    """Returns the cells that the search then asks about."""
    asked = []

    def answer(_, low, high):
        asked.append((low, high))
        return verdicts[len(asked) - 1]

    search._accepts = search._rejects = answer
    return asked


@pytest.mark.parametrize(
    "verdicts",
    ["ACCEPTED", "OPEN OPEN", "OPEN REJECTED NEEDS_DEPTH", "OPEN REJECTED REJECTED REJECTED"],
)
def test_a_cell_with_a_tie_is_rejected_only_if_its_three_listings_are_throughout(verdicts):
    verdicts = [Verdict[name] for name in verdicts.split()]
    search, cell = cell_with_a_coincidence()
    asked = answer_in_turn(search, *verdicts)
    assert search._verdict_at_a_tie(cell) is verdicts[-1]
    assert asked == [(cell.low, cell.high)] * len(verdicts)


def test_a_tie_is_the_end_only_by_verdicts_on_its_whole_cell():
    search, cell = cell_with_a_coincidence()
    search._outermost = cell
    asked = answer_in_turn(search, Verdict.REJECTED, Verdict.ACCEPTED)
    assert search.is_end(Fraction(11))
    assert asked == [(cell.low, cell.high)] * 2


@pytest.mark.parametrize(("ordering", "low"), [("lep", 0), ("lhc", 2)])
def test_no_tie_is_used_in_a_cell_whose_sides_fail_at_its_low_end(ordering, low, monkeypatch):
    """That is at no signal, and under lhc up to the best signal of 2.3."""
    monkeypatch.setattr(Ranks, "ties", lambda *_: True)
    search = search_of(ordering, "0.9", "cls")
    search._around_a_tie = lambda _: "tie"
    cell = search._listed(Cell(Decimal(3), Decimal(9)))
    assert search._tie_at(cell, Fraction(4)) == "tie"
    assert search._tie_at(replace(cell, inner=Decimal(low)), Fraction(4)) is None
