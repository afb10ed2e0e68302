"""Recurses over the channels in floats, with a margin for ties, and bisects."""

import math


def cumulative(channels, room):
    if not channels:
        return 1.0
    weight, mean = channels[0]
    total, count = 0.0, 0
    while count * weight <= room:
        if mean > 0:
            term = math.exp(count * math.log(mean) - mean - math.lgamma(count + 1))
        else:
            term = float(count == 0)
        total += term * cumulative(channels[1:], room - count * weight)
        count += 1
    return total


def upper_limit(counts, efficiencies, backgrounds, weights, confidence):
    rows = [row for row in zip(weights, efficiencies, backgrounds, strict=True) if row[0] != 0]
    level = sum(k * n for k, n in zip(weights, counts, strict=True)) * (1 + 1e-14)

    def is_allowed(rate):
        return cumulative([(k, e * rate + b) for k, e, b in rows], level) >= 1 - confidence

    if not is_allowed(0.0):
        return math.nan
    seen = sum(row[1] for row in rows)
    if seen <= 0:
        return math.inf
    low, high = 0.0, 1 / seen
    while is_allowed(high):
        low, high = high, 2 * high
    while high - low > 1e-11 * high:
        middle = (low + high) / 2
        if is_allowed(middle):
            low = middle
        else:
            high = middle
    return (low + high) / 2
