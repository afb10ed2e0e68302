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
    arithmetic = decimals(decimal.getcontext().prec)
    point = mean.low
    mode = int(point)
    spend(6 * arithmetic.cost * (10 + 4 * (mode * -arithmetic.ulp.adjusted()) ** 0.5))
    # Above the mode each term is at most N/(N + 1) of the one before, so all those after the Nth
    # add up to at most N + 1 times it. Below the mode they fall too, and there are only N of them.
    above = [Decimal(1)]
    count = mode
    while above[-1] * (count + 1) > arithmetic.ulp:
        count += 1
        above.append(above[-1] * point / count)
    below = []
    term = Decimal(1)
    lowest = mode
    while lowest and term * lowest > arithmetic.ulp:
        term = term * lowest / point
        below.append(term)
        lowest -= 1
    terms = below[::-1] + above
    run = terms[max(first - lowest, 0) : max(last + 1 - lowest, 0)]
    value = sum(run, Decimal(0)) / sum(terms)
    # Each of the two sums has 3 roundings a term, and lacks two tails of an ulp; and there is the
    # quotient. No probability changes faster than the mean, which pays for the mean's own width.
    rounding = arithmetic.error(Decimal(1), 6 * len(terms) + 6)
    error = rounding + (mean - mean).high
    return Bounds.at(value).widened(Bounds.at(error))
