"""Figures 1 to 5: limits against amplitude, on exactul's own toy model."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from derivations.claims import Claim, finite
from derivations.figures.toy_model import AMPLITUDES, CHANNELS, TABLE, efficiencies
from exactul import Experiment, Scan, cumulative, scan, upper_limit
from exactul.plots import plot_scan
from exactul.plots.canvas import logarithmic, picture

ORDERINGS = ("eff", "or", "and", "single")
COUNTS = {2: (0, 0, 0), 3: (0, 1, 0), 4: (1, 0, 0), 5: (0, 0, 1)}
AT_HIGH_AMPLITUDE = {
    2: "2.3 2.3 2.3 2.3",
    3: "2.3 3.9 2.3 2.3",
    4: "2.3 3.9 2.3 3.9",
    5: "3.9 3.9 3.9 3.9",
}

_UNSEEN = "1e-3"
"""A jump of this share of the limit is narrower than the line that is drawn."""

Limits = dict[str, Decimal]


def compute(executor: Executor | None = None) -> dict[int, Scan]:
    return {
        figure: scan(
            TABLE, counts, ORDERINGS, digits=12, jumps=True, cutoff=_UNSEEN, executor=executor
        )
        for figure, counts in COUNTS.items()
    }


def draw(scans: dict[int, Scan], folder: Path) -> None:
    xs = list(map(float, AMPLITUDES))
    a, b, ab = ([float(row[i]) for row in map(efficiencies, AMPLITUDES)] for i in range(3))
    with picture(folder / "figure1.png") as ax:
        for name, only, colour in (("A", a, "#0072B2"), ("B", b, "#D55E00")):
            ax.plot(xs, only, color=colour, label=f"{name} only")
            ax.plot(
                xs,
                list(map(sum, zip(only, ab, strict=True))),
                ":",
                color=colour,
                label=f"all that {name} finds",
            )
        ax.plot(xs, ab, color="#009E73", label="A and B")
        logarithmic(ax, "x", 50)
        ax.set(xlabel=TABLE.parameter, ylabel="efficiency", title="exactul's toy model")
        ax.grid(alpha=0.25)
        ax.legend()
    for figure, result in scans.items():
        with picture(folder / f"figure{figure}.png") as ax:
            if figure > 2:
                ax.plot(
                    xs,
                    list(map(float, scans[2].column("eff"))),
                    "k--",
                    linewidth=0.6,
                    label="EFF, no events",
                )
            plot_scan(result, ax)
            ax.set(xlim=(0.4, 10), ylim=(2, 30))


def claims(scans: dict[int, Scan]) -> Iterator[Claim]:
    yield from _model_claims()
    loud = Experiment(efficiencies(Fraction(1000)), channels=CHANNELS)
    for figure, printed in AT_HIGH_AMPLITUDE.items():
        found = " ".join(str(upper_limit(loud, COUNTS[figure], o, digits=2)) for o in ORDERINGS)
        yield finite(
            f"Figure {figure}: at ρ = 1000 EFF, OR, AND and SINGLE give {printed}", found == printed
        )
    yield from _curve_claims(scans)


def _model_claims() -> Iterator[Claim]:
    rows = {rho: efficiencies(rho) for rho in AMPLITUDES}
    yield finite(
        "Figure 1: ε_A = 2ε_B; ε_B is least for ρ > 1; ε_AB is greatest for ρ > 1.4",
        all(
            a == 2 * b and (b < ab) == (rho > 1) and (a < ab) == (rho > Fraction(7, 5))
            for rho, (a, b, ab) in rows.items()
        ),
    )
    for figure, least, region in (
        (3, Fraction(1), {(0, 0, 0), (0, 1, 0)}),
        (4, Fraction(7, 5), {(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 2, 0)}),
    ):
        regions = {
            rho: set(cumulative(Experiment(row), COUNTS[figure]).outcomes())
            for rho, row in rows.items()
        }
        yield finite(
            f"Figure {figure}: the region is {sorted(region)} for ρ > {float(least):g}, and "
            "larger below",
            all(
                found == region if rho > least else found > region for rho, found in regions.items()
            ),
        )


def _curve_claims(scans: dict[int, Scan]) -> Iterator[Claim]:
    def rows(figure: int) -> list[Limits]:
        return [
            {o: Decimal(str(limit)) for o, limit in zip(ORDERINGS, row, strict=True)}
            for row in scans[figure].limits
        ]

    def holds(
        figure: int, test: Callable[[Limits, Limits], bool], low: str = "0", high: str = "99"
    ) -> bool:
        """``test`` sees a row of this figure, and the same row with no events."""
        both = zip(AMPLITUDES, rows(figure), rows(2), strict=True)
        return all(
            test(row, none) for rho, row, none in both if Fraction(low) < rho < Fraction(high)
        )

    yield finite(
        "Figure 2: EFF = OR < SINGLE < AND",
        holds(2, lambda r, _: r["eff"] == r["or"] < r["single"] < r["and"]),
    )
    yield finite(
        "Figure 3: AND and SINGLE do not see the event",
        holds(3, lambda r, none: (r["and"], r["single"]) == (none["and"], none["single"])),
    )
    yield finite(
        "Figure 3: EFF beats SINGLE for ρ > 1, and is within 15% of it below",
        holds(3, lambda r, _: r["eff"] < r["single"], low="1")
        and holds(3, lambda r, _: r["eff"] < Decimal("1.15") * r["single"]),
    )
    yield finite("Figure 4: SINGLE is worse than OR", holds(4, lambda r, _: r["single"] > r["or"]))
    yield finite(
        "Figure 4: for ρ < 1.4, EFF is within 15% of OR",
        holds(4, lambda r, _: abs(r["eff"] / r["or"] - 1) < Decimal("0.15"), high="1.4"),
    )
    yield finite(
        "Figure 5: OR < SINGLE < AND", holds(5, lambda r, _: r["or"] < r["single"] < r["and"])
    )
    yield finite(
        "Figure 5: EFF beats OR for ρ < 1, and is within 5% of the limit for no events for ρ < 0.4",
        holds(5, lambda r, _: r["eff"] < r["or"], high="1")
        and holds(5, lambda r, none: r["eff"] < Decimal("1.05") * none["eff"], high="0.4"),
    )
    effs = [row["eff"] for row in rows(5)]
    yield finite(
        "Figure 5: EFF is neither continuous nor monotonic",
        any(jump.size for jump in scans[5].jumps or ())
        and {b > a for a, b in pairwise(effs)} == {True, False},
    )
