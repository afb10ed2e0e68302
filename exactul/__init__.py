"""Upper limits for counting experiments with several pipelines. Every digit is proved.

The method is that of P. J. Sutton, arXiv:0905.4089. Only the names below, and those of
``exactul.plots`` and ``exactul.reference``, are public.

>>> experiment = Experiment(["0.345", "0.175", "0.480"], backgrounds=["1/3", "1/3", "1/3"])
>>> print(upper_limit(experiment, [1, 1, 1]))
4.9422256208402089714
"""

from importlib import import_module
from typing import Any

__version__ = "1.3.0"

_HOMES = {
    "answers.discontinuities": "fragility jump_map jumps",
    "answers.discovery": "discovery",
    "answers.ensembles": "coverage coverage_curve expected expected_curve expected_map",
    "answers.formula": "cumulative",
    "answers.observed": "interval lower_limit pvalue upper_limit",
    "answers.reciprocal": "reciprocal",
    "answers.scan": "scan",
    "answers.verdict": "Verdict verify",
    "answers.working": "explain",
    "checking.checker": "assert_agrees case_tests check",
    "checking.report": "Report",
    "checking.vectors": "vectors",
    "discontinuities.fragility": "Change Fragility",
    "discontinuities.jumps": "Jump PathJumps",
    "discontinuities.map_result": "JumpMap",
    "discontinuities.scan_result": "Scan",
    "ensembles.discovery_result": "Discovery",
    "ensembles.results": "CoverageCurve Expected",
    "files.case_file": "read_case_file read_experiment_file",
    "files.injections.tally": "Tally tally",
    "files.scan_table": "read_efficiency_table",
    "files.tables.reader": "read_table",
    "grids.making": "table",
    "grids.table": "Table",
    "limits.central": "Interval",
    "limits.cumulative": "Cumulative",
    "limits.limit": "Limit Status",
    "limits.p_value": "PValue",
    "model.combination": "combine",
    "model.efficiency_table": "EfficiencyTable",
    "model.experiment": "Experiment",
    "model.orderings": "Rank",
    "files.batch": "batch",
    "records.record": "to_record",
    "runtime.errors": "DisagreementError ExactulError ExactulWarning InputError TooLargeError",
}
"""Each name is imported when it is first used. Type checkers read them from ``__init__.pyi``."""
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name == "reference":
        return import_module("exactul.reference")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'exactul' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"exactul.{_HOME_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
