"""C by its definition, in rationals, for checking exactul's results."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import factorial, prod
from operator import mul


def exp_bounds(x: Fraction) -> tuple[Fraction, Fraction]:
    """For 0 ≤ x ≤ 30. Past the 120th, each term of the series is below half the one before."""
    if not 0 <= x <= 30:
        raise ValueError(f"{x} is outside the range of the remainder bound")
    top, bottom = x.as_integer_ratio()
    terms = [top**n * bottom ** (120 - n) * factorial(120) // factorial(n) for n in range(121)]
    return Fraction(sum(terms), terms[0]), Fraction(sum(terms) + terms[-1], terms[0])


def cumulative_bounds(
    weights: Sequence[int], level: int, means: Sequence[Fraction]
) -> tuple[Fraction, Fraction]:
    """Bounds on P(k·N ≤ level), for positive weights."""
    box = product(*(range(level // weight + 1) for weight in weights))
    series = sum(
        prod(mu**n / factorial(n) for mu, n in zip(means, outcome, strict=True))
        for outcome in box
        if sum(map(mul, weights, outcome)) <= level
    )
    low, high = exp_bounds(sum(means, Fraction(0)))
    return series / high, series / low
