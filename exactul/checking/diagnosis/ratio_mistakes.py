"""Mistakes of code for ``lep`` and ``lhc``: outcomes at the observed rank that are left out."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, NamedTuple

from exactul.checking.diagnosis.altered_sums import Prediction
from exactul.checking.judge import Result

if TYPE_CHECKING:
    from exactul.checking.ratio_outcomes import Array, RatioOutcomes, Sorted

_MOST_IN_SUBSETS = 8
_FINEST = 1e-13
_GRID_POINTS = 40


class Loss(NamedTuple):
    """What a mistake leaves out of the sum with signal, and of that without."""

    observed_with_signal: bool
    observed_without: bool
    may_keep_ties: bool
    """Rounding decides which ties are lost, so it may be any of them. Otherwise all go with n."""


def _predictions(loss: Loss, result: Result) -> Iterator[Prediction]:
    if "ordering" not in result.vector:
        return
    from exactul.checking.ratio_outcomes import outcomes_of  # NumPy is slow to import.

    outcomes = outcomes_of(result.vector)
    if outcomes is None:
        return
    if result.key == "upper":
        yield from _limits(outcomes, loss, result)
        return
    rate = float(Fraction(result.vector.get("rate", 0)))
    answer = float(result.answer.value or 0)
    if result.key == "p_value":
        rising = outcomes.for_an_excess(rate)
        falling = rising._replace(below=~(rising.below | rising.tied | rising.observed))
        yield from _sums(falling, outcomes.chances(0), loss, loss.observed_with_signal, answer)
        return
    sorting = outcomes.at(rate)
    clsb = partial(_sums, sorting, outcomes.chances(rate), loss, loss.observed_with_signal)
    clb = partial(_sums, sorting, outcomes.chances(0), loss, loss.observed_without)
    if result.key == "cls":
        yield from (top / bottom for top, bottom in zip(clsb(), clb(), strict=False) if bottom)
    elif result.key in ("clsb", "clb"):
        yield from clsb(answer) if result.key == "clsb" else clb(answer)


def _sums(
    sorting: "Sorted", chances: "Array", loss: Loss, lacks_observed: bool, aim: float | None = None
) -> list[float]:
    """One for each choice of the ties that are kept, in the same order at any rate.

    Where there are too many choices, a few are tried, and the one that comes nearest to ``aim``.
    """
    least = float(chances[sorting.below].sum())
    ties = chances[sorting.tied].tolist()
    if not lacks_observed:
        least += float(chances[sorting.observed].sum())
    if not loss.may_keep_ties:
        return [least if lacks_observed else least + sum(ties)]
    sums = [least]
    if len(ties) <= _MOST_IN_SUBSETS:
        for tie in ties:
            sums += [each + tie for each in sums]
        return sums
    if aim is None:
        return list(accumulate(ties, initial=least))
    nearest = least
    for tie in sorted(ties, reverse=True):
        if nearest + tie <= aim * (1 + _FINEST):
            nearest += tie
    return [least, nearest]


def _limits(outcomes: "RatioOutcomes", loss: Loss, result: Result) -> Iterator[Prediction]:
    """Where the altered tail passes its target near the candidate's answer, with no tie kept."""
    answer = float(result.answer.value or 0)
    tail = float(1 - Fraction(result.vector["confidence"]))
    without = outcomes.chances(0)

    def is_accepted(rate: float) -> bool:
        sorting = outcomes.at(rate)
        clsb = _sums(sorting, outcomes.chances(rate), loss, loss.observed_with_signal)[0]
        if result.vector["method"] != "cls":
            return clsb > tail
        return clsb > tail * _sums(sorting, without, loss, loss.observed_without)[0]

    rates = [answer * (1.4 - 0.8 * step / _GRID_POINTS) for step in range(_GRID_POINTS + 1)]
    if answer <= 0 or is_accepted(rates[0]):
        return
    for high, low in pairwise(rates):
        if is_accepted(low):
            while high - low > _FINEST * high:
                middle = (low + high) / 2
                if is_accepted(middle):
                    low = middle
                else:
                    high = middle
            yield low
            return


MISTAKES: dict[str, Callable[[Result], Iterator[Prediction]]] = {
    "ties lost: outcomes that rank exactly as the observed one were left out": partial(
        _predictions, Loss(False, False, may_keep_ties=True)
    ),
    "CLb leaves out the observed level, which CLs+b has": partial(
        _predictions, Loss(False, True, may_keep_ties=False)
    ),
    "CLb leaves out the observed outcome, and either sum may lose ties": partial(
        _predictions, Loss(False, True, may_keep_ties=True)
    ),
    "the observed level is left out of every sum": partial(
        _predictions, Loss(True, True, may_keep_ties=False)
    ),
}
