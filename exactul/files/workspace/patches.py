"""A pyhf patchset: the signals that can be added to a background-only workspace."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import jsonpatch

from exactul.files.formats import Reading
from exactul.files.text import Readable, name_of
from exactul.files.workspace.fields import field_of, json_in, names_in
from exactul.model.numbers import read_number
from exactul.records.exact_json import dumps
from exactul.runtime.errors import InputError, located, quoted, some, warn
from exactul.tabular.cells import is_number


def with_patch(workspace: Mapping[str, Any], reading: Reading) -> Any:
    """The patch is chosen by its name or by its values. Without a patchset it is a file itself."""
    if not reading.patchset:
        return applied(workspace, json_in(reading.patch), str(reading.patch))
    _, patches = read_patchset(workspace, reading.patchset)
    wanted = str(reading.patch).replace(" ", "")
    chosen = [name for name in patches if name in (reading.patch, wanted)]
    point = _point(wanted.strip("()[]").split(","))
    chosen = chosen or [name for name, (values, _) in patches.items() if _point(values) == point]
    if chosen[1:]:
        raise InputError(f"the patches {some(chosen)} have the same values; choose one by name")
    if chosen:
        return applied(workspace, patches[chosen[0]][1], chosen[0])
    fault = f"has no patch {quoted(reading.patch)}" if reading.patch else "needs --patch"
    raise InputError(f"{name_of(reading.patchset)} {fault}; choose from {some([*patches], 5)}")


def _point(values: list[Any]) -> list[Any]:
    """100 and 100.0 are one value."""
    texts = (str(value).replace(" ", "") for value in values)
    return [read_number(text, "a patch's value") if is_number(text) else text for text in texts]


def read_patchset(workspace: Any, source: Readable) -> tuple[list[str], dict[str, tuple[Any, Any]]]:
    """The parameters' names; and by each patch's name, their values and its operations."""
    patchset = json_in(source)
    with located(name_of(source)):
        about = field_of(patchset, "metadata", Mapping)
        labels = [*map(str, field_of(about, "labels", list))]
        listed = field_of(patchset, "patches", list) or [None]
        described = [field_of(patch, "metadata", Mapping) for patch in listed]
        patches = {}
        for name, own, patch in zip(names_in(described, "patch"), described, listed, strict=True):
            values = field_of(own, "values", list)
            if len(values) != len(labels):
                warn(f"the patch {quoted(name)} has {len(values)} values, for {len(labels)} labels")
            patches[name] = values, field_of(patch, "patch", list)
        _check_digests(workspace, field_of(about, "digests", Mapping, {}), name_of(source))
        return labels, patches


def _check_digests(workspace: Any, digests: Mapping[str, Any], name: str) -> None:
    # pyhf takes the digest of the parsed workspace, written again with its keys sorted.
    text = json.dumps(json.loads(dumps(workspace)), sort_keys=True, ensure_ascii=False)
    for kind, digest in digests.items():
        if kind not in ("sha256", "md5"):
            warn(
                f"the {quoted(kind)} digest in {name} is of no kind that pyhf has, and is not used"
            )
        elif hashlib.new(kind, text.encode(), usedforsecurity=False).hexdigest() != digest:
            warn(f"the digest in {name} is another workspace's; check the pair")


def applied(workspace: Any, operations: Any, name: str) -> Any:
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
