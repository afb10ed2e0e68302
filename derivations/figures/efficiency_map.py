"""Figure 8: the mean limit over all efficiencies. Its claims are proved on a grid of 1/20."""

from collections.abc import Iterator
from concurrent.futures import Executor
from decimal import Decimal
from fractions import Fraction
from itertools import product
from math import factorial, prod
from pathlib import Path

import numpy as np

from derivations.claims import Claim, finite
from derivations.figures.amplitude import ORDERINGS
from derivations.figures.mean_limits import mean_of
from exactul import Experiment, expected, expected_map
from exactul.discontinuities.triangle import jump_lines
from exactul.plots.canvas import picture
from exactul.plots.float_limits import float_signals
from exactul.plots.ternary import fill, frame

MOST_EVENTS = 7
"""More have a probability of 2·10⁻⁴, which no colour shows."""

STEPS = 20
GRID = [(a, b) for a in range(STEPS + 1) for b in range(min(a, STEPS - a) + 1)]

Maps = dict[str, dict[tuple[int, int], Decimal]]


def experiment_at(a: Fraction, b: Fraction) -> Experiment:
    return Experiment({"A": a, "B": b, "A+B": 1 - a - b}, ["1/3"] * 3)


def compute(executor: Executor | None = None) -> Maps:
    maps = {}
    for ordering in ORDERINGS:
        places = [_alike(*point) if ordering == "eff" else point for point in GRID]
        own = {(a, b): experiment_at(Fraction(a, STEPS), Fraction(b, STEPS)) for a, b in places}
        results = expected_map(own.values(), "1/2", ordering, executor=executor)
        means = dict(zip(own, map(mean_of, results), strict=True))
        maps[ordering] = {point: means[place] for point, place in zip(GRID, places, strict=True)}
    return maps


def _alike(a: int, b: int) -> tuple[int, int]:
    """The backgrounds are equal, so for EFF it does not matter which channel has which share."""
    least, middle, _ = sorted((a, b, STEPS - a - b))
    return middle, least


def float_means(shares: np.ndarray) -> np.ndarray:
    """The mean limit at a true rate of 1/2, for the colours. An empty limit counts as 0."""
    # The channels' backgrounds are alike, so only one sixth of the triangle needs solving.
    shares, places = np.unique(np.sort(shares)[:, ::-1].round(12), axis=0, return_inverse=True)
    means, total = shares / 2 + 1 / 3, np.zeros(len(shares))
    for counts in product(range(MOST_EVENTS + 1), repeat=3):
        if sum(counts) <= MOST_EVENTS:
            chance = np.exp(-1.5) * (means**counts).prod(axis=1) / prod(map(factorial, counts))
            limits = float_signals(shares, counts, [Fraction(1, 3)] * 3, Fraction(9, 10))
            total += chance * np.nan_to_num(limits)
    return total[places.ravel()]


def draw(_: Maps, folder: Path) -> None:
    """Every outcome adds lines. Those of one or two events give the jumps that can be seen."""
    least = Fraction(1, 50)
    few = (counts for counts in product(range(3), repeat=3) if sum(counts) <= 2)
    lines = {normal for counts in few for normal in jump_lines(counts, least, 10**5)}
    normals = sorted(normal for normal in lines if sum(map(abs, normal)) <= 6)
    with picture(folder / "figure8.png") as ax:
        fill(ax, least, normals, float_means, "mean EFF upper limit on λ at 90%")
        frame(ax, [f"efficiency of {name}" for name in ("A", "B", "A+B")], Fraction(1), least)
        ax.set_title("true λ = 0.5, background 1/3 in each channel", fontsize="medium")


def claims(maps: Maps) -> Iterator[Claim]:
    eff = maps["eff"]
    least = {o: min(maps[o].values()) for o in ORDERINGS}
    yield finite(
        f"OR is 3.55 everywhere: {least['or']}",
        {round(v, 2) for v in maps["or"].values()} == {Decimal("3.55")},
    )
    yield finite(
        f"SINGLE is at least 3.40: {least['single']}", round(least["single"], 2) >= Decimal("3.40")
    )
    yield finite(f"AND is at least 3.25: {least['and']}", round(least["and"], 2) >= Decimal("3.25"))
    yield finite(
        "no other ordering is below EFF at any point",
        all(eff[p] <= maps[o][p] for p in GRID for o in ORDERINGS),
    )
    yield finite(
        f"on this grid EFF is within 2.91 to 3.41: {least['eff']} to {max(eff.values())}",
        least["eff"] > Decimal("2.91") and round(max(eff.values()), 2) == Decimal("3.41"),
    )
    yield finite(
        f"it is greatest at small ratios: {eff[5, 5]} at (1/4, 1/4, 1/2)",
        eff[5, 5] == max(eff.values()),
    )
    thirds = expected(experiment_at(Fraction(1, 3), Fraction(1, 3)), "1/2").mean
    yield finite(
        f"erratum: off the grid, at (1/3, 1/3, 1/3), EFF is OR and gives {thirds}",
        thirds == least["or"],
    )
    corner = mean_of(expected(experiment_at(Fraction(1, 50), Fraction(1, 100)), "1/2"))
    yield finite(
        f"erratum: off the grid, at (0.02, 0.01, 0.97), it is {corner}", corner < Decimal("2.905")
    )
    yield finite("EFF equals SINGLE at (1/2, 0, 1/2)", eff[10, 0] == maps["single"][10, 0])
