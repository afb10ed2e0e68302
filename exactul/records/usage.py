"""What each command can use of a case. Whatever else the case holds is refused or named."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from exactul.model.methods import METHODS, Kind, choices_text, methods_of, side_name
from exactul.records.keys import EXPERIMENT_KEYS, ORDERING_KEYS, method_name
from exactul.runtime.errors import InputError, warn


class Usage(NamedTuple):
    """Every command uses the experiment and the ordering."""

    command: str
    keys: Collection[str]
    kinds: tuple[Kind, ...] = ("limit",)
    needs_ensembles: bool = False
    is_eff_only: bool = False
    needs_weights: bool = False

    @property
    def methods(self) -> Sequence[str]:
        """The first is the default."""
        names = methods_of(*self.kinds)
        return [name for name in names if METHODS[name].has_ensembles or not self.needs_ensembles]


_SETTINGS = ("counts", "confidence", "method", "digits", "decimals")
LIMIT = Usage("a limit", (*_SETTINGS, "livetime", "side"))
INTERVAL = Usage("an interval", (*_SETTINGS, "livetime"), ("interval",))
P_VALUE = Usage("a p-value", ("counts", "digits", "decimals", "rate"), ("p-value",))
FORMULA = Usage("formula", ("counts",), needs_weights=True)
SCAN = Usage("scan", (*_SETTINGS, "livetime"), ("limit", "interval"))
BLIND_SCAN = SCAN._replace(keys=[key for key in SCAN.keys if key != "counts"], needs_ensembles=True)
JUMPS = Usage("jumps", _SETTINGS, is_eff_only=True)
MAP = JUMPS._replace(command="a map")
FRAGILITY = JUMPS._replace(command="fragility")
# A file's digits are not taken: a record's are those of its one limit.
EXPECTED = Usage(
    "expected", ("confidence", "method", "livetime"), ("limit", "interval"), needs_ensembles=True
)
COVERAGE = EXPECTED._replace(command="coverage", keys=("confidence", "method"))
DISCOVERY = Usage("discovery", ())
CODE_COVERAGE = COVERAGE._replace(keys=(*COVERAGE.keys, "side"), needs_ensembles=False)

_BY_KIND: dict[Kind, Usage] = {"limit": LIMIT, "interval": INTERVAL, "p-value": P_VALUE}
ANY_ANSWER = LIMIT._replace(kinds=tuple(_BY_KIND))
_SAY_ONLY_THE_KIND = ("classical", "pvalue")
"""Every record has a method. These two tell another command nothing that it should obey."""


def usage_of(method: str) -> Usage | None:
    return _BY_KIND[METHODS[method].kind] if method in METHODS else None


def used_part(given: Mapping[str, Any], options: Collection[str], usage: Usage) -> dict[str, Any]:
    """The keys that the command uses. Those of its own ``options`` always are."""
    usable = {*usage.keys, *options, *EXPERIMENT_KEYS, *ORDERING_KEYS}
    method = method_name(given)
    home = usage_of(method)
    if [method] == usage.methods:
        usable.add("method")
    elif home and method not in usage.methods and "method" in usable:
        if method not in _SAY_ONLY_THE_KIND or "method" in options:
            raise InputError(
                f"the method {method} is for {home.command}; for {usage.command}, choose "
                f"{choices_text(usage.methods)} with --method"
            )
        usable.remove("method")
    asks_for_lower = side_name(given.get("side")) == "lower"
    if asks_for_lower and "side" not in usable and "method" in usage.keys:
        raise InputError(
            f"the case asks for a lower limit, which {usage.command} cannot use; remove side"
        )
    if unused := [key for key in given if key not in usable]:
        warn(f"{usage.command} does not use the case's {', '.join(unused)}")
    return {key: value for key, value in given.items() if key in usable}
