"""Lists the region in whole numbers, sums it in NumPy and hands the sum to brentq."""

import math
from fractions import Fraction

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln, xlogy


def upper_limit(counts, efficiencies, backgrounds, weights, confidence):
    kept = [i for i in range(len(counts)) if weights[i] > 0]
    exact = [Fraction(repr(weights[i])) for i in kept]
    level = sum(k * counts[i] for k, i in zip(exact, kept, strict=True))
    points = [((), level)]
    for k in exact:
        points = [((*p, n), room - n * k) for p, room in points for n in range(room // k + 1)]
    table = np.array([p for p, _ in points])
    eps, b = np.array(efficiencies)[kept], np.array(backgrounds)[kept]
    log_factorials = gammaln(table + 1).sum(axis=1)

    def excess(rate):
        means = eps * rate + b
        logs = xlogy(table, means).sum(axis=1) - log_factorials - means.sum()
        return np.exp(logs).sum() - (1 - confidence)

    if excess(0) < 0:
        return math.nan
    if eps.sum() == 0:
        return math.inf
    high = 1 / eps.sum()
    while excess(high) > 0:
        high = high * 2
    return brentq(excess, 0, high, xtol=1e-300, rtol=1e-14)
