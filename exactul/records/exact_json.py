"""JSON in which a number is the decimal that was written, and is written back as it came."""

import json
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from exactul.arithmetic.rounding import decimal_text
from exactul.runtime.errors import InputError, quoted


class JsonNumber(str):
    """The text of a JSON number that is not a short integer."""

    __slots__ = ()


def _integer(text: str) -> int | JsonNumber:
    return int(text) if len(text) < 100 else JsonNumber(text)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {quoted(key)} appears twice; keep one")
        result[key] = value
    return result


DECODER = json.JSONDecoder(
    parse_float=JsonNumber, parse_int=_integer, parse_constant=JsonNumber, object_pairs_hook=_object
)
_DEEPEST = 100


def loads(text: str) -> Any:
    try:
        return DECODER.decode(text)
    except json.JSONDecodeError as error:
        line = f"its line {error.lineno}, " if error.lineno > 1 else ""
        raise InputError(
            f"this is not valid JSON: {error.msg} at {line}column {error.colno}"
        ) from None
    except RecursionError:
        raise InputError("this JSON is nested too deeply; flatten it") from None


def dumps(value: Any, depth: int = 0) -> str:
    """One line of ASCII. Decimals and Fractions become strings, so that no reader rounds them."""
    if depth > _DEEPEST:
        raise InputError("this JSON is nested too deeply; flatten it")
    if isinstance(value, str):
        # NaN and Infinity are not JSON, so those go out as strings.
        return value if type(value) is JsonNumber and value[-1].isdigit() else json.dumps(value)
    if isinstance(value, list | tuple):
        return f"[{', '.join([dumps(item, depth + 1) for item in value])}]"
    if isinstance(value, Mapping):
        pairs = [f"{json.dumps(key)}: {dumps(item, depth + 1)}" for key, item in value.items()]
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, Decimal):
        return f'"{decimal_text(value)}"'
    return f'"{value}"' if isinstance(value, Fraction) else json.dumps(value)
