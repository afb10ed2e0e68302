"""Counts and outcomes, as a sentence or a cell shows them."""

from collections.abc import Sequence

from exactul.model.observation import Observation

_MOST_LISTED = 16


def outcome_text(outcome: Sequence[int | None]) -> str:
    return f"({', '.join('*' if count is None else str(count) for count in outcome)})"


def outcomes_text(outcomes: Sequence[Sequence[int | None]], most: int) -> str:
    more = f" and {len(outcomes) - most} more" if len(outcomes) > most else ""
    return " ".join(map(outcome_text, outcomes[:most])) + more


def counts_text(observation: Observation) -> str:
    counts = observation.counts
    if len(counts) > _MOST_LISTED:
        return f"{sum(counts):,} events in {len(counts):,} channels"
    if names := observation.experiment.channels:
        return ", ".join(f"{name}={n}" for name, n in zip(names, counts, strict=True))
    return ", ".join(map(str, counts))
