"""The parts of the verifier for intervals with uncertainties, and for sensitivities."""

from decimal import Decimal
from fractions import Fraction
from math import exp, prod

import pytest
from scipy.stats import poisson

from exactul.verification import sensitivity
from exactul.verification.averaged_belt import AveragedBelt
from exactul.verification.averaged_count import AveragedCount, Chances, _whole_root
from exactul.verification.model import Factor
from exactul.verification.ranges import Range, around, sign_of, use_digits
from exactul.verification.sensitivity import UpperEnds, end_per_count
from exactul.verifier import OutOfReach
from tests.verification.test_uncertain_intervals import signal_of

ZERO = Fraction(0)
ONE = Fraction(1)


@pytest.fixture(autouse=True)
def at_30_digits():
    use_digits(30)


def known(background):
    return AveragedCount([Factor(None, {0: ONE}, {0: Fraction(background)})])


def belt(count, background=0, confidence="0.9"):
    return AveragedBelt(known(background), count, Fraction(confidence))


def test_the_likeliest_count_accepts_no_signal_at_any_confidence():
    assert belt(3, "3.5", "0.1").accepts(ZERO)
    assert not belt(3, 0, "0.1").accepts(ZERO)


@pytest.mark.parametrize("above", [-1e-3, 1e-3])
def test_a_gap_around_the_peak_of_a_run(above, monkeypatch):
    """The count 3 alone outranks 2 from the mean 2.9 to 3.18. One more cell lies far out."""
    cells = AveragedBelt._cells
    far_out = (Fraction(9), Fraction(10))
    monkeypatch.setattr(
        AveragedBelt, "_cells", lambda *given: cells(*given) + [far_out] * (given[2] > 0)
    )
    assert belt(2, "2.9", poisson.pmf(3, 3) + above / 10).has_gap() == (above < 0)


@pytest.mark.parametrize("above", [-1e-4, 1e-4])
def test_a_gap_around_the_peak_of_a_longer_run(above):
    """These counts outrank 0 from the mean 2.14 to 2.48."""
    run = [1, 2, 3, 4]
    peak = poisson.pmf(run, prod(run) ** (1 / 4)).sum()
    assert belt(0, "1.5", peak + above).has_gap() == (above < 0)


def test_gaps_are_sought_from_the_far_side_of_a_wide_peak():
    found = belt(3)
    starts = {}
    found.averaged.peak = lambda *_: (2, 4)
    found._has_gap_beyond = lambda start, way: starts.update({way: start})
    found.has_gap()
    assert starts == {1: 2, -1: 4}


@pytest.mark.parametrize(("near", "far"), [(1, 2), (2, 1)])
def test_a_run_that_crosses_the_confidence_stays_on_neither_side(near, far):
    """P(0) falls from 0.37 to 0.14."""
    found = belt(1, 0, "0.2")
    cell = range(1), Fraction(near), Fraction(far)
    assert not found._stays_above(*cell) and not found._stays_below(*cell)


def test_no_signal_below_the_peak_is_hopeless():
    assert not belt(20)._is_hopeless(ONE)


def test_a_wide_probability_makes_nothing_hopeless(monkeypatch):
    found = belt(0)
    assert not found._is_hopeless(ONE)  # Its greatest probability is remembered.
    monkeypatch.setattr(Chances, "of", lambda *_: Range(Decimal(0), Decimal(1)))
    assert not found._is_hopeless(ONE)


def test_ties_and_slopes_of_a_geometric_count():
    """P(N) = wᴺ·(1 − w) for w = u/(1 + u). So 1 ties with 2 at u = 16/11, and peaks at 1."""
    averaged = signal_of(1)
    tie = Fraction(16, 11)
    near = [Fraction(-1, 10**45), 0, Fraction(1, 10**45)]
    assert [averaged.lead(2, 1, tie + step) for step in near] == [-1, 0, 1]
    assert averaged.lead(1, 2, tie) == 0
    use_digits(30)
    assert [averaged.slope(range(1, 2), ONE + step) for step in near] == [1, 0, -1]
    quarter = Fraction(1, 4)
    signs = [
        averaged.excess(range(1, 2), ONE, quarter + step**2 * way)
        for way, step in zip((-1, 0, 1), near, strict=True)
    ]
    assert signs == [1, 0, -1]


def half_uncertain(shape):
    return AveragedCount([Factor(Fraction(shape), {0: ONE}, {}), Factor(None, {0: ONE}, {0: 0})])


def test_a_signal_that_is_half_known():
    """P(0) is exp(−u/2)/(1 + u/2)."""
    chance = half_uncertain(1).at(Fraction(2)).of(range(1))
    assert float(chance.low) == pytest.approx(exp(-1) / 2)
    with pytest.raises(OutOfReach):
        half_uncertain("0.99")


def test_counts_that_are_best_with_no_signal_tie_there():
    assert known("3.5").lead(1, 2, ZERO) == 0


def test_the_greatest_probability_allows_for_the_curvature_and_for_rounding(monkeypatch):
    """E G² is 5 for the shape 1/4."""
    monkeypatch.setattr(Chances, "of", lambda *_: Range(Decimal(0), Decimal("0.5")))
    averaged = signal_of("1/4")
    averaged.peak = lambda *_: (ONE, Fraction("1.1"))
    assert averaged.best(1, 1).high >= Decimal("0.55")


def test_a_run_is_exact_only_where_it_is_rational():
    assert signal_of(1).exactly(range(1, 3), ONE) == Fraction(3, 8)
    assert signal_of("1/4").exactly(range(1), ONE) is None
    assert half_uncertain(1).exactly(range(1), ONE) is None


def test_a_guess_at_a_peak_is_not_trusted():
    """Any two counts would tie at 3, if both were likeliest there."""
    averaged = signal_of(1)
    averaged._peaks = dict.fromkeys([1, 2], (Fraction(3), Fraction(4)))
    assert not averaged._are_tied(1, 2, Fraction(3))


def test_a_known_signal_ties_no_counts_whose_peaks_differ():
    """0 ties with 1 at 1/e, and at 1 only if the factor exp(−u) is forgotten."""
    averaged = known(0)
    averaged._peaks = {0: (ZERO, ZERO), 1: (ONE, ONE)}
    assert not averaged._are_tied(0, 1, ONE)


def test_whole_roots():
    assert [_whole_root(number, 3) for number in (1, 7, 8, 26, 27, 64)] == [1, 1, 2, 2, 3, 4]


@pytest.mark.parametrize("exponent", range(1, 13))
@pytest.mark.parametrize(("shape", "share"), [(0.25, 1), (1, 0.25)])
def test_the_line_above_the_ends_meets_its_bound(shape, share, exponent):
    uncertain = Factor(Fraction(shape), {0: Fraction(share)}, {})
    averaged = AveragedCount([uncertain, Factor(None, {0: 1 - Fraction(share)}, {0: 0})])
    tail = Fraction(1, 2**exponent)
    times = end_per_count(averaged, 1 - tail) * share
    assert times > 1 and times * ((shape + 1) / (shape + times)) ** (shape + 1) < tail / 2


def geometric_ends():
    """The count n has the probability 1/2ⁿ⁺¹ and the end n + 1, whose mean is 2."""
    averaged = AveragedCount([Factor(ONE, {}, {0: ONE}), Factor(None, {0: ONE}, {0: 0})])
    return UpperEnds(averaged, Fraction(9, 10), lambda n: lambda u: sign_of(n + 1 - u))


@pytest.mark.parametrize("end", [1, 2, 20])
def test_a_quantile_whose_share_is_reached_exactly(end):
    share = 1 - Fraction(1, 2**end)
    signals = [end + Fraction(step, 2) for step in (-1, 0, 1)]
    assert [geometric_ends().compare_quantile(share, signal) for signal in signals] == [1, 0, -1]


def test_masses_that_are_not_known_exactly_do_not_reach_a_share():
    ends = geometric_ends()
    ends.averaged.exactly = lambda *_: None
    with pytest.raises(OutOfReach, match="edge of a quantile"):
        ends.compare_quantile(Fraction(1, 2), Fraction(3, 2))


def with_sharp_brackets(ends):
    ends.brackets = [(Fraction(n + 1), Fraction(n + 1)) for n in range(len(ends.brackets))]
    return ends


def test_a_wide_mass_does_not_shrink_the_tail_of_the_mean():
    ends = with_sharp_brackets(geometric_ends())
    ends.masses[0] = Range(Decimal("0.5"), Decimal("0.6"))
    assert ends.compare_mean(Fraction("1.999")) == 1


def test_ends_that_are_rounded_widely_decide_no_mean(monkeypatch):
    def probe(count, signal):
        raise LookupError

    ends = with_sharp_brackets(geometric_ends())
    ends._side = probe
    monkeypatch.setattr(sensitivity, "around", lambda end: Range(Decimal(0), around(end).high))
    with pytest.raises(LookupError):
        ends.compare_mean(Fraction("1.9"))
