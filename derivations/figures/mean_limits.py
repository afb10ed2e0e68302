"""Figures 6 and 7: the mean limit against the true rate, summed exactly instead of sampled."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from derivations.claims import Claim, finite
from derivations.figures.amplitude import ORDERINGS
from exactul import Expected, Experiment, expected_curve
from exactul.plots import plot_expected
from exactul.plots.canvas import picture

BACKGROUNDS = {6: "1/30", 7: "1/3"}
RATES = [Fraction(step, 20) for step in range(21)]

Curves = dict[int, dict[str, tuple[Expected, ...]]]


def compute() -> Curves:
    efficiencies = {"A": "0.345", "B": "0.175", "A+B": "0.480"}
    return {
        figure: {
            o: expected_curve(Experiment(efficiencies, [background] * 3), RATES, o)
            for o in ORDERINGS
        }
        for figure, background in BACKGROUNDS.items()
    }


def mean_of(result: Expected) -> Decimal:
    assert result.mean is not None, "the paper's ensembles are small"
    return result.mean


def draw(curves: Curves, folder: Path) -> None:
    for figure, named in curves.items():
        with picture(folder / f"figure{figure}.png") as ax:
            plot_expected(named, ax).set_title(f"background {BACKGROUNDS[figure]} in each channel")


def claims(curves: Curves) -> Iterator[Claim]:
    gaps = {}
    for figure, named in curves.items():
        rows = [{o: mean_of(named[o][i]) for o in ORDERINGS} for i in range(len(RATES))]
        gaps[figure] = [row["or"] - row["eff"] for row in rows]
        yield finite(
            f"Figure {figure}: at all 21 rates EFF is lowest and OR is next",
            all(row["eff"] < row["or"] < min(row["and"], row["single"]) for row in rows),
        )
    yield finite(
        "EFF's lead is larger with the high background, at every rate",
        all(high > low for low, high in zip(gaps[6], gaps[7], strict=True)),
    )
