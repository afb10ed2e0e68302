"""Runs a user's Python function as a program that answers cases on standard input.

The checker starts this file by its path, so that a crash or a hang is only this process's.
It imports nothing of exactul, which keeps a restart quick.
"""

import importlib
import inspect
import json
import numbers
import os
import sys
import threading
import time
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

READY = "ready"
READY_FOR_ONE_CHANNEL = "ready for one channel"
_LISTS = ("counts", "efficiencies", "backgrounds", "weights")
_NOT_KEYWORDS = (*_LISTS, "n", "b", "confidence", "rate", "id", "method", "ordering")
_BACKGROUND_NAMES = ("b", "bg", "bkg", "background")
_RATE_NAMES = ("rate", "signal", "s", "mu")


def reply_to(request: dict[str, Any], function: Callable[..., Any]) -> dict[str, Any]:
    """Call the function on a request, in which exact numbers come as strings."""

    def read(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(read, value))
        if isinstance(value, dict):
            return {key: read(entry) for key, entry in value.items()}
        return Fraction(value) if isinstance(value, str) else value

    arguments = [read(request[key]) for key in (("n", "b") if "n" in request else _LISTS)]
    keywords = {key: read(request[key]) for key in request if key not in _NOT_KEYWORDS}
    if "confidence" in request or _wants_a_rate(function, len(arguments)):
        arguments.append(read(request.get("confidence", request.get("rate"))))
    if keywords and not _takes(function, len(arguments), *keywords):
        return {"status": "skipped"}
    try:
        return _as_reply(function(*arguments, **keywords))
    except NotImplementedError:
        return {"status": "skipped"}
    except (Exception, SystemExit) as error:
        return {"error": f"{type(error).__name__}: {error}"}


def is_for_one_channel(function: Callable[..., Any]) -> bool:
    """Whether it is ``function(n, b, confidence)``, perhaps with optional arguments after those."""
    if not (_takes(function, 3) or _takes(function, 2)):
        return False
    return not _takes(function, 5) or _name_at(function, 1) in _BACKGROUND_NAMES


def _wants_a_rate(function: Callable[..., Any], place: int) -> bool:
    """A p-value needs no rate, so an optional argument gets it only if its name says so."""
    is_named = _name_at(function, place) in _RATE_NAMES
    return _takes(function, place + 1) and (is_named or not _takes(function, place))


def _name_at(function: Callable[..., Any], place: int) -> str:
    try:
        return list(inspect.signature(function).parameters)[place].lower()
    except (TypeError, ValueError, IndexError):
        return ""


def _takes(function: Callable[..., Any], count: int, *keywords: str) -> bool:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # Compiled code may not say.
        return True
    try:
        signature.bind(*[None] * count, **dict.fromkeys(keywords))
    except TypeError:
        return False
    return True


def _as_reply(result: Any) -> dict[str, Any]:
    if isinstance(result, Mapping):
        return {
            str(k): v if v is None or isinstance(v, str) else _as_text(v) for k, v in result.items()
        }
    for names in (("lower", "upper"), ("p_value", "significance", "clsb", "clb", "cls")):
        if not isinstance(result, str | bytes) and hasattr(result, names[0]):
            return _as_reply({name: getattr(result, name, None) for name in names})
    if getattr(result, "ndim", 0):  # An array, of any shape.
        result = list(getattr(result, "values", result).flat)
    if isinstance(result, list | tuple) and len(result) in (1, 2):
        texts = list(map(_as_text, result))
        return {"value": texts if len(texts) == 2 else texts[0]}
    return {"value": _as_text(result)}


def _as_text(result: Any) -> str:
    if isinstance(result, bool) or not hasattr(result, "__float__"):
        return f"a {type(result).__name__} instead of a number"
    # These types print all their digits; any other is as good as its float.
    many_digits = type(result).__name__ in ("Decimal", "mpf", "Float", "Limit")
    if isinstance(result, numbers.Rational) or many_digits:
        return str(result)
    return repr(float(result.item() if hasattr(result, "item") else result))


def _end_with(parent: int) -> None:
    """A checker that is killed outright cannot stop a function that loops."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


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
    requests = os.fdopen(os.dup(0))
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_end_with, args=[os.getppid()], daemon=True).start()
    try:
        function = _load(target)
    except (Exception, SystemExit) as error:
        print(ascii(f"{type(error).__name__}: {error}")[1:-1], file=replies, flush=True)
        return
    print(
        READY_FOR_ONE_CHANNEL if is_for_one_channel(function) else READY, file=replies, flush=True
    )
    for line in requests:
        print(json.dumps(reply_to(json.loads(line), function)), file=replies, flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
