"""All the patches of a patchset, as the rows of a scan."""

from typing import Any

from exactul.files import workspace as workspaces
from exactul.files.formats import Reading
from exactul.files.text import Readable, name_of
from exactul.files.workspace.fields import json_in
from exactul.files.workspace.patches import applied, read_patchset
from exactul.model.efficiency_table import EfficiencyTable
from exactul.records.case import experiment_of
from exactul.runtime.errors import InputError, located
from exactul.runtime.progress import track


def patched_rows(source: Readable, reading: Reading) -> tuple[EfficiencyTable, dict[str, Any]]:
    """A row for each patch, with its own uncertainties; and the counts that they share."""
    if not workspaces.recognises(workspace := json_in(source)) or reading.patch:
        raise InputError("scan runs every patch of --patchset on a pyhf workspace; give just those")
    (labels, patches) = read_patchset(workspace, reading.patchset)
    cases = []
    for name, (_, operations) in track(patches.items(), "patches", len(patches)):
        with located(f"{name_of(source)} with {name}"):
            case = workspaces.read(
                applied(workspace, operations, name), reading._replace(patchset=None)
            )
            cases.append((experiment_of(case), case.get("counts")))
            if (cases[-1][0].channels, cases[-1][1]) != (cases[0][0].channels, cases[0][1]):
                raise InputError(
                    "this patch changes the bins or the counts; run it alone, with exactul limit "
                    "and --patch"
                )
    experiments = tuple(experiment for experiment, _ in cases)
    values: Any = tuple(own[0] if len(own) == 1 else tuple(own) for own, _ in patches.values())
    signals = tuple(experiment.efficiencies for experiment in experiments)
    table = EfficiencyTable(", ".join(labels), values, signals, experiments[0].channels, True)
    vars(table)["_experiments"] = experiments
    return table, {"counts": cases[0][1]} if cases[0][1] else {}
