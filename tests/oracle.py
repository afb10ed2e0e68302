"""The definition, summed by brute force in Arb. It shares no code with exactul."""

from decimal import Decimal
from fractions import Fraction
from math import factorial

from flint import arb, ctx, fmpq

ctx.prec = 900


def ball(number):
    number = Fraction(number)
    return arb(fmpq(number.numerator, number.denominator))


def level(weights, outcome):
    return sum(Fraction(k) * n for k, n in zip(weights, outcome, strict=True))


def region(weights, counts):
    """All N with k·N ≤ k·n. None stands for a channel of weight 0."""

    def extend(rest, room):
        if not rest:
            return [()]
        if not rest[0]:
            return [(None, *tail) for tail in extend(rest[1:], room)]
        choices = range(room // rest[0] + 1)
        return [(n, *tail) for n in choices for tail in extend(rest[1:], room - n * rest[0])]

    return extend(list(map(Fraction, weights)), level(weights, counts))


def strictly_below(weights, counts):
    top = level(weights, counts)
    return [o for o in region(weights, counts) if level(weights, [n or 0 for n in o]) < top]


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
