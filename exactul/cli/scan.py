"""``exactul scan``."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from exactul.answers import scan as study
from exactul.cli import options
from exactul.cli.destination import Destination, destination_options, tell_remarks
from exactul.cli.inputs import comparing, in_file, raw_case
from exactul.cli.jumps import selected
from exactul.cli.pictures import save_picture
from exactul.cli.scan_output import remarks_on, say_scan, scan_as_csv
from exactul.cli.terminal import tell, write_data
from exactul.cli.units import unit_options
from exactul.discontinuities.jumps import read_most
from exactul.files.formats import Reading
from exactul.files.scan_table import read_scan_file
from exactul.files.text import name_of
from exactul.model.case_keys import experiment_keys
from exactul.model.channels import is_mapping, pipelines_of
from exactul.model.efficiency_table import EfficiencyTable
from exactul.model.experiment import signal_shares
from exactul.model.inputs import YIELD_KEYS
from exactul.model.methods import methods_of
from exactul.model.numbers import same_ratio
from exactul.model.orderings import read_weighting
from exactul.model.units import Units
from exactul.model.written_errors import with_errors_apart
from exactul.plots import plot_scan
from exactul.records.case import experiment_of, ordering_of
from exactul.records.keys import measure_remarks
from exactul.records.overlay import by_name, channel_names
from exactul.records.usage import BLIND_SCAN, SCAN
from exactul.runtime.errors import InputError, collected_warnings, quoted, some, warn
from exactul.runtime.output import refuse_an_input


@click.command()
@click.argument("table")
@options.together(options.are_signals, options.counts, options.backgrounds)
@click.option(
    "--observed", metavar="FILE", help="A channel table to take the counts and backgrounds from."
)
@click.option(
    "--parameter",
    metavar="NAME",
    help="The parameter's column.  [default: amplitude or the like, or the first]",
)
@options.together(options.orderings, options.weights, options.round_weights, options.confidence)
@options.methods(methods_of("limit", "interval"))
@options.together(options.digits(), options.livetime, unit_options, options.budget)
@options.with_expected
@click.option(
    "--jumps",
    "with_jumps",
    is_flag=True,
    help="Also list the EFF jumps on straight lines between rows.",
)
@options.together(options.cutoff, options.jump_order)
@options.together(options.plot, destination_options(keeps_usual_for=("latex", "markdown", "html")))
def scan(
    table: str,
    observed: str | None,
    with_jumps: bool,
    sort: str | None,
    largest: str | None,
    units: Units,
    plot: Path | None,
    destination: Destination,
    **given: Any,
) -> None:
    """Limits across a table of efficiencies against a parameter.

    TABLE has a row for each value of the parameter, and a column for each channel. Headers such as
    A (background), A (count) and A_err vary a channel's other inputs. With --patchset it is a pyhf
    workspace, and each patch is a row. --expected needs no counts, and gives the picture its green
    and yellow bands.

    \b
    Example:
      exactul scan amplitudes.csv --counts 1,0,0 --ordering all --digits 4
    """
    most = read_most(largest)
    roles = given["columns"] or {}
    confirmed = {*roles}
    if given["patchset"] and not observed:
        from exactul.files.workspace.patch_scan import patched_rows

        rows, beside = patched_rows(table, Reading.of(given))
        beside["channels"] = rows.channels
        given["patchset"] = None
    else:
        rows, beside = read_scan_file(
            table, given["parameter"], given["are_signals"], given["as_meant"], roles
        )
        _warn_of_unnamed_channels(rows.channels or (), confirmed | _varied(rows), given)
        _warn_of_replaced_options(rows, given)
    if roles and not observed:
        raise InputError(f"{name_of(table)} has no column {quoted(min(roles))}; check --columns")
    raw = {**by_name(beside), **_observed_case(observed, rows, given), "channels": rows.channels}
    counts = given["counts"] if given["counts"] is not None else raw.get("counts")
    if counts is None and "counts" not in (rows.varying or {}) and not given["with_expected"]:
        raise InputError(
            "there are no counts; use --counts, or --observed with a channel table, or columns "
            "such as A (count). For a blind analysis, add --expected"
        )
    usage = BLIND_SCAN._replace(needs_ensembles=False) if counts is None else SCAN
    # The table has had its warnings, so its first row stands in here as signals, which get none.
    # Errors of the signal belong to each row, and so are passed on as they were written.
    of_each_row = {}
    for key in ("signal_errors", "factors", *_errors_that_follow(rows)):
        in_the_file = raw.pop(key, None)
        of_each_row[key] = given.pop(key, None) or in_the_file
    case, orderings = comparing({**raw, "signals": rows.efficiencies[0]}, observed, given, usage)
    refuse_an_input(destination.path)
    if plot:
        rows.numbers()
    inputs = experiment_keys(case.experiment) | of_each_row
    del inputs["signals"]
    inputs.update(case.experiment._applied)
    if not any(inputs["backgrounds"]):  # The rows of a patchset have their own.
        del inputs["backgrounds"]
    result = study.scan(
        rows,
        case.observation.counts or None,
        orderings,
        jumps=with_jumps or bool(sort or largest),
        cutoff=given["cutoff"],
        livetime=case.experiment.livetime,
        expected=given["with_expected"],
        quantity=units.quantity,
        unit=units.unit,
        reciprocal=units.is_reciprocal,
        **inputs,
        **case.keywords,
    )
    chosen = result
    if result.jumps:
        shown = tuple(selected(result.jumps, sort, most))
        chosen = replace(result, jumps=shown, _left_out=len(result.jumps) - len(shown))
    remarks = [*measure_remarks(case.extras), *remarks_on(result)]
    if destination.format == "csv":
        write_data(scan_as_csv(chosen), destination.path)
        tell_remarks(*remarks)
    else:
        destination.deliver(chosen, lambda: say_scan(chosen), *remarks)
    save_picture(plot, plot_scan, result)


def _errors_that_follow(rows: EfficiencyTable) -> list[str]:
    """An error such as 20% is a share of each row's own background."""
    return ["background_uncertainties"] if "backgrounds" in (rows.varying or {}) else []


def _varied(rows: EfficiencyTable) -> set[str]:
    firsts = (entries[0] for entries in (rows.varying or {}).values())
    return {name for first in firsts if is_mapping(first) for name in first}


def _warn_of_replaced_options(rows: EfficiencyTable, given: dict[str, Any]) -> None:
    for key, (first, *_) in (rows.varying or {}).items():
        option = given.get(key)
        names = set(first if is_mapping(first) else rows.channels or ())
        if option is not None and (not is_mapping(option) or names & {*option}):
            flag = key.replace("_", "-")
            warn(f"the table has its own {key} for {some(sorted(names))}, in place of --{flag}")


def _warn_of_unnamed_channels(
    channels: Sequence[str], confirmed: set[str], given: dict[str, Any]
) -> None:
    """Where the options go by name, a channel that they leave out may be a second parameter."""
    if isinstance(given["counts"], dict):
        lists = (value for value in given.values() if isinstance(value, dict))
        named = {*confirmed, *(name for each in lists for name in each)}
        named.update(
            pipeline for name in channels if "+" in name for pipeline in (name, *pipelines_of(name))
        )
        for name in (name for name in channels if name not in named):
            warn(
                f"the column {quoted(name)} is read as a channel with no events; give its count, "
                f"or use --columns {shlex.quote(f'{name}=parameter')} or =skip"
            )


def _observed_case(
    file: str | None, rows: EfficiencyTable, given: dict[str, Any]
) -> dict[str, Any]:
    """The file's case, by channel name, without what belongs to its own efficiencies."""
    raw = with_errors_apart(raw_case(file, given))
    yields = [key for key in YIELD_KEYS if key in raw]
    if "weights" in raw and not (given["orderings"] or given["weights"]):
        is_eff = False
        if yields:
            with in_file(file), collected_warnings():
                own = experiment_of(raw)
                is_eff = same_ratio(
                    read_weighting(ordering_of(raw, own), own).weights, own.efficiencies
                )
        if is_eff:
            warn(
                f"the weights in {file} are its own efficiencies, so each row gets its own "
                "EFF weights"
            )
        elif raw.get("ordering", "weights") == "weights":
            warn(f"the weights in {file} are used on every row; choose another with --ordering")
        if is_eff or (yields and raw.get("ordering", "weights") != "weights"):
            del raw["weights"]
    if yields:
        tell(f"The {yields[0]} come from the table, and not from {file}.")
    if yields and raw.keys() & {"signal_errors", "factors"}:
        with in_file(file), collected_warnings():
            raw.update(
                signal_shares(experiment_of(raw), "signals" if rows.signals else "efficiencies")
            )
    with in_file(file):
        names = channel_names(raw)
        keyed = by_name(raw)
    if absent := [name for name in rows.channels or () if names and name not in names]:
        warn(f"{file} has no row for {', '.join(absent)}, so 0 is taken")
    return {key: value for key, value in keyed.items() if key not in yields}
