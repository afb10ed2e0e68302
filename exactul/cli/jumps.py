"""``exactul jumps``."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from exactul.cli import options, sentences
from exactul.cli.destination import Destination
from exactul.cli.inputs import checked, raw_case
from exactul.cli.pictures import save_picture
from exactul.cli.terminal import say, say_table
from exactul.discontinuities.jumps import (
    Jump,
    PathJumps,
    at_the_end,
    jumps_between,
    largest_of,
    ratio_text,
    read_cutoff,
    read_most,
    size_text,
)
from exactul.limits.limit import Limit
from exactul.model.channels import is_mapping
from exactul.model.experiment import yield_key
from exactul.model.numbers import show_all
from exactul.model.outcome_text import outcomes_text
from exactul.plots import plot_jumps, plot_sizes
from exactul.records.overlay import as_meant
from exactul.records.usage import JUMPS
from exactul.runtime.errors import InputError


@click.command()
@options.together(options.file, options.counts)
@options.channel_option("--from", "start", help="The efficiencies at t = 0.  [default: FILE's]")
@options.channel_option("--to", "end", help="The efficiencies at t = 1.", required=True)
@options.together(
    options.are_signals, options.backgrounds, options.channels, options.confidence, options.method
)
@options.together(options.digits(), options.cutoff, options.jump_order, options.budget)
@options.together(options.plot, options.plot_of_sizes, options.destination)
def jumps(
    file: str | None,
    start: Any,
    end: Any,
    are_signals: bool,
    cutoff: str | None,
    sort: str | None,
    largest: str | None,
    plot: Path | None,
    size_plot: Path | None,
    destination: Destination,
    **given: Any,
) -> None:
    """Every jump of the EFF limit along a straight path.

    \b
    Example:
      exactul jumps --counts 1,0 --from 3/5,2/5 --to 9/11,2/11 --digits 6
    """
    most = read_most(largest)
    raw = raw_case(file, given)
    if start is not None:
        given["signals" if are_signals or "signals" in raw else "efficiencies"] = start
    elif not raw.keys() & {"efficiencies", "signals"}:
        raise InputError("the path has no start; use --from, or give a channel table")
    elif are_signals and "efficiencies" in raw:
        raw["signals"] = raw.pop("efficiencies")
    case = checked(raw, file, given, JUMPS)
    if is_mapping(end) and not case.experiment.channels:
        raise InputError(
            "--to names its channels but --from does not; name both, or use --channels"
        )
    last = at_the_end(case.experiment, as_meant(end) if given["as_meant"] else end)
    counts = case.observation.counts
    result = jumps_between(case.experiment, last, counts, case.settings, read_cutoff(cutoff))
    shown = tuple(selected(result.jumps, sort, most))
    chosen = replace(result, jumps=shown, _left_out=len(result.jumps) - len(shown))
    destination.deliver(
        chosen, lambda: say_jumps(shown, chosen._caption(), "t"), *case.remarks, *_remarks(result)
    )
    save_picture(plot, plot_jumps, result)
    save_picture(size_plot, plot_sizes, result)


def _remarks(result: PathJumps) -> Iterator[str]:
    if result.standing_ties:
        yield f"Tied along the whole path: {outcomes_text(result.standing_ties, 6)}"
    if any(jump.size is None for jump in result.jumps):
        yield "A size is left out where the budget cannot prove the digits asked for."
    if result.cutoff:
        yield sentences.cutoff_remark(result.cutoff)


def selected(found: Sequence[Jump], sort: str | None, most: int | None) -> Sequence[Jump]:
    if sort == "size" or most is not None:
        found = largest_of(found, most)
    return sorted(found, key=lambda jump: jump.t) if sort == "position" else found


def say_jumps(shown: Sequence[Jump], caption: str, parameter: str) -> None:
    say(caption)
    if not shown:
        return

    def side(limit: Limit | None) -> str:
        return "-" if limit is None else str(limit)

    say_table(
        [
            parameter,
            yield_key(shown[0].at.experiment),
            "ratio",
            "from the left",
            "at the point",
            "from the right",
            "size",
            "step",
            "enter",
            "leave",
        ],
        (
            [
                *(jump.t, show_all(jump.efficiencies), ratio_text(jump.ratio)),
                *map(side, (jump.left, jump.at, jump.right)),
                size_text(jump.size) or "-",
                size_text(jump.step) or "-",
                *(outcomes_text(outcomes, 2) for outcomes in (jump.entering, jump.leaving)),
            ]
            for jump in shown
        ),
    )
