"""An experiment written out again: under the keys of a case, and as the cells of a row."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from exactul.model.experiment import Experiment, yield_key
from exactul.model.inputs import INPUTS
from exactul.model.uncertainty import UNCERTAINTY_KEYS, Factor


def experiment_keys(experiment: Experiment) -> dict[str, Any]:
    """The yields, the backgrounds and any uncertainties."""
    keys = (yield_key(experiment), "backgrounds", *UNCERTAINTY_KEYS)
    found = {key: value for key in keys if (value := getattr(experiment, key)) is not None}
    if experiment.factors:
        found["factors"] = [_factor_keys(each, keys[0]) for each in experiment.factors]
    return found


def channel_labels(experiment: Experiment) -> Sequence[str]:
    """The channels' names, or else their numbers from 1."""
    return experiment.channels or [str(place + 1) for place in range(len(experiment.backgrounds))]


def channel_cells(experiment: Experiment, counts: Sequence[int] = ()) -> dict[str, Any]:
    """Named as ``table`` names its axes: ``count`` for one channel, ``A.count`` among several."""
    cells: dict[str, Any] = {}
    for key, values in {"counts": counts, **experiment_keys(experiment)}.items():
        if key in INPUTS and values:
            cells.update(cells_by_channel(experiment, INPUTS[key].column, values))
    if experiment.signal_uncertainty:
        cells["signal_uncertainty"] = experiment.signal_uncertainty
    return cells


def cells_by_channel(
    experiment: Experiment, column: str, values: Sequence[Fraction | int]
) -> dict[str, Any]:
    if len(values) == 1:
        return {column: values[0]}
    pairs = zip(channel_labels(experiment), values, strict=True)
    return {f"{name}.{column}": value for name, value in pairs}


def _factor_keys(factor: Factor, yields: str) -> dict[str, Any]:
    keys: dict[str, Any] = {} if factor.name is None else {"name": factor.name}
    keys["uncertainty"] = factor.uncertainty
    if any(factor.signals):
        keys[yields] = factor.signals
    if any(factor.backgrounds):
        keys["backgrounds"] = factor.backgrounds
    return keys
