"""A pyhf patchset: the signals that can be added to a background-only workspace."""

import json
from collections.abc import Mapping
from hashlib import sha256
from typing import Any

import jsonpatch

from exactul.files.formats import Reading
from exactul.files.text import Readable, name_of
from exactul.files.workspace.fields import field_of, json_in
from exactul.records.exact_json import dumps
from exactul.runtime.errors import InputError, located, quoted, some, warn


def with_patch(workspace: Mapping[str, Any], reading: Reading) -> Any:
    """The patch is chosen by its name or by its values. Without a patchset it is a file itself."""
    if not reading.patchset:
        return applied(workspace, json_in(reading.patch), str(reading.patch))
    _, patches = read_patchset(workspace, reading.patchset)
    for name, (values, operations) in patches.items():
        if str(reading.patch).replace(" ", "") in (name, ",".join(map(str, values))):
            return applied(workspace, operations, name)
    fault = f"has no patch {quoted(reading.patch)}" if reading.patch else "needs --patch"
    raise InputError(f"{name_of(reading.patchset)} {fault}; choose from {some([*patches], 5)}")


def read_patchset(workspace: Any, source: Readable) -> tuple[list[str], dict[str, tuple[Any, Any]]]:
    """The parameters' names; and by each patch's name, their values and its operations."""
    patchset = json_in(source)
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
