"""Merges channels of equal weight, convolves their levels, and uses safeguarded Newton steps."""

import math
from decimal import Decimal

from scipy.special import gammaln, xlogy


def distribution(groups, rate, level):
    chances = {0: 1.0}
    for weight, (efficiency, background) in groups.items():
        mean = efficiency * rate + background
        merged = {}
        for n in range(level // weight + 1):
            term = math.exp(xlogy(n, mean) - mean - gammaln(n + 1))
            for z, chance in chances.items():
                if z + n * weight <= level:
                    merged[z + n * weight] = merged.get(z + n * weight, 0.0) + chance * term
        chances = merged
    return chances


def upper_limit(counts, efficiencies, backgrounds, weights, confidence):
    ratios = [Decimal(repr(weight)).as_integer_ratio() for weight in weights]
    common = math.lcm(*(bottom for _, bottom in ratios))
    groups, level = {}, 0
    for (top, bottom), n, e, b in zip(ratios, counts, efficiencies, backgrounds, strict=True):
        weight = top * common // bottom
        if weight:
            before = groups.get(weight, (0.0, 0.0))
            groups[weight] = (before[0] + e, before[1] + b)
            level += weight * n
    target = 1 - confidence
    if sum(distribution(groups, 0.0, level).values()) < target:
        return math.nan
    seen = sum(e for e, _ in groups.values())
    if not seen:
        return math.inf
    low, high, rate = 0.0, math.inf, 1 / seen
    for _ in range(200):
        chances = distribution(groups, rate, level)
        miss = sum(chances.values()) - target
        low, high = (rate, high) if miss > 0 else (low, rate)
        fall = sum(
            e * p for k, (e, _) in groups.items() for z, p in chances.items() if z + k > level
        )
        step = miss / fall if fall > 1e-200 * seen else math.inf
        if abs(step) <= 1e-12 * rate:
            break
        rate = (
            rate + step
            if low < rate + step < min(high, 4 * rate)
            else min(2 * rate, (low + high) / 2)
        )
    return rate
