"""The inputs that have a value for each channel, in one table.

Each is a key of a case, an option, a column of a channel table and an axis of ``exactul table``.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from exactul.model.numbers import (
    read_background,
    read_count,
    read_efficiency,
    read_non_negative,
    read_observed,
)


class Input(NamedTuple):
    column: str
    """Its name for one channel, as in the header of a table."""
    read: Callable[[object, str], Any]
    """It checks one value. The second argument names that value in an error."""
    help: str
    error_key: str | None = None
    """The input that takes what is written after ±."""
    is_uncertainty: bool = False
    adds_up: bool = False
    """A row of totals would hold the sum of it."""
    apply: str | None = None
    """For an input that only changes the others: a function from an ``Experiment`` and the values
    to the changed ``Experiment``. Records then hold the others, so the verifier needs nothing."""


INPUTS = {
    "efficiencies": Input(
        "efficiency",
        read_efficiency,
        "The share of signals that fall in each exclusive channel: 0.345,1/3,48%.",
        error_key="signal_errors",
        adds_up=True,
    ),
    "signals": Input(
        "signal",
        read_non_negative,
        "Instead, the signal events expected at strength 1. Results are then for μ.",
        error_key="signal_errors",
        adds_up=True,
    ),
    "counts": Input(
        "count", read_observed, "Events counted, as 1,0,2 or by name as A=1,A+B=2.", adds_up=True
    ),
    "backgrounds": Input(
        "background",
        read_background,
        "Expected background events.  [default: 0]",
        error_key="background_uncertainties",
        adds_up=True,
    ),
    "background_uncertainties": Input(
        "background_uncertainty",
        read_non_negative,
        "The standard deviation of each: 0.4,1.2; or 20% for all.",
        is_uncertainty=True,
    ),
    "off_counts": Input(
        "off_count",
        read_count,
        "The events in each channel's sideband or time slides.",
        is_uncertainty=True,
    ),
    "off_scales": Input(
        "off_scale",
        read_background,
        "The background that one of those events stands for.",
        is_uncertainty=True,
    ),
    "signal_errors": Input(
        "signal_error",
        read_non_negative,
        "An independent standard deviation for each signal.",
        is_uncertainty=True,
    ),
    "exposures": Input(
        "exposure",
        read_non_negative,
        "Each multiplies its channel's efficiency. Results are then per unit of exposure.",
        apply="exactul.model.experiment:with_exposures",
    ),
    "weights": Input("weight", read_non_negative, "Your own weights, instead of an ordering."),
}
YIELD_KEYS = ("efficiencies", "signals")
"""An experiment has exactly one of these."""


def uncertainty_lists() -> tuple[str, ...]:
    return tuple(key for key, each in INPUTS.items() if each.is_uncertainty)


def experiment_lists() -> tuple[str, ...]:
    """Those that ``Experiment`` takes."""
    return tuple(key for key in INPUTS if key not in ("counts", "weights"))


def error_keys() -> dict[str, str]:
    return {key: each.error_key for key, each in INPUTS.items() if each.error_key}


def for_all(key: str, values: Any, size: int) -> Any:
    """One percentage serves as the error of every channel."""
    only = values[0] if isinstance(values, list) and len(values) == 1 else values
    is_share = isinstance(only, str) and only.strip().endswith("%")
    return [only] * size if is_share and INPUTS[key].is_uncertainty else values
