import copy
import dataclasses
import decimal
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactul
from exactul import Experiment, cumulative, upper_limit
from tests.support import PAPER, Case, cases, load, solve


def height(limit):
    return {"empty": -1, "unbounded": math.inf}.get(limit.status, limit.value)


@given(cases(), st.fractions(Fraction(1, 1000), 1000), st.randoms(use_true_random=False))
def test_scaling_weights_and_permuting_channels_change_nothing(case, scale, random):
    order = random.sample(range(len(case.counts)), len(case.counts))
    lists = case.counts, case.efficiencies, case.backgrounds, [scale * k for k in case.weights]
    other = Case(*([values[i] for i in order] for values in lists), case.confidence)
    assert str(other.limit()) == str(case.limit())


@given(cases())
def test_or_is_one_merged_channel(case):
    merged = Case(
        [sum(case.counts)], [sum(case.efficiencies)], [sum(case.backgrounds)], [1], case.confidence
    )
    assert str(replace(case, weights="or").limit()) == str(merged.limit())


@given(cases())
def test_the_limit_rises_with_a_count_and_with_the_confidence(case):
    more = replace(case, counts=[case.counts[0] + 1, *case.counts[1:]]).limit()
    surer = replace(case, confidence=(1 + case.confidence) / 2).limit()
    limit = case.limit()
    assert height(more) >= height(limit)
    assert height(surer) > height(limit) or limit.status != "finite"


@given(cases())
def test_ignoring_background_and_cls_never_lower_the_limit(case):
    assert height(replace(case, backgrounds=None).limit()) >= height(case.limit())
    assert height(case.limit(method="cls")) >= max(height(case.limit()), 0)


@given(cases(), st.integers(1, 60), st.integers(1, 60))
def test_enclosures_overlap(case, first, second):
    one, other = case.limit(first), case.limit(second)
    assert one.status == other.status
    if one.enclosure:
        assert max(one.enclosure[0], other.enclosure[0]) < min(one.enclosure[1], other.enclosure[1])


def everything():
    """One result from each part of the library, as text."""
    results = [solve(row) for row in load("limits") + load("workloads")[:4]]
    c = cumulative(PAPER, [1, 1, 1])
    return [
        *map(exactul.to_record, results),
        *(c.value("1e-3"), c.derivative(2), str(exactul.interval(PAPER, [3, 1, 2]).lower)),
        *(exactul.coverage(PAPER, 4, method="cls"), exactul.expected(PAPER, 1, "or")),
        [
            (j.size, str(j.left))
            for j in exactul.jumps(["0.3", "0.7"], ["0.7", "0.3"], [1, 1]).jumps
        ],
        str(exactul.fragility(PAPER, [1, 1, 1]).nearest.far_side),
        str(exactul.check(lambda *_: 2.5, random=5)),
    ]


def test_the_callers_settings_neither_matter_nor_change():
    usual = everything()
    hostile = decimal.Context(
        2, decimal.ROUND_UP, -3, 3, 0, 1, [], list(decimal.getcontext().flags)
    )
    with decimal.localcontext(hostile) as context, mpmath.workprec(5):
        before = repr(context)
        results = everything()
        assert (repr(decimal.getcontext()), mpmath.mp.prec) == (before, 5)
    assert results == usual


def test_threads():
    rows = load("limits") * 3
    with ThreadPoolExecutor(8) as pool:
        limits = list(pool.map(solve, rows))
    assert [str(limit) for limit in limits] == [row["value"] or row["status"] for row in rows]


@pytest.mark.parametrize(
    "make",
    [lambda: PAPER, lambda: upper_limit(PAPER, [1, 1, 1]), lambda: cumulative(PAPER, [1, 1, 1])],
)
def test_results_are_immutable_hashable_and_picklable(make):
    thing = make()
    assert pickle.loads(pickle.dumps(thing)) == copy.deepcopy(thing) == thing
    assert hash(thing) == hash(make())
    with pytest.raises(dataclasses.FrozenInstanceError):
        thing.anything = 1


def test_floats_of_each_status():
    assert float(upper_limit(Experiment([1]), [0])) == pytest.approx(math.log(10), rel=1e-15)
    assert math.isnan(float(upper_limit(Experiment([1], [3]), [0])))
    assert float(upper_limit(Experiment({"A": "0.5", "B": "0.5"}), [0, 0], "and")) == math.inf


@given(cases(most_channels=3, most_counts=2))
def test_the_expression_is_the_definition(case):
    c = cumulative(case.experiment, case.counts, case.weights)
    means = [
        sympy.Rational(e) * c.symbol + sympy.Rational(b)
        for e, b in zip(case.efficiencies, case.backgrounds, strict=True)
    ]
    polynomial = sum(
        sympy.prod(mean**n / sympy.factorial(n) for mean, n in zip(means, o, strict=True) if n)
        for o in c.outcomes()
    )
    decay = sum(mean for mean, k in zip(means, case.weights, strict=True) if k)
    assert sympy.expand(c.expr * sympy.exp(decay) - polynomial) == 0
    values = zip(
        c.efficiency_symbols + c.background_symbols,
        case.efficiencies + case.backgrounds,
        strict=True,
    )
    assert sympy.expand(c.symbolic(True, True).subs(values) - c.expr) == 0


def test_notebooks_get_latex_or_nothing():
    assert cumulative(Experiment([1]), [1])._repr_latex_() == (
        r"$\displaystyle C(\lambda) = \left(\lambda + 1\right) e^{- \lambda}$"
    )
    assert cumulative(PAPER, [300, 150, 400])._repr_latex_() is None
