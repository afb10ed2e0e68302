"""The choices that one Fourier sum is made with. Any are valid; good ones make it tight."""

from typing import NamedTuple

LARGEST_TERMS = 2**50
LARGEST_STRIDE = 2**32
"""The sieve looks less than 2¹¹ strides past the last term. So every order h that is formed is
below 2⁵¹, and fits both a 64-bit integer and a double, as ``Turns`` needs."""
ROW = 256
"""Terms are computed in rows of this many neighbours."""


class Window(NamedTuple):
    period: int
    """L: odd, in units of the level."""
    terms: int
    """H. With (L − 1)/2 the sum is exact, and with any other number it is Vaaler's."""
    tilt: float
    """t: outcomes are reweighted by exp(−t·Z/L). It is above 0 for a far lower tail."""
    chernoff_tilts: tuple[float, float]
    """One below t and one above, neither of the opposite sign, which bound what is outside."""
    depth: float
    """A term may be wrong, or left out, by exp(−depth)."""
    stride: int
    """A power of two: the sieve looks at one term in this many. With 0 there is no sieve."""

    @property
    def is_valid(self) -> bool:
        """All that the error bounds ask of these choices."""
        below, above = self.chernoff_tilts
        has_sides = below < self.tilt < above and min(below * self.tilt, above * self.tilt) >= 0
        has_size = self.period % 2 == 1 and 0 < self.terms <= LARGEST_TERMS and self.depth > 0
        has_stride = self.stride.bit_count() <= 1 and 0 <= self.stride <= LARGEST_STRIDE
        return has_sides and has_size and has_stride

    @property
    def is_exact(self) -> bool:
        return 2 * self.terms + 1 == self.period


def sieve_cost(channels: int) -> float:
    """Steps of work for each term that the sieve looks at. These four are fitted to timings."""
    return 0.014 + 0.0013 * channels


def row_cost(channels: int, uncertain: int, cuts: int) -> float:
    return 25 + 0.6 * (channels + 2 * cuts) + 30 * uncertain


def float_cost(uncertain: int) -> float:
    return 0.9 + 0.6 * uncertain


def disc_cost(channels: int, uncertain: int, cuts: int, depth: float) -> float:
    return (60 * (channels + cuts) + 1200 * (1 + uncertain)) * (1 + (depth / 250) ** 2)
