"""Other people's code: a correct float implementation with bugs to switch on, and two more."""

import math
from fractions import Fraction
from functools import cache
from operator import mul

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainccinv, gammaln, xlogy

from tests.benchmark import baseline
from tests.checking.designs import nested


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
    if any(level > 2000 * k for k in exact) or (bug == "assumes EFF" and len(counts) > 3):
        raise NotImplementedError
    slack = {
        "loose ties": Fraction(1, 10**9),
        "< for ≤": -Fraction(1, 10**30),
        "margin": -Fraction(1, 10**9),
    }
    scale = math.lcm(*(k.denominator for k in exact))  # Whole numbers are far quicker.
    whole, level = tuple(int(k * scale) for k in exact), int(level * scale)
    listed = outcomes(whole, math.floor(level * (1 + slack.get(bug, 0))))
    if bug == "margin":
        listed = {*listed, *(o for o in outcomes(whole, level) if sum(map(mul, o, whole)) == level)}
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


@cache
def correct(*inputs):
    """A change leaves most cases as they were, and many tests ask for those."""
    return nested.upper_limit(*inputs)


def with_inputs(change):
    """The correct code, handed other inputs than it was given."""

    def upper_limit(counts, efficiencies, backgrounds, weights, confidence):
        case = {"n": counts, "e": efficiencies, "b": backgrounds, "k": weights, "c": confidence}
        *lists, confidence = {**case, **change(**case)}.values()
        return correct(*map(tuple, lists), confidence)

    return upper_limit


def every_method(method):
    """Correct code for the methods that have a region, by brute force in doubles."""

    def compute(counts, efficiencies, backgrounds, weights, last, **uncertainties):
        kept = [i for i, k in enumerate(weights) if k]
        n, eps, b, k = ([v[i] for i in kept] for v in (counts, efficiencies, backgrounds, weights))
        if uncertainties:
            raise NotImplementedError
        within = region(n, k, None)
        below = region(n, k, "< for ≤") if np.dot(n, k) else within[:0]

        def chance(points, rate):
            means = np.array(eps) * rate + b
            return np.exp((xlogy(points, means) - means - gammaln(points + 1)).sum(axis=1)).sum()

        def root(points, target, at_zero, never):
            if chance(points, 0) < target:
                return at_zero
            if not sum(eps):
                return never
            high = 1 / sum(eps)
            while chance(points, high) > target:
                high *= 2
            return brentq(lambda x: chance(points, x) - target, 0, high, xtol=1e-300, rtol=1e-14)

        if method == "pvalue":
            clsb, clb = chance(within, last), chance(within, 0)
            return {"p_value": 1 - chance(below, 0), "clsb": clsb, "clb": clb, "cls": clsb / clb}
        each = (1 + last) / 2 if method == "central" else last
        lower = root(below, each, 0, math.nan)
        upper = root(
            within, (1 - each) * chance(within, 0) ** (method == "cls"), math.nan, math.inf
        )
        return {"lower": lower, "central": (lower, upper)}.get(method, upper)

    return compute


def unified_on_a_grid(n, b, confidence, least=None):
    """Feldman and Cousins as the public codes do it."""
    if n > 15 or b > 15:
        raise NotImplementedError
    signals, outcomes = np.arange(0, 8000)[:, None] * 0.005, np.arange(110)
    logs = xlogy(outcomes, signals + b) - signals - b
    best = np.maximum(outcomes, b if least is None else least)
    ranks = logs - xlogy(outcomes, best) + best
    ahead = (np.exp(logs - gammaln(outcomes + 1)) * (ranks > ranks[:, [n]])).sum(axis=1)
    accepted = signals[ahead < confidence]
    return accepted.min(), accepted.max()
