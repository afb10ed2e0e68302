"""Runs a user's Python function as a program that answers cases on standard input.

The checker starts this file by its path, so that a crash or a hang is only this process's.
It imports nothing of exactul, which keeps a restart quick.
"""

import importlib
import json
import numbers
import os
import sys
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

READY = "ready"


def reply_to(request: dict[str, Any], function: Callable[..., Any]) -> dict[str, Any]:
    """Call the function on a request, in which exact numbers come as strings."""

    def number(value: Any) -> Any:
        return Fraction(value) if isinstance(value, str) else value

    lists = (list(map(number, request[key])) for key in ("efficiencies", "backgrounds", "weights"))
    try:
        result = function(list(request["counts"]), *lists, number(request["confidence"]))
        return {"value": _as_text(result)}
    except NotImplementedError:
        return {"status": "skipped"}
    except (Exception, SystemExit) as error:
        return {"error": f"{type(error).__name__}: {error}"}


def _as_text(result: Any) -> str:
    if isinstance(result, bool) or not hasattr(result, "__float__"):
        return f"a {type(result).__name__} instead of a number"
    # These types print all their digits; any other is as good as its float.
    many_digits = type(result).__name__ in ("Decimal", "mpf", "Float", "Limit")
    if isinstance(result, numbers.Rational) or many_digits:
        return str(result)
    return repr(float(result))


def _load(target: str) -> Any:
    source, _, name = target.rpartition(":")
    sys.path.insert(0, str(Path.cwd()))
    if source.endswith(".py"):
        sys.path.insert(0, str(Path(source).resolve().parent))
        source = Path(source).resolve(strict=True).stem
    found = importlib.import_module(source)
    for part in name.split("."):
        found = getattr(found, part)
    if not callable(found):
        raise TypeError(f"{name} is not a function")
    return found


def main(target: str) -> None:
    # The protocol gets private copies of the streams, so that the function is free to print.
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    try:
        function = _load(target)
    except (Exception, SystemExit) as error:
        print(ascii(f"{type(error).__name__}: {error}")[1:-1], file=replies, flush=True)
        return
    print(READY, file=replies, flush=True)
    for line in requests:
        print(json.dumps(reply_to(json.loads(line), function)), file=replies, flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
