"""Inputs over many decades, with zeros, at few digits and small budgets."""

from fractions import Fraction

import pytest
from hypothesis import event, example, given, settings
from hypothesis import strategies as st

from exactul import Experiment, TooLargeError, lower_limit, upper_limit
from tests import oracle

pytestmark = pytest.mark.filterwarnings("ignore:the efficiencies sum")
LONGEST_RUN = 400


def sizes(highest):
    powers = st.sampled_from([0, 0, -1, -2, -5, -12, -40, *range(highest + 1)])
    numbers = st.builds(
        lambda m, p: Fraction(m, 997) * Fraction(10) ** p, st.integers(100, 996), powers
    )
    return st.one_of(numbers, numbers, numbers, st.just(Fraction(0)))


def region(weights, counts, strictly):
    """A channel with room for ``LONGEST_RUN`` events is free: more have no probability here."""

    def extend(rest, room):
        if not rest:
            return [()] * (room > 0 or not strictly)
        weight, *others = rest
        if not weight or room > LONGEST_RUN * sum(rest):
            return [(None, *tail) for tail in extend(others, room)]
        most = min(room // weight, LONGEST_RUN)
        return [(n, *tail) for n in range(most + 1) for tail in extend(others, room - n * weight)]

    return extend(weights, oracle.level(weights, counts))


@settings(max_examples=max(300, settings.default.max_examples))
@example([(1, 0, 0, 1), (1, 0, Fraction(1, 10**41), 0)], 1, 10**5, "fourier", "classical")
@given(
    st.lists(st.tuples(sizes(3), sizes(0), sizes(1), st.integers(0, 2)), min_size=1, max_size=3),
    st.sampled_from([1, 2, 4]),
    st.sampled_from([10**3, 10**5, 10**6]),
    st.sampled_from(["auto", "auto", "closed-form", "recursion", "listing", "fourier"]),
    st.sampled_from(["classical", "cls", "lower"]),
)
def test_with_the_oracles_answer_or_a_refusal(rows, digits, budget, evaluator, method):
    weights, efficiencies, backgrounds, counts = map(list, zip(*sorted(rows)[::-1], strict=True))
    arguments = Experiment(efficiencies, backgrounds), counts, weights, "0.9", digits
    options = {"budget": budget, "evaluator": evaluator}
    try:
        if method == "lower":
            limit = lower_limit(*arguments, **options)
        else:
            limit = upper_limit(*arguments, method=method, **options)
    except TooLargeError as refusal:
        event("refused")
        assert "--" in str(refusal) or "Use fewer" in str(refusal)
        return
    rates = limit.enclosure if limit.value else (0,)
    means = [
        e * rates[-1] + b for e, b, k in zip(efficiencies, backgrounds, weights, strict=True) if k
    ]
    if max(means, default=0) > LONGEST_RUN / 4:
        event("beyond brute force")
        assert limit.value > 0
        return
    outcomes = region(weights, counts, method == "lower")
    chances = [oracle.probability(outcomes, efficiencies, backgrounds, x) for x in (0, *rates)]
    target = oracle.ball("0.9" if method == "lower" else "0.1") * (
        chances[0] if method == "cls" else 1
    )
    if limit.value:
        assert chances[1] > target > chances[2]
    elif limit.value == 0 or (limit.status, method) == ("empty", "classical"):
        assert chances[0] < target
    else:
        assert chances[0] > target
        assert not any(e and k for e, k in zip(efficiencies, weights, strict=True))
