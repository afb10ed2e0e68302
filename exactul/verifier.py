"""Prove exactul records again, with nothing but Python's standard library.

    python verifier.py RECORDS.jsonl

This file shares no code with the solver, and finds no roots. A record's limit solves
C(λ) = 1 − α (for CLs, C(λ) = (1 − α)·C(0)), where C(λ) = P(Σ kᵢNᵢ ≤ Σ kᵢnᵢ) for independent
Nᵢ ~ Poisson(εᵢλ + bᵢ). C never rises with λ. So the limit lies between two rates exactly if C is
above its target at the first and below it at the second, and that is all that is checked here.

C is computed twice: with every operation rounded down, and with every one rounded up. All terms
are non-negative, so the true C lies between. ``Decimal.exp`` is documented as correctly rounded.

That proves format 1, and the same limits to fixed decimal places. A lone copy of this file is
enough for those. The folder ``verification``, if it stands beside it, adds the other records, and
sums that are too large for a table.

Exit status: 0 all proved, 1 a record is false, 2 bad input, 3 a record is beyond reach.
"""

import json
import math
import re
import sys
import time
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from difflib import get_close_matches
from fractions import Fraction
from importlib import import_module
from itertools import accumulate
from pathlib import Path
from types import ModuleType
from typing import Any

MOST_PRODUCTS = 30_000_000  # In one sum, at 40 digits.
MOST_ENTRIES = 1_500_000  # In one table, at 40 digits.
MOST_DIGITS = 25_000
UNCERTAINTIES = (
    *("background_uncertainties", "off_counts", "off_scales", "signal_errors"),
    *("signal_uncertainty", "factors"),
)
INPUTS = (
    "format counts efficiencies signals backgrounds weights ordering round_weights channels "
    "confidence method side digits livetime"
)
ANSWERS = {  # Of each method: those that it must have, and those that it may.
    **dict.fromkeys(("classical", "cls"), ("status value enclosure", "rate expected_limits")),
    "central": ("status lower upper", "lower_rate upper_rate"),
    **dict.fromkeys(
        ("fc", "fc-monotone"), ("status lower upper", "lower_rate upper_rate gap expected_limits")
    ),
    "pvalue": ("p_value significance", "rate clsb clb cls"),
}
ANSWER_KEYS = {key for both in ANSWERS.values() for key in " ".join(both).split()}
KEYS = {*INPUTS.split(), *UNCERTAINTIES, *ANSWER_KEYS}
# A number under a name that is made of these words, and of the keys' own, is no label.
WORDS = (
    "bkg bg bkgd b eff eps epsilon sig s n obs observed data cl alpha conf level sigma z "
    "unc err stat sys syst rel relative total sideband tau live time "
    "mean range empty probability smooth nearest exp least needed"
)
ANSWER_WORDS = (
    "limit ul pvalue pval significance cls clb clsb interval enclosure upper lower median "
    "band quantile coverage tie jump fragility bracket result answer"
)
QUALIFIERS = (  # These count only beside one of the answer's words.
    "the of on at in per percent exact proved true bound end low high min max standing more "
    "mu lambda strength event classical central fc"
)
Terms = list[tuple[int, Any]]
"""Levels, rising, each with its term."""


class Wrong(Exception):
    """The record claims something false."""


class Malformed(Exception):
    """This is not a record."""


class OutOfReach(Exception):
    """The record may be true or false; this program cannot tell."""


class Work:
    """Counts steps against a limit, and on a terminal shows how far they have come."""

    share = 1.0
    """Of the usual limits."""
    line = 0
    due = math.inf
    """When progress is next shown. The clock decides nothing else."""

    def __init__(self, most: float) -> None:
        self.most = most * Work.share
        self.done = 0.0

    def spend(self, steps: float) -> None:
        self.done += steps
        self.foresee(0)
        if time.monotonic() > Work.due:
            Work.due = time.monotonic() + 0.2
            Work.show(
                f"line {Work.line}: {self.done / self.most:.0%} of the work allowed for a sum"
            )

    def foresee(self, steps: float) -> None:
        """Give up now on what would run out later."""
        if self.done + steps > self.most:
            raise OutOfReach("its region is too large")

    @staticmethod
    def show(text: str) -> None:
        if Work.due < math.inf:
            print(f"{text:<60}", end="\r", file=sys.stderr, flush=True)


class Question:
    """The inputs of a record, and the sign of C − target at any rate."""

    def __init__(self, record: dict[str, Any], most_products: float) -> None:
        self.most_products = most_products
        keys = ("counts", "efficiencies", "backgrounds", "weights")
        counts, efficiencies, backgrounds, weights = (numbers(record, key) for key in keys)
        check_ordering(record, weights, efficiencies)
        if not len(counts) == len(efficiencies) == len(backgrounds) == len(weights):
            raise Malformed(f"the lengths of {', '.join(keys)} differ")
        if any(count.denominator > 1 for count in counts) or max(efficiencies) > 1:
            raise Malformed("counts must be whole, and efficiencies at most 1")
        self.tail = 1 - number(record["confidence"])
        if not 0 < self.tail < 1 or record["method"] not in ("classical", "cls"):
            raise Malformed("confidence must lie between 0 and 1, and method be classical or cls")
        self.is_cls = record["method"] == "cls"
        scale = math.lcm(*(weight.denominator for weight in weights))
        self.level = int(scale * sum(k * n for k, n in zip(weights, counts, strict=True)))
        # A channel of weight 0 cannot change the level, so it is left out.
        rows = zip(weights, efficiencies, backgrounds, strict=True)
        self.channels = sorted(((int(k * scale), e, b) for k, e, b in rows if k), reverse=True)
        self.sees_signal = any(efficiency for _, efficiency, _ in self.channels)

    def is_above_target(self, rate: Fraction, digits: int) -> bool:
        """C never equals its target, so more digits always decide, unless they run out."""
        if self.is_cls and not (rate and self.sees_signal):
            return True
        while digits <= MOST_DIGITS:
            low = self.bound(rate, digits, False)
            high = self.bound(rate, digits, True)
            down = arithmetic(digits, False)
            up = arithmetic(digits, True)
            least = divide(self.tail, down)
            most = divide(self.tail, up)
            if self.is_cls:
                least = down.multiply(least, self.bound(Fraction(0), digits, False))
                most = up.multiply(most, self.bound(Fraction(0), digits, True))
            if low > most or high < least:
                return low > most
            digits *= 2
        raise OutOfReach(f"it needs more than {MOST_DIGITS} digits")

    def bound(self, rate: Fraction, digits: int, upper: bool) -> Decimal:
        """A lower or an upper bound on C(rate)."""
        same = arithmetic(digits, upper)
        opposite = arithmetic(digits, not upper)
        means = [(weight, e * rate + b) for weight, e, b in self.channels]
        total = sum((mean for _, mean in means), Fraction(0))
        if total > 10**15:
            raise OutOfReach("it expects too many events")
        # C = exp(−Σμ)·Σ Π μ^N/N!.
        parts = (
            list(
                zip(
                    range(0, self.level + 1, weight),
                    poisson_terms(divide(mean, same), self.level // weight, same, upper),
                    strict=False,
                )
            )
            for weight, mean in means
        )
        series = sum_below(parts, self.level, same, self.most_products)
        nearest = opposite.exp(divide(total, opposite))
        return same.divide(series, same.next_minus(nearest) if upper else same.next_plus(nearest))


def sum_below(parts: Iterable[Terms], top: int, context: Any, most_products: float) -> Any:
    """Σ Π terms, over each choice of one term from every part whose levels sum to at most top."""
    # Each half of the parts gets a table: level → its terms' sum.
    tables: list[dict[int, Any]] = [{0: 1}, {0: 1}]
    works = Work(most_products), Work(most_products)
    for place, part in enumerate(parts):
        tables[place % 2] = convolved(tables[place % 2], part, top, context, works[place % 2])
    first, second = tables
    levels = sorted(second)
    sums = list(accumulate((second[level] for level in levels), context.add))
    series = 0
    for level, term in first.items():
        series = context.fma(term, sums[bisect_right(levels, top - level) - 1], series)
    return series


def convolved(
    earlier: dict[int, Any], part: Terms, top: int, context: Any, work: Work
) -> dict[int, Any]:
    steps = [step for step, _ in part]
    fitting = [bisect_right(steps, top - start) for start in earlier]
    work.spend(sum(fitting) * (1 + (context.prec / 150) ** 2))
    table: dict[int, Any] = {}
    for (start, value), count in zip(earlier.items(), fitting, strict=True):
        for step, term in part[:count]:
            table[start + step] = context.fma(value, term, table.get(start + step, 0))
        if len(table) * (1 + context.prec / 400) > min(MOST_ENTRIES * Work.share, work.most):
            raise OutOfReach("its region is too large")
        work.spend(0)
    return table


def poisson_terms(mean: Decimal, most: int, context: Context, upper: bool) -> list[Decimal]:
    """μ^N/N! for N ≤ most, or until the rest is negligible."""
    terms = [Decimal(1)]
    peak = Decimal(1)
    doubled = context.multiply(mean, 2)
    for count in range(1, most + 1):
        if count * (1 + context.prec / 400) > MOST_ENTRIES:
            raise OutOfReach("its counts are too high")
        term = context.divide(context.multiply(terms[-1], mean), count)
        peak = max(peak, term)
        if count > doubled and (not term or term.adjusted() < peak.adjusted() - context.prec):
            # Each later term is at most half the one before, so together they are at most this
            # one. The lower bound drops them; the upper counts them here, where more fits.
            return [*terms, context.multiply(term, 2 if upper else 1)]
        terms.append(term)
    return terms


def verify(record: Any, share: float = 1) -> None:
    """Return if the record is proved, with this share of the usual work. Raise if it is not."""
    if not isinstance(record, dict):
        raise Malformed("a record is a JSON object")
    Work.share = share
    check_keys(record)
    has_company = Path(__file__).with_name("verification").is_dir()
    try:
        if not is_plain_limit(record):
            raise OutOfReach("its format needs the folder verification beside this file")
        verify_plain_limit(record, MOST_PRODUCTS / (300 if has_company else 1))
    except OutOfReach:
        if not has_company:
            raise
        companion().verify(record)
    if record.get("expected_limits") is not None:
        if not has_company:
            raise OutOfReach("its expected_limits need the folder verification beside this file")
        companion().verify_expected(record)


def companion() -> ModuleType:
    if not __package__:  # This is a copy, so its folder is made a package for the others to share.
        sys.modules["copied"] = package = ModuleType("copied")
        package.__path__ = [str(Path(__file__).parent)]
        sys.modules["copied.verifier"] = sys.modules[__name__]
    return import_module(f"{__package__ or 'copied'}.verification.records")


def check_keys(record: dict[str, Any]) -> None:
    """Decline any key that bears on the meaning but would not be read."""
    for key in sorted(record.keys() - KEYS):
        if record[key] is not None and is_like_a_key(str(key), record[key]):
            raise Malformed(
                f"the key {key!a} would not be read or proved, but looks like an input or an "
                "answer; remove it, or rename it if it is a label"
            )
    require(record, "counts backgrounds method")
    check_rounding(record)
    if not isinstance(record["method"], str) or record["method"] not in ANSWERS:
        raise Malformed("its method is unknown")
    needed, optional = ANSWERS[record["method"]]
    require(record, needed)
    foreign = ANSWER_KEYS - {*needed.split(), *optional.split()}
    foreign |= {"confidence"} if record["method"] == "pvalue" else set()
    if found := sorted(key for key in foreign if record.get(key) is not None):
        raise Malformed(f"a record of this method has no {', '.join(found)}")
    if "format" in record or record["method"] != "central":  # The first intervals had none.
        require(record, "format")
        if number(record["format"]) != (right := format_of(record)):
            raise Malformed(f"a record with these keys and this method has the format {right}")
    side = word(record, "side")
    if re.fullmatch(r"lo\w*|both|two.*|2.*|central", side) and side != "lower":
        raise Malformed("side must be upper or lower")
    if record.get("livetime") is not None and number(record["livetime"]) <= 0:
        raise Malformed("livetime must be above 0")
    names = record.get("channels")
    if names is not None and not (
        isinstance(names, list) and len(names) == len(numbers(record, "counts"))
    ):
        raise Malformed("channels must name each count")


def check_rounding(record: dict[str, Any]) -> None:
    if has_fixed_places(record):
        if has_any(record, "digits"):
            raise Malformed("it needs either digits or decimals")
        key = "decimals"
        least = 0
    else:
        key = "digits"
        least = 1
    require(record, key)
    figures = number(record[key])
    if figures.denominator > 1 or figures < least:
        raise Malformed(f"{key} must be a whole number of {least} or more")
    if figures > MOST_DIGITS:
        raise OutOfReach(f"it has more than {MOST_DIGITS} digits")


def format_of(record: dict[str, Any]) -> int:
    """The first format that has all that the record uses."""
    if has_fixed_places(record) or follows_the_rate(record):
        return 4
    if is_unified(record) and has_any(record, "expected_limits", *UNCERTAINTIES):
        return 4
    if has_any(record, "signal_errors", "factors"):
        return 3
    return 1 if is_plain_limit(record) else 2


def is_plain_limit(record: dict[str, Any]) -> bool:
    """An upper limit on exact efficiencies."""
    is_upper_limit = record["method"] in ("classical", "cls") and word(record, "side") != "lower"
    is_exact = not has_any(record, "signals", *UNCERTAINTIES)
    return is_upper_limit and is_exact and not follows_the_rate(record)


def is_unified(record: dict[str, Any]) -> bool:
    return record["method"] in ("fc", "fc-monotone")


def follows_the_rate(record: dict[str, Any]) -> bool:
    """Its ordering is a likelihood ratio at the rate that is tested, and has no weights."""
    return word(record, "ordering") in ("lep", "lhc")


def has_fixed_places(record: dict[str, Any]) -> bool:
    """Before format 4, ``decimals`` is a label."""
    return has_any(record, "decimals") and number(record.get("format", 2)) == 4


def has_any(record: dict[str, Any], *keys: str) -> bool:
    return any(record.get(key) is not None for key in keys)


def word(record: dict[str, Any], key: str) -> str:
    """As the solver reads it: neither case nor the spaces around it matter."""
    return str(record.get(key)).strip().lower()


def is_like_a_key(key: str, value: Any) -> bool:
    """Another spelling of an input or an answer, a slip of the pen, or an answer of another kind.

    So ``"Upper limit (90% CL)": "< 5.1"`` and ``"mean": 3`` are, and ``"mean_mass": 30`` is not.
    """
    words = stems(key)
    name = "".join(words)
    names = {"".join(stems(known)) for known in KEYS}
    is_text = isinstance(value, str) and not re.match(r"\s*[-+.(\[<>=~≈≤≥ ]*\d", value)
    if name in names or (len(key) > 5 and get_close_matches(name, names, 1, 0.85)):
        return not (is_text and words == ["channel"])

    # A confidence may be part of the name, as in band68 or "UL 95%". But n1 is a user's own.
    plain_words = {re.sub(r"(68|9\d+)$", "", each) for each in words} - {""}
    vocabulary = stems(" ".join([*KEYS, WORDS, ANSWER_WORDS]))
    names_an_answer = not plain_words.isdisjoint(stems(ANSWER_WORDS))
    if names_an_answer:
        vocabulary += stems(QUALIFIERS)
    if not plain_words or not plain_words <= set(vocabulary):
        return False
    if names_an_answer:
        return not is_text or bool(re.search(r"(?i)\d|unbounded|empty|infinit", value))
    return not is_text


def stems(text: str) -> list[str]:
    """Its words, in lower case and without the endings of plurals."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    words = re.findall(r"[a-z0-9]+", parted.lower())
    return [re.sub(r"(?<=\w{3})(ies|y|s)$", "", word) for word in words]


def require(record: dict[str, Any], keys: str) -> None:
    if missing := [key for key in keys.split() if key not in record]:
        raise Malformed(f"it has no {', '.join(missing)}; make records with exactul batch")


def check_ordering(record: dict[str, Any], weights: list[Fraction], yields: list[Fraction]) -> None:
    """The weights are what is proved, so an ordering beside them must give the same ones."""
    ordering = record.get("ordering")
    name = "weights" if ordering is None else str(ordering).strip().lower()
    members = [
        {p.strip() for p in re.split(r"\+(?=\s*[^+\s)\]}$])", str(c))}
        for c in record.get("channels") or ()
    ]
    pipelines = sorted(set().union(*members))
    meant: dict[str, list[Any]] = {"weights": weights, "eff": yields, "or": [1] * len(weights)}
    if name in ("and", "single") and len(members) == len(yields):
        totals = {
            p: sum(e for e, m in zip(yields, members, strict=True) if p in m) for p in pipelines
        }
        needed = set(pipelines) if name == "and" else {max(pipelines, key=totals.__getitem__)}
        meant[name] = [int(needed <= member) for member in members]
    if isinstance(ordering, list):
        meant[name] = numbers(record, "ordering")
    if name not in meant or record.get("round_weights") is not None:
        raise OutOfReach("its weights cannot be derived here; remove ordering and round_weights")
    own, named = ([Fraction(k) / (max(each) or 1) for k in each] for each in (weights, meant[name]))
    if own != named:
        raise Wrong(f"the weights are not those of the ordering {ascii(ordering)[:40]}")


def verify_plain_limit(record: dict[str, Any], most_products: float) -> None:
    require(record, "efficiencies weights confidence")
    question = Question(record, most_products)
    status = "finite" if question.sees_signal else "unbounded"
    if not question.is_above_target(Fraction(0), 40):
        status = "empty"
    if record["status"] != status:
        raise Wrong(f"the status is {status}, not {ascii(record['status'])[:40]}")
    if status != "finite":
        if any(record.get(key) is not None for key in ("value", "enclosure", "rate")):
            raise Wrong(f"the limit is {status}, so it has no value, enclosure or rate")
        return

    # Each claim is an open interval that must hold the limit.
    claims = {"value": rounding_range(record, "value")}
    if record.get("rate") is not None:
        livetime = number(record.get("livetime"))
        claims["rate"] = rounding_range(record, "rate", livetime)
    if not isinstance(record["enclosure"], list) or len(record["enclosure"]) != 2:
        raise Wrong("a finite limit needs an enclosure of two numbers")
    claims["enclosure"] = number(record["enclosure"][0]), number(record["enclosure"][1])
    proved: list[tuple[Fraction, Fraction]] = []
    precision = max(40, digits_of(record) + 10)
    for key, (low, high) in claims.items():
        if any(low <= inner_low and inner_high <= high for inner_low, inner_high in proved):
            continue
        if low > 0 and not question.is_above_target(low, precision):
            raise Wrong(f"the {key} is too high")
        if high <= 0 or question.is_above_target(high, precision):
            raise Wrong(f"the {key} is too low")
        proved.append((low, high))


def rounding_range(
    record: dict[str, Any], key: str, scale: Fraction = Fraction(1)
) -> tuple[Fraction, Fraction]:
    """The numbers that round to ``record[key]``, times ``scale``."""
    if record[key] is None or (value := number(record[key])) < 0 or not is_decimal(record[key]):
        raise Wrong(f"a finite answer needs a positive decimal {key}")
    _, figures, exponent = Decimal(str(record[key])).as_tuple()
    above = below = Fraction(10) ** int(exponent) / 2
    if has_fixed_places(record):
        if -int(exponent) != (places := number(record["decimals"])):
            raise Wrong(f"the {key} does not have {places} decimal places")
    elif not value:
        raise Wrong(f"the {key} is not 0")
    elif len(figures) != (digits := number(record["digits"])):
        raise Wrong(f"the {key} has {len(figures)} digits, not {digits}")
    elif figures[0] == 1 and not any(figures[1:]):
        below /= 10  # Below a power of ten, the last digit stands one place further right.
    return (value - below) * scale, (value + above) * scale


def digits_of(record: dict[str, Any]) -> int:
    """Of its longest answer. This only chooses a precision to begin with."""
    if not has_fixed_places(record):
        return int(number(record["digits"]))
    answers = [str(record[key]) for key in ANSWER_KEYS if is_decimal(record.get(key))]
    return max((len(Decimal(answer).as_tuple().digits) for answer in answers), default=1)


def arithmetic(digits: int, upper: bool) -> Context:
    return Context(
        digits, ROUND_CEILING if upper else ROUND_FLOOR, MIN_EMIN, MAX_EMAX, 1, 0, [], []
    )


def divide(fraction: Fraction, context: Context) -> Decimal:
    return context.divide(fraction.numerator, fraction.denominator)


def is_decimal(value: Any) -> bool:
    return bool(re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,15})?", str(value), re.ASCII))


def number(value: Any) -> Fraction:
    text = str(Decimal(value) if type(value) is int else value).strip()
    if len(text) > MOST_DIGITS:
        raise OutOfReach("one of its numbers is too long")
    parts = text.removesuffix("%").split("/")
    if len(parts) > 2 or not all(map(is_decimal, parts)) or not all(map(Decimal, parts[1:])):
        raise Malformed(f"{ascii(value)[:40]} is not a number")
    if any(abs(Decimal(part).adjusted()) > MOST_DIGITS for part in parts):
        raise OutOfReach(f"the exponent of {text[:40]} is too large")
    top, bottom = (Fraction(Decimal(part)) for part in [*parts, "1"][:2])
    return top / bottom / (100 if text.endswith("%") else 1)


def numbers(record: dict[str, Any], key: str) -> list[Fraction]:
    values = list(map(number, record[key])) if isinstance(record.get(key), list) else []
    if not values or min(values) < 0:
        raise Malformed(f"{key} must be a list of numbers that are 0 or more")
    return values


def read_records(data: bytes) -> Iterator[tuple[int, Any]]:
    """Each JSON value with its line. Numbers stay text; what is not JSON comes back as None."""

    def unless_a_key_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any] | None:
        return dict(pairs) if len(dict(pairs)) == len(pairs) else None

    decoder = json.JSONDecoder(
        parse_float=str, parse_int=str, object_pairs_hook=unless_a_key_repeats
    )
    text = re.sub(r"\r\n?", "\n", data.decode(json.detect_encoding(data), "replace")) + "\n"
    filler = re.compile(r"(?:\s|\ufeff|#.*)*+")
    position = 0
    line = 1
    while (match := filler.match(text, position)) and (start := match.end()) < len(text):
        line += text.count("\n", position, start)
        try:
            value, position = decoder.raw_decode(text, start)
        except (ValueError, RecursionError):
            value = None
            position = text.index("\n", start)
        for record in value if isinstance(value, list) and value else [value]:
            yield line, record
        line += text.count("\n", start, position)


def verdict(record: Any) -> tuple[int, str]:
    """The exit status for one record, and what is the matter with it."""
    try:
        verify(record)
    except Wrong as fault:
        return 1, f"WRONG: {fault}"
    except Malformed as fault:
        return 2, f"not a record: {fault}"
    except OutOfReach as fault:
        return 3, f"not verified: {fault}"
    except OverflowError:
        return 3, "not verified: its numbers are too large"
    return 0, ""


def located_verdict(numbered: tuple[int, Any]) -> tuple[int, int, str]:
    """The record's line, its exit status, and a message that says where it is."""
    line, record = numbered
    name = f" (id {record['id']!a})" if isinstance(record, dict) and "id" in record else ""
    Work.line = line
    status, message = verdict(record)
    return line, status, message and f"line {line}{name}: {message}"


def verdicts(records: Iterable[tuple[int, Any]]) -> Iterator[tuple[int, int, str]]:
    """``located_verdict`` of each, with progress on a terminal."""
    Work.due = time.monotonic() + 1.5 if sys.stderr.isatty() else math.inf
    for numbered in records:
        line, status, message = located_verdict(numbered)
        if message:
            Work.show("")
        yield line, status, message
    Work.show("")


def summary(statuses: list[int]) -> tuple[int, str]:
    """The exit status of a whole file, and a sentence on it. A false record outweighs all."""
    if not statuses:
        return 2, "error: the file holds no records"
    names = {1: "wrong", 2: "malformed", 3: "not verified"}
    faults = [f"; {statuses.count(s)} {name}" for s, name in names.items() if s in statuses]
    worst = min(set(statuses) - {0}, default=0)
    return worst, f"{statuses.count(0)} of {len(statuses)} records proved{''.join(faults)}"


def main(arguments: list[str]) -> int:
    if len(arguments) != 1 or arguments[0] in ("-h", "--help"):
        print("usage: python verifier.py FILE   (JSON Lines of records, or - for standard input)")
        return 0 if len(arguments) == 1 else 2
    try:
        data = sys.stdin.buffer.read() if arguments[0] == "-" else Path(arguments[0]).read_bytes()
    except OSError as error:
        print(f"error: cannot read {arguments[0]}: {error.strerror}", file=sys.stderr)
        return 2
    statuses = []
    for _, status, message in verdicts(read_records(data)):
        statuses.append(status)
        if message:
            print(message)
    status, sentence = summary(statuses)
    print(sentence, file=sys.stdout if statuses else sys.stderr)
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
