"""The upper limit."""

from exactul.limits.limit import Limit, Status
from exactul.limits.proved_root import proved_root
from exactul.limits.settings import Settings, read_settings
from exactul.model.channels import PerChannel
from exactul.model.experiment import Experiment
from exactul.model.numbers import Number
from exactul.model.observation import Observation, observe
from exactul.model.orderings import Ordering
from exactul.regions.observed import region_of
from exactul.regions.region import Region


def upper_limit(
    experiment: Experiment,
    counts: PerChannel,
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    method: str = "classical",
    round_weights: int | None = None,
    budget: Number | None = None,
    evaluator: str = "auto",
) -> Limit:
    """The rate λ at which C(λ) = 1 − ``confidence``, correctly rounded to ``digits``.

    Args:
        ordering: ``"eff"``, ``"or"``, ``"and"``, ``"single"``, ``"llr"`` (or ``"llr:2.5"``, to
            choose its rate λ₀), weights, or a :class:`Rank`.
        digits: You get these or a refusal. By default you get 20 if the budget allows, and
            otherwise as many as a few seconds prove; the result's ``digits`` says how many.
        method: ``"classical"``, or ``"cls"`` to solve C(λ)/C(0) = 1 − ``confidence``.
        round_weights: Keep this many digits of the largest weight, and round the others to the
            same place. That is a different ordering, just as valid and often far cheaper.
        budget: The steps of work to allow; the default is 2·10⁸, some tens of seconds.
        evaluator: ``"auto"``, ``"closed-form"``, ``"recursion"``, ``"listing"`` or ``"fourier"``.

    Raises:
        InputError: An argument is wrong.
        TooLargeError: The digits cannot be proved within the budget.

    >>> experiment = Experiment(["0.345", "0.175", "0.480"], backgrounds=["1/3"] * 3)
    >>> upper_limit(experiment, [1, 1, 1], digits=30).value
    Decimal('4.94222562084020897137451131277')
    >>> upper_limit(Experiment([1], backgrounds=[3]), [0]).status
    <Status.EMPTY: 'empty'>
    """
    observation = observe(experiment, counts, ordering, round_weights)
    settings = read_settings(confidence, digits, method, budget, evaluator)
    return limit_on(region_of(observation), observation, settings)


def limit_on(region: Region, observation: Observation, settings: Settings) -> Limit:
    """The upper limit that ``region`` gives."""
    confidence = settings.confidence
    status, value, rate, digits = proved_root(region, observation, 1 - confidence, settings)
    if value == 0 and not region.totals.efficiency:  # C sits on its target at every rate.
        status, value, rate = Status.UNBOUNDED, None, None
    return Limit(status, value, rate, digits, confidence, settings.method, "upper", observation)
