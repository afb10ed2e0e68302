"""The probability of a run of Poisson counts, at a cost that grows as the root of the mean."""

import decimal
from decimal import Decimal

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import decimals
from exactul.runtime.budget import spend


def run_probability(first: int, last: int, mean: Bounds) -> Bounds:
    """P(``first`` ≤ N ≤ ``last``) for any mean within ``mean``. For use inside ``working_at``.

    Terms are taken relative to the largest, outwards, and the run's sum is divided by the whole.
    """
    arithmetic, point = decimals(decimal.getcontext().prec), mean.low
    mode = int(point)
    # Beyond the mode, the terms from N on add up to at most N + 1 times the first of them.
    spend(6 * arithmetic.cost * (10 + 4 * (mode * -arithmetic.ulp.adjusted()) ** 0.5))
    one = Decimal(1)
    rising, falling, term, count = [one], [], one, mode
    while term * (count + 1) > arithmetic.ulp:
        count += 1
        rising.append(term := term * point / count)
    term, count = one, mode
    while count and term * count > arithmetic.ulp:
        falling.append(term := term * count / point)
        count -= 1
    terms = falling[::-1] + rising
    value = sum(terms[max(first - count, 0) : max(last + 1 - count, 0)], Decimal(0)) / sum(terms)
    # Each sum has 3 roundings a term, and lacks two tails of an ulp. No probability changes faster
    # than the mean.
    error = arithmetic.error(one, 6 * len(terms) + 6) + (mean - mean).high
    return Bounds.at(value).widened(Bounds.at(error))
