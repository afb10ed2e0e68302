"""Sections 2 to 4: the closed forms that the paper displays, beside exactul.cumulative."""

from collections.abc import Iterator
from typing import Any

import sympy
from sympy import exp

from derivations.algebra import poisson, vanishes
from derivations.claims import Claim, finite
from exactul import Experiment, cumulative

TWO_PIPELINES = Experiment({"A": "1/5", "B": "1/10", "A+B": "3/5"})
"""In the regime of the paper's EFF equations: ε_A = 2ε_B < ε_AB."""


def of_two_pipelines(counts: list[int], ordering: str, backgrounds: bool = False) -> Any:
    return cumulative(TWO_PIPELINES, counts, ordering).symbolic(backgrounds=backgrounds)


def one_pipeline() -> Iterator[tuple[str, Any, Any]]:
    none, one, three = (cumulative(Experiment([1]), [n]) for n in (0, 1, 3))
    (e,), (b,), x = none.efficiency_symbols, none.background_symbols, none.symbol
    full = three.symbolic(backgrounds=True)
    yield "(3), n = 3", full, sum(poisson(n, e * x + b) for n in range(4))
    yield "its derivative, from the footnote", full.diff(x), -e * poisson(3, e * x + b)
    yield "n = 0, for (5)", none.symbolic(), exp(-e * x)
    yield "n = 1, for (6)", one.symbolic(), (1 + e * x) * exp(-e * x)
    yield "n = 0 and b = 3", cumulative(Experiment([1], [3]), [0]).symbolic(), exp(-e * x - 3)


def two_pipelines() -> Iterator[tuple[str, Any, Any]]:
    c = cumulative(TWO_PIPELINES, [0, 0, 0])
    (a, b, ab), x = c.efficiency_symbols, c.symbol
    total, form = a + b + ab, of_two_pipelines
    yield "(23)", form([0, 0, 0], "or"), exp(-total * x)
    for counts in ([1, 0, 0], [0, 1, 0], [0, 0, 1]):
        yield f"(25), n = {counts}", form(counts, "or"), (1 + total * x) * exp(-total * x)
    coincident = sum(poisson(n, ab * x + c.background_symbols[2]) for n in range(3))
    yield "(28), n = [5, 7, 2]", form([5, 7, 2], "and", backgrounds=True), coincident
    yield "for (29)", form([1, 0, 0], "and"), exp(-ab * x)
    yield "for (30)", form([0, 0, 1], "and"), (1 + ab * x) * exp(-ab * x)
    yield "for (32)", form([0, 1, 0], "single"), exp(-(a + ab) * x)
    yield "for (33)", form([1, 0, 0], "single"), (1 + (a + ab) * x) * exp(-(a + ab) * x)
    yield "(36)", form([0, 0, 0], "eff"), exp(-total * x)
    yield "(39)", form([0, 1, 0], "eff"), (1 + b * x) * exp(-total * x)
    corrected = (1 + a * x + b * x + (b * x) ** 2 / 2) * exp(-total * x)
    yield "(41), with 1/2! restored", form([1, 0, 0], "eff"), corrected


def claims() -> Iterator[Claim]:
    for name, ours, papers in (*one_pipeline(), *two_pipelines()):
        text = str(sympy.factor(papers) if papers.is_Add else papers)
        short = text.replace("epsilon", "ε").replace("lambda", "λ").replace("_1", "")
        yield finite(f"{name}: {short}" if len(short) < 80 else name, vanishes(ours - papers))
    equal = cumulative(Experiment(["3/5", "2/5"]), [1, 0]).outcomes()
    double = cumulative(Experiment(["2/3", "1/3"]), [1, 0]).outcomes()
    yield finite(
        "Section 4: n = (1, 0) gains the outcome (0, 2) when ε_A/ε_B goes from 3/2 to 2",
        set(equal) == {(0, 0), (1, 0), (0, 1)} and set(double) == {*equal, (0, 2)},
    )
