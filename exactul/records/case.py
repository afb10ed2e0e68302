"""The one way in: any source's case, with options laid over it, checked into one typed object.

Each command declares what it can use. Whatever else the case holds is refused or named here.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from exactul.limits.settings import Settings, read_settings, side_name
from exactul.model.experiment import Experiment, read_counts
from exactul.model.factors import LOWERED, dropped_anticorrelation
from exactul.model.methods import METHODS, Kind, function_of, methods_of
from exactul.model.numbers import same_ratio
from exactul.model.observation import NO_ORDERING, Observation
from exactul.model.orderings import LIKELIHOOD_RATIO, Weighting, read_weighting
from exactul.model.orderings.likelihood import by_likelihood
from exactul.model.sums_of_others import check_for_totals
from exactul.records.keys import (
    EXPERIMENT_KEYS,
    INPUT_KEYS,
    ORDERING_KEYS,
    inputs_and_extras,
    method_name,
    warn_of_extras,
)
from exactul.records.overlay import as_meant, laid_over, without_uncertainties
from exactul.records.record import Result
from exactul.runtime.errors import InputError, quoted, warn


class Usage(NamedTuple):
    """What a command can use of a case. Every command uses the experiment and the ordering."""

    command: str
    keys: Collection[str]
    kinds: tuple[Kind, ...] = ("limit",)
    needs_ensembles: bool = False
    is_eff_only: bool = False

    @property
    def methods(self) -> Sequence[str]:
        """The first is the default."""
        names = methods_of(*self.kinds)
        return [name for name in names if METHODS[name].has_ensembles or not self.needs_ensembles]


_SETTINGS = ("counts", "confidence", "method", "digits")
LIMIT = Usage("a limit", (*_SETTINGS, "livetime", "side"))
INTERVAL = Usage("an interval", (*_SETTINGS, "livetime"), ("interval",))
P_VALUE = Usage("a p-value", ("counts", "digits", "rate"), ("p-value",))
_BY_KIND: dict[Kind, Usage] = {"limit": LIMIT, "interval": INTERVAL, "p-value": P_VALUE}
_ANY_ANSWER = LIMIT._replace(kinds=tuple(_BY_KIND))


@dataclass(frozen=True)
class Case:
    observation: Observation
    """For a command that needs no counts, they may be ()."""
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
        assert isinstance(self.observation.ordering, Weighting)
        return self.observation.ordering

    @property
    def keywords(self) -> dict[str, Any]:
        """The settings, as the public functions take them."""
        settings = {key: getattr(self.settings, key) for key in ("confidence", "digits", "method")}
        return {
            **settings,
            "round_weights": self.round_weights,
            "budget": self.settings.effort.budget,
        }

    def solve(self) -> Result:
        if not self.is_verified:
            return self._solved(self.settings)
        from exactul.records.verified import verified  # Only this loads the verifier.

        return verified(self._solved, self.settings, self.extras)

    def _solved(self, settings: Settings) -> Result:
        result: Result = function_of(settings.method, settings.side)(self.observation, settings)
        return result


def usage_of(method: str) -> Usage | None:
    return _BY_KIND[METHODS[method].kind] if method in METHODS else None


def read_case(case: object, options: Mapping[str, Any] = {}, usage: Usage | None = None) -> Case:
    """Check a case. A record is a case too. With no ``usage``, its method says what it asks for.

    ``options`` are keys of a case, or budget, evaluator, verify, nominal and as_meant.
    """
    inputs, extras = inputs_and_extras(case)
    chosen = {
        key: value for key, value in options.items() if key in INPUT_KEYS and value is not None
    }
    given = laid_over(without_uncertainties(inputs) if options.get("nominal") else inputs, chosen)
    given = as_meant(given) if options.get("as_meant") else given
    usage = usage or usage_of(method_name(given)) or _ANY_ANSWER
    experiment = experiment_of(given)
    has_unused_counts = "counts" not in usage.keys and given.pop("counts", None) is not None
    _check_for_totals(given, experiment)
    warn_of_extras(extras, len(experiment.backgrounds))
    if "counts" in usage.keys and "counts" not in given:
        raise InputError("the case has no counts; give them, one for each channel")
    counts = read_counts(given["counts"], experiment) if "counts" in usage.keys else ()
    ordering = ordering_of(given, experiment)
    used = _used_part(given, chosen, usage)
    settings = read_settings(
        used.get("confidence", "0.9"),
        used.get("digits"),
        used.get("method", usage.methods[0]),
        options.get("budget"),
        options.get("evaluator") or "auto",
        usage.methods,
        side=used.get("side", "upper"),
        rate=used.get("rate"),
    )
    rounding = given.get("round_weights")
    if METHODS[settings.method].has_own_ordering:
        if given.keys() & set(ORDERING_KEYS):
            warn(NO_ORDERING)
        ordering, rounding, weighting = "eff", None, LIKELIHOOD_RATIO
    else:
        weighting = read_weighting(ordering, experiment, rounding)
    if usage.is_eff_only and not same_ratio(weighting.weights, experiment.efficiencies):
        raise InputError(
            f"{usage.command} is about the EFF ordering, whose region alone depends on the "
            "efficiencies; remove the ordering or the weights"
        )
    if weighting.weights and any(str(f.name).endswith(LOWERED) for f in experiment.factors or ()):
        typical = by_likelihood(experiment).best_at or Fraction(0)
        if (excess := dropped_anticorrelation(experiment, weighting.weights, typical)) > 0.03:
            warn(
                "the conversion drops the anticorrelation within each nuisance, which widens the "
                f"spread of the weighted count by {excess:.0%}, and so weakens the result"
            )
    observation = Observation(experiment, counts, weighting)
    remarks = ("The observed counts play no part in this.",) * has_unused_counts
    return Case(
        observation,
        settings,
        ordering,
        rounding,
        extras,
        remarks,
        bool(options.get("verify")),
    )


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
        if not same_ratio(named.weights, listed.weights):
            raise InputError(
                f"the ordering {quoted(given['ordering'])} and the weights disagree; give only one"
            )
    return given["weights"]


def _check_for_totals(given: Mapping[str, Any], experiment: Experiment) -> None:
    if experiment.channels and len(experiment.channels) > 1:
        counts = [read_counts(given["counts"], experiment)] if "counts" in given else []
        columns: list[Any] = [experiment.efficiencies, *counts, experiment.backgrounds]
        check_for_totals(list(zip(*columns, strict=True)), experiment.channels)


def _used_part(given: Mapping[str, Any], chosen: Collection[str], usage: Usage) -> dict[str, Any]:
    usable = {*usage.keys, *chosen, *EXPERIMENT_KEYS, *ORDERING_KEYS}
    method = method_name(given)
    home = usage_of(method)
    if method in usage.methods:
        usable |= {"method"} if len(usage.methods) == 1 else set()
    elif home and "method" in usable:
        # These two say only what kind of record the case came from.
        if method not in ("classical", "pvalue") or "method" in chosen:
            raise InputError(
                f"the method {method} is for {home.command}; for {usage.command}, choose "
                f"{' or '.join(usage.methods)} with --method"
            )
        usable.remove("method")
    if "side" not in usable and "method" in usage.keys and side_name(given.get("side")) == "lower":
        raise InputError(
            f"the case asks for a lower limit, which {usage.command} cannot use; remove side"
        )
    if unused := [key for key in given if key not in usable]:
        warn(f"{usage.command} does not use the case's {', '.join(unused)}")
    return {key: value for key, value in given.items() if key in usable}
