"""A fast implementation with the usual fault: it compares levels in floating point."""

import math


def cumulative(means, weights, room):
    if not means:
        return 1.0
    total, term, count = 0.0, math.exp(-means[0]), 0
    while count * weights[0] <= room:
        total += term * cumulative(means[1:], weights[1:], room - count * weights[0])
        count += 1
        term *= means[0] / count
    return total


def upper_limit(counts, efficiencies, backgrounds, weights, confidence):
    if len(counts) > 2 or max(counts) > 20:
        raise NotImplementedError
    channels = [row for row in zip(weights, efficiencies, backgrounds, strict=True) if row[0]]
    level = sum(k * n for k, n in zip(weights, counts, strict=True))

    def is_allowed(rate):
        means = [efficiency * rate + background for _, efficiency, background in channels]
        return cumulative(means, [row[0] for row in channels], level) > 1 - confidence

    if not is_allowed(0):
        return math.nan
    if not any(efficiency for _, efficiency, _ in channels):
        return math.inf
    low, high = 0.0, 1.0
    while is_allowed(high):
        low, high = high, 2 * high
    while high - low > 1e-13 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if is_allowed(middle) else (low, middle)
    return low
