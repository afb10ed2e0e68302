"""The distribution of one channel's count: a Poisson count plus any negative binomial ones."""

from collections.abc import Sequence
from fractions import Fraction

from exactul.arithmetic.precision import Arithmetic, Real
from exactul.regions.region import Channel, Gamma, Totals
from exactul.runtime.budget import spend

_TERMS_PER_CHARGE = 4096


def count_terms(
    mean: Real,
    gammas: Sequence[Gamma],
    most: int | None,
    arithmetic: Arithmetic[Real],
    may_cut: bool = True,
) -> list[Real]:
    """P(N)/P(0) for N up to ``most``, cut short where the rest is negligible.

    With no gammas that is μ^N/N!. In general N·t(N) = μ·t(N − 1) + Σ shape·r(N), where each gamma
    has r(N) = (t(N − 1) + r(N − 1))·scale/(1 + scale).

    The cut comes at the first m whose whole tail, by ``tail_factor``, is below half an ulp of the
    sum so far. In a region that is closed downwards, higher counts leave less room for the other
    channels, so outcomes with N ≥ m are at most an ulp of P [derivations/product/tails.py].
    """
    shapes = [_rounded(gamma.shape, arithmetic) for gamma in gammas]
    ratios = [_rounded(gamma.scale / (1 + gamma.scale), arithmetic) for gamma in gammas]
    carried = [arithmetic.zero] * len(gammas)
    centre, width = _centre_and_width(mean, gammas, arithmetic)
    term = total = arithmetic.one
    terms = [term]
    count = 0
    while count != most:
        count += 1
        following = term * mean
        if gammas:  # Usually there are none, and even an empty loop takes time.
            for place, ratio in enumerate(ratios):
                carried[place] = (term + carried[place]) * ratio
                following += shapes[place] * carried[place]
        term = following / count
        terms.append(term)
        total += term
        is_small = may_cut and count > centre and term <= arithmetic.ulp * total
        if is_small and 2 * term * tail_factor(count, centre, width) <= arithmetic.ulp * total:
            break
        if not count % _TERMS_PER_CHARGE:
            steps = _TERMS_PER_CHARGE * (2 + 2 * len(gammas)) * arithmetic.cost
            spend(steps, held_bytes=4 * count * arithmetic.size)
    return terms


def channel_terms(
    channel: Channel,
    totals: Totals,
    signal: Real,
    most: int | None,
    arithmetic: Arithmetic[Real],
    may_cut: bool = True,
) -> tuple[list[Real], int]:
    """``count_terms`` for a channel at a signal, and the roundings of the worst term."""
    gammas = totals.gammas_of(channel, signal)
    terms = count_terms(totals.mean(channel, signal, arithmetic), gammas, most, arithmetic, may_cut)
    # From one term to the next: the mean has 3, and there is a product and a quotient. The way
    # through a gamma has 2 more, and their sum has one for each.
    per_count = 5
    if gammas:
        per_count += 2 + len(gammas)
    cut_tail = 1  # What is cut is below an ulp of the whole, and so counts as one rounding.
    return terms, per_count * len(terms) + cut_tail


def tail_factor(count: int, centre: Real, width: Real) -> Real:
    """All the terms from ``count`` on add up to at most this many times the first of them.

    Summing the recursion from there gives (count − mean)·tail ≤ count·(1 + widest scale)·t(count).
    ``centre`` is the whole mean plus 1, which keeps the subtraction clear of its rounding.
    """
    return count * width / (count - centre)


def tail_beyond(
    cap: int, channel: Channel, totals: Totals, signal: Real, arithmetic: Arithmetic[Real]
) -> Real:
    """At least P(N > ``cap``) in one channel. It is doubled, to cover its own rounding."""
    mean = totals.mean(channel, signal, arithmetic)
    gammas = totals.gammas_of(channel, signal)
    centre, width = _centre_and_width(mean, gammas, arithmetic)
    if cap + 1 <= centre:
        return arithmetic.one
    terms = count_terms(mean, gammas, cap + 1, arithmetic)
    tail = terms[-1] * tail_factor(len(terms) - 1, centre, width)
    return 2 * tail / sum(terms, arithmetic.zero)  # Those terms are only a part of the whole.


def _centre_and_width(
    mean: Real, gammas: Sequence[Gamma], arithmetic: Arithmetic[Real]
) -> tuple[Real, Real]:
    """The whole mean plus 1, and the widest scale plus 1, for ``tail_factor``."""
    if not gammas:
        return mean + 1, arithmetic.one
    uncertain = sum((gamma.mean for gamma in gammas), Fraction(1))
    widest = max(gamma.scale for gamma in gammas)
    return mean + _rounded(uncertain, arithmetic), _rounded(1 + widest, arithmetic)


def _rounded(number: Fraction, arithmetic: Arithmetic[Real]) -> Real:
    return arithmetic.ratio(number.numerator, number.denominator)
