"""From a command's file and options to a case."""

import shlex
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from exactul.cli.options import split_names
from exactul.files.case_file import case_in_file
from exactul.files.formats import Reading
from exactul.files.text import name_of
from exactul.model.inputs import YIELD_KEYS
from exactul.model.methods import METHODS
from exactul.model.orderings import PAPER_ORDERINGS
from exactul.records.case import Case, read_case
from exactul.records.keys import PER_CHANNEL_KEYS
from exactul.records.usage import Usage
from exactul.runtime.errors import InputError, located, warn


def case_from(file: str | None, options: Mapping[str, Any], usage: Usage) -> Case:
    return checked(raw_case(file, options), file, options, usage)


def raw_case(file: str | None, options: Mapping[str, Any]) -> dict[str, Any]:
    if file is None and (given := [k for k in ("patchset", "patch", "columns") if options.get(k)]):
        raise InputError(f"--{given[0]} says how a file is read, and there is none; give the file")
    return {} if file is None else case_in_file(file, Reading.of(options))


def checked(
    raw: Mapping[str, Any], file: str | None, options: Mapping[str, Any], usage: Usage
) -> Case:
    given = {**raw, **{key: value for key, value in options.items() if value is not None}}
    source = "give a channel table" if file is None else f"add them to {name_of(file)}"
    remarks = []
    if not given.keys() & set(YIELD_KEYS):
        lists = [given[key] for key in PER_CHANNEL_KEYS if key in given]
        if not lists or any(not isinstance(each, list | dict) or len(each) != 1 for each in lists):
            advice = f"use --efficiencies or --signals, or {source}"
            if file and "counts" in given:
                command = f"exactul table {shlex.quote(file)} --each-row"
                advice += f". If each row is a search of its own, use {command}"
            raise InputError(f"there are no efficiencies; {advice}")
        names = next((each for each in lists if isinstance(each, dict)), None)
        raw = {**raw, "efficiencies": dict.fromkeys(names, 1) if names else [1]}
        remarks.append("No efficiency was given, so it is taken as 1.")
    if "counts" in usage.keys and "counts" not in given:
        raise InputError(f"there are no counts; use --counts, or {source}")
    with in_file(file):
        case = read_case(raw, options, usage)
    return replace(case, remarks=(*case.remarks, *remarks))


def in_file(file: str | None) -> Any:
    """Errors raised inside name the file, if there is one."""
    return nullcontext() if file is None else located(name_of(file))


def comparing(
    raw: Mapping[str, Any], file: str | None, options: Mapping[str, Any], usage: Usage
) -> tuple[Case, dict[str, Any]]:
    """The case, and its orderings by label: those that are named, and weights if they are given."""
    names = split_names(options["orderings"])
    has_weights = options["weights"] is not None
    first: dict[str, str] = {}
    if names and not has_weights:
        first["ordering"] = PAPER_ORDERINGS[0] if names[0] == "all" else names[0]
    case = checked(raw, file, {**options, **first}, usage)
    every: tuple[str, ...] = PAPER_ORDERINGS
    if "all" in names and case.experiment.channels is None:
        warn("AND and SINGLE are left out, since they need channel names such as A, B and A+B")
        every = ("eff", "or")
    names = [each for name in names for each in (every if name == "all" else [name])]
    if METHODS[case.settings.method].has_own_ordering:
        names = []
    return case, {**{name: name for name in names}, case.ordering_name: case.ordering}
