"""The tie range, against every way to break the ties."""

from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from math import exp
from random import Random

import pytest

from exactul import Experiment, TooLargeError, check, fragility
from exactul.arithmetic.bounds import Bounds
from exactul.discontinuities import tie_range
from tests import oracle
from tests.checking.implementations import every_method
from tests.discontinuities.test_sizes import assert_rounds, true_root


def tied_case(seed):
    random = Random(seed)
    weights, counts = random.choice(
        [([1, 1], [1, 2]), ([2, 1], [1, 2]), ([1, 1, 1], [0, 1, 0]), ([3, 2, 1], [1, 0, 1])]
    )
    backgrounds = [random.choice([0, 0, Fraction(1, 5), 1]) for _ in weights]
    backgrounds[random.randrange(len(weights))] = Fraction(random.randint(5, 25), 10)
    extra = [{}, {"background_uncertainties": "30%"}, {"signal_uncertainty": "0.2"}][seed % 3]
    return Experiment([Fraction(k, 10) for k in weights], backgrounds, **extra), tuple(counts)


def every_limit(experiment, counts, method):
    below = [*oracle.strictly_below(experiment.efficiencies, counts), counts]
    ties = sorted(set(oracle.region(experiment.efficiencies, counts)) - set(below))

    def limit(outcomes):
        def chance(rate):
            return oracle.averaged_probability(outcomes, experiment, rate)

        # The secant needs a near start, which a few halvings give.
        target = (chance(0) if method == "cls" else 1) / oracle.ball(10)
        low, high = Fraction(0), Fraction(64)
        for _ in range(10):
            middle = (low + high) / 2
            low, high = (middle, high) if chance(middle) > target else (low, middle)
        return true_root(chance, method == "cls", high)

    sizes = range(len(ties) + 1)
    return [limit([*below, *kept]) for size in sizes for kept in combinations(ties, size)]


@pytest.mark.parametrize("method", ["classical", "cls"])
@pytest.mark.parametrize("seed", range(9))
def test_the_ends_are_the_least_and_the_greatest_limit(method, seed):
    experiment, counts = tied_case(seed)
    limits = every_limit(experiment, counts, method)
    lowest, highest = fragility(experiment, counts, digits=12, method=method).tie_range
    assert_rounds(lowest.value or 0, min(limits), 12)
    assert_rounds(highest.value or 0, max(limits), 12)


@pytest.mark.parametrize("seed", range(6))
def test_with_too_many_ties_the_ends_still_hold_every_limit(seed, monkeypatch):
    monkeypatch.setattr(tie_range, "MOST_TIES", 0)
    experiment, counts = tied_case(seed)
    limits = every_limit(experiment, counts, "cls")
    lowest, highest = fragility(experiment, counts, digits=12, method="cls").tie_range
    assert lowest.value <= min(limits) + Fraction(1, 10**9)
    assert highest.value >= max(limits) - Fraction(1, 10**9)


def test_a_range_that_rises_above_the_true_limit(run):
    line = "fragility --counts 0,2 --efficiencies 0.6,0.3 --backgrounds 5,0 --method cls --digits 6"
    assert "3.02547 to 3.66320" in run(line).stdout


def test_the_checker_accepts_a_cls_limit_that_lost_ties_have_raised():
    exact = every_method("cls")

    def losing_ties(counts, efficiencies, backgrounds, weights, confidence):
        """Later channels weigh a little less, which breaks ties and keeps the observed outcome."""
        tilted = [k * (1 - 1e-7 * place) for place, k in enumerate(weights)]
        return exact(counts, efficiencies, backgrounds, tilted, confidence)

    options = {"method": "cls", "flags": ["tie-binary"], "without": ["large"]}
    strict = check(losing_ties, **options)
    assert any(r.verdict == "failed" and not r.too_low for r in strict.results)
    assert check(losing_ties, tie_range=True, **options).ok


def test_decimal_places(run_json):
    line = "fragility --counts 0,2 --efficiencies 0.6,0.3 --backgrounds 5,0 --method cls"
    assert run_json(f"{line} --decimals 2")["tie_range"] == ["3.03", "3.66"]


@pytest.mark.parametrize(("backgrounds", "factor"), [([3, 1], Fraction(5, 2)), ([30, 1], 16)])
def test_the_bounds_move_the_target_by_the_chances_with_no_signal(backgrounds, factor, monkeypatch):
    """Without its tie the region of (0, 1) has P(0) = 1 + b₂, and with it 1 + b₁ + b₂."""
    monkeypatch.setattr(tie_range, "MOST_TIES", 0)
    monkeypatch.setattr(
        tie_range, "narrow_bounds", lambda stages, _: next(stages)[0] * Bounds(1, Decimal("1.01"))
    )
    experiment = Experiment(["1/2", "1/2"], backgrounds, livetime=2)
    lowest, highest = fragility(experiment, [0, 1], digits=9, method="cls").tie_range
    moved = float(factor) * 1.01
    whole = 1 + sum(backgrounds)
    assert (1 + float(highest) / whole) * exp(-float(highest)) == pytest.approx(0.1 / moved)
    if moved > 10:
        assert lowest.value == lowest.rate == 0
    else:
        assert (1 + float(lowest) / 4) * exp(-float(lowest)) == pytest.approx(0.1 * moved)


def test_a_classical_range_where_the_observed_term_is_out_of_reach(monkeypatch):
    def too_large(*_):
        raise TooLargeError

    monkeypatch.setattr(tie_range, "limit_without_ties", too_large)
    found = fragility(Experiment(["1/2", "1/2"], ["0.1", "0.1"]), [0, 1], digits=6)
    assert [str(end) for end in found.tie_range] == ["2.10259", "3.68972"]
