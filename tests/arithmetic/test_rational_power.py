import random
from fractions import Fraction

import pytest
import sympy

from exactul.arithmetic.rational_power import rational_product


@pytest.mark.parametrize("seed", range(4))
def test_against_sympy(seed):
    draw, rational = random.Random(seed), 0
    for _ in range(60):
        bases = [Fraction(*draw.choices([1, 2, 3, 4, 6, 8, 9, 12, 18, 27], k=2)) for _ in range(3)]
        powers = [
            (base, Fraction(draw.randint(-3, 3), draw.choice([1, 2, 2, 3]))) for base in bases
        ]
        exponents = {
            prime: sum(e * sympy.factorrat(sympy.Rational(b)).get(prime, 0) for b, e in powers)
            for prime in (2, 3)
        }
        is_rational = all(exponent == int(exponent) for exponent in exponents.values())
        truth = Fraction(2) ** int(exponents[2]) * Fraction(3) ** int(exponents[3])
        assert rational_product(powers) == (truth if is_rational else None)
        rational += is_rational
    assert 5 < rational < 55
