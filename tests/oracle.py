"""The definition, summed by brute force in Arb. It shares no code with exactul."""

from decimal import Decimal
from fractions import Fraction
from itertools import product
from math import factorial, lcm, prod
from operator import sub

from flint import arb, arb_poly, ctx, fmpq

ctx.prec = 900


def ball(number):
    number = Fraction(number)
    return arb(fmpq(number.numerator, number.denominator))


def level(weights, outcome):
    return sum(Fraction(k) * n for k, n in zip(weights, outcome, strict=True))


def whole(weights):
    scale = lcm(*(Fraction(k).denominator for k in weights))
    return [int(Fraction(k) * scale) for k in weights]


def region(weights, counts, margin=0):
    """All N with k·N ≤ k·n. None stands for a channel of weight 0."""

    def extend(rest, room):
        if not rest:
            return [()]
        if not rest[0]:
            return [(None, *tail) for tail in extend(rest[1:], room)]
        choices = range(room // rest[0] + 1)
        return [(n, *tail) for n in choices for tail in extend(rest[1:], room - n * rest[0])]

    room = int(level(whole(weights), counts)) - margin
    return extend(whole(weights), room) if room >= 0 else []


def strictly_below(weights, counts):
    return region(weights, counts, margin=1)


def probability(outcomes, efficiencies, backgrounds, rate):
    means = [
        ball(Fraction(e) * Fraction(rate) + Fraction(b))
        for e, b in zip(efficiencies, backgrounds, strict=True)
    ]
    terms = {}
    total = arb(0)
    for outcome in outcomes:
        product = arb(1)
        for channel, count in enumerate(outcome):
            if count is not None:
                if (channel, count) not in terms:
                    mean = means[channel]
                    terms[channel, count] = (
                        (mean**count if count else 1) * (-mean).exp() / factorial(count)
                    )
                product *= terms[channel, count]
        total += product
    return total


def boundaries(value, digits):
    """The ends of the range that rounds to a Decimal of ``digits`` digits."""
    _, figures, exponent = Decimal(value).as_tuple()
    assert len(figures) == digits
    half = Fraction(10) ** exponent / 2
    below = half / 10 if set(figures[1:]) <= {0} and figures[0] == 1 else half
    size = abs(Fraction(value))
    return (size - below, size + half) if value > 0 else (-size - half, -size + below)


def assert_rounds_to(truth, value, digits):
    low, high = boundaries(value, digits)
    assert ball(low) <= truth <= ball(high), (truth, value)


def assert_is_root(limit, outcomes, efficiencies, backgrounds, target, cls=False):
    """Prove the status and every digit of ``limit``, for the equation P(outcomes) = target."""

    def cumulative(rate):
        return probability(outcomes, efficiencies, backgrounds, rate)

    line = ball(target) * (cumulative(0) if cls else 1)
    if limit.status == "empty":
        assert cumulative(0) < line
    elif limit.status == "unbounded":
        assert cumulative(0) > line
        assert not any(
            Fraction(e) and n is not None for e, n in zip(efficiencies, outcomes[0], strict=True)
        )
    else:
        low, high = boundaries(limit.value, limit.digits)
        assert cumulative(low) > line > cumulative(high)
        assert limit.enclosure == (low, high)


def assert_is_limit(limit, case):
    outcomes = region(case.weights, case.counts)
    target, cls = 1 - case.confidence, limit.method == "cls"
    assert_is_root(limit, outcomes, case.efficiencies, case.backgrounds, target, cls)


def negative_binomial(shape, scale, most):
    """P(0) … P(most) for a Poisson count whose mean is gamma distributed."""
    shape, scale = ball(shape), ball(scale)
    return [
        shape.rising(n) / factorial(n) * (scale / (1 + scale)) ** n / (1 + scale) ** shape
        for n in range(most + 1)
    ]


def poisson(mean, most):
    mean = ball(mean)
    return [(mean**n if n else 1) * (-mean).exp() / factorial(n) for n in range(most + 1)]


def noise(experiment, channel, most):
    """The distribution of one channel's background events."""
    mean = experiment.backgrounds[channel]
    deviation = (experiment.background_uncertainties or {channel: 0})[channel]
    chances = poisson(mean, most)
    if deviation:
        chances = negative_binomial((mean / deviation) ** 2, deviation**2 / mean, most)
    if experiment.off_scales and experiment.off_scales[channel]:
        shape, scale = experiment.off_counts[channel] + 1, experiment.off_scales[channel]
        other = negative_binomial(shape, scale, most)
        chances = [sum(chances[j] * other[n - j] for j in range(n + 1)) for n in range(most + 1)]
    return chances


def averaged_probability(outcomes, experiment, rate):
    """With uncertainties. Each outcome is split in every way into signal and background events."""
    kept = [i for i, count in enumerate(outcomes[0]) if count is not None]
    highest = {i: max(outcome[i] for outcome in outcomes) for i in kept}
    noises = {i: noise(experiment, i, highest[i]) for i in kept}
    means = {i: experiment.efficiencies[i] * Fraction(rate) for i in kept}
    signal, most = sum(means.values()), sum(highest.values())
    if relative := experiment.signal_uncertainty:
        totals = negative_binomial(relative**-2, signal * relative**2, most)
    else:
        totals = poisson(signal, most)
    total = arb(0)
    for outcome in outcomes:
        by_events = arb_poly([1])
        for i in kept:
            share, n = ball(means[i] / signal if signal else 0), outcome[i]
            by_events *= arb_poly(
                [(share**j if j else 1) / factorial(j) * noises[i][n - j] for j in range(n + 1)]
            )
        total += sum(c * factorial(j) * totals[j] for j, c in enumerate(by_events.coeffs()))
    return total


def shared_probability(outcomes, experiment, rate):
    """With ``factors``: each one's events are negative binomial, and dealt out by their shares."""
    top = [max(counts) for counts in zip(*outcomes, strict=True)]
    box = list(product(*(range(most + 1) for most in top)))

    def means(signals, backgrounds):
        return [Fraction(rate) * s + b for s, b in zip(signals, backgrounds, strict=True)]

    def dealt(parts, totals):
        shares = [ball(part / sum(parts) if part else 0) for part in parts]
        return {
            o: totals[sum(o)]
            * factorial(sum(o))
            * prod((s**n if n else 1) / ball(factorial(n)) for s, n in zip(shares, o, strict=True))
            for o in box
        }

    known, tables = means(experiment.efficiencies, experiment.backgrounds), []
    for r, signals, backgrounds, _ in experiment.factors or ():
        parts = means(signals, backgrounds)
        known = [mean - part for mean, part in zip(known, parts, strict=True)]
        if any(parts):
            tables.append(dealt(parts, negative_binomial(r**-2, sum(parts) * r**2, sum(top))))
    chances = dealt(known, poisson(sum(known), sum(top)))
    for table in tables:
        chances = {
            o: sum(table[p] * chances.get(tuple(map(sub, o, p)), 0) for p in box) for o in box
        }
    return sum((chances[o] for o in outcomes), arb(0))
