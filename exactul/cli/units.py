"""``--quantity``, ``--unit`` and ``--reciprocal``, and an answer put into those terms."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

import click

from exactul.limits.central import Interval
from exactul.limits.conversions import ends_of
from exactul.limits.limit import Limit, Status
from exactul.model.experiment import rate_symbol
from exactul.model.methods import METHODS
from exactul.model.numbers import percent, show_briefly
from exactul.model.units import Units, read_units
from exactul.records.answered import Answered
from exactul.tabular.sheet import Cell, limit_text

Fields = list[tuple[str, object]]


def unit_options(command: Callable[..., Any]) -> Any:
    """The three options, which reach the command as one ``units``."""

    @click.option("--quantity", metavar="NAME", help="What to call it; with --livetime, the rate.")
    @click.option("--unit", metavar="NAME", help="Its unit, which is only a label.")
    @click.option(
        "--reciprocal",
        is_flag=True,
        help="Give T/λ, or 1/λ, as for a lifetime. An upper limit becomes a lower one.",
    )
    @wraps(command)
    def with_units(quantity: str | None, unit: str | None, reciprocal: bool, **rest: Any) -> Any:
        return command(units=read_units(quantity, unit, reciprocal), **rest)

    return with_units


def band_fields(cells: Mapping[str, Cell], units: Units, indent: str = "") -> Fields:
    def band(share: int) -> str:
        ends = (limit_text(cells[f"band{share}_{end}"]) for end in ("low", "high"))
        return units.after(" to ".join(ends))

    median = units.after(limit_text(cells["median"]))
    return [
        (f"{indent}expected", f"{median}, the median with no signal"),
        *((f"{indent}{share}% band", band(share)) for share in (68, 95)),
    ]


def in_own_terms(answer: Answered) -> tuple[str, Fields]:
    """The headline and the first fields, for the user's quantity."""
    result = answer.result
    assert isinstance(result, Limit | Interval)
    units = answer.units
    experiment = answer.case.experiment
    numbers: list[Cell] = list(ends_of(result))
    if answer.reciprocal:
        numbers = [
            answer.reciprocal[key]
            for key in ("value", "lower", "upper")
            if key in answer.reciprocal
        ]
    if isinstance(result, Interval):
        title = METHODS[result.method].title
    else:
        title = "lower limit" if (result.side == "upper") == units.is_reciprocal else "upper limit"
    text = "empty" if result.status is Status.EMPTY else " to ".join(map(limit_text, numbers))
    headline = (
        f"{title[0].upper()}{title[1:]} on {units.name(experiment)} at "
        f"{percent(result.confidence)} confidence: {units.after(text)}"
    )
    fields: Fields = []
    if answer.expected:
        from exactul.ensembles.results import band_cells

        cells = answer.reciprocal or band_cells(answer.expected.per_time or answer.expected)
        fields += band_fields(cells, units)
    symbol = rate_symbol(experiment)
    formula = units.formula(experiment)
    source = (
        f"{formula}, with T = {show_briefly(experiment.livetime)}"
        if experiment.livetime
        else formula
    )
    if units.quantity or experiment.livetime:
        fields.append(("quantity", source))
    if formula != symbol:
        kind = "interval" if isinstance(result, Interval) else f"{result.side} limit"
        fields.append((symbol, f"{result}, the {kind}"))
    return headline, fields
