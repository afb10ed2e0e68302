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
    main, fejer = [zero] * len(doubled_cuts), [zero] * len(doubled_cuts)
    if not orders:
        return main, fejer
    period, weights = window.period, sorted({k for source in sources for k in source.means})
    uncertain = sum(bool(source.shape) for source in sources)
    cost = disc_cost(len(weights), uncertain, len(doubled_cuts), window.depth)
    spend(len(orders) * cost)
    channels = _Rotations([Fraction(weight, period) for weight in weights], bits)
    phases = _Rotations([Fraction(-cut, 2 * period) for cut in doubled_cuts], bits)
    weigh = (_ExactWeights if window.is_exact else _VaalerWeights)(window, bits)
    means = [{k: Disc.of(mean, bits) for k, mean in source.means.items()} for source in sources]
    for order in track(orders, "Fourier peaks", len(orders)):
        turns = dict(zip(weights, channels.at(order), strict=True))
        exponent = zero
        for (shape, _), own in zip(sources, means, strict=True):
            x = sum((mean * (turns[weight] - 1) for weight, mean in own.items()), zero)
            exponent += (x.scaled(-1 / shape) + 1).ln().scaled(-shape) if shape else x
        term = exponent.exp()
        for sums, weight in zip((main, fejer), weigh.at(order), strict=False):
            weighted = term * weight
            sums[:] = (s + weighted * p for s, p in zip(sums, phases.at(order), strict=True))
    return main, fejer


class _Rotations:
    """exp(2πi·h·share) for several shares. Peaks are runs of h, so most take one product each."""

    def __init__(self, shares: Sequence[Fraction], bits: int) -> None:
        self.shares, self.bits = shares, bits
        self.order, self.values = 1, [Disc.turn(share, bits) for share in shares]
        self.steps = self.values

    def at(self, order: int) -> list[Disc]:
        if not 0 <= order - self.order <= 16:
            spend(500 * len(self.shares))
            self.order, self.values = order, [Disc.turn(s * order, self.bits) for s in self.shares]
        while self.order < order:
            self.values = [a * b for a, b in zip(self.values, self.steps, strict=True)]
            self.order += 1
        return self.values


class _ExactWeights:
    """w = 1/(L·(y − 1/y)), with y = exp((t − 2πih)/2L)."""

    def __init__(self, window: Window, bits: int) -> None:
        self.period = window.period
        self.growth = Disc.of(Fraction(window.tilt) / (2 * window.period), bits).exp()
        self.turns = _Rotations([Fraction(-1, 2 * window.period)], bits)

    def at(self, order: int) -> list[Disc]:
        y = self.growth * self.turns.at(order)[0]
        return [(y - y.inverse()).scaled(self.period).inverse()]


class _VaalerWeights:
    """w = J(τ)·ĝ and v = (1 − τ)·(1 + t·ĝ), for ĝ = 1/(t − 2πih) and τ = h/(H + 1)."""

    def __init__(self, window: Window, bits: int) -> None:
        self.length, self.tilt, self.pi = (
            window.terms + 1,
            Disc.of(Fraction(window.tilt), bits),
            pi(bits),
        )
        self.turns = _Rotations([Fraction(1, self.length)], bits)

    def at(self, order: int) -> list[Disc]:
        share, (turn,) = Fraction(order, self.length), self.turns.at(order)
        cotangent = ((turn + 1) * (turn - 1).inverse()).times_i()
        damping = ((self.pi * cotangent).scaled(1 - share) + 1).scaled(share)
        coefficient = (self.tilt - self.pi.scaled(2 * order).times_i()).inverse()
        return [damping * coefficient, (self.tilt * coefficient + 1).scaled(1 - share)]
