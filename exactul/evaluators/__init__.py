"""The ways to sum the probability of a region, and the one table of them.

Each file has an evaluator with its error bound beside it, and a function ``offers`` that says what
it would cost. An evaluator takes the whole region. Whatever else it is given is a hint, which can
make it slow or loose but never wrong.
"""

from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:  # The table alone is all that --help needs.
    from exactul.evaluators.interface import Job, Offer


class Kind(NamedTuple):
    module: str
    is_exact: bool = True
    """Whether its only error is rounding. If not, it is made for a ``Job.tolerance``."""


EVALUATORS = {
    "closed-form": Kind("exactul.evaluators.closed_form"),
    "recursion": Kind("exactul.evaluators.recursion"),
    "listing": Kind("exactul.evaluators.listing"),
    "mixed": Kind("exactul.evaluators.mixed"),
    "scales": Kind("exactul.evaluators.scales"),
    "sparse": Kind("exactul.evaluators.sparse"),
    "fourier": Kind("exactul.evaluators.fourier.choice", is_exact=False),
    "float-listing": Kind("exactul.evaluators.float_listing", is_exact=False),
}


def cheapest(job: "Job", names: Iterable[str] = EVALUATORS) -> "Offer | None":
    """Of the exact evaluators among ``names``; or for a job with a tolerance, of the others."""
    best = None
    for kind in map(EVALUATORS.__getitem__, names):
        if kind.is_exact == (job.tolerance is None) and job.best_cost:
            for offer in import_module(kind.module).offers(job):
                if offer.cost < job.best_cost:
                    best = offer
                    job = job._replace(best_cost=offer.cost)
    if best and job.plane.adds_observed:
        from exactul.evaluators.observed_term import with_observed  # It is rarely needed.

        return with_observed(best, job)
    return best
