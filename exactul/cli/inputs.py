"""From a command's file and options to the arguments of the Python API."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any

from exactul.files.channel_table import read_case_file
from exactul.files.text import name_of
from exactul.model.channels import in_channel_order, is_mapping, read_channels
from exactul.model.errors import InputError, located
from exactul.model.experiment import Experiment
from exactul.model.orderings import PAPER_ORDERINGS
from exactul.records.case import experiment_of, ordering_of, overridden

_PER_CHANNEL = ("counts", "efficiencies", "backgrounds", "weights")


def gather(file: str | None, options: Mapping[str, Any], needs: Iterable[str]) -> dict[str, Any]:
    """The file's case with the options laid over it."""
    case = {} if file is None else read_case_file(file)
    given = {key: value for key, value in options.items() if value is not None}
    if "ordering" in given and "weights" in given:
        raise InputError("--ordering and --weights both choose the weights; give only one")
    if "channels" not in case and is_mapping(case.get("efficiencies")):
        case["channels"] = list(case["efficiencies"])
    if "channels" in case and "channels" in given:
        names = read_channels(given["channels"])
        if set(names) == set(read_channels(case["channels"])):  # Other names rename in place.
            case = in_order_of(names, case)
    case = overridden(case, given)
    for key in needs:
        if key not in case:
            source = "give a channel table" if file is None else f"add them to {name_of(file)}"
            raise InputError(f"there are no {key}; use --{key}, or {source}")
    return case


def in_order_of(names: tuple[str, ...], case: dict[str, Any]) -> dict[str, Any]:
    """Key a file's lists by channel, so that they follow their names into another order."""
    own = read_channels(case["channels"])
    lists = (key for key in _PER_CHANNEL if key in case and not is_mapping(case[key]))
    keyed = {
        k: dict(zip(own, in_channel_order(case[k], k, own, len(own)), strict=True)) for k in lists
    }
    return {**case, **keyed, "channels": names}


def in_file(file: str | None) -> Any:
    """Errors raised inside name the file, if there is one."""
    return nullcontext() if file is None else located(name_of(file))


def experiment_and_ordering(case: Mapping[str, Any]) -> tuple[Experiment, Any]:
    experiment = experiment_of(case)
    return experiment, ordering_of(case, experiment)


def picked(case: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    """Keyword arguments. What was not given is left to the function's own default."""
    return {key: case[key] for key in keys if key in case}


def split_names(entries: Sequence[str]) -> list[str]:
    """The names of an option that may be repeated, or comma-separated, or both."""
    return [name.strip().lower() for entry in entries for name in entry.split(",")]


def chosen_orderings(
    entries: Sequence[str], case: Mapping[str, Any], own_weights: bool
) -> dict[str, Any]:
    """The orderings to compare, by label: those named, and weights if they were given."""
    names = split_names(entries)
    chosen: dict[str, Any] = {n: n for n in (PAPER_ORDERINGS if "all" in names else names)}
    if "weights" in case and (own_weights or not chosen):
        chosen["weights"] = case["weights"]
    default = case.get("ordering", "eff")
    return chosen or {default.lower() if isinstance(default, str) else "weights": default}
