"""A user's own cases as vectors, and random ones around them."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import cycle, islice
from random import Random
from typing import Any, NamedTuple

from exactul.checking.choice import Choice
from exactul.checking.questions import Vector, asking_for, inputs_of, truths_of
from exactul.checking.vectors import vector_of
from exactul.discontinuities.nearest_outcome import smallest_moves
from exactul.files.batch_lines import case_in, case_texts
from exactul.files.formats import Reading
from exactul.files.text import name_of, open_lines
from exactul.model.case_keys import experiment_keys
from exactul.model.channels import is_frame
from exactul.model.experiment import Experiment, with_efficiencies
from exactul.model.factors import mean_backgrounds
from exactul.model.numbers import coprime_integers, same_ratio
from exactul.model.observation import observe
from exactul.model.short_numbers import to_digits
from exactul.records.case import experiment_of
from exactul.records.keys import ORDERING_KEYS, inputs_and_extras, warn_of_extras
from exactul.records.overlay import without_uncertainties
from exactul.runtime.budget import limited
from exactul.runtime.errors import ExactulError, InputError, collected_warnings, quoted, warn
from exactul.runtime.progress import track

_FINE_TOLERANCE = Fraction(1, 10**17)
"""Below it the usual 20 digits would not do."""
_STEPS_TO_FIND_A_TIE = 200_000


class Unanswered(NamedTuple):
    id: str
    reason: str
    status: int


class OwnCases(NamedTuple):
    vectors: list[Vector]
    unanswered: list[Unanswered]


def own_cases(
    source: object, choice: Choice, method: str | None, tolerance: Fraction, reading: Reading
) -> OwnCases:
    """``method`` overrides each case's own. Any answer that a case holds is worked out afresh."""
    digits = 30 if tolerance < _FINE_TOLERANCE else None
    found = OwnCases([], [])

    def add(name: str, case: object) -> list[str]:
        """Its warnings."""
        try:
            if isinstance(case, ExactulError):
                raise case
            with collected_warnings() as warnings:
                vector = vector_of(name, _question(case, choice, method, digits, reading))
        except ExactulError as error:
            found.unanswered.append(Unanswered(name, str(error), error._exit_status))
            return []
        found.vectors.append(vector)
        return warnings

    named = _named(list(_cases_in(source, reading)))
    for name, case in track(named.items(), "references", len(named)):
        for warning in add(name, case):
            warn(f"{name}: {warning}")
    if choice.random and found.vectors:
        drawn = _around(list(found.vectors), choice.random, choice.seed)
        for name, case in track(drawn, "random cases", choice.random):
            add(name, case)
    return found


def _cases_in(source: Any, reading: Reading) -> Iterator[tuple[str, object]]:
    """Each with where it stands. One that cannot be read is its error."""
    if isinstance(source, str | os.PathLike) or hasattr(source, "readline") or is_frame(source):
        with open_lines(source) as lines:
            for line, text in case_texts(name_of(source), lines, reading):
                try:
                    yield f"line-{line}", case_in(text, reading._asdict())
                except ExactulError as error:
                    yield f"line-{line}", error
    elif isinstance(source, Iterable):
        listed = [source] if isinstance(source, Mapping) else source
        for place, case in enumerate(listed, 1):
            yield f"case-{place}", case.to_json() if hasattr(case, "to_json") else case
    else:
        raise InputError(f"cases is {quoted(source)}; give a file, or a list of cases")


def _named(cases: Sequence[tuple[str, object]]) -> dict[str, object]:
    named: dict[str, object] = {}
    for place, case in cases:
        own = case.get("id") if isinstance(case, Mapping) else None
        name = place if own is None else str(own)
        if name in named:  # A table's region has two records, for one.
            name = f"{name} ({place})"
        named[name] = case
    if not named:
        raise InputError("there are no cases; give at least one")
    return named


def _question(
    case: object, choice: Choice, method: str | None, digits: int | None, reading: Reading
) -> dict[str, Any]:
    inputs, extras = inputs_and_extras(case)
    if reading.nominal:
        inputs = without_uncertainties(inputs)
    warn_of_extras(extras, len(inputs.get("counts", ())))
    if method:
        inputs.pop("side", None)
        inputs.update(asking_for(method))
    if choice.ordering:
        inputs = {key: value for key, value in inputs.items() if key not in ORDERING_KEYS}
        inputs["ordering"] = choice.ordering
    if str(inputs.get("method")).strip().lower() == "pvalue":
        inputs.setdefault("rate", 1)
        inputs.pop("confidence", None)
    for key in ("decimals", "livetime"):  # They change how a result is shown, and not the result.
        inputs.pop(key, None)
    return {**inputs, "digits": digits}


def _around(origins: Sequence[Vector], number: int, seed: int) -> Iterator[tuple[str, Vector]]:
    """The same channels, with counts from their ensemble. Every other one sits on a tie."""
    random = Random(seed)
    for place, origin in enumerate(islice(cycle(origins), number)):
        case = inputs_of(origin)
        experiment = experiment_of(case)
        case["counts"] = _drawn_counts(experiment, _typical_rate(origin), random)
        is_eff = "weights" in case and same_ratio(
            list(map(Fraction, case["weights"])), experiment.efficiencies
        )
        if is_eff and place // len(origins) % 2 == 0:
            moved = _on_the_nearest_tie(experiment, case["counts"])
            case.update(experiment_keys(moved), weights=moved.efficiencies)
        yield f"{origin['id']}-near-{seed}-{place + 1}", case


def _typical_rate(vector: Vector) -> Fraction:
    upper = truths_of(vector).get("upper")
    return (upper and upper.value) or Fraction(vector.get("rate") or 1)


def _drawn_counts(experiment: Experiment, most_rate: Fraction, random: Random) -> list[int]:
    from numpy.random import RandomState  # Its stream is fixed for good, unlike a Generator's.

    rate = float(most_rate) * random.random()
    pairs = zip(experiment.efficiencies, mean_backgrounds(experiment), strict=True)
    means = [float(efficiency) * rate + float(background) for efficiency, background in pairs]
    return [int(count) for count in RandomState(random.getrandbits(32)).poisson(means)]


def _on_the_nearest_tie(experiment: Experiment, counts: Sequence[int]) -> Experiment:
    """As it is, if none is found. They stay decimals, which code that takes floats can keep."""
    with suppress(ExactulError), limited(_STEPS_TO_FIND_A_TIE, "too many levels"):
        for channel, relative, _ in smallest_moves(observe(experiment, counts, "eff"))[:1]:
            moved = list(experiment.efficiencies)
            moved[channel] *= 1 + relative
            ratio = coprime_integers(moved)
            total = min(sum(moved), sum(experiment.efficiencies))
            unit = to_digits(Fraction(total) / sum(ratio), 4)
            if unit * sum(ratio) > total:
                unit = to_digits(unit * Fraction(999, 1000), 4)
            return with_efficiencies(experiment, (unit * whole for whole in ratio))
    return experiment
