"""Figure 8: the mean limit over a map of efficiencies, on a grid of 1/20."""

from collections.abc import Iterator
from concurrent.futures import Executor
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from derivations.claims import Claim, finite
from derivations.figures.amplitude import ORDERINGS
from derivations.figures.mean_limits import mean_of
from exactul import Experiment, expected, expected_map
from exactul.plots.canvas import picture

STEPS = 20
GRID = [(a, b) for a in range(STEPS + 1) for b in range(min(a, STEPS - a) + 1)]

Maps = dict[str, dict[tuple[int, int], Decimal]]


def experiment_at(a: Fraction, b: Fraction) -> Experiment:
    return Experiment({"A": a, "B": b, "A+B": 1 - a - b}, ["1/3"] * 3)


def compute(executor: Executor | None = None) -> Maps:
    experiments = [experiment_at(Fraction(a, STEPS), Fraction(b, STEPS)) for a, b in GRID]
    results = {o: expected_map(experiments, "1/2", o, executor=executor) for o in ORDERINGS}
    return {
        o: {point: mean_of(r) for point, r in zip(GRID, results[o], strict=True)} for o in ORDERINGS
    }


def draw(maps: Maps, folder: Path) -> None:
    # Cells, not contours: the mean jumps between grid points, so nothing is interpolated.
    xs, ys = range(STEPS + 1), range(STEPS // 2 + 1)
    cells = [[float(maps["eff"].get((a, b), "nan")) for a in xs] for b in ys]
    with picture(folder / "figure8.png") as ax:
        mesh = ax.pcolormesh([a / STEPS for a in xs], [b / STEPS for b in ys], cells)
        ax.figure.colorbar(mesh, label="mean EFF upper limit on λ")
        ax.set(
            xlabel="efficiency of A only",
            ylabel="efficiency of B only",
            title="true λ = 0.5, background 1/3 in each channel",
        )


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
