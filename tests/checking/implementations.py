"""Other people's code: a correct float implementation with bugs to switch on, and two more."""

import math
from fractions import Fraction
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainccinv, gammaln, xlogy

from tests.benchmark import baseline


def guarded_baseline(counts, efficiencies, backgrounds, weights, confidence):
    """The baseline lists its region, and searches for ever where the limit is unbounded."""
    level = np.dot(counts, weights)
    if math.prod(level // k + 1 for k in weights if k) > 10**6 or not np.dot(efficiencies, weights):
        raise NotImplementedError
    return baseline.upper_limit(counts, efficiencies, backgrounds, weights, confidence)


def one_channel(counts, efficiencies, backgrounds, weights, confidence):
    if len(counts) > 1 or not weights[0]:
        raise NotImplementedError
    signal = gammainccinv(counts[0] + 1, 1 - confidence) - backgrounds[0]
    if signal < 0:
        return math.nan
    return signal / efficiencies[0] if efficiencies[0] else math.inf


@cache
def outcomes(weights, room):
    if not weights:
        return [()]
    counts = range(room // weights[0] + 1)
    return [(n, *rest) for n in counts for rest in outcomes(weights[1:], room - n * weights[0])]


def region(counts, weights, bug):
    exact = [Fraction(k if bug == "binary weights" else repr(k)) for k in weights]
    level = sum(k * n for k, n in zip(exact, counts, strict=True))
    if any(level > 2000 * k for k in exact):
        raise NotImplementedError
    slack = {
        "loose ties": Fraction(1, 10**9),
        "< for ≤": -Fraction(1, 10**30),
        "margin": -Fraction(1, 10**9),
    }
    listed = outcomes(tuple(exact), level * (1 + slack.get(bug, 0)))
    if bug == "margin":
        listed = {*listed, *(o for o in outcomes(tuple(exact), level) if np.dot(o, exact) == level)}
    return np.array([o for o in listed if bug != "capped sum" or max(o, default=0) <= 100])


def with_bug(bug):
    def upper_limit(counts, efficiencies, backgrounds, weights, confidence):
        weights = efficiencies if bug == "assumes EFF" else weights
        kept = [
            i
            for i, k in enumerate(weights)
            if k and (efficiencies[i] or bug != "drops silent channels")
        ]
        kept = kept[:6] if bug == "six channels" else kept
        points = region([counts[i] for i in kept], [weights[i] for i in kept], bug)
        eps, b = (
            np.array(efficiencies)[kept],
            np.array(backgrounds)[kept] * (bug != "no background"),
        )
        vetoed = (sum(efficiencies) - eps.sum()) * (bug == "veto in exponent")
        log_factorials = gammaln(points + 1).sum(axis=1) * (bug != "no factorial")
        tail = confidence if bug == "swapped confidence" else 1 - confidence

        def excess(rate):
            means = eps * rate + b
            return (
                np.exp(
                    xlogy(points, means).sum(axis=1) - log_factorials - means.sum() - vetoed * rate
                ).sum()
                - tail
            )

        if excess(0) < (-1e-3 if bug == "tolerant emptiness" else 0):
            return 0 if bug == "empty as 0" else math.nan
        if eps.sum() <= (1e-12 if bug == "tiny is zero" else 0):
            return 1e9 if bug == "unbounded as a number" else math.inf
        high = 1e4 if bug == "fixed bracket" else 1 / eps.sum()
        while bug != "fixed bracket" and excess(high) > 0:
            high *= 2
        return brentq(
            excess, 0, high, xtol=1e-7 if bug == "absolute tolerance" else 1e-300, rtol=1e-14
        )

    return upper_limit
