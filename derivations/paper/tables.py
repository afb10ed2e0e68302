"""Section 4, Tables 1 and 2: all 18 entries beside the paper's."""

from collections.abc import Iterator
from fractions import Fraction

from derivations.claims import Claim, finite
from exactul import Experiment, combine, upper_limit

ORDERINGS = ("or", "single", "eff")
PRINTED = {
    ("3/5", "2/5"): {(0, 0): "2.3 3.8 2.3", (0, 1): "3.9 3.8 3.1", (1, 0): "3.9 6.5 3.9"},
    ("2/3", "1/3"): {(0, 0): "2.3 3.5 2.3", (0, 1): "3.9 3.5 3.0", (1, 0): "3.9 5.8 4.3"},
}
ERRATUM = 2, (1, 0), "eff"


def claims() -> Iterator[Claim]:
    for number, (efficiencies, rows) in enumerate(PRINTED.items(), 1):
        experiment = Experiment(efficiencies, channels=["A", "B"])
        for counts, entries in rows.items():
            for ordering, printed in zip(ORDERINGS, entries.split(), strict=True):
                exact, short = (
                    str(upper_limit(experiment, counts, ordering, digits=d)) for d in (12, 2)
                )
                line = f"Table {number}, n = {counts}, {ordering.upper():<6}"
                line += f"  paper {printed}  exactul {exact}"
                if (number, counts, ordering) == ERRATUM:
                    yield finite(f"{line}  the paper is wrong", short == "4.1" != printed)
                else:
                    yield finite(line, short == printed)
    perfect = combine([Experiment([1], livetime=1)] * 2)
    yield finite(
        "Table 1's ε_A = 3/5 is more than even a perfect detector has in half of the time",
        Fraction(next(iter(PRINTED))[0]) > perfect.efficiencies[0],
    )
