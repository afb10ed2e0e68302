"""Ensembles in SciPy. They share no code with exactul."""

from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln, xlogy
from scipy.stats import poisson

from tests.feldman_cousins.oracle import Construction


def float_ensemble(efficiencies, backgrounds, weights, rate, confidence, method, ignore):
    """Each level's probability and limit, in SciPy. An empty limit is −1."""
    kept = [i for i, weight in enumerate(weights) if weight]
    scale = np.lcm.reduce([Fraction(weights[i]).denominator for i in kept])
    k = [int(weights[i] * int(scale)) for i in kept]
    eps, b = (
        np.array([float(Fraction(values[i])) for i in kept])
        for values in (efficiencies, backgrounds)
    )
    counts = np.array(list(product(range(48), repeat=len(k))))
    levels = np.array(
        [sum(w * int(n) for w, n in zip(k, row, strict=True)) for row in counts], dtype=object
    )
    chances = poisson.pmf(counts, eps * float(rate) + b).prod(axis=1)
    assumed = 0 * b if ignore else b

    def limit(level):
        grids = np.ix_(*(np.arange(level // w + 1).astype(object) for w in k))
        inside = np.argwhere(sum(w * grid for w, grid in zip(k, grids, strict=True)) <= level)
        log_factorials = gammaln(inside + 1).sum(axis=1)

        def cumulative(x):
            means = eps * x + assumed
            return np.exp(xlogy(inside, means).sum(axis=1) - log_factorials - means.sum()).sum()

        target = (1 - float(confidence)) * (cumulative(0) if method == "cls" else 1)
        return (
            -1
            if cumulative(0) < target
            else brentq(lambda x: cumulative(x) - target, 0, 5000, xtol=1e-12)
        )

    found = sorted(set(levels[chances > 1e-13]))
    return np.array([chances[levels == s].sum() for s in found]), np.array(
        [limit(s) for s in found]
    )


@cache
def fc_ends(background, most, confidence="0.9"):
    """The lower and the upper end for each count below ``most``: a fine scan, then bisection."""
    construction, rates = Construction([1], [background], 4 * most), np.arange(0, 2 * most, 0.02)
    table = np.array([construction.acceptance(rate, confidence)[:most] for rate in rates])

    def edge(count, inside, outside):
        for _ in range(30):
            middle = (inside + outside) / 2
            is_in = middle >= 0 and construction.accepts([count], middle, confidence)
            inside, outside = (middle, outside) if is_in else (inside, middle)
        return inside

    spans = [rates[column][[0, -1]] for column in table.T]
    ends = [(edge(n, a, a - 0.02), edge(n, b, b + 0.02)) for n, (a, b) in enumerate(spans)]
    return np.array(ends).T
