"""Complex numbers as pairs of integers, in units of 2^−bits.

No function here errs by more than 2⁴⁰ units, beyond what its argument does, for up to 10⁵ bits.
"""

import math
from fractions import Fraction

from .ranges import scaled_pi

Complex = tuple[int, int]


class FixedPoint:
    def __init__(self, bits: int) -> None:
        self.bits, self.one, self.pi = bits, 1 << bits, scaled_pi(bits)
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
        halvings = ((abs(z[0]) + abs(z[1])) >> self.bits).bit_length() + 8
        a, b = z[0] >> halvings, z[1] >> halvings
        x, y, real, imaginary, n = a, b, self.one + a, b, 1
        while abs(x) + abs(y) > 4:  # Each term is below 1/256 of the last.
            n += 1
            x, y = (x * a - y * b >> self.bits) // n, (x * b + y * a >> self.bits) // n
            real, imaginary = real + x, imaginary + y
        result = real, imaginary
        for _ in range(halvings):
            result = self.multiply(result, result)
        return result

    def log(self, w: Complex) -> Complex:
        """For Re w ≥ 1, as 2·artanh((w − 1)/(w + 1)) after square roots, which shrink errors."""
        (x, y), roots = w, 1
        while abs(x - self.one) + abs(y) > self.one >> 4:
            x = math.isqrt(math.isqrt(x * x + y * y) + x << self.bits - 1)
            y, roots = (y << self.bits - 1) // x, roots + 1
        norm = (x + self.one) ** 2 + y * y
        power = (x * x + y * y - self.one**2 << self.bits) // norm, (y << 2 * self.bits + 1) // norm
        square, (real, imaginary), n = self.multiply(power, power), power, 1
        while abs(power[0]) + abs(power[1]) > 4:  # Each term is below 1/900 of the last.
            power, n = self.multiply(power, square), n + 2
            real, imaginary = real + power[0] // n, imaginary + power[1] // n
        return real << roots, imaginary << roots
