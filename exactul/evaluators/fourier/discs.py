"""The terms of a Fourier sum that need more digits than doubles have. Discs carry their errors."""

from collections.abc import Sequence
from fractions import Fraction

from exactul.arithmetic.disc import Disc, pi
from exactul.evaluators.fourier.tilt import TiltedSource
from exactul.evaluators.fourier.window import Window, disc_cost
from exactul.runtime.budget import spend
from exactul.runtime.progress import track


def disc_sums(
    sources: Sequence[TiltedSource],
    window: Window,
    doubled_cuts: Sequence[int],
    orders: Sequence[int],
    bits: int,
) -> tuple[list[Disc], list[Disc]]:
    """Σ wₕ·cₕ and Σ vₕ·cₕ for each cut, over the rising ``orders``."""
    zero = Disc.of(0, bits)
    main = [zero] * len(doubled_cuts)
    fejer = [zero] * len(doubled_cuts)
    if not orders:
        return main, fejer
    characteristic = _Characteristic(sources, window.period, bits)
    uncertain = sum(bool(source.shape) for source in sources)
    channels = len(characteristic.weights)
    spend(len(orders) * disc_cost(channels, uncertain, len(doubled_cuts), window.depth))
    # cₕ is the characteristic function of Z/L, times the phase exp(−2πih·c/L) of the cut.
    phases = _Rotations([Fraction(-cut, 2 * window.period) for cut in doubled_cuts], bits)
    weights = _ExactWeights(window, bits) if window.is_exact else _VaalerWeights(window, bits)
    for order in track(orders, "Fourier peaks", len(orders)):
        term = characteristic.at(order)
        for sums, weight in zip((main, fejer), weights.at(order), strict=False):
            weighted = term * weight
            for place, phase in enumerate(phases.at(order)):
                sums[place] += weighted * phase
    return main, fejer


class _Characteristic:
    """E exp(2πih·Z/L): the product of the sources' generating functions, as in ``sources``."""

    def __init__(self, sources: Sequence[TiltedSource], period: int, bits: int) -> None:
        self.weights = sorted({weight for source in sources for weight in source.means})
        self._turns = _Rotations([Fraction(weight, period) for weight in self.weights], bits)
        self._zero = Disc.of(0, bits)
        self._sources = [
            (shape, {weight: Disc.of(mean, bits) for weight, mean in means.items()})
            for shape, means in sources
        ]

    def at(self, order: int) -> Disc:
        turns = dict(zip(self.weights, self._turns.at(order), strict=True))
        exponent = self._zero
        for shape, means in self._sources:
            x = sum((mean * (turns[weight] - 1) for weight, mean in means.items()), self._zero)
            if shape:  # Re x ≤ 0, so 1 − x/shape has a real part above 0, as ``ln`` needs.
                base = x.scaled(-1 / shape) + 1
                exponent += base.ln().scaled(-shape)
            else:
                exponent += x
        return exponent.exp()


class _Rotations:
    """exp(2πi·h·share) for several shares. Peaks are runs of h, so most take one product each."""

    _LONGEST_WALK = 16

    def __init__(self, shares: Sequence[Fraction], bits: int) -> None:
        self.shares = shares
        self.bits = bits
        self.steps = [Disc.turn(share, bits) for share in shares]
        self.order = 1
        self.values = self.steps

    def at(self, order: int) -> list[Disc]:
        if not 0 <= order - self.order <= self._LONGEST_WALK:
            spend(500 * len(self.shares))
            self.values = [Disc.turn(share * order, self.bits) for share in self.shares]
            self.order = order
        while self.order < order:
            self.values = [a * b for a, b in zip(self.values, self.steps, strict=True)]
            self.order += 1
        return self.values


class _ExactWeights:
    """w = 1/(L·(y − 1/y)), with y = exp((t − 2πih)/2L)."""

    def __init__(self, window: Window, bits: int) -> None:
        self.period = window.period
        self.modulus = Disc.of(Fraction(window.tilt) / (2 * window.period), bits).exp()
        self.turns = _Rotations([Fraction(-1, 2 * window.period)], bits)

    def at(self, order: int) -> list[Disc]:
        (turn,) = self.turns.at(order)
        y = self.modulus * turn
        return [(y - y.inverse()).scaled(self.period).inverse()]


class _VaalerWeights:
    """w = J(τ)·ĝ and v = (1 − τ)·(1 + t·ĝ), for ĝ = 1/(t − 2πih) and τ = h/(H + 1)."""

    def __init__(self, window: Window, bits: int) -> None:
        self.length = window.terms + 1
        self.tilt = Disc.of(Fraction(window.tilt), bits)
        self.pi = pi(bits)
        self.turns = _Rotations([Fraction(1, self.length)], bits)

    def at(self, order: int) -> list[Disc]:
        tau = Fraction(order, self.length)
        (turn,) = self.turns.at(order)
        # J(τ) = πτ(1 − τ)·cot(πτ) + τ, and cot(πτ) = i·(turn + 1)/(turn − 1).
        cotangent = ((turn + 1) * (turn - 1).inverse()).times_i()
        damping = ((self.pi * cotangent).scaled(1 - tau) + 1).scaled(tau)
        coefficient = (self.tilt - self.pi.scaled(2 * order).times_i()).inverse()
        main = damping * coefficient
        fejer = (self.tilt * coefficient + 1).scaled(1 - tau)
        return [main, fejer]
