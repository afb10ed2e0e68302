"""Pictures. Each function takes matplotlib axes, or makes them, and returns them.

They need the ``plot`` extra.
"""

from exactul.plots.belt import plot_belt
from exactul.plots.ensembles import plot_coverage, plot_expected
from exactul.plots.errors import plot_errors
from exactul.plots.exclusion import plot_exclusion
from exactul.plots.paths import plot_jumps
from exactul.plots.scans import plot_scan
from exactul.plots.sizes import plot_sizes
from exactul.plots.ternary import plot_map

__all__ = [
    "plot_belt",
    "plot_coverage",
    "plot_errors",
    "plot_exclusion",
    "plot_expected",
    "plot_jumps",
    "plot_map",
    "plot_scan",
    "plot_sizes",
]
