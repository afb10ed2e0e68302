"""The distribution of the level in doubles, by its cumulant generating function. Only estimates."""

import math
from collections.abc import Sequence

from exactul.regions.sources import Source


class LevelModel:
    """For the level in units of ``scale``, given that no event is too heavy for the region."""

    def __init__(self, sources: Sequence[Source], scale: int) -> None:
        self.sources: list[tuple[float, list[tuple[float, float]]]] = []
        self.log_light = 0.0
        """ln of the probability that the sources put no event into a channel that is too heavy."""
        for shape, means, total, denominator in sources:
            heavy = (total - sum(means.values())) / denominator
            size = float(shape or 0)
            thinning = 1 + heavy / size if size else 1
            self.log_light -= size * math.log1p(heavy / size) if size else heavy
            if means:
                parts = [(k / scale, mean / denominator / thinning) for k, mean in means.items()]
                self.sources.append((size, parts))

    def log_moment(self, tilt: float) -> float:
        """ln E exp(−tilt·Z), which can be infinite."""
        total = 0.0
        for shape, parts in self.sources:
            x = sum(mean * math.expm1(min(-tilt * k, 300)) for k, mean in parts)
            if shape and x >= shape * (1 - 1e-6):
                return math.inf
            total += -shape * math.log1p(-x / shape) if shape else x
        return total

    def tilted(self, tilt: float) -> list[tuple[float, list[tuple[float, float]]]]:
        result = []
        for shape, parts in self.sources:
            moved = [(k, mean * math.exp(min(-tilt * k, 300))) for k, mean in parts]
            gain = sum(mean for _, mean in moved) - sum(mean for _, mean in parts)
            stretch = 1 / max(1 - gain / shape, 1e-9) if shape else 1
            result.append((shape, [(k, mean * stretch) for k, mean in moved]))
        return result

    def mean_and_spread(self, tilt: float = 0.0) -> tuple[float, float]:
        mean = variance = 0.0
        for shape, parts in self.tilted(tilt):
            own = sum(k * events for k, events in parts)
            mean += own
            variance += sum(k * k * events for k, events in parts) + (
                own * own / shape if shape else 0
            )
        return mean, max(math.sqrt(variance), 1e-150)

    def saddle(self, level: float) -> float:
        """About the tilt that moves the mean to ``level``."""
        tilt = 0.0
        for _ in range(60):
            mean, spread = self.mean_and_spread(tilt)
            if abs(mean - level) < spread / 20 or not mean:
                break
            # Newton's method on the logarithm of the mean, which is convex in the tilt.
            step = math.log(mean / level) * mean / spread / spread
            while (
                self.log_moment(tilt + step) + (tilt + step) * level
                > self.log_moment(tilt) + tilt * level
            ):
                step /= 2
            tilt += step
        return tilt

    def log_cumulative(self, level: float) -> float:
        """About ln P(Z ≤ ``level``), from the signed root of Chernoff's exponent."""
        tilt = self.saddle(level)
        exponent = max(-self.log_moment(tilt) - tilt * level, 0.0)
        if tilt > 0 and exponent > 100:
            return self.log_light - exponent - math.log(4 * math.pi * exponent) / 2
        return self.log_light + math.log(math.erfc(math.copysign(math.sqrt(exponent), tilt)) / 2)
