"""The four orderings of the paper's section 3.4."""

import re
from collections import Counter, defaultdict
from fractions import Fraction

from exactul.model.channels import pipelines_of
from exactul.model.experiment import Experiment
from exactul.model.orderings import Weighting
from exactul.runtime.errors import InputError, warn


def by_efficiency(experiment: Experiment) -> Weighting:
    """EFF, (34)."""
    return Weighting("eff", experiment.efficiencies, experiment._intended)


def by_any_pipeline(experiment: Experiment) -> Weighting:
    """OR, (21)."""
    return Weighting("or", (Fraction(1),) * len(experiment.efficiencies))


def by_all_pipelines(experiment: Experiment) -> Weighting:
    """AND, (27)."""
    return _by_required_pipelines("and", experiment)


def by_the_best_pipeline(experiment: Experiment) -> Weighting:
    """SINGLE, (31)."""
    return _by_required_pipelines("single", experiment)


def _by_required_pipelines(name: str, experiment: Experiment) -> Weighting:
    data_sets = experiment._data_sets or (0,) * len(experiment.efficiencies)
    if experiment.channels is None or None in data_sets:
        raise InputError(
            f"the {name.upper()} ordering needs to know which pipelines are in each channel; "
            "give channel names such as A, B and A+B"
        )
    members = [pipelines_of(channel) for channel in experiment.channels]
    totals: defaultdict[int | None, Counter[str]] = defaultdict(Counter)
    for data_set, pipelines, efficiency in zip(
        data_sets, members, experiment.efficiencies, strict=True
    ):
        totals[data_set].update(dict.fromkeys(pipelines, efficiency))
    required = {}
    for data_set, own in totals.items():  # No event is in two data sets, so each has its own rule.
        _warn_if_plus_is_missing(sorted({pipeline.rpartition(":")[2] for pipeline in own}))
        # Of equally efficient pipelines SINGLE takes the first by name, whatever the channel order.
        required[data_set] = set(own) if name == "and" else {max(sorted(own), key=own.__getitem__)}
    pairs = zip(data_sets, members, strict=True)
    return Weighting(name, tuple(Fraction(required[d] <= pipelines) for d, pipelines in pairs))


def _warn_if_plus_is_missing(pipelines: list[str]) -> None:
    """Warn of a name such as AB, A&B or "A and B", which is made of other pipelines' names."""
    for name in pipelines[:256]:
        others = sorted((p for p in pipelines[:256] if p != name and p in name), key=len)
        rest = name
        parts = list[str]()
        for other in reversed(others):
            if other in rest and not (other.isdigit() and not name.isdigit()):
                rest = rest.replace(other, " ", 1)
                parts = [*parts, other]
        if len(parts) > 1 and not re.sub(r"(?i)and|both|[\W_]", "", rest):
            warn(
                f"{name!r} is read as a pipeline of its own; for events found by "
                f"{' and '.join(sorted(parts))} together, write '{'+'.join(sorted(parts))}'"
            )
            return
