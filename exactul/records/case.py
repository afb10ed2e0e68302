"""The one way in. Commands, batches and Python functions all get their case from here.

``read_case`` takes the keys of a file with options laid over them, and builds the experiment.
``checked_case`` takes an experiment, as a Python caller has one, and does the rest.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from exactul.limits.fixed_places import solved
from exactul.limits.settings import Settings, read_settings
from exactul.model.experiment import Experiment, read_counts, read_experiment
from exactul.model.methods import METHODS
from exactul.model.numbers import same_ratio
from exactul.model.observation import Observation
from exactul.model.orderings import LIKELIHOOD_RATIO, Rank, Weighting, read_ordering, read_weighting
from exactul.model.sums_of_others import check_for_totals
from exactul.records.cautions import warn_of_what_misleads
from exactul.records.keys import (
    EXPERIMENT_KEYS,
    INPUT_KEYS,
    inputs_and_extras,
    measure_remarks,
    method_name,
    warn_of_extras,
)
from exactul.records.overlay import as_meant, laid_over, without_uncertainties
from exactul.records.record import Result
from exactul.records.usage import ANY_ANSWER, Usage, usage_of, used_part
from exactul.runtime.errors import InputError, quoted, warn

_NO_ORDERING = (
    "Feldman–Cousins ranks outcomes by their likelihood ratio, so an ordering or weights have no "
    "meaning here and are not used"
)


@dataclass(frozen=True)
class Case:
    observation: Observation
    """For a command that needs no counts, they are ()."""
    settings: Settings
    ordering: Any = "eff"
    """As it was given: a name, or weights that are not yet rounded."""
    round_weights: Any = None
    extras: Mapping[str, Any] = field(default_factory=dict)
    """Keys that mean nothing to exactul, such as ``id``. They pass through."""
    remarks: tuple[str, ...] = ()
    """What was assumed or passed over, where that is too usual for a warning."""
    is_verified: bool = False

    @property
    def experiment(self) -> Experiment:
        return self.observation.experiment

    @property
    def weighting(self) -> Weighting:
        return self.observation.weighting

    @property
    def ordering_name(self) -> str:
        if METHODS[self.settings.method].has_own_ordering:
            return self.settings.method
        return self.ordering.strip().lower() if isinstance(self.ordering, str) else "weights"

    @property
    def keywords(self) -> dict[str, Any]:
        """The settings, as the public functions take them."""
        return {
            "confidence": self.settings.confidence,
            "digits": self.settings.digits,
            "decimals": self.settings.decimals,
            "method": self.settings.method,
            "round_weights": self.round_weights,
            "budget": self.settings.effort.budget,
        }

    def solve(self) -> Result:
        if not self.is_verified:
            return self._solved(self.settings)
        from exactul.records.verified import verified  # Only this loads the verifier.

        return verified(self._solved, self.settings, self.extras)

    def _solved(self, settings: Settings) -> Result:
        result: Result = solved(self.observation, settings)
        return result


def read_case(case: object, options: Mapping[str, Any] = {}, usage: Usage | None = None) -> Case:
    """Check a case. A record is a case too. With no ``usage``, its method says what it asks for.

    ``options`` are keys of a case, or budget, evaluator, verify, nominal and as_meant; or
    is_made_up, for counts that nobody observed.
    """
    given, extras = given_keys_of(case, options)
    chosen = [key for key in INPUT_KEYS if options.get(key) is not None]
    usage = usage or usage_of(method_name(given)) or ANY_ANSWER
    experiment = experiment_of(given)
    warn_of_extras(extras, len(experiment.backgrounds))
    remarks = measure_remarks(extras)
    if "counts" in usage.keys and "counts" not in given:
        raise InputError("the case has no counts; give them, one for each channel")
    if "counts" not in usage.keys and given.pop("counts", None) is not None:
        remarks += ("The observed counts play no part in this.",)
    if "weights" in given:
        given["ordering"] = ordering_of(given, experiment)
    checked = checked_case(
        usage,
        experiment,
        refuses_totals=True,
        budget=options.get("budget"),
        evaluator=options.get("evaluator") or "auto",
        verify=options.get("verify"),
        is_made_up=options.get("is_made_up"),
        **used_part(given, chosen, usage),
    )
    return replace(checked, extras=extras, remarks=remarks)


def given_keys_of(
    case: object, options: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """What the case and the options ask together, and the keys that pass through."""
    inputs, extras = inputs_and_extras(case)
    chosen = {key: options[key] for key in INPUT_KEYS if options.get(key) is not None}
    if options.get("nominal") and not inputs.keys() & {"counts", "backgrounds"}:
        # With no file to speak of, it can only be meant for the options.
        given = without_uncertainties(laid_over(inputs, chosen))
    elif options.get("nominal"):
        given = laid_over(without_uncertainties(inputs), chosen)
    else:
        given = laid_over(inputs, chosen)
    return as_meant(given) if options.get("as_meant") else given, extras


def checked_case(
    usage: Usage, experiment: object, *, refuses_totals: bool = False, **asked: Any
) -> Case:
    """``asked`` has the other keys of a case, and budget, evaluator and verify.

    A total among the channels gets a warning, unless ``refuses_totals``: Python callers have been
    given answers for those, and their programs must go on working.
    """
    checked = read_experiment(experiment)
    counts = read_counts(asked["counts"], checked) if "counts" in usage.keys else ()
    _check_for_totals(checked, counts, refuses_totals)
    settings = read_settings(
        asked.get("confidence", "0.9"),
        asked.get("digits"),
        asked.get("method", usage.methods[0]),
        asked.get("budget"),
        asked.get("evaluator", "auto"),
        usage.methods,
        side=asked.get("side", "upper"),
        rate=asked.get("rate"),
        decimals=asked.get("decimals"),
    )
    ordering = asked.get("ordering", "eff")
    round_weights = asked.get("round_weights")
    ranking: Weighting | Rank
    if METHODS[settings.method].has_own_ordering:
        is_default = isinstance(ordering, str) and ordering == "eff"
        if not is_default or round_weights is not None:
            warn(_NO_ORDERING)
        ordering = "eff"
        round_weights = None
        ranking = LIKELIHOOD_RATIO
    else:
        ranking = read_ordering(ordering, checked, round_weights)
    observation = Observation(checked, counts, ranking)
    if observation.follows_the_rate:
        _check_for_a_ratio(observation.weighting, usage, settings)
    if usage.is_eff_only and not _is_eff(observation):
        raise InputError(
            f"{usage.command} is about the EFF ordering, whose region alone depends on the "
            "efficiencies; remove the ordering or the weights"
        )
    warn_of_what_misleads(observation, settings, not asked.get("is_made_up"))
    is_verified = bool(asked.get("verify"))
    return Case(observation, settings, ordering, round_weights, is_verified=is_verified)


def _is_eff(observation: Observation) -> bool:
    weights = observation.weighting.weights
    return bool(weights) and same_ratio(weights, observation.experiment.efficiencies)


def _check_for_a_ratio(weighting: Weighting, usage: Usage, settings: Settings) -> None:
    if settings.side == "lower":
        weighting.insist_on_weights("a lower limit")
    if METHODS[settings.method].ratio_function is None:
        weighting.insist_on_weights(f"a {METHODS[settings.method].title}")
    if usage.needs_weights:
        weighting.insist_on_weights(usage.command)
    if settings.effort.evaluator != "auto":
        warn(f"under {weighting.name} the evaluator is not used where the outcomes are listed")


def experiment_of(given: Mapping[str, Any]) -> Experiment:
    if "efficiencies" not in given and "signals" not in given:
        raise InputError("the case has no efficiencies; give them, one for each channel")
    return Experiment(**{key: given[key] for key in (*EXPERIMENT_KEYS, "livetime") if key in given})


def ordering_of(given: Mapping[str, Any], experiment: Experiment) -> Any:
    if "weights" not in given:
        return given.get("ordering", "eff")
    if isinstance(given["weights"], str):
        raise InputError(f"weights is {quoted(given['weights'])}; give a list, or use ordering")
    if given.get("ordering", "weights") != "weights":
        named, listed = (read_weighting(given[key], experiment) for key in ("ordering", "weights"))
        if named.follows_the_rate or not same_ratio(named.weights, listed.weights):
            raise InputError(
                f"the ordering {quoted(given['ordering'])} and the weights disagree; give only one"
            )
    return given["weights"]


def _check_for_totals(experiment: Experiment, counts: tuple[int, ...], refuses: bool) -> None:
    if not experiment.channels:
        return
    columns: list[Any] = [experiment.efficiencies, experiment.backgrounds]
    if counts:
        columns.append(counts)
    try:
        check_for_totals(list(zip(*columns, strict=True)), experiment.channels)
    except InputError as error:
        if refuses:
            raise
        warn(f"{error}, since it is used as a channel and its events count twice")
