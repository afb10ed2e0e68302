"""Deciding whether a product of rational powers of rationals is rational."""

import math
from collections.abc import Iterable
from fractions import Fraction

from exactul.runtime.budget import spend


def rational_product(powers: Iterable[tuple[Fraction, Fraction]]) -> Fraction | None:
    """Π base^exponent for positive bases, or None if it is irrational.

    Over factors that share no prime, the product is rational exactly if each one's power is.

    >>> half = Fraction(1, 2)
    >>> rational_product([(Fraction(2), half), (Fraction(9, 8), half)])
    Fraction(3, 2)
    >>> rational_product([(Fraction(2), half)])
    """
    waiting: list[tuple[int, Fraction]] = []
    for base, exponent in powers:
        waiting += [(base.numerator, exponent), (base.denominator, -exponent)]
    coprime: dict[int, Fraction] = {}
    while waiting:
        number, exponent = waiting.pop()
        spend(5 * len(coprime))
        other = next((other for other in coprime if math.gcd(number, other) > 1), None)
        if other is not None:
            common = math.gcd(number, other)
            earlier = coprime.pop(other)
            waiting += [(common, exponent + earlier), (number // common, exponent)]
            waiting.append((other // common, earlier))
        elif number > 1 and exponent:
            coprime[number] = exponent
    roots = [(_root(number, e.denominator), e.numerator) for number, e in coprime.items()]
    if not all(root for root, _ in roots):
        return None
    words = min(sum(root.bit_length() * abs(power) for root, power in roots) // 30, 10**9)
    spend(words**2 / 30)
    return math.prod((Fraction(root) ** power for root, power in roots), start=Fraction(1))


def _root(number: int, degree: int) -> int:
    """The whole root of a number above 1, or 0 if it has none."""
    if degree > number.bit_length():
        return 0
    # Newton's method comes down to the floor of the root, from any start above it.
    root = 1 << (number.bit_length() // degree + 1)
    while (lower := ((degree - 1) * root + number // root ** (degree - 1)) // degree) < root:
        root = lower
    return root if root**degree == number else 0
