"""Feldman–Cousins with uncertainties by brute force in SciPy, assuming nothing of runs or peaks."""

import numpy as np
from scipy import optimize, stats


def _pmf(counts, mean, relative):
    if not mean:
        return (counts == 0).astype(float)
    if relative < 1e-5:
        return stats.poisson.pmf(counts, mean)
    shape = relative**-2
    return stats.nbinom.pmf(counts, shape, shape / (shape + mean))


class Construction:
    """Each source is a mean, or a share of the signal, with its relative error."""

    def __init__(self, backgrounds, signals, confidence, most=250):
        self.counts = np.arange(most)
        self.signals = signals
        self.confidence = confidence
        self.background = self._with((self.counts == 0).astype(float), backgrounds, 1)
        grid = np.linspace(0, np.sqrt(1.5 * most), 300) ** 2
        table = np.array([self.chances(signal) for signal in grid])
        self.best = table.max(axis=0)
        for count, place in enumerate(table.argmax(axis=0)):
            bounds = grid[max(place - 1, 0)], grid[min(place + 1, len(grid) - 1)]
            found = optimize.minimize_scalar(
                lambda u, n=count: -self.chances(u)[n], bounds=bounds, options={"xatol": 1e-6}
            )
            self.best[count] = max(self.best[count], -found.fun)

    def _with(self, chances, sources, size):
        for mean, relative in sources:
            chances = np.convolve(chances, _pmf(self.counts, mean * size, relative))
        return chances[: len(self.counts)]

    def chances(self, signal):
        return self._with(self.background, self.signals, signal)

    def accepted(self, signal):
        """For every count, whether it accepts this signal."""
        chances = self.chances(signal)
        ranks = chances / self.best
        return (ranks[None, :] > ranks[:, None] * (1 + 1e-13)) @ chances < self.confidence

    def intervals(self, counts, highest, points=1500):
        """The lower end, the upper end and whether the grid shows a gap, for each count."""
        grid = np.linspace(1e-9, highest, points)
        table = np.array([self.accepted(signal) for signal in grid])
        for count in counts:
            (places,) = np.nonzero(table[:, count])
            first = places[0]
            last = places[-1]
            lower = self._edge(count, grid[first], grid[first - 1]) if first else 0.0
            yield lower, self._edge(count, grid[last], grid[last + 1]), len(places) <= last - first

    def _edge(self, count, inside, outside):
        for _ in range(25):
            middle = (inside + outside) / 2
            if self.accepted(middle)[count]:
                inside = middle
            else:
                outside = middle
        return inside


def seeded_model(random):
    """The keywords of an experiment of efficiency 1, a confidence, and their construction."""
    background = random.choice([0, 0.5, 2, 3, 6])
    spread = random.choice([0.001, 0.2, 0.5, 1])
    keys = {"background": str(background), "background_uncertainties": [f"{100 * spread:g}%"]}
    backgrounds = [(background, spread)]
    if random.random() < 0.4:
        events = random.choice([0, 3])
        keys.update(off_counts=[events], off_scales=["1/2"])
        backgrounds.append(((events + 1) / 2, (events + 1) ** -0.5))
    common = random.choice([0, 0.01, 0.2, 0.4] if background else [0.01, 0.2, 0.4])
    keys["signal_uncertainty"] = str(common)
    signals = [(1, common)]
    if common == 0.2:
        keys["signal_errors"] = ["0.1"]
        signals = [(2 / 3, 0.3), (1 / 3, 0.3)]
    confidence = random.choice(["0.68", "0.9", "0.95"])
    return keys, confidence, Construction(backgrounds, signals, float(confidence), 130)
