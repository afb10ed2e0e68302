import re
from decimal import Decimal
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactul import (
    Experiment,
    TooLargeError,
    lower_limit,
    to_record,
    upper_limit,
    verifier,
)
from exactul.arithmetic.exponential import exponential
from exactul.arithmetic.precision import decimals, working_at
from exactul.evaluators import cheapest
from exactul.evaluators.interface import Job
from exactul.evaluators.mixed import Mixed
from exactul.model.observation import observe
from exactul.regions.observed import region_of
from tests import oracle
from tests.support import cases, load
from tests.truths import Problem as Truth
from tests.truths import is_near

FOUR = load("workloads")[4]


def long_decimals(efficiencies, seed=1):
    random = Random(seed)
    return [Fraction(e) + Fraction(random.randrange(10**13), 10**17) for e in efficiencies]


FOUR_17 = Experiment(long_decimals(FOUR["efficiencies"]), FOUR["backgrounds"])
HOPELESS = Experiment(long_decimals([Fraction(i + 10, 1000) for i in range(31)]))


@given(
    cases(most_counts=5).filter(lambda case: all(case.weights) and any(case.efficiencies)),
    st.sampled_from(["0", "0.001", "1.7", "25"]),
)
def test_each_offered_evaluator_is_within_its_own_error_bound(case, signal):
    """At the lowest precision, where tails are cut most."""
    truth = Truth(case.counts, case.efficiencies, case.backgrounds, case.weights)
    job = Job(truth.plane, [float(signal)], 19, 10**8, is_forced=True)
    offers = [cheapest(job, [name]) for name in ("listing", "recursion", "mixed", "sparse")]
    assert offers[0].cost < 10**7
    for offer in (offer for offer in offers if offer and offer.cost < 10**7):
        assert_is_close(offer.evaluator, truth, signal, 19)


def assert_is_close(evaluator, truth, signal, precision):
    with working_at(precision):
        value, error = evaluator.evaluate(Decimal(signal), decimals(precision))
    assert is_near(value, truth.series(signal), error)
    assert error < value / 10**11


@given(st.decimals(0, 10**6, places=12), st.fractions(0, 10**4), st.sampled_from([19, 38, 80, 250]))
def test_the_exponential_is_within_two_ulps(signal, background, precision):
    value = exponential(signal, *background.as_integer_ratio(), precision)
    ratio = oracle.arb(str(value)) / oracle.ball(Fraction(signal) + background).exp()
    assert abs(ratio - 1) < oracle.ball(Fraction(2, 10 ** (precision - 1)))


def epochs(count):
    random = Random(count)
    efficiencies = [Fraction(random.randrange(100, 250), 10**4) for _ in range(count)]
    return Experiment(efficiencies, ["0.05"] * count), [int(i % 5 == 0) for i in range(count)]


@pytest.mark.parametrize(
    ("experiment", "counts"),
    [
        epochs(40),
        (Experiment(["1e-15", "3e-15", "0.41", "0.58"], ["0.1"] * 4), [1, 0, 2, 1]),
        (Experiment(["0.35", "0.2", "0.45"], [20, 10, 5]), [120, 100, 180]),
        (Experiment(["0.12345678901234567", "0.3", "0.2", "0.15", "0.05"]), [2, 9, 6, 5, 2]),
    ],
)
def test_the_verifier_agrees_on_large_regions(experiment, counts):
    assert verifier.verify(to_record(upper_limit(experiment, counts))) is None


def test_a_million_counts():
    limit = upper_limit(Experiment([1], [10**6]), [10**6], digits=25)
    low, high = (
        (oracle.ball(end) + 10**6).gamma_upper(10**6 + 1, regularized=1) for end in limit.enclosure
    )
    assert low > oracle.ball("0.1") > high


def test_one_tiny_weight_does_not_spoil_the_recursion():
    experiment = Experiment([*FOUR["efficiencies"], "1e-15"], [*FOUR["backgrounds"], 0])
    counts = [*FOUR["counts"], 0]
    offer = cheapest(Job(region_of(observe(experiment, counts, "eff")), [13], 20, 10**8))
    assert isinstance(offer.evaluator, Mixed)
    assert upper_limit(experiment, counts, digits=12).value == round(Decimal(FOUR["value"]), 10)


@pytest.mark.parametrize("counts", [[0, 0, 2, 1], [1, 0, 0, 0], [2, 1, 3, 1], [0, 2, 1, 4]])
@pytest.mark.parametrize("signal", ["0", "0.3", "9"])
def test_splitting_at_a_wide_gap(counts, signal):
    """Below the heavy channels' level the light ones are free, and on it they have their own."""
    weights = [2 * 10**30, 10**30, 3, 2]
    truth = Truth([0] * 4, ["0.3", "0.2", "0.1", "0.15"], ["0.5", 0, "1/3", 1], weights)
    heavy, light = weights[:2], weights[2:]
    truth.outcomes = [(*o, None, None) for o in oracle.strictly_below(heavy, counts[:2])]
    on_it = set(oracle.region(heavy, counts[:2])) - set(oracle.strictly_below(heavy, counts[:2]))
    truth.outcomes += [(*o, *rest) for o in on_it for rest in oracle.region(light, counts[2:])]
    plane = region_of(observe(truth.experiment, counts, weights))
    offers = [cheapest(Job(plane, [float(signal)], 25, 10**8), [n]) for n in ("scales", "listing")]
    assert bool(offers[0]) == any(counts[:2])
    for offer in filter(None, offers):
        assert_is_close(offer.evaluator, truth, signal, 25)


def test_four_pipelines_at_high_amplitude():
    """Fewer than two events in the heavy channel leave the 14 others free; two forbid them."""
    light = long_decimals([0] * 14)
    efficiencies = [*(e / 10**9 for e in light), Fraction(9, 10)]
    limit = upper_limit(Experiment(efficiencies, ["0.05"] * 15), [0] * 14 + [2], digits=30)
    merged = [sum(efficiencies[:14]), efficiencies[14]], ["0.7", "0.05"]
    oracle.assert_is_root(limit, [(0, 2), (None, 0), (None, 1)], *merged, Fraction(1, 10))


def sampled_cumulative(experiment, counts, rate):
    """By a seeded Monte Carlo, to about 0.0003."""
    eps, b = (
        np.array(list(map(float, v))) for v in (experiment.efficiencies, experiment.backgrounds)
    )
    outcomes = np.random.default_rng(1).poisson(eps * float(rate) + b, (10**6, len(eps)))
    return np.mean(outcomes @ eps <= eps @ counts)


@pytest.mark.parametrize(("function", "target"), [(upper_limit, 0.1), (lower_limit, 0.9)])
def test_approximate_sums_answer_where_listing_is_refused(function, target):
    experiment = Experiment(FOUR_17.efficiencies[5:], FOUR_17.backgrounds[5:])
    counts = [1, 0, 0, 0, 1, 0, 1, 0, 0, 2]
    with pytest.raises(TooLargeError):
        function(experiment, counts, digits=2, evaluator="listing", budget=3 * 10**6)
    low, high = function(experiment, counts, digits=2, budget=3 * 10**6).enclosure
    assert sampled_cumulative(experiment, counts, low) + 0.001 > target
    assert sampled_cumulative(experiment, counts, high) - 0.001 < target


def test_four_pipelines_with_long_efficiencies():
    limit = upper_limit(FOUR_17, FOUR["counts"], digits=4)
    assert sampled_cumulative(FOUR_17, FOUR["counts"], limit.value) == pytest.approx(0.1, abs=0.001)
    assert verifier.verify(to_record(limit)) is None


@pytest.mark.parametrize(
    ("experiment", "counts"), [(HOPELESS, [9] * 31), (FOUR_17, FOUR["counts"])]
)
def test_each_remedy_in_a_refusal_works(experiment, counts):
    with pytest.raises(TooLargeError, match="--digits") as refusal:
        upper_limit(experiment, counts, digits=20, budget=2 * 10**7)
    remedies = re.findall(r"\(--([\w-]+) (\S+)\)", str(refusal.value))
    assert {name for name, _ in remedies} >= {"digits", "round-weights"}
    unasked = upper_limit(experiment, counts, budget=2 * 10**7)
    for name, value in remedies:
        options = {"digits": 20, "budget": 2 * 10**7, name.replace("-", "_"): value}
        limit = upper_limit(experiment, counts, **options)
        assert float(limit) == pytest.approx(float(unasked), rel=0.05)


def test_a_larger_budget_works_as_advised():
    arguments = (
        Experiment(FOUR["efficiencies"], FOUR["backgrounds"]),
        FOUR["counts"],
        "eff",
        "0.9",
        30,
    )
    with pytest.raises(TooLargeError) as refusal:
        upper_limit(*arguments, budget=1000)
    budget = re.search(r"--budget (\S+)\)", str(refusal.value))[1]
    assert str(upper_limit(*arguments, budget=budget)) == FOUR["value"]


def test_rounded_weights_are_recorded_and_never_drop_a_channel():
    limit = upper_limit(Experiment(["0.4567", "0.1234", "1e-9", 0]), [1, 0, 0, 0], round_weights=2)
    assert to_record(limit)["weights"] == ["23/50", "3/25", "1/100", "0"]
