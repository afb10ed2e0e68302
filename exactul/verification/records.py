"""The claims of each kind of record, reduced to comparisons of a true value with a rational."""

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from typing import Any

from ..verifier import (
    UNCERTAINTIES,
    Malformed,
    OutOfReach,
    Work,
    Wrong,
    follows_the_rate,
    has_any,
    has_fixed_places,
    is_decimal,
    is_unified,
    number,
    require,
    rounding_range,
    word,
)
from .averaged_belt import AveragedBelt
from .averaged_count import AveragedCount
from .belt import Belt
from .expected import Quantiles
from .gaussian import compare_significance
from .model import Factor, channels_of, factors_of
from .monotone import higher_background_accepts_above
from .one_sided import OneSided, Regions
from .ranges import sign_of
from .ratio_answers import RatioQuantiles, RatioSums
from .sensitivity import UpperEnds
from .sums import Sums

Record = dict[str, Any]
Compare = Callable[[Fraction], int]
"""The sign of the true value minus a number."""
Renew = Callable[[bool], None]
"""Gives a new allowance of work; True if this is the last resort."""

_QUANTILES = ("2.5%", "97.5%", "16%", "84%", "50%")
_EXCLUSION = ("clsb", "clb", "cls")


def verify(record: Record) -> None:
    method = record["method"]
    side = word(record, "side")
    methods_with_it = {"upper": ("classical", "cls"), "lower": ("classical",)}
    if side in methods_with_it and method not in methods_with_it[side]:
        raise Malformed(f"the method {method} has no side")
    if follows_the_rate(record):
        record = _by_count_if_alike(record)
    ordering = word(record, "ordering")
    if method == "pvalue":
        is_ratio = follows_the_rate(record)
        return _p_value(record, RatioSums(record, ordering) if is_ratio else Sums(record))
    require(record, "confidence")
    if not 0 < (confidence := number(record["confidence"])) < 1:
        raise Malformed("confidence must lie between 0 and 1")
    if follows_the_rate(record):
        limit = OneSided(record, ordering, confidence)
        compare: Compare = cache(limit.compare)
        return _limit(record, "finite" if compare(Fraction(0)) else "empty", compare, limit.renew)
    if method in ("classical", "cls"):
        sums = Sums(record)
        status, compare = _root(sums, confidence, side == "lower", method == "cls")
        return _limit(record, status, compare, sums.renew)
    return (_central if method == "central" else _feldman_cousins)(record, confidence)


def verify_expected(record: Record) -> None:
    given = record["expected_limits"]
    try:
        (_, _), (_, _), _ = ends = [given["band95"], given["band68"], given["median"]]
        texts = dict(zip(_QUANTILES, [*ends[0], *ends[1], ends[2]], strict=True))
    except (TypeError, KeyError, ValueError):
        texts = {}
    if is_unified(record):
        if not texts or len(given) != 4 or "mean" not in given:
            raise Malformed("its expected_limits are a mean, a median, a band68 and a band95")
        _sensitivity(record, texts)
        return
    if not texts or len(given) > 3 or word(record, "side") == "lower":
        raise Malformed("expected_limits are a median, a band68 and a band95, of an upper limit")
    if follows_the_rate(record):
        record = _by_count_if_alike(record)
    quantiles: Quantiles | RatioQuantiles
    if follows_the_rate(record):
        quantiles = RatioQuantiles(record, word(record, "ordering"))
        sees_signal = True
    else:
        sums = Sums(record)
        quantiles = Quantiles(sums, number(record["confidence"]), record["method"] == "cls")
        sees_signal = sums.sees_signal
    for share, text in texts.items():
        key = f"expected {share} quantile"
        compare = partial(quantiles.compare, number(share))
        if (text == "unbounded") != (not sees_signal and compare(Fraction(0)) > 0):
            raise Wrong(f"the {key} is {'not ' * (text == 'unbounded')}unbounded")
        if text != "unbounded":
            _check_expected(record, key, text, compare)


def _check_expected(record: Record, key: str, text: Any, compare: Compare) -> None:
    """To significant digits, it may be shorter than the record's own answer."""
    digits = len(Decimal(str(text)).as_tuple().digits) if is_decimal(text) else 1
    _check_number({**record, key: text, "digits": digits}, key, compare, None)


def _by_count_if_alike(record: Record) -> Record:
    """If the channels merge into one, ``lep`` ranks by its count, and so these weights serve.

    So does ``lhc`` above the best signal, and at 50% or more the limit is there: a whole mean is
    the median too. What the two orderings cannot take is declined here.
    """
    ordering = word(record, "ordering")
    is_upper_limit = record["method"] in ("classical", "cls") and word(record, "side") != "lower"
    if not (is_upper_limit or record["method"] == "pvalue"):
        raise Malformed(f"the ordering {ordering} is for upper limits and p-values")
    if has_any(record, "weights", "round_weights"):
        raise Malformed(f"the ordering {ordering} has no weights")
    regions = Regions(record, ordering)
    if ordering == "lhc" and regions.is_uncertain:
        raise Malformed("the ordering lhc has no uncertainties")
    if ordering == "lep" and not is_upper_limit and number(record.get("rate") or 0) <= 0:
        raise Malformed("a p-value under lep needs a rate above 0")
    if len(regions.counts) > 1:
        empty = regions.empty_channel
        if ordering == "lep" and empty is not None and regions.counts[empty]:
            raise Malformed("under lep, a channel with an event needs a background")
        return record
    is_by_count = is_upper_limit and 2 * number(record.get("confidence")) >= 1
    if ordering == "lhc" and regions.counts and not is_by_count:
        return record
    _, yields, _ = channels_of(record)
    return {**record, "ordering": None, "weights": [int(each > 0) for each in yields]}


def _root(
    sums: Sums, confidence: Fraction, is_lower: bool, is_cls: bool = False
) -> tuple[str, Compare]:
    """The status of a limit, and its comparison. The probability falls as the rate rises."""
    top = sums.level - 1 if is_lower else sums.level
    target = confidence if is_lower else 1 - confidence
    at_zero = sums.sign(top, Fraction(0), target, is_cls)
    if is_lower and at_zero <= 0:
        return "finite", lambda rate: sign_of(-rate)
    status = "finite"
    if at_zero < 0:
        status = "empty"
    elif not sums.sees_signal:  # The probability stays above its target.
        status = "empty" if is_lower else "unbounded"
    compare = cache(lambda rate: 1 if rate < 0 else sums.sign(top, rate, target, is_cls))
    return status, compare


def _limit(record: Record, status: str, compare: Compare, renew: Renew) -> None:
    _check_status(record, status)
    if status != "finite":
        if any(record.get(key) is not None for key in ("value", "enclosure", "rate")):
            raise Wrong(f"the limit is {status}, so it has no value, enclosure or rate")
        return
    _check_with_rate(record, "value", "rate", compare, renew)
    if not isinstance(record["enclosure"], list) or len(record["enclosure"]) != 2:
        raise Wrong("a finite limit needs an enclosure of two numbers")
    if compare(number(record["enclosure"][0])) < 0 or compare(number(record["enclosure"][1])) > 0:
        raise Wrong("the enclosure does not hold the limit")


def _central(record: Record, confidence: Fraction) -> None:
    sums = Sums(record)
    ends = {key: _root(sums, (1 + confidence) / 2, key == "lower") for key in ("lower", "upper")}
    _check_status(record, "empty" if ends["lower"][0] == "empty" else ends["upper"][0])
    for key, (status, compare) in ends.items():
        _check_end(record, key, status, compare, sums.renew)


def _feldman_cousins(record: Record, confidence: Fraction) -> None:
    belt = _belt_of(record, confidence)
    efficiency = sum(channels_of(record)[1])
    is_monotone = record["method"] != "fc"
    if len(belt.counts) > 1 and (is_monotone or record.get("gap") is not None):
        raise Malformed("fc-monotone and gap are for channels that merge into one")

    def lower(rate: Fraction) -> int:
        signal = rate * efficiency
        if not belt.counts or belt.accepts(Fraction(0)):
            return sign_of(-rate)
        if rate <= 0:
            return 1
        if belt.accepts_below(signal):
            return -1
        return 0 if belt.accepts(signal) else 1

    def upper(rate: Fraction) -> int:
        return _compare_upper_end(belt, is_monotone, rate * efficiency)

    status = "finite" if belt.counts else "unbounded"
    _check_status(record, status)
    _check_end(record, "upper", status, cache(upper), belt.renew)
    _check_end(record, "lower", "finite", cache(lower), belt.renew)
    if record.get("gap") is not None and record["gap"] is not (gap := belt.has_gap()):
        raise Wrong(f"the accepted rates have {'a' if gap else 'no'} gap")


def _belt_of(record: Record, confidence: Fraction) -> Belt | AveragedBelt:
    foreign = ("weights", "ordering", "round_weights")
    if found := [key for key in foreign if record.get(key) is not None]:
        raise Malformed(f"a Feldman–Cousins interval has no {', '.join(found)}")
    counts, yields, backgrounds = channels_of(record)
    if has_any(record, *UNCERTAINTIES):
        factors = factors_of(record)
        if len(counts) > 1 or record["method"] != "fc":
            raise Malformed(
                "a Feldman–Cousins interval has uncertainties only as fc on one channel"
            )
        if yields[0]:
            return AveragedBelt(AveragedCount(factors), int(counts[0]), confidence)
    return Belt(counts, yields, backgrounds, confidence)


def _compare_upper_end(belt: Belt | AveragedBelt, is_monotone: bool, signal: Fraction) -> int:
    """An end is itself accepted, since a tie does not outrank n."""
    if signal < 0 or belt.accepts_above(signal):
        return 1
    if is_monotone and isinstance(belt, Belt) and higher_background_accepts_above(belt, signal):
        return 1
    return 0 if belt.accepts(signal) else -1


def _sensitivity(record: Record, texts: dict[str, Any]) -> None:
    """``texts`` are the quantiles, by their shares."""
    confidence = number(record["confidence"])
    observed = _belt_of(record, confidence)
    claims = {"mean": record["expected_limits"]["mean"], **texts}
    if len(observed.counts) > 1:
        raise Malformed("expected_limits of Feldman–Cousins are for channels that merge into one")
    if any((text == "unbounded") == bool(observed.counts) for text in claims.values()):
        raise Wrong(f"the expected ends are {'not ' * len(observed.counts)}unbounded")
    if not observed.counts:
        return
    one = Fraction(1)
    if isinstance(observed, AveragedBelt):
        averaged = observed.averaged
    else:
        averaged = AveragedCount([Factor(None, {0: one}, {0: observed.offsets[0]})])

    def end_of(count: int) -> Compare:
        belt: Belt | AveragedBelt
        if isinstance(observed, AveragedBelt):
            belt = AveragedBelt(averaged, count, confidence)
        else:
            belt = Belt([Fraction(count)], [one], observed.offsets, confidence)
        return partial(_compare_upper_end, belt, record["method"] != "fc")

    ends = UpperEnds(averaged, confidence, end_of)
    efficiency = sum(channels_of(record)[1])

    def compare(name: str, rate: Fraction) -> int:
        if name == "mean":
            return ends.compare_mean(rate * efficiency)
        return ends.compare_quantile(number(name), rate * efficiency)

    for name, text in claims.items():
        key = "sensitivity" if name == "mean" else f"expected {name} quantile"
        _check_expected(record, key, text, partial(compare, name))


def _p_value(record: Record, sums: Sums | RatioSums) -> None:
    zero = Fraction(0)
    below = sums.level - 1
    _check_number(record, "p_value", lambda p: -sums.sign(below, zero, 1 - p), sums.renew)
    text = str(record["significance"]).strip()
    infinite = None
    if below < 0:
        infinite = "-Infinity"
    elif not sums.is_possible_without_signal:
        infinite = "Infinity"
    if infinite and text != infinite:
        raise Wrong(f"the significance is {infinite}")
    if not infinite:
        side = -1 if text.startswith("-") else 1
        size = {**record, "significance": text.removeprefix("-")}
        _check_number(
            size, "significance", lambda z: side * compare_significance(sums, side * z), sums.renew
        )
    if record.get("rate") is None:
        if any(record.get(key) is not None for key in _EXCLUSION):
            raise Malformed("clsb, clb and cls need a rate")
        return
    require(record, " ".join(_EXCLUSION))
    if (rate := number(record["rate"])) < 0:
        raise Malformed("rate must be 0 or more")
    _check_number(record, "clsb", lambda c: sums.sign(sums.level, rate, c), sums.renew)
    _check_number(record, "clb", lambda c: sums.sign(sums.level, zero, c), sums.renew)
    _check_number(record, "cls", lambda c: sums.sign(sums.level, rate, c, True), sums.renew)


def _check_status(record: Record, status: str) -> None:
    if record["status"] != status:
        raise Wrong(f"the status is {status}, not {ascii(record['status'])[:40]}")


def _check_end(record: Record, key: str, status: str, compare: Compare, renew: Renew) -> None:
    if status == "finite":
        _check_with_rate(record, key, f"{key}_rate", compare, renew)
    elif record[key] != status or record.get(f"{key}_rate") is not None:
        raise Wrong(f"the {key} end is {status}")


def _check_with_rate(
    record: Record, key: str, rate_key: str, compare: Compare, renew: Renew
) -> None:
    _check_number(record, key, compare, renew)
    if record.get(rate_key) is not None:
        livetime = number(record.get("livetime"))
        _check_number(record, rate_key, lambda rate: compare(rate * livetime), renew)


def _claims_exactly_zero(record: Record, key: str) -> bool:
    """To two fixed places 0.00 is a rounded number, and so to none is 0."""
    if not is_decimal(record[key]) or number(record[key]):
        return False
    if has_fixed_places(record):
        return str(record[key]) == "0" and number(record["decimals"]) > 0
    return True


def _check_number(record: Record, key: str, compare: Compare, renew: Renew | None) -> None:
    """That it is correctly rounded, with a tie going to the even digit. 0 is exact."""
    if renew:
        renew(False)
    if _claims_exactly_zero(record, key):
        if compare(Fraction(0)):
            raise Wrong(f"the {key} is not 0")
        return
    low, high = rounding_range(record, key)
    value = Decimal(str(record[key]))
    digits = len(value.as_tuple().digits)
    is_even = value.as_tuple().digits[-1] % 2 == 0
    is_power_of_ten = Fraction(value) - low < high - Fraction(value)

    def check(low: Fraction, high: Fraction, holds_low: bool, holds_high: bool) -> None:
        at_low = compare(low)
        if at_low < 0 or (at_low == 0 and not holds_low):
            raise Wrong(f"the {key} is too high")
        at_high = compare(high)
        if at_high > 0 or (at_high == 0 and not holds_high):
            raise Wrong(f"the {key} is too low")

    try:
        # A tie just below a power of ten is between it and an odd digit, 9.
        check(low, high, is_even or is_power_of_ten, is_even)
    except OutOfReach as fault:
        if not renew or Work.share < 1:
            raise
        proved = 0
        renew(True)
        with suppress(OutOfReach):
            while proved + 1 < digits:
                half = Fraction(10) ** (value.adjusted() - proved) / 2
                check(Fraction(value) - half, Fraction(value) + half, True, True)
                proved += 1
            check(low, high, is_even or is_power_of_ten, is_even)
            return
        raise OutOfReach(
            f"{fault}; it could prove {proved} of the {digits} digits of the {key}"
        ) from None
