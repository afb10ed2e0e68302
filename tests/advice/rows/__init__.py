"""Every message that names an option, a keyword or a command, and what following it means."""

from tests.advice.rows.answers import METHODS, OPTIONS, UNCERTAIN_INTERVALS, WORK
from tests.advice.rows.checks import CHECKS
from tests.advice.rows.inputs import IN_PYTHON, KEYWORDS, READING, TALLIES
from tests.advice.rows.studies import BATCHES, JUMPS, SCANS, TABLES

__all__ = ["IN_PYTHON", "ROWS"]

ROWS = [
    *OPTIONS,
    *METHODS,
    *UNCERTAIN_INTERVALS,
    *WORK,
    *JUMPS,
    *SCANS,
    *TABLES,
    *BATCHES,
    *READING,
    *TALLIES,
    *KEYWORDS,
    *CHECKS,
]
