"""Values that are exactly 0 or 1, and the regions of rank functions."""

from decimal import Decimal
from fractions import Fraction
from itertools import product

import pytest
import sympy

from exactul import (
    ExactulWarning,
    Experiment,
    InputError,
    Rank,
    cumulative,
    interval,
    lower_limit,
    pvalue,
    upper_limit,
)
from exactul.arithmetic.bounds import Bounds
from tests import oracle

HALVES = Experiment(["1/2", "1/2"], [1, 0])


def level_of(weights):
    return Rank(lambda outcome: oracle.level(weights, outcome))


@pytest.mark.parametrize("ordering", [list, level_of])
@pytest.mark.parametrize("backgrounds", [(0, 0, 0), (1, 0, 0), (0, 2, 0), (1, 2, 0), (0, 0, 1)])
def test_the_slope_at_no_signal_is_0_exactly_where_it_should_be(ordering, backgrounds):
    for weights, efficiencies, counts in product(
        [(7, 5, 1), (6, 4, 2), (6, 3, 2)],
        [(0, 0, "1/2"), (0, "1/4", "1/2"), ("1/8", 0, 0)],
        [(0, 0, 0), (0, 0, 1), (0, 1, 1), (1, 0, 1), (1, 0, 2)],
    ):
        c = cumulative(Experiment(efficiencies, backgrounds), counts, ordering(weights))
        outcomes, step = oracle.region(weights, counts), Fraction(1, 10**40)
        start, end = (oracle.probability(outcomes, efficiencies, backgrounds, x) for x in (0, step))
        slope = float((end - start) / oracle.ball(step))
        assert float(c.derivative(0, 6)) == pytest.approx(slope, rel=1e-5, abs=1e-30)


def test_the_slope_with_an_uncertain_signal_is_refused():
    """Its bound needs P″ ≤ P."""
    with pytest.raises(InputError, match="uncertain signal"):
        cumulative(Experiment([1], signal_uncertainty="0.5"), [1]).derivative(1)


def test_a_rank_has_the_region_of_its_weights():
    rank = level_of([2, 1])
    c = cumulative(HALVES, [1, 0], rank)
    assert (list(c.outcomes()), c.ties()) == (oracle.region([2, 1], [1, 0]), ((0, 2),))
    limit, below = (
        lower_limit(HALVES, [3, 1], rank, digits=6),
        oracle.strictly_below([2, 1], [3, 1]),
    )
    oracle.assert_is_root(limit, below, HALVES.efficiencies, HALVES.backgrounds, "0.9")


def test_a_rank_that_hides_the_observed_outcome_is_refused():
    """It falls only at the observed outcome, which a search from the origin would not reach."""
    with pytest.raises(InputError, match="decreases"):
        upper_limit(HALVES, [5, 5], Rank(lambda n: 1 if n == (5, 5) else sum(n)))


def test_a_rank_is_asked_only_about_outcomes_of_its_experiment():
    sizes = set()
    upper_limit(HALVES, [40, 0], Rank(lambda n: sizes.add(len(n)) or n[0] + 50 * n[1]), digits=3)
    assert sizes == {2}


def test_a_lower_limit_warns_of_a_tie_that_floats_lose():
    with pytest.warns(ExactulWarning, match="no longer ties"):
        lower_limit(Experiment([0.1 + 0.2, 0.1]), [1, 0], digits=3)


def test_a_limit_of_0_is_exact():
    assert lower_limit(HALVES, [0, 0]).enclosure == (0, 0)


def test_a_constant_c_on_its_target_excludes_nothing():
    """With a background of 9 ± 9, no event has the probability 1/10 exactly."""
    limit = upper_limit(Experiment([0], [9], background_uncertainties=[9]), [0], [1])
    assert limit.status == "unbounded"


def test_the_formula_with_powers_and_with_numbered_symbols():
    """One gamma of shape 1 and mean 1 gives no event with probability 1/2."""
    c = cumulative(Experiment([1], [1], background_uncertainties=[1]), [0])
    assert c._formula().latex() == r"\left(e^{- \lambda}\right) \left(2\right)^{-1}"
    assert cumulative(HALVES, [0, 0]).efficiency_symbols == sympy.symbols(
        "epsilon_1 epsilon_2", nonnegative=True
    )


def test_numbers_that_are_settled_apart_share_their_digits(monkeypatch):
    monkeypatch.setattr("exactul.limits.p_value._excess", lambda *_: [Decimal("0.123")] * 2)
    result = pvalue(Experiment([1]), [0], rate=1)
    assert (result.digits, result.cls) == (3, Decimal("0.368"))

    short = lower_limit(Experiment([1]), [3], confidence="0.95", digits=4)
    monkeypatch.setattr("exactul.limits.central.lower_limit_of", lambda *_: short)
    assert interval(Experiment([1]), [3]).upper.value == Decimal("7.754")


def test_cls_waits_for_a_clb_that_is_proved_above_0(monkeypatch):
    loose = [Bounds(Decimal(0), Decimal(1))] * 2
    monkeypatch.setattr("exactul.limits.p_value._excess", lambda *_: [Decimal(1)] * 2)
    monkeypatch.setattr(
        "exactul.limits.p_value.cumulative_bounds",
        lambda *_: loose.pop() if loose else Bounds.at(Decimal("0.5")),
    )
    assert pvalue(HALVES, [1, 1], rate=1, digits=3).cls == 1


def test_an_unknown_method_is_not_taken_for_the_classical_one():
    with pytest.raises(InputError, match="use classical or cls"):
        upper_limit(HALVES, [0, 0], method="cl")
