"""Proved upper limits for counting experiments with several pipelines."""

from exactul.limits.central import Interval, interval
from exactul.limits.limit import Limit, Status
from exactul.limits.lower import lower_limit
from exactul.limits.upper import upper_limit
from exactul.model.errors import ExactulError, ExactulWarning, InputError, TooLargeError
from exactul.model.experiment import Experiment
from exactul.model.orderings import Rank
from exactul.probability.cumulative import Cumulative, cumulative
from exactul.model.combination import combine
from exactul.studies.coverage import CoverageCurve, coverage, coverage_curve
from exactul.studies.expected import Expected, expected, expected_curve, expected_map
from exactul.studies.fragility import Change, Fragility, fragility
from exactul.studies.jumps import Jump, PathJumps, jumps
from exactul.studies.scan import EfficiencyTable, Scan, scan
