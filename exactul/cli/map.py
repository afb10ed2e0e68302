"""``exactul map``."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from exactul.cli import options
from exactul.cli.destination import Destination
from exactul.cli.inputs import checked, raw_case
from exactul.cli.pictures import save_picture
from exactul.cli.terminal import say, say_table, say_wrapped
from exactul.discontinuities.jump_map import map_of
from exactul.discontinuities.jumps import ratio_text, read_most, size_text
from exactul.discontinuities.map_result import JumpMap
from exactul.model.channels import is_mapping
from exactul.model.experiment import yield_key
from exactul.model.inputs import YIELD_KEYS
from exactul.model.numbers import percent, show, show_all
from exactul.model.outcome_text import outcomes_text
from exactul.plots import plot_map
from exactul.plots.ternary import MAP_SIZE
from exactul.records.usage import MAP

_USUALLY_SHOWN = 6


@click.command()
@options.together(options.file, options.counts, options.backgrounds, options.channels)
@options.channel_option("--efficiencies", help="Your own efficiencies, which the picture marks.")
@click.option(
    "--total",
    "--total-efficiency",
    metavar="E",
    help="The sum of the efficiencies.  [default: that of your own, or 1]",
)
@click.option(
    "--least",
    metavar="E",
    help="Each efficiency stays above this.  [default: a tenth of the total, or more to be quick]",
)
@options.together(options.confidence, options.method, options.digits())
@click.option(
    "--largest", metavar="N", help="Keep N lines and crossings.  [default: 6; in JSON, all]"
)
@options.together(options.budget, options.plot, options.destination)
def map(
    file: str | None,
    total: str | None,
    least: str | None,
    largest: str | None,
    plot: Path | None,
    destination: Destination,
    **given: Any,
) -> None:
    """Every jump of the EFF limit over three channels' efficiencies.

    With a fixed sum they form a triangle. The limit jumps on straight lines across it. The
    classical limit has a spike wherever they cross.

    \b
    Example:
      exactul map --counts 1,1,1 --backgrounds 1/3,1/3,1/3 --least 1/5 --digits 6
    """
    most = read_most(largest)
    raw = raw_case(file, given)
    if given["efficiencies"] is None and not raw.keys() & set(YIELD_KEYS):
        counts = given["counts"] or raw.get("counts", [0] * 3)
        raw["efficiencies"] = dict.fromkeys(counts, 0) if is_mapping(counts) else [0] * len(counts)
    case = checked(raw, file, given, MAP)
    result = map_of(case.experiment, case.observation.counts, total, least, case.settings)
    chosen = replace(result, lines=result.lines[:most], crossings=result.crossings[:most])
    destination.deliver(chosen, lambda: _say(result, most or _USUALLY_SHOWN), *case.remarks)
    save_picture(plot, plot_map, result, MAP_SIZE)


def _say(result: JumpMap, most: int) -> None:
    is_cls = result._settings.method == "cls"
    kind = "CLs limit" if is_cls else "limit"
    key = yield_key(result.experiment)
    say_wrapped(
        f"The EFF {kind} at {percent(result._settings.confidence)} confidence jumps on "
        f"{len(result.lines):,} line(s), with {len(result.crossings):,} crossing(s), where the "
        f"{key} sum to {show(result.total)} and each is above {show(result.least)}."
    )
    if result.lines:
        say("The largest jumps, each near the middle of its line, normal·ε = 0:")
        say_table(
            ["normal", "size", "step", "from", "to", "outcomes that cross"],
            (
                [
                    ", ".join(str(entry) for entry in line.normal),
                    size_text(line.size) or "-",
                    size_text(line.step) or "-",
                    *(show_all(end) for end in line.ends),
                    outcomes_text(line.outcomes, 2),
                ]
                for line in result.lines[:most]
            ),
        )
    if result.crossings:
        # Under CLs the limit at a crossing can also be below those around it.
        say("The highest limits at crossings:" if is_cls else "The highest spikes:")
        say_table(
            ["ratio", key, "lines", "limit"],
            (
                [ratio_text(c.ratio), show_all(c.efficiencies), len(c.normals), c.limit]
                for c in result.crossings[:most]
            ),
        )
