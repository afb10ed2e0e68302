"""Complex numbers to any precision, as discs that are proved to hold them."""

import cmath
import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from exactul.arithmetic.bounds import Bounds


@dataclass(slots=True)
class Disc:
    """The centre and the radius are whole multiples of 2^−``bits``.

    Cutting both parts of a centre to whole numbers moves it by less than 2, and cutting a radius
    loses less than 1. Each operation adds that to what its operands' radii become.
    """

    real: int
    imag: int
    radius: int
    bits: int

    @staticmethod
    def of(value: Fraction | Bounds | int, bits: int) -> "Disc":
        if isinstance(value, Bounds) and max(end.adjusted() for end in value) < -bits:
            return Disc(0, 0, 1, bits)  # As a fraction, a tilted mean could fill the memory.
        if isinstance(value, Bounds):
            low, high = map(Fraction, value)
        else:
            low = high = Fraction(value)
        least = math.floor(low * 2**bits)
        most = math.ceil(high * 2**bits)
        return Disc(least, 0, most - least, bits)

    @staticmethod
    def turn(share: Fraction, bits: int) -> "Disc":
        """exp(2πi·``share``)."""
        return pi(bits).scaled(2 * (share - round(share))).times_i().exp()

    def real_bounds(self) -> Bounds:
        ends = Decimal(self.real - self.radius), Decimal(self.real + self.radius)
        return Bounds(*ends) / (1 << self.bits)

    def size(self) -> int:
        """No point of the disc is further from 0."""
        return math.isqrt(self.real**2 + self.imag**2) + 1 + self.radius

    def times_i(self) -> "Disc":
        return Disc(-self.imag, self.real, self.radius, self.bits)

    def scaled(self, factor: Fraction | int) -> "Disc":
        top, bottom = factor.as_integer_ratio()
        radius = self.radius * abs(top) // bottom + 3
        return Disc(self.real * top // bottom, self.imag * top // bottom, radius, self.bits)

    def __add__(self, other: "Disc | int") -> "Disc":
        if isinstance(other, int):
            return Disc(self.real + (other << self.bits), self.imag, self.radius, self.bits)
        radius = self.radius + other.radius
        return Disc(self.real + other.real, self.imag + other.imag, radius, self.bits)

    def __neg__(self) -> "Disc":
        return Disc(-self.real, -self.imag, self.radius, self.bits)

    def __sub__(self, other: "Disc | int") -> "Disc":
        return self + -other

    def __mul__(self, other: "Disc") -> "Disc":
        """|zw − cd| ≤ |z|·|w − d| + |d|·|z − c|, for the centres c and d."""
        bits = self.bits
        real = self.real * other.real - self.imag * other.imag
        imag = self.real * other.imag + self.imag * other.real
        spread = self.size() * other.radius + other.size() * self.radius
        return Disc(real >> bits, imag >> bits, (spread >> bits) + 3, bits)

    def inverse(self) -> "Disc":
        """|1/z − 1/c| = |z − c|/(|z|·|c|), and |z| ≥ |c| − radius."""
        square = self.real**2 + self.imag**2
        one = 1 << 2 * self.bits
        least = math.isqrt(square) - self.radius
        if least <= 0:
            raise ZeroDivisionError("the disc is not proved to leave out 0")
        radius = self.radius * one // least**2 + 3
        return Disc(self.real * one // square, -self.imag * one // square, radius, self.bits)

    def exp(self) -> "Disc":
        """Taylor's series for z/2^h, squared h times."""
        smallness = math.isqrt(self.bits) + 1
        halvings = max(0, self.size().bit_length() - self.bits + smallness)
        bits = self.bits + 2 * halvings + 8
        shift = bits - self.bits - halvings
        x = self.real << shift
        y = self.imag << shift
        # With |z| ≤ 2^−smallness, the terms past this degree add up to less than one unit.
        real = imag = 0
        for order in range(bits // smallness + 1, 0, -1):
            real += 1 << bits
            product_real = (real * x - imag * y) >> bits
            product_imag = (real * y + imag * x) >> bits
            real = product_real // order
            imag = product_imag // order
        # Each step errs by under 3 units and halves the earlier errors; and here |exp′| < 2.
        radius = 7 + 2 * (self.radius << shift)
        result = Disc(real + (1 << bits), imag, radius, bits)
        for _ in range(halvings):
            result *= result
        extra = bits - self.bits
        return Disc(
            result.real >> extra, result.imag >> extra, (result.radius >> extra) + 3, self.bits
        )

    def ln(self) -> "Disc":
        """For a real part above 0. With any guess w, ln z = w + ln(1 + y), y = z·exp(−w) − 1."""
        bits = self.bits
        one = 1 << self.bits
        rough = cmath.log(complex(self.real / one, self.imag / one))
        guess = Disc(int(Fraction(rough.real) * one), int(Fraction(rough.imag) * one), 0, bits)
        small = self * (-guess).exp() - 1
        if 2 * small.size() > one or abs(guess.imag) > 2 * one:
            raise ZeroDivisionError("the disc is too wide to have one logarithm")
        total = guess + small
        power = small * small
        order = 2
        while power.size() > 2 * power.radius + 256:
            total += power.scaled(Fraction((-1) ** (order + 1), order))
            power = power * small
            order = order + 1
        # For |y| ≤ 1/2, all that is left of the series is less than the next power of y.
        total.radius += power.size()
        return total


@lru_cache(maxsize=32)
def pi(bits: int) -> Disc:
    """Machin's π = 16·atan(1/5) − 4·atan(1/239). Each series alternates, with falling terms."""
    total = errors = 0
    for factor, base in ((16, 5), (-4, 239)):
        power = (1 << bits + 32) // base
        order = 1
        while power:
            total += factor * (-1) ** (order // 2) * (power // order)
            power = power // base**2
            order = order + 2
        errors += abs(factor) * order  # Under one unit for each term, and one for the rest.
    return Disc(total >> 32, 0, (errors >> 32) + 2, bits)
