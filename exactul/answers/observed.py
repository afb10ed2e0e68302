"""The answers to an experiment that has been run. Each loads its machinery when it is called."""

from typing import cast

from exactul.limits.central import Interval
from exactul.limits.limit import Limit
from exactul.limits.p_value import PValue
from exactul.model.channels import PerChannel
from exactul.model.experiment import Experiment
from exactul.model.numbers import Number
from exactul.model.orderings import Ordering
from exactul.records.case import checked_case
from exactul.records.usage import INTERVAL, LIMIT, P_VALUE


def upper_limit(
    experiment: Experiment,
    counts: PerChannel,
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    decimals: int | None = None,
    method: str = "classical",
    round_weights: int | None = None,
    budget: Number | None = None,
    evaluator: str = "auto",
    verify: bool = False,
) -> Limit:
    """The rate λ at which C(λ) = 1 − ``confidence``, correctly rounded to ``digits``.

    Args:
        ordering: ``"eff"``, ``"or"``, ``"and"``, ``"single"``, ``"llr"`` (or ``"llr:2.5"``, to
            choose its rate λ₀), ``"lep"``, ``"lhc"``, weights, or a :class:`Rank`.
        digits: You get these or a refusal. By default you get 20 if the budget allows, and
            otherwise as many as a few seconds prove; the result's ``digits`` says how many.
        decimals: In place of ``digits``, round correctly to this many places.
        method: ``"classical"``, or ``"cls"`` to solve C(λ)/C(0) = 1 − ``confidence``.
        round_weights: Keep this many digits of the largest weight, and round the others to the
            same place. That is a different ordering, just as valid and often far cheaper.
        budget: The steps of work to allow; the default is 2·10⁸, some tens of seconds.
        evaluator: ``"auto"``, or one way of summing, such as ``"closed-form"``.
        verify: Return only what the independent verifier has proved too.

    Raises:
        InputError: An argument is wrong.
        TooLargeError: The digits cannot be proved within the budget.
        DisagreementError: The verifier contradicts the solver.

    >>> experiment = Experiment(["0.345", "0.175", "0.480"], backgrounds=["1/3"] * 3)
    >>> upper_limit(experiment, [1, 1, 1], digits=30).value
    Decimal('4.94222562084020897137451131277')
    >>> upper_limit(Experiment([1], backgrounds=[3]), [0]).status
    <Status.EMPTY: 'empty'>
    """
    case = checked_case(
        LIMIT,
        experiment,
        counts=counts,
        ordering=ordering,
        confidence=confidence,
        digits=digits,
        decimals=decimals,
        method=method,
        round_weights=round_weights,
        budget=budget,
        evaluator=evaluator,
        verify=verify,
    )
    return cast(Limit, case.solve())


def lower_limit(
    experiment: Experiment,
    counts: PerChannel,
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    decimals: int | None = None,
    round_weights: int | None = None,
    budget: Number | None = None,
    evaluator: str = "auto",
    verify: bool = False,
) -> Limit:
    """The rate λ at which an outcome that ranks strictly lower has probability ``confidence``.

    It is exactly 0 where that probability is already smaller at λ = 0. It is empty where the
    background cannot explain the counts and no weighted channel sees the signal. Arguments are
    as for :func:`upper_limit`.

    >>> lower_limit(Experiment([1]), [3], confidence="0.841344746", digits=4).value
    Decimal('1.367')
    """
    case = checked_case(
        LIMIT,
        experiment,
        counts=counts,
        ordering=ordering,
        confidence=confidence,
        digits=digits,
        decimals=decimals,
        side="lower",
        round_weights=round_weights,
        budget=budget,
        evaluator=evaluator,
        verify=verify,
    )
    return cast(Limit, case.solve())


def interval(
    experiment: Experiment,
    counts: PerChannel,
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    decimals: int | None = None,
    method: str = "central",
    round_weights: int | None = None,
    budget: Number | None = None,
    evaluator: str = "auto",
    verify: bool = False,
) -> Interval:
    """A two-sided interval. Other arguments are as for :func:`upper_limit`.

    Args:
        method: ``"central"`` for the lower and the upper limit, each at (1 + ``confidence``)/2;
            ``"fc"`` for the construction of Feldman and Cousins; or ``"fc-monotone"`` for that
            with the rule of their printed tables, by which the upper end never rises with the
            background, up to 25. ``"fc"`` takes uncertainties on one channel.

    >>> ends = interval(Experiment([1]), [3], digits=4)
    >>> ends.lower.value, ends.upper.value
    (Decimal('0.8177'), Decimal('7.754'))
    >>> for method in ("fc", "fc-monotone"):
    ...     print(interval(Experiment([1], [3]), [0], digits=3, method=method).upper)
    0.953
    1.08
    """
    case = checked_case(
        INTERVAL,
        experiment,
        counts=counts,
        ordering=ordering,
        confidence=confidence,
        digits=digits,
        decimals=decimals,
        method=method,
        round_weights=round_weights,
        budget=budget,
        evaluator=evaluator,
        verify=verify,
    )
    return cast(Interval, case.solve())


def pvalue(
    experiment: Experiment,
    counts: PerChannel,
    ordering: Ordering = "eff",
    rate: Number | None = None,
    digits: int | None = None,
    *,
    decimals: int | None = None,
    round_weights: int | None = None,
    budget: Number | None = None,
    evaluator: str = "auto",
    verify: bool = False,
) -> PValue:
    """The p-value of an excess, and with a ``rate`` also CLs+b, CLb and CLs.

    **The fourth argument is the signal rate to test, not a confidence**: a p-value has none. Write
    it as ``rate=``. Other arguments are as for :func:`upper_limit`.
    A far tail keeps its relative accuracy.

    >>> result = pvalue(Experiment([1], ["0.7"]), [40], digits=4)
    >>> result.p_value, result.significance
    (Decimal('3.942E-55'), Decimal('15.59'))
    """
    case = checked_case(
        P_VALUE,
        experiment,
        counts=counts,
        ordering=ordering,
        rate=rate,
        digits=digits,
        decimals=decimals,
        round_weights=round_weights,
        budget=budget,
        evaluator=evaluator,
        verify=verify,
    )
    return cast(PValue, case.solve())
