"""Upper limits for counting experiments with several pipelines. Every digit is proved.

The method is that of P. J. Sutton, arXiv:0905.4089. Only the names below, and those of
``exactul.plots``, are public.

>>> experiment = Experiment(["0.345", "0.175", "0.480"], backgrounds=["1/3", "1/3", "1/3"])
>>> print(upper_limit(experiment, [1, 1, 1]))
4.9422256208402089714
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from exactul.checking.checker import assert_agrees, check
    from exactul.checking.report import Report
    from exactul.checking.vectors import vectors
    from exactul.discontinuities.fragility import Change, Fragility, fragility
    from exactul.discontinuities.jumps import Jump, PathJumps, jumps
    from exactul.discontinuities.scan import Scan, scan
    from exactul.ensembles.coverage import CoverageCurve, coverage, coverage_curve
    from exactul.ensembles.expected import Expected, expected, expected_curve, expected_map
    from exactul.feldman_cousins.interval import interval
    from exactul.files.case_file import read_case_file, read_experiment_file
    from exactul.files.scan_table import read_efficiency_table
    from exactul.files.tables.reader import read_table
    from exactul.files.tally import Tally, tally
    from exactul.limits.central import Interval
    from exactul.limits.cumulative import Cumulative, cumulative
    from exactul.limits.limit import Limit, Status
    from exactul.limits.lower import lower_limit
    from exactul.limits.p_value import PValue, pvalue
    from exactul.limits.upper import upper_limit
    from exactul.model.combination import combine
    from exactul.model.efficiency_table import EfficiencyTable
    from exactul.model.experiment import Experiment
    from exactul.model.orderings import Rank
    from exactul.records.batch import batch
    from exactul.records.record import to_record
    from exactul.runtime.errors import ExactulError, ExactulWarning, InputError, TooLargeError

__version__ = "1.1.0"

_HOMES = {
    "checking.checker": "assert_agrees check",
    "checking.report": "Report",
    "checking.vectors": "vectors",
    "discontinuities.fragility": "Change Fragility fragility",
    "discontinuities.jumps": "Jump PathJumps jumps",
    "discontinuities.scan": "Scan scan",
    "ensembles.coverage": "CoverageCurve coverage coverage_curve",
    "ensembles.expected": "Expected expected expected_curve expected_map",
    "files.case_file": "read_case_file read_experiment_file",
    "files.scan_table": "read_efficiency_table",
    "files.tables.reader": "read_table",
    "files.tally": "Tally tally",
    "feldman_cousins.interval": "interval",
    "limits.central": "Interval",
    "limits.limit": "Limit Status",
    "limits.lower": "lower_limit",
    "limits.p_value": "PValue pvalue",
    "limits.upper": "upper_limit",
    "model.combination": "combine",
    "model.efficiency_table": "EfficiencyTable",
    "runtime.errors": "ExactulError ExactulWarning InputError TooLargeError",
    "model.experiment": "Experiment",
    "model.orderings": "Rank",
    "limits.cumulative": "Cumulative cumulative",
    "records.batch": "batch",
    "records.record": "to_record",
}
"""Each name is imported when it is first used, so that a command loads only what it needs."""

__all__ = [
    "Change",
    "CoverageCurve",
    "Cumulative",
    "EfficiencyTable",
    "ExactulError",
    "ExactulWarning",
    "Expected",
    "Experiment",
    "Fragility",
    "InputError",
    "Interval",
    "Jump",
    "Limit",
    "PValue",
    "PathJumps",
    "Rank",
    "Report",
    "Scan",
    "Status",
    "Tally",
    "TooLargeError",
    "assert_agrees",
    "batch",
    "check",
    "combine",
    "coverage",
    "coverage_curve",
    "cumulative",
    "expected",
    "expected_curve",
    "expected_map",
    "fragility",
    "interval",
    "jumps",
    "lower_limit",
    "pvalue",
    "read_case_file",
    "read_efficiency_table",
    "read_experiment_file",
    "read_table",
    "scan",
    "tally",
    "to_record",
    "upper_limit",
    "vectors",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            value = globals()[name] = getattr(import_module(f"exactul.{module}"), name)
            return value
    raise AttributeError(f"module 'exactul' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
