"""How results are put into words."""

from fractions import Fraction

from exactul.arithmetic.rounding import decimal_text
from exactul.limits.limit import Limit, Status
from exactul.limits.settings import Settings
from exactul.model.experiment import Experiment, has_exposures, rate_symbol
from exactul.model.factors import is_converted
from exactul.model.methods import METHODS
from exactul.model.numbers import percent, show, show_briefly
from exactul.model.observation import Observation
from exactul.model.orderings import Weighting
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.planning.better_weights import llr_is_clearly_better

_CONVERTED = (
    "The digits are proved for the model converted by --as-gamma, not for the file's own.\n"
)
PROVED = "All digits shown are proved."


def rate_field(limit: Limit, name: str = "rate") -> list[tuple[str, object]]:
    if limit.rate is None or limit.experiment.livetime is None:
        return []
    return [
        (
            name,
            f"{decimal_text(limit.rate)} per unit of time ({rate_symbol(limit.experiment)}/T, T = "
            f"{show_briefly(limit.experiment.livetime)})",
        )
    ]


def definition(experiment: Experiment) -> str:
    if has_exposures(experiment):
        return "μ is the rate per unit of exposure; each signal is an efficiency times an exposure."
    if experiment.signals:
        return "μ is the signal strength: the factor on the signals given."
    return "λ is the mean number of signal events, found or not."


def meaning(limit: Limit) -> str:
    tail = percent(1 - limit.confidence)
    symbol = rate_symbol(limit.experiment)
    if limit.side == "lower" and not limit.value:
        if limit.status is Status.EMPTY:
            return (
                "The limit is empty: the background cannot explain these counts, and no "
                "channel "
                "that has weight can see the signal."
            )
        if limit.decimals is not None:
            return "The lower limit is 0 to these places; --digits shows whether it is exactly 0."
        return (
            f"The background alone gives counts this high at least {tail} of the time, so no "
            f"{symbol} is excluded."
        )
    if limit.status is Status.EMPTY:
        reason = "even with no signal, the background would give counts this low"
        if not limit.weights:  # A likelihood ratio is the same for all outcomes at a rate of 0.
            reason = "any signal, however small, would give counts that rank this low"
        return (
            f"The limit is empty: {reason} less than {tail} of the time, so every signal is "
            "excluded. The CLs limit (--method cls) is never empty, but the method must be chosen "
            "before seeing the counts."
        )
    if limit.status is Status.UNBOUNDED:
        return f"The limit is unbounded: {why_unbounded(limit)}, so no rate is excluded."
    return proved_meaning(limit, limit.method)


def why_unbounded(limit: Limit) -> str:
    if limit.ordering == "and" and not any(limit.weights or ()):
        return "AND counts only the channel of all pipelines, and there is no such channel"
    if not any(limit.experiment.efficiencies):
        return "no channel can see the signal"
    return "no channel that has weight can see the signal"


def proved_meaning(limit: Limit, method: str) -> str:
    """The method's own sentence, for a finite limit or the upper end of an interval."""
    is_upper = limit.side == "upper"
    if is_upper and limit.decimals is not None and not limit.value:
        return "The upper limit is 0 to these places; --digits shows whether it is exactly 0."
    sentence = METHODS[method].meaning.format(
        symbol=rate_symbol(limit.experiment),
        confidence=percent(limit.confidence),
        tail=percent(1 - limit.confidence),
        beyond="higher" if is_upper else "lower",
        extreme="low" if is_upper else "high",
    )
    return f"{definition(limit.experiment)} {sentence} {PROVED}"


def title_of(name: str, experiment: Experiment) -> str:
    title = name[0].upper() + name[1:]
    return f"{title} on μ" if experiment.signals else title


def digits_remark(settings: Settings, given: int, usual: int = DEFAULT_DIGITS) -> str | None:
    if settings.is_precision_given or given >= usual:
        return None
    return (
        f"A few seconds prove {given} digit{'s' * (given > 1)}; for more, use --digits or --budget."
    )


def uncertainty_remark(experiment: Experiment, subject: str = "Coverage holds") -> str | None:
    if not experiment.is_uncertain:
        return None
    parts = ["each uncertain background"] * bool(
        experiment.background_uncertainties or experiment.off_scales
    )
    parts += ["each uncertain signal"] * bool(experiment.signal_errors)
    parts += ["the signal's size"] * bool(experiment.signal_uncertainty)
    if factors := len(experiment.factors or ()):
        parts.append(f"{factors} factor{'s' * (factors > 1)}")
    remark = f"{subject} on average over gamma distributions for {' and '.join(parts)}."
    if experiment.off_scales and subject.startswith("Coverage"):
        remark += " Over repeated sidebands it can be lower than stated."
    return _CONVERTED + remark if is_converted(experiment) else remark


def llr_remark(observation: Observation) -> str | None:
    is_eff = isinstance(observation.ordering, Weighting) and observation.ordering.name == "eff"
    if not (is_eff and llr_is_clearly_better(observation.experiment)):
        return None
    return "--ordering llr is much more sensitive here, but must be chosen before seeing counts."


def cutoff_remark(cutoff: Fraction) -> str:
    return (
        "Outcomes were left out of the search if they move the limit by less than "
        f"{show(cutoff)} of "
        "itself (or of one detected event, if that is more), so their jumps are not listed; change "
        "this with --cutoff. The limits include them."
    )
