"""Ever tighter bounds on quantities that depend on a region, at the least estimated cost."""

import math
from collections.abc import Iterator, Sequence

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import working_precision
from exactul.evaluators import EVALUATORS, cheapest
from exactul.evaluators.closed_form import ClosedForm
from exactul.evaluators.interface import QUICK, Evaluator, Job
from exactul.model import sizes
from exactul.planning.stages import Aim, Effort, Enclose, Stage, precisions
from exactul.regions.region import Plane, Region
from exactul.runtime.budget import OverBudget, spent

_WORTH_AN_APPROXIMATION = 1_500_000
"""Steps of work. An exact sum that takes fewer is done before NumPy has been imported."""


def enclosures(
    region: Region, enclose: Enclose, aim: Aim, effort: Effort
) -> Iterator[Sequence[Bounds]]:
    """``enclose`` on finer and finer stages, until the work that is allowed runs out."""
    wanted = working_precision((aim.digits or sizes.DEFAULT_DIGITS) + aim.lost_digits)
    if not isinstance(region, Plane):
        form = ClosedForm(region, effort.budget)
        for precision in precisions(wanted):
            yield enclose(_exact(form, precision))
        return
    is_forced = effort.evaluator != "auto"
    names = effort.names
    job = Job(region, aim.signals, wanted, effort.budget, is_forced=is_forced)
    offer = cheapest(job, names)
    if not offer and not region.channels:  # There is nothing for the chosen evaluator to sum.
        names = EVALUATORS
        offer = cheapest(job, names)
    try:
        exact_cost = offer.cost if offer and offer.cost <= job.budget else math.inf
        if exact_cost > _WORTH_AN_APPROXIMATION:
            from exactul.planning.ladder import Ladder  # Small regions never load it.

            yield from Ladder(job, names, enclose, aim, exact_cost).climb()
        if exact_cost == math.inf and aim.digits is None:
            # Fewer digits cut the tails sooner, which can be enough to list the rest.
            job = job._replace(precision=working_precision(aim.lost_digits))
            offer = cheapest(job, names)
            if offer and offer.cost > job.budget / 3 and spent() > QUICK:
                return
        # Rounding errors grow with the work, so long computations carry more guard digits.
        guard = 2 * max(0, math.ceil(math.log10(offer.cost + 1)) - 7) if offer else 0
        for precision in precisions(job.precision + guard):
            if precision > job.precision + guard and offer and offer.cost:
                offer = cheapest(job._replace(precision=precision), names)
            if not offer or offer.cost > job.budget:
                raise OverBudget
            yield enclose(_exact(offer.evaluator, precision))
    except OverBudget as error:
        error.signal = job.signal
        error.need = offer.cost if offer and offer.cost > job.budget else None
        raise


def _exact(evaluator: Evaluator, precision: int) -> Stage:
    return Stage(evaluator, precision, precision - 4)
