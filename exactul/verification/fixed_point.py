"""Complex numbers as pairs of integers, in units of 2^−bits.

No function here errs by more than 2⁴⁰ units, beyond what its argument does, for up to 10⁵ bits.
"""

import math
from fractions import Fraction

from .ranges import scaled_pi

Complex = tuple[int, int]


class FixedPoint:
    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.one = 1 << bits
        self.pi = scaled_pi(bits)
        self.cost = 1 + (bits / 250) ** 2

    def of(self, number: Fraction) -> int:
        return (number.numerator << self.bits) // number.denominator

    def multiply(self, z: Complex, w: Complex) -> Complex:
        return z[0] * w[0] - z[1] * w[1] >> self.bits, z[0] * w[1] + z[1] * w[0] >> self.bits

    def angle(self, turns: Fraction) -> int:
        return 2 * self.pi * (turns.numerator % turns.denominator) // turns.denominator

    def turn(self, turns: Fraction) -> Complex:
        """exp(2πi·turns)."""
        return self.exp((0, self.angle(turns)))

    def exp(self, z: Complex) -> Complex:
        """For Re z ≤ 0 and |z| < 10⁵. Each of at most 26 squarings doubles the series' error."""
        halvings = (_size(z) >> self.bits).bit_length() + 8
        small = z[0] >> halvings, z[1] >> halvings
        term = small
        real = self.one + small[0]
        imaginary = small[1]
        order = 1
        while _size(term) > 4:  # Each term is below 1/256 of the last.
            order += 1
            product = self.multiply(term, small)
            term = product[0] // order, product[1] // order
            real += term[0]
            imaginary += term[1]
        result = real, imaginary
        for _ in range(halvings):
            result = self.multiply(result, result)
        return result

    def log(self, w: Complex) -> Complex:
        """For Re w ≥ 1, as 2·artanh((w − 1)/(w + 1)) after square roots, which shrink errors."""
        x, y = w
        doublings = 1
        while abs(x - self.one) + abs(y) > self.one >> 4:
            modulus = math.isqrt(x * x + y * y)
            x = math.isqrt((modulus + x) << (self.bits - 1))
            y = (y << (self.bits - 1)) // x
            doublings += 1
        norm = (x + self.one) ** 2 + y * y
        real = ((x * x + y * y - self.one**2) << self.bits) // norm
        imaginary = (y << (2 * self.bits + 1)) // norm
        power = real, imaginary
        square = self.multiply(power, power)
        odd = 1
        while _size(power) > 4:  # Each term is below 1/900 of the last.
            power = self.multiply(power, square)
            odd += 2
            real += power[0] // odd
            imaginary += power[1] // odd
        return real << doublings, imaginary << doublings


def _size(z: Complex) -> int:
    return abs(z[0]) + abs(z[1])
