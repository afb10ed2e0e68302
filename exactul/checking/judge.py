"""Whether an answer agrees with a reference vector."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from exactul.checking.candidates.answer import Answer
from exactul.checking.noise import margins
from exactul.checking.questions import INTERVALS, Vector, method_of, numbers_of, truths_of
from exactul.discontinuities.tie_range import tie_range
from exactul.limits.upper import upper_limit_of
from exactul.records.case import read_case
from exactul.runtime.errors import TooLargeError, collected_warnings

_ORDER = ["minus infinity", "empty", "finite", "unbounded"]
_BOLD_IF_HIGH = ("lower", "significance", "clb")
VERDICTS = ("failed", "excused", "skipped", "passed", "undecided", "known")
"""Of those for an answer's numbers, the earliest here is the case's."""


@dataclass(frozen=True)
class Rules:
    tolerance: Fraction
    exact: bool
    """The candidate was given exact numbers, so no case is excused."""
    tie_range: bool
    absolute_tolerance: Fraction = Fraction(0)
    """In the candidate's own unit."""
    noise: Fraction = Fraction(0)


@dataclass(frozen=True)
class Result:
    """One case of a check."""

    vector: Vector
    answer: Answer
    """Of several numbers, the first that is wrong."""
    verdict: str
    """passed, failed or skipped; excused, if wrong on a case that doubles do not determine; or
    undecided, if noise could give any answer; or known, if it failed and was expected to."""
    cause: str | None = None
    key: str = "upper"
    """Which number ``answer`` is: an end, or a key of a p-value's record."""
    numbers: tuple["Result", ...] = ()
    """The result for each number of the answer."""

    @property
    def truth(self) -> Answer:
        return truths_of(self.vector)[self.key]

    @property
    def relative_error(self) -> Fraction | None:
        """Negative if the answer is too low. None unless both are finite and the truth is not 0."""
        truth = self.truth.value
        if self.answer.value is None or not truth:
            return None
        return (self.answer.value - truth) / abs(truth)

    @property
    def too_low(self) -> bool:
        return self._direction < 0

    @property
    def is_too_bold(self) -> bool:
        """Whether a wrong number excludes what it should not: a rate, or the background alone."""
        wrong = (number for number in self.numbers if number.verdict == "failed")
        return any(
            number._direction == (1 if number.key in _BOLD_IF_HIGH else -1) for number in wrong
        )

    @property
    def _direction(self) -> int:
        if self.answer.kind not in _ORDER:
            return 0
        # An empty lower limit excludes every rate, so it lies above every number.
        order = (
            ["minus infinity", "finite", "unbounded", "empty"] if self.key == "lower" else _ORDER
        )
        got, right = ((order.index(a.kind), a.value or 0) for a in (self.answer, self.truth))
        return (got > right) - (got < right)


def judge(vector: Vector, reply: Answer, rules: Rules) -> Result:
    found = margins(vector, rules.noise) if rules.noise and reply.kind != "skipped" else None
    results = (
        Result(vector, answer, "", key=key) for key, answer in by_name(vector, reply).items()
    )
    numbers = tuple(replace(r, verdict=_verdict(r, rules, found)) for r in results)
    return replace(min(numbers, key=lambda r: VERDICTS.index(r.verdict)), numbers=numbers)


def by_name(vector: Vector, reply: Answer) -> dict[str, Answer]:
    """The numbers of a reply under the names of :func:`truths_of`. There is at least one."""
    method = method_of(vector)
    names = [*truths_of(vector)]
    main = "upper" if method in INTERVALS else names[0]
    if reply.kind != "several":
        return {main: reply}
    pair = ("p_value", "significance") if method == "pvalue" else ("lower", "upper")
    places = dict(zip(("first", "second"), pair, strict=True))
    parts = {places.get(name, name): part for name, part in reply.parts.items()}
    if method in INTERVALS and vector["status"] == "empty":
        empty = next((name for name in names if vector[name] == "empty"), main)
        if any(part.kind == "empty" for part in parts.values()):
            return {empty: Answer("empty")}
    elif len(names) == 1 and len(parts) == 2 and main in parts:
        other = parts.get("lower" if main == "upper" else "upper", Answer("garbage"))
        if other.kind != "empty" and (
            other.value != 0 if main == "upper" else other.value is not None
        ):
            return {
                main: Answer("skipped", "the interval has two ends, so it is no one-sided limit")
            }
    named = {name: parts[name] for name in names if name in parts}
    return named or {main: Answer("garbage", f"no {' or '.join(names)} among {', '.join(parts)}")}


def allowed_error(result: Result, rules: Rules) -> Fraction:
    """The tolerances, and half a unit of the last digit that the vector has."""
    truth = result.truth
    absolute = rules.absolute_tolerance * result.answer.unit
    if truth.value:
        last = Decimal(truth.text).as_tuple().exponent
        own = Fraction(10) ** int(last) / 2 if result.vector["digits"] < 30 else 0
        return rules.tolerance * abs(truth.value) + own + absolute
    # A search cannot land on an end of exactly 0, so that is measured in detected events.
    events = sum(numbers_of(result.vector, "efficiencies")) if result.key == "lower" else 0
    return (rules.tolerance / events if events else 0) + absolute


def _verdict(result: Result, rules: Rules, noise_margins: dict[str, Fraction] | None) -> str:
    answer = result.answer
    truth = result.truth
    if answer.kind == "skipped":
        return "skipped"
    if noise_margins is not None and result.key not in noise_margins:
        return "undecided"
    if answer.value is None or truth.value is None:
        agrees = answer.kind == truth.kind
    else:
        margin = noise_margins[result.key] if noise_margins else 0
        agrees = abs(answer.value - truth.value) <= allowed_error(result, rules) + margin
    if agrees or (rules.tie_range and _is_in_tie_range(result, rules)):
        return "passed"
    return "excused" if not rules.exact and "beyond-double" in result.vector["flags"] else "failed"


def _is_in_tie_range(result: Result, rules: Rules) -> bool:
    if method_of(result.vector) not in ("classical", "cls") or "ordering" in result.vector:
        return False
    answer = result.answer
    try:
        with collected_warnings():
            case = read_case(result.vector)
            limit = upper_limit_of(case.observation, case.settings)
            lowest, highest = tie_range(case.observation, case.settings, limit)
    except TooLargeError:
        return False
    if answer.value is None:
        return answer.kind == lowest.status == "empty"
    if highest.value is None:  # Then every region's limit is empty, or is unbounded.
        return False
    least = Fraction(lowest.value or 0) * (1 - rules.tolerance)
    most = Fraction(highest.value) * (1 + rules.tolerance)
    return answer.value > 0 and least <= answer.value <= most
