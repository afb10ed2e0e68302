"""Coverage and expected limits under ``lep`` and ``lhc``, against a limit for every outcome."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import exactul
from exactul import Experiment, InputError, coverage, expected
from exactul.arithmetic.bounds import ONE, ZERO, Bounds
from exactul.arithmetic.precision import working_at
from exactul.ensembles.likelihood_ratio import RatioEnsemble
from exactul.limits.ceiling import limit_ceiling
from tests.feldman_cousins.ratio_oracle import Ordering

INPUTS = ["0.7", "0.23"], ["0.2", "1.1"]
EXPERIMENT = Experiment(*INPUTS)
CONFIDENCE = "0.68"
QUANTILES = [0.025, 0.16, 0.5, 0.84, 0.975]
KINDS = pytest.mark.parametrize(("ordering", "method"), [("lep", "classical"), ("lhc", "cls")])


@cache
def limits(ordering, method):
    """Of the likely outcomes, by brute force."""
    truth = Ordering(ordering, *INPUTS, 26)
    is_likely = np.maximum(truth.chances(0), truth.chances(1.5)) > 1e-7
    found = [truth.limit(o, CONFIDENCE, method, 25, 120) for o in truth.outcomes[is_likely]]
    return np.array(found), lambda rate: truth.chances(rate)[is_likely]


@KINDS
def test_expected_limits(ordering, method):
    values, chances = limits(ordering, method)
    order = np.argsort(values)
    quantiles = values[order][np.searchsorted(np.cumsum(chances(0)[order]), QUANTILES)]
    found = expected(EXPERIMENT, 0, ordering, CONFIDENCE, 3, method=method)
    numbers = [found.band95[0], found.band68[0], found.median, found.band68[1], found.band95[1]]
    assert list(map(float, numbers)) == pytest.approx(quantiles, rel=5e-3)
    assert float(found.mean) == pytest.approx(values @ chances(0), rel=5e-3)
    assert float(found.empty_probability) == pytest.approx(chances(0)[values == 0].sum(), rel=5e-3)


@KINDS
@pytest.mark.parametrize("rate", [0, 1.5])
def test_coverage(ordering, method, rate):
    values, chances = limits(ordering, method)
    found = coverage(EXPERIMENT, rate, ordering, CONFIDENCE, 5, method=method)
    assert float(found) == pytest.approx(chances(rate)[values > rate].sum(), abs=1e-5)
    assert found >= Decimal(CONFIDENCE)


def ensemble_of(ordering, method, rate=0):
    curve = exactul.coverage_curve(EXPERIMENT, [0], ordering, CONFIDENCE, 1, method=method)
    return RatioEnsemble(curve._ensemble, Fraction(rate))


@KINDS
@pytest.mark.parametrize("depth", [1, 2])
def test_shallow_bounds_hold_the_truth(ordering, method, depth):
    values, chances = limits(ordering, method)
    mean, empty, *_ = ensemble_of(ordering, method, 1.5).summary(depth, with_mean=True)
    assert mean.low < values @ chances(1.5) < mean.high
    assert float(empty.low) - 1e-9 <= chances(1.5)[values == 0].sum() <= float(empty.high) + 1e-9


@KINDS
def test_no_limit_is_above_its_ceiling(ordering, method):
    ensemble = ensemble_of(ordering, method)
    expected_events = Bounds.at(Decimal("1.3"))
    with working_at(20):
        offset = ensemble._rest_of_mean(ONE, expected_events).high
        slope = ensemble._rest_of_mean(ZERO, expected_events - 1).high
    for counts in ([0, 0], [0, 9], [40, 0], [3, 3]):
        limit = exactul.upper_limit(EXPERIMENT, counts, ordering, CONFIDENCE, 2, method=method)
        assert (limit.value or 0) < offset + slope * sum(counts)


@pytest.mark.parametrize("ordering", ["lep", "lhc"])
def test_channels_that_merge_have_the_ordinary_ensemble(ordering):
    experiment = Experiment(signals=[1, 2, 0], backgrounds=[20, 40, 5])
    found, ordinary = (expected(experiment, 3, each) for each in (ordering, [1, 1, 0]))
    assert (found.mean, found.band95) == (ordinary.mean, ordinary.band95)
    assert coverage(experiment, 9, ordering) == coverage(experiment, 9, [1, 1, 0])


@pytest.mark.parametrize("options", ["--ordering lhc", "--ordering lep --signal-uncertainty 20%"])
def test_the_verifier_proves_the_bands_to_the_last_digit(run_json, options):
    record = run_json(
        f"limit --counts 1,1 --efficiencies 0.7,0.23 --backgrounds 0.2,1.1 {options} "
        "--method cls --expected --digits 3"
    )
    assert exactul.verify(record)
    bands = record["expected_limits"]
    for step in ("0.01", "-0.01"):
        median = str(Decimal(bands["median"]) + Decimal(step))
        assert not exactul.verify({**record, "expected_limits": {**bands, "median": median}})


def test_lep_refuses_events_that_would_have_no_background():
    experiment = Experiment(["0.5", "0.5"], [0, 1])
    assert expected(experiment, 0, "lep", digits=2).median > 0
    with pytest.raises(InputError, match="no background"):
        expected(experiment, 1, "lep")


def test_the_background_cannot_be_ignored():
    with pytest.raises(InputError, match="ignoring the background"):
        coverage(EXPERIMENT, 1, "lep", ignore_background=True)


@KINDS
def test_the_ceiling_is_the_derived_one(ordering, method):
    """It has more room than any limit shows. The greater of E·b/ε is 16.7 times the lesser."""
    ensemble = ensemble_of(ordering, method)
    widest = 0.93 * 1.1 / 0.23
    if ordering == "lhc":
        derived = (2 * widest + 1.3 - 2 * math.log(0.32)) / 0.93, 4.2 / 0.93
    else:
        intercept, per_event = limit_ceiling(ensemble.ensemble.real, Fraction(32, 100))
        derived = intercept + widest / 0.93, 5 * per_event
    with working_at(20):
        offset = ensemble._rest_of_mean(ONE, Bounds.at(Decimal("1.3"))).high
        slope = ensemble._rest_of_mean(ZERO, Bounds.at(Decimal("0.3"))).high
    assert (float(offset), float(slope)) == pytest.approx(tuple(map(float, derived)))


def test_several_outcomes_may_be_empty():
    inputs = ["0.7", "0.23"], ["2", "2"]
    truth = Ordering("lep", *inputs, 26)
    is_few = truth.outcomes.sum(axis=1) < 8
    limits = np.array(
        [truth.limit(o, CONFIDENCE, "classical", 25, 120) for o in truth.outcomes[is_few]]
    )
    assert (limits == 0).sum() > 2
    empty = truth.chances(0)[is_few][limits == 0].sum()
    curve = exactul.coverage_curve(Experiment(*inputs), [0], "lep", CONFIDENCE, 1)
    ensemble = RatioEnsemble(curve._ensemble, Fraction(0))
    chances = ensemble._chances(6)
    with working_at(20):
        assert float(ensemble._empty_probability(chances).low) == pytest.approx(empty)
        assert ensemble._empty_probability({(0, 0): chances[0, 0]}).high > empty
