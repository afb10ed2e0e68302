"""A pyhf patchset: the signals that can be added to a background-only workspace."""

import json
from collections.abc import Mapping
from hashlib import sha256
from typing import Any

import jsonpatch

from exactul.files import workspace as workspaces
from exactul.files.formats import Reading
from exactul.files.text import Readable, name_of, open_lines
from exactul.files.workspace import field_of
from exactul.model.efficiency_table import EfficiencyTable
from exactul.records.case import experiment_of
from exactul.records.exact_json import dumps, loads
from exactul.runtime.errors import InputError, located, quoted, some, warn
from exactul.runtime.progress import track


def with_patch(workspace: Mapping[str, Any], reading: Reading) -> Any:
    """The patch is chosen by its name or by its values. Without a patchset it is a file itself."""
    if not reading.patchset:
        return _applied(workspace, _json_in(reading.patch), str(reading.patch))
    _, patches = _patchset(workspace, reading.patchset)
    for name, (values, operations) in patches.items():
        if str(reading.patch).replace(" ", "") in (name, ",".join(map(str, values))):
            return _applied(workspace, operations, name)
    fault = f"has no patch {quoted(reading.patch)}" if reading.patch else "needs --patch"
    raise InputError(f"{name_of(reading.patchset)} {fault}; choose from {some([*patches], 5)}")


def patched_rows(source: Readable, reading: Reading) -> tuple[EfficiencyTable, dict[str, Any]]:
    """A row for each patch, with its own uncertainties; and the counts that they share."""
    if not workspaces.recognises(workspace := _json_in(source)) or reading.patch:
        raise InputError("scan runs every patch of --patchset on a pyhf workspace; give just those")
    (labels, patches), cases = _patchset(workspace, reading.patchset), []
    for name, (_, operations) in track(patches.items(), "patches", len(patches)):
        with located(f"{name_of(source)} with {name}"):
            case = workspaces.read(
                _applied(workspace, operations, name), reading._replace(patchset=None)
            )
            cases.append((experiment_of(case), case.get("counts")))
            if (cases[-1][0].channels, cases[-1][1]) != (cases[0][0].channels, cases[0][1]):
                raise InputError(
                    "this patch changes the bins or the counts; run it alone with --patch"
                )
    experiments = tuple(experiment for experiment, _ in cases)
    values: Any = tuple(own[0] if len(own) == 1 else tuple(own) for own, _ in patches.values())
    signals = tuple(experiment.efficiencies for experiment in experiments)
    table = EfficiencyTable(", ".join(labels), values, signals, experiments[0].channels, True)
    vars(table)["_experiments"] = experiments
    return table, {"counts": cases[0][1]} if cases[0][1] else {}


def _patchset(workspace: Any, source: Readable) -> tuple[list[str], dict[str, tuple[Any, Any]]]:
    """The parameters' names; and by each patch's name, their values and its operations."""
    patchset = _json_in(source)
    with located(name_of(source)):
        about, patches = field_of(patchset, "metadata", Mapping), {}
        for patch in field_of(patchset, "patches", list) or [None]:
            own = field_of(patch, "metadata", Mapping)
            patches[field_of(own, "name", str)] = (
                field_of(own, "values", list),
                field_of(patch, "patch", list),
            )
        # pyhf takes the digest of the parsed workspace, written again with its keys sorted.
        text = json.dumps(json.loads(dumps(workspace)), sort_keys=True, ensure_ascii=False)
        if field_of(about, "digests", Mapping, {}).get("sha256") not in (
            None,
            sha256(text.encode()).hexdigest(),
        ):
            warn(f"the digest in {name_of(source)} is another workspace's; check the pair")
        return [*map(str, field_of(about, "labels", list))], patches


def _applied(workspace: Any, operations: Any, name: str) -> Any:
    try:
        return jsonpatch.apply_patch(workspace, operations)
    except (
        jsonpatch.JsonPatchException,
        jsonpatch.JsonPointerException,
        TypeError,
        LookupError,
    ) as error:
        raise InputError(
            f"the patch {quoted(name)} does not fit this workspace: {quoted(error)}"
        ) from None


def _json_in(source: Any) -> Any:
    with open_lines(source) as lines, located(name_of(source)):
        return loads("".join(lines))
