"""The range of each input, as levels, and a small case for any choice of them.

Released ids were drawn from these tables in this order, so change none: add a family instead.
"""

from collections.abc import Iterator
from fractions import Fraction
from random import Random
from typing import NamedTuple

from exactul.checking.cases.design_inputs import Factors, Row, inputs_for, random_row
from exactul.checking.cases.random_cases import Draft
from exactul.checking.flags import is_small
from exactul.checking.questions import asking_for, numbers_of
from exactul.model.numbers import coprime_integers
from exactul.regions.ties import outcomes_within

DESIGN_FLAGS = frozenset(
    {"covering", "long-confidence", "long-inputs", "sum-above-one", "wide-ratio", "equal-weights"}
    | {"deep-deficit"}
)

# Among these are the Gaussian's 1, 2, 3 and 5σ, on one side or on both.
_CONFIDENCES = (
    *("0.9", "0.682689492137", "0.841344746069", "0.954499736104", "0.997300203937"),
    *("0.999999713348", "0.317310507863", "0.012345678901"),
)
_WIDE: Factors = {
    "length": (1, 2, 3, 4, 5, 6, 9, 17, 33, 70, 130),
    "counts": ("none", "one", "few", "each", "tens", "hundreds"),
    "background": ("none", "tiny", "faint", "modest", "one channel", "matched", "heavy"),
    "total": ("1e-14", "1e-7", "1e-3", "0.06", "0.7", "1", "above 1"),
    "ratio": ("1", "1.01", "3", "30", "1e3", "1e6"),
    "weights": ("eff", "or", "whole", "free", "reversed", "twins", "veto"),
    "confidence": _CONFIDENCES,
    "weight scale": ("1", "1e-13", "1e11"),
    "figures": (2, 5, 9, 15),
    "position": ("first", "middle", "last"),
    "order": ("rising", "falling", "mixed"),
    "blind": (False, True),
}
_NARROW: Factors = {
    **_WIDE,
    "length": (1, 2, 3, 5, 17),
    "counts": ("none", "few", "each", "tens", "hundreds"),
    "background": ("none", "faint", "modest", "matched", "heavy"),
    "total": ("1e-7", "0.7", "above 1"),
    "ratio": ("1", "3", "1e3"),
    "weights": ("eff", "or", "whole", "free", "veto"),
    "confidence": ("0.9", "0.95", "0.682689492137", "0.999999713348", "0.317310507863"),
    "weight scale": ("1",),
    "figures": (2, 9),
}
_ONE_CHANNEL: Factors = {
    **{name: levels[:1] for name, levels in _NARROW.items()},
    "counts": ("none", "one", "few", "tens", "hundreds"),
    "background": ("none", "faint", "modest", "matched", "heavy"),
    "total": ("1", "0.06"),
    "confidence": ("0.9", "0.95", "0.682689492137", "0.997300203937"),
    "figures": (2, 9),
}
_FEW_CHANNELS: Factors = {
    **_NARROW,
    "length": (1, 2, 3),
    "counts": ("none", "few", "tens"),
    "background": ("modest", "matched"),
    "ratio": ("1", "3"),
    "weights": ("eff", "whole", "veto"),
    "confidence": ("0.95", "0.682689492137"),
}
_FELDMAN_COUSINS: Factors = {
    **_ONE_CHANNEL,
    "counts": ("none", "one", "few", "several", "tens"),
    "confidence": ("0.9", "0.95", "0.682689492137", "0.99"),
}
_MOST_TERMS = 4000
_LEAST_GAP = 10**5


class Family(NamedTuple):
    method: str
    kind: str = ""
    """signals, uncertain, factors or one-channel; or nothing for the usual."""

    @property
    def name(self) -> str:
        return "-".join(filter(None, self))

    @property
    def exists(self) -> bool:
        return not (self.method.startswith("fc") and self.kind in ("uncertain", "factors"))

    @property
    def factors(self) -> Factors:
        usual = _WIDE if self.method == "classical" else _NARROW
        by_kind = {
            "one-channel": _ONE_CHANNEL,
            "signals": {**_FEW_CHANNELS, "total": ("4", "900")},
            "uncertain": {
                **_FEW_CHANNELS,
                "uncertainty": ("background", "sideband", "signal", "all"),
                "spread": ("0.01", "0.3", "0.8"),
            },
            "factors": {
                **_FEW_CHANNELS,
                "counts": ("none", "few"),
                "uncertainty": ("shared background", "shared by all", "signal errors"),
                "spread": ("0.01", "0.3", "0.8"),
            },
        }
        factors = dict(by_kind.get(self.kind, usual))
        if self.method.startswith("fc"):
            factors = {
                **_FELDMAN_COUSINS,
                "total": factors["total"] if self.kind else ("1", "0.06"),
            }
        if self.method == "cls" and self.kind in ("", "one-channel"):
            factors["background"] = (*factors["background"], "huge")
        if self.method in ("lower", "central") and not self.kind:  # Doubles do not reach 5σ here.
            factors["confidence"] = (*_ONE_CHANNEL["confidence"], "0.317310507863")
        if self.method == "pvalue":
            del factors["confidence"]
            factors["signal"] = ("0.002", "1", "12")
        return factors


def design_drafts(family: Family, seed: int) -> Iterator[Draft]:
    """Endless cases, from rows that are drawn freely."""
    random = Random(seed)
    factors = family.factors
    while True:
        if case := draft_for(family, random_row(factors, random), random):
            yield case


def draft_for(family: Family, row: Row, random: Random) -> Draft | None:
    """None if the levels contradict each other, or give a case that is not small and clear."""
    if "signal" in row and row["counts"] == "hundreds" and row["background"] in ("faint", "modest"):
        return None  # The p-value would underflow a double.
    inputs = inputs_for(row, random)
    if inputs is None or not _is_small_and_clear(inputs):
        return None
    efficiencies = inputs["efficiencies"]
    weights = [k for k in inputs["weights"] if k]
    if family.kind == "signals":
        inputs["signals"] = inputs.pop("efficiencies")
    elif max(efficiencies) > 1:
        return None
    if family.method.startswith("fc"):
        del inputs["weights"]
    tests = {
        "covering": True,
        "long-confidence": len(row.get("confidence", "")) > 6,
        "long-inputs": row["figures"] >= 9,
        "sum-above-one": family.kind != "signals" and sum(efficiencies) > 1,
        "wide-ratio": Fraction(row["ratio"]) >= 1000,
        "equal-weights": len(set(weights)) < len(weights),
        "deep-deficit": row["background"] == "huge",
    }
    flags = [flag for flag, applies in tests.items() if applies]
    return {**inputs, **asking_for(family.method), "flags": flags}


def _is_small_and_clear(case: Draft) -> bool:
    """Quick for brute force, and with no outcome so near the plane that it might be a tie."""
    weights = coprime_integers(numbers_of(case, "weights"))
    counts = case["counts"]
    if not is_small(weights, counts, min(2000, _MOST_TERMS // len(counts))):
        return False
    level = sum(map(int.__mul__, weights, counts))
    steps = [0, *(weight for weight in weights if weight)]
    levels = {sum(map(int.__mul__, weights, o)) for o in outcomes_within(weights, counts)}
    return not any(0 < abs(z + k - level) * _LEAST_GAP < level for z in levels for k in steps)
