"""The cases of the shipped reference vectors.

Users store results under these ids, so a released id keeps its case for good: add new cases under
new ids. Then write ``vectors.jsonl`` again, from a checkout:

    python -m tests.vectors.catalogue tests/data/searches.jsonl
"""

import json
import sys
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice, product
from pathlib import Path
from typing import Any

from exactul.checking.cases.random_cases import (
    KINDS,
    NEAR_TIE_EXPONENTS,
    Draft,
    draft,
    near_tie,
    random_drafts,
)
from exactul.checking.vectors import vector_of
from exactul.records.exact_json import dumps
from exactul.runtime.errors import collected_warnings
from tests.support import ROOT
from tests.vectors.method_cases import method_vectors
from tests.vectors.ratio_cases import ratio_cases

_PAPER = ["0.345", "0.175", "0.480"]
_THREE_PIPELINES = ["0.014", "0.159", "0.131", "0.024", "0.061", "0.052", "0.409"]
_LN_10 = "2.302585092994045684017991454684"
_DRAWN_PER_KIND = 16

Entries = Iterator[tuple[str, Draft]]


def catalogue() -> Entries:
    for name, case in _paper():
        yield name, {**case, "flags": ["paper"]}
    for group in (_ties, _near_ties, _statuses, _extremes, _large):
        yield from group()
    for kind in KINDS:
        drawn = random_drafts(int.from_bytes(kind.encode()), [kind])
        for number, case in enumerate(islice(drawn, _DRAWN_PER_KIND), 1):
            yield f"{kind}-{number:02}", case


def _paper() -> Entries:
    for count in (0, 1):
        yield f"one-pipeline-{count}", draft([count], [1])
    yield "one-pipeline-empty", draft([0], [1], backgrounds=[3])
    for table, efficiencies in ((1, ["3/5", "2/5"]), (2, ["2/3", "1/3"])):
        orderings = {"or": [1, 1], "single": [1, 0], "eff": efficiencies}
        for (name, weights), (a, b) in product(orderings.items(), [(0, 0), (0, 1), (1, 0)]):
            yield f"table{table}-{name}-{a}{b}", draft([a, b], efficiencies, weights=weights)
    orderings = {"eff": _PAPER, "or": [1, 1, 1], "and": [0, 0, 1], "single": [1, 0, 1]}
    outcomes = [(0, 0, 0), (0, 1, 0), (1, 0, 0), (0, 0, 1), (1, 1, 1)]
    for (name, weights), counts, odds in product(orderings.items(), outcomes, (30, 3)):
        case = draft([*counts], _PAPER, backgrounds=[f"1/{odds}"] * 3, weights=weights)
        yield f"background{odds}-{name}-{''.join(map(str, counts))}", case


def _ties() -> Entries:
    ties: list[list[Any]] = [
        *([[1, 0], ["0.5", "0.25"]], [[1, 0], ["0.75", "0.125"]], [[0, 3], ["0.375", "0.125"]]),
        *([[1, 0], ["0.6", "0.2"]], [[1, 0], ["0.3", "0.1"]], [[1, 0], ["0.7", "0.1"]]),
        *([[0, 3], ["0.3", "0.1"]], [[0, 3], ["0.6", "0.2"]], [[2, 0], ["0.21", "0.14"]]),
        *([[1, 0, 0], ["0.3", "0.1", "0.2"]], [[0, 1, 1], ["0.3", "0.1", "0.2"]]),
        *([[1, 0, 1], ["0.24", "0.01", "0.43"]], [[1, 0], ["5/7", "1/7"]]),
        *([[1, 0], ["7/9", "1/9"]], [[1, 1, 1], ["1/3", "1/3", "1/3"]]),
    ]
    for number, (counts, efficiencies) in enumerate(ties, 1):
        case = {"counts": counts, "efficiencies": efficiencies}
        yield f"tie-{number:02}", case
        yield f"tie-{number:02}-background", {**case, "backgrounds": ["0.2"] * len(counts)}


def _near_ties() -> Entries:
    pairs = {"3": (Fraction(3, 5), 3), "2": (Fraction(1, 2), 2)}
    for (name, pair), exponent, inside in product(pairs.items(), NEAR_TIE_EXPONENTS, (True, False)):
        side = "inside" if inside else "outside"
        yield f"near-tie-{name}to1-{side}-1e-{exponent}", near_tie(*pair, exponent, inside)


def _statuses() -> Entries:
    for places in (2, 4, 6, 9, 12, 18, 27):
        below = Fraction(_LN_10[: 2 + places])
        for name, total in (("finite", below), ("empty", below + Fraction(1, 10**places))):
            case = draft([0], [1], backgrounds=[total], flags=[f"barely-{name}"])
            yield f"barely-{name}-1e-{places}", case
    for power in (9, 15, 30, 100):
        case = draft([1, 0], ["0.6", f"1e-{power}"], weights=[0, 1], flags=["barely-unbounded"])
        yield f"barely-unbounded-1e-{power}", case
    yield "unbounded-weight", draft([1, 0], ["3/5", 0], weights=[0, 1])
    yield "unbounded-no-weights", draft([1, 2], ["0.5", "0.25"], weights=[0, 0])
    yield "unbounded-no-signal", draft([2], [0], backgrounds=[1], weights=[1])
    yield "empty-no-signal", draft([0], [0], backgrounds=[3], weights=[1])
    yield "veto", draft([0, 2, 1], ["0.8", 0, 0], backgrounds=["0.1", 2, 1])
    yield "veto-hides-background", draft([0, 0], ["0.5", "0.3"], backgrounds=[0, 9], weights=[1, 0])
    yield "zero-efficiency", draft([0, 0, 0], ["1/2", 0, "1/2"], backgrounds=["1/3"] * 3)
    yield "zero-efficiency-or", draft([1, 1], ["0.5", 0], backgrounds=[0, "0.7"], weights=[1, 1])
    yield "cls-none", draft([0], [1], backgrounds=[3], method="cls")
    yield "cls-paper", draft([1, 1, 1], _PAPER, backgrounds=["1/3"] * 3, method="cls")


def _extremes() -> Entries:
    confidences = ["1e-30", "1e-12", "1e-6", "0.0001", "0.5", "0.9999997133", "0.999999999999"]
    for confidence in [*confidences, "0." + "9" * 40]:
        name = confidence if len(confidence) < 20 else "forty-nines"
        yield f"confidence-{name}", draft([2, 0, 1], _PAPER, confidence=confidence)
        yield f"confidence-{name}-none", draft([0], ["0.5"], confidence=confidence)
    for count in (20, 100, 171, 750, 1500):
        yield f"count-{count}", draft([count], ["0.8"])
        yield f"count-{count}-background", draft([count], [1], backgrounds=[count - 10])
    yield "counts-two-channels", draft([60, 0], ["0.3", "0.7"], backgrounds=[20, 1])
    yield "channels-40", draft([1] + [0] * 39, [Fraction(240 - i, 10**4) for i in range(40)])
    yield "hundred-digits", draft([1, 0], ["2/3", "1/3"], digits=100)


def _large() -> Entries:
    yield "large-count", draft([50_000], [1], backgrounds=[50_000], confidence="0.95")
    yield "large-tiny-weights", draft([0, 0, 1], ["2e-12", "1e-12", "0.999"])
    yield "large-two-pipelines", draft([20, 10, 25], _PAPER, backgrounds=["1/3"] * 3)
    yield (
        "large-three-pipelines",
        draft([1, 0, 1, 0, 1, 0, 1], _THREE_PIPELINES, backgrounds=["0.1"] * 7),
    )
    epochs = [Fraction(250 + 37 * i % 200, 10**4) for i in range(12)]
    yield "large-epochs", draft([1, 0, 0] * 4, epochs, backgrounds=["0.05"] * 12)


def _uncertain_intervals() -> Entries:
    errors = {
        "background": {"backgrounds": [3], "background_uncertainties": [1]},
        "wide-background": {"backgrounds": [2], "background_uncertainties": [2]},
        "sideband": {"off_counts": [4], "off_scales": ["1/2"]},
        "empty-sideband": {"off_counts": [0], "off_scales": ["1/4"]},
        "signal": {"signal_uncertainty": "0.2"},
        "both": {"backgrounds": [5], "background_uncertainties": [2], "signal_uncertainty": "0.3"},
    }
    for (name, inputs), count in product(errors.items(), (0, 1, 4, 10)):
        case = {"counts": [count], "efficiencies": ["0.8"], "method": "fc", **inputs}
        yield f"fc-uncertain-{name}-{count}", case


def vector_lines(searches: Path) -> list[str]:
    rows = list(map(json.loads, searches.read_text(encoding="utf-8").splitlines()))
    with collected_warnings():  # Sums above 1 are there on purpose.
        found = [*(vector_of(name, case) for name, case in catalogue()), *method_vectors(rows)]
        found += [vector_of(name, case) for name, case in ratio_cases()]
        found += [vector_of(name, case) for name, case in _uncertain_intervals()]
    return [dumps(vector) + "\n" for vector in found]


if __name__ == "__main__":
    text = "".join(vector_lines(Path(sys.argv[1])))
    (ROOT / "exactul" / "checking" / "vectors.jsonl").write_text(text, encoding="ascii")
