"""How results are put into words."""

from collections.abc import Sequence
from fractions import Fraction

from exactul.arithmetic.rounding import decimal_text
from exactul.limits.limit import Limit, Status
from exactul.model.errors import TooLargeError
from exactul.model.numbers import coprime_integers, percent, show, show_all
from exactul.regions.ties import first_tie, masked

_ORDERINGS = {
    "eff": "EFF: each count is weighted by its channel's efficiency",
    "or": "OR: every event counts the same",
    "and": "AND: only events that all pipelines found count",
    "single": "SINGLE: only events that the most efficient pipeline found count",
}
_TIE_STEPS = 100_000


def outcome_text(outcome: Sequence[int | None]) -> str:
    return f"({', '.join('*' if count is None else str(count) for count in outcome)})"


def outcomes_text(outcomes: Sequence[Sequence[int | None]], most: int) -> str:
    more = f" and {len(outcomes) - most} more" if len(outcomes) > most else ""
    return " ".join(map(outcome_text, outcomes[:most])) + more


def question_fields(limit: Limit) -> list[tuple[str, object]]:
    fields: list[tuple[str, object]] = [
        ("method", "CLs" if limit.method == "cls" else limit.method)
    ]
    return fields + observation_fields(limit)


def observation_fields(limit: Limit) -> list[tuple[str, object]]:
    weights = f"weights {show_all(limit.weights or ())}"
    return [("ordering", _ORDERINGS.get(limit.ordering, weights)), ("counts", counts_text(limit))]


def counts_text(limit: Limit) -> str:
    if names := limit.experiment.channels:
        return ", ".join(f"{name}={n}" for name, n in zip(names, limit.counts, strict=True))
    return ", ".join(map(str, limit.counts))


def rate_field(limit: Limit, name: str = "rate") -> list[tuple[str, object]]:
    if limit.rate is None or limit.experiment.livetime is None:
        return []
    return [
        (
            name,
            f"{decimal_text(limit.rate)} per unit of time (λ/T, T = "
            f"{show(limit.experiment.livetime)})",
        )
    ]


def meaning(limit: Limit) -> str:
    tail = percent(1 - limit.confidence)
    if limit.status is Status.EMPTY:
        return (
            "The limit is empty: even with no signal, the background would give counts this low "
            f"less than {tail} of the time, so every rate is excluded. The CLs limit "
            "(--method cls) is never empty, but the method must be chosen before seeing the counts."
        )
    if limit.status is Status.UNBOUNDED:
        reason = "no channel that has weight can see the signal"
        if limit.ordering == "and" and not any(limit.weights or ()):
            reason = "AND counts only the channel of all pipelines, and there is no such channel"
        return f"The limit is unbounded: {reason}, so no rate is excluded."
    chance = f"less than {tail} of the time"
    if limit.method == "cls":
        chance = f"less than {tail} as often as with background alone"
    return (
        "λ is the mean number of signal events, found or not. Any higher λ would give counts "
        f"this low {chance}. All digits shown are proved."
    )


def tie_remark(limit: Limit) -> str | None:
    weights = coprime_integers(limit.weights or ())
    try:
        tie = first_tie(weights, limit.counts, _TIE_STEPS)
    except TooLargeError:
        return "The region is too large to search for ties. If there are any, they are included."
    if tie is None:
        return None
    shown = masked(tie, weights)
    example = f"the counts {outcome_text(shown)}" if len(tie) <= 40 else "other counts"
    remark = (
        f"The observation sits on a tie: {example} rank exactly the same, and are in the region."
    )
    if limit.ordering == "eff":
        remark += " Floating-point code can lose such outcomes; see exactul fragility."
    return remark


def cutoff_remark(cutoff: Fraction) -> str:
    return (
        f"Outcomes with a probability below {show(cutoff)} at the limit were left out of the "
        "search, so their tiny jumps are not listed; change this with --cutoff. The limits "
        "include them."
    )
