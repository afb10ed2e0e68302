"""Any file that holds one case, recognised by its content."""

from typing import Any

from exactul.files.formats import Reading, case_in_text, recognised
from exactul.files.text import Readable, name_of, open_lines
from exactul.model.experiment import Experiment, read_counts
from exactul.model.written_errors import with_errors_apart
from exactul.records.case import experiment_of
from exactul.records.keys import EXPERIMENT_KEYS, MEASURE_KEYS, inputs_and_extras, warn_of_extras
from exactul.records.overlay import without_uncertainties
from exactul.runtime.errors import located, warn


def read_case_file(source: Readable, *, nominal: bool = False, **options: Any) -> dict[str, Any]:
    """The case in a channel table, JSON case, datacard or workspace, with a JSON case's keys.

    The result can go to :func:`batch`; :func:`read_experiment_file` gives an ``Experiment``.
    With ``nominal``, every uncertainty is left out, and named in a warning. The ``options`` are
    ``as_gamma``, ``patchset``, ``patch`` and ``columns``, as on the command line.
    """
    return case_in_file(source, Reading.of(Reading(nominal, **options)._asdict()))


def case_in_file(source: Readable, reading: Reading) -> dict[str, Any]:
    with open_lines(source) as lines:
        title, lines = recognised(lines)
        case = case_in_text(title, name_of(source), lines, reading)
    with located(name_of(source)):
        return without_uncertainties(case) if reading.nominal else case


def read_experiment_file(
    source: Readable, *, nominal: bool = False, **options: Any
) -> tuple[Experiment, tuple[int, ...] | None]:
    """The experiment in any file that :func:`read_case_file` reads, and its counts if it has any.

    >>> import io
    >>> table = io.StringIO("channel,efficiency,count\\nA,3/5,1\\nB,20%,0\\n")
    >>> experiment, counts = read_experiment_file(table)
    >>> experiment.efficiencies, counts
    ((Fraction(3, 5), Fraction(1, 5)), (1, 0))
    """
    case = read_case_file(source, nominal=nominal, **options)
    name = name_of(source)
    with located(name):
        inputs, extras = inputs_and_extras(case)
        experiment = experiment_of(with_errors_apart(inputs))
        warn_of_extras(extras, len(experiment.backgrounds))
        others = [key for key in inputs if key not in (*EXPERIMENT_KEYS, "livetime", "counts")]
        others += [key for key in extras if key in MEASURE_KEYS.values()]
        if others:
            warn(
                f"an Experiment has no place for the {', '.join(others)} in {name}; see "
                "read_case_file"
            )
        return experiment, read_counts(case["counts"], experiment) if "counts" in case else None
