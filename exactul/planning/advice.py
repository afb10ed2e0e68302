"""Saying what would work when work runs out. Each remedy that is named has been checked."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from exactul.arithmetic.precision import working_precision
from exactul.evaluators import cheapest
from exactul.evaluators.interface import Job
from exactul.model.observation import Observation
from exactul.model.orderings import Weighting, rounded_weights
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.regions.region import plane_through
from exactul.runtime.budget import OverBudget
from exactul.runtime.errors import TooLargeError

_STEPS_PER_SECOND = 10**7
_LONGEST_ADVISED = 6 * 10**8
"""A budget is advised up to this, about a minute of work, or up to ten times the user's own."""


@contextmanager
def refusing(
    digits: int | None,
    budget: int,
    observation: Observation | None = None,
    others: Sequence[str] = (),
) -> Iterator[None]:
    """Turn ``OverBudget`` into a refusal with remedies.

    Those with numbers are given only for a single ``observation``: in a study, what is enough for
    this limit might not be for the next.
    """
    try:
        yield
    except OverBudget as error:
        if error.is_final:
            raise TooLargeError(str(error)) from None
        remedies = list(others)
        if error.proved_digits:
            remedies.append("leave out --digits, to get as many as a few seconds prove")
        if observation:
            remedies[:0] = _fewer_digits(error)
            remedies += _rounding(observation, error, digits, budget) + _more_work(error, budget)
        raise refusal(digits, budget, remedies, error.need) from None


def refusal(
    digits: int | None, budget: int, remedies: list[str], need: float | None = None
) -> TooLargeError:
    what = f"{digits} digit{'s' * (digits > 1)}" if digits else "even one digit"
    work = f"about {need:.1e} steps of work, past" if need and need < 1e15 else "more work than"
    advice = f"You can {'; or '.join(remedies)}" if remedies else "Use fewer channels or events"
    return TooLargeError(f"proving {what} here needs {work} the budget of {budget:.3g}. {advice}")


def round_weights_to(kept: int) -> str:
    return (
        f"round the weights to {kept} digit{'s' * (kept > 1)} (--round-weights {kept}), "
        "which is a slightly different but valid ordering"
    )


def _fewer_digits(error: OverBudget) -> list[str]:
    fewer = error.proved_digits
    return [f"ask for {fewer} digit{'s' * (fewer > 1)} (--digits {fewer})"] if fewer else []


def _more_work(error: OverBudget, budget: int) -> list[str]:
    if not error.need or not budget < 2 * error.need <= max(2 * _LONGEST_ADVISED, 10 * budget):
        return []
    seconds = error.need / _STEPS_PER_SECOND
    wait = f", which takes about {seconds:.0f} s" if seconds > 5 else ""
    return [f"allow more work (--budget {2 * error.need:.0e}){wait}"]


def _rounding(
    observation: Observation, error: OverBudget, digits: int | None, budget: int
) -> list[str]:
    """The most digits of the weights with which an exact sum fits the budget with room."""
    weighting = observation.ordering
    precision = working_precision(digits or DEFAULT_DIGITS)
    if not isinstance(weighting, Weighting) or error.signal is None:
        return []
    for kept in range(6, 0, -1):
        weights = rounded_weights(weighting.weights, kept)
        plane = plane_through(observation.counts, weights, observation.experiment)
        offer = cheapest(Job(plane, [2 * error.signal + 2], precision, budget))
        most = budget if kept == 1 else min(budget / 2, 5 * _STEPS_PER_SECOND)
        if weights != weighting.weights and offer and offer.cost <= most:
            return [round_weights_to(kept)]
    return []
