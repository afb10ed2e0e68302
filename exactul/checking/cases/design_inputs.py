"""The numbers for one row of the design. They are drawn exactly, so every machine agrees."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from random import Random
from typing import Any, TypeAlias

from exactul.checking.cases.random_cases import Draft, between, pick
from exactul.model.short_numbers import to_digits

Factors: TypeAlias = Mapping[str, Sequence[Any]]
Row: TypeAlias = dict[str, Any]


def random_row(factors: Factors, random: Random) -> Row:
    return {name: pick(random, *levels) for name, levels in factors.items()}


_EVENTS = {
    **{"none": (0, 0), "one": (1, 1), "few": (2, 4), "each": (1, 2)},
    **{"several": (5, 11), "tens": (12, 45), "hundreds": (260, 400)},
}
_BACKGROUNDS = {
    "none": "0",
    "tiny": "3e-6",
    "faint": "0.004",
    "modest": "0.7",
    "one channel": "1.3",
}


def inputs_for(row: Row, random: Random) -> Draft | None:
    """None if a level would have no effect, as a ratio has none with one channel."""
    size = row["length"]
    is_plural = row["weights"] in ("reversed", "twins", "veto") or row["total"] == "above 1"
    if size == 1 and (is_plural or row["blind"] or row["ratio"] != "1"):
        return None
    if row["weights"] == "eff" and row["weight scale"] != "1" and row["total"] == "1e-14":
        return None
    draw = _Draw(row, random)
    efficiencies = draw.efficiencies()
    weights = draw.weights(efficiencies)
    counts = draw.counts()
    backgrounds = draw.backgrounds(counts)
    if row["weights"] == "veto":  # Whatever happens in this channel must not matter.
        counts[draw.other], backgrounds[draw.other] = between(random, 1, 9), draw.near(20)
    if row["blind"]:
        blind = draw.place if row["weights"] == "veto" and size > 2 else draw.other
        efficiencies[blind] = Fraction(0)
    case: Draft = {"counts": counts, "efficiencies": efficiencies, "backgrounds": backgrounds}
    if "signal" in row:
        case["rate"] = draw.near(Fraction(row["signal"]) / (sum(efficiencies) or 1))
    else:
        case["confidence"] = row["confidence"]
    return {**case, "weights": weights, **draw.uncertainties(efficiencies, backgrounds)}


class _Draw:
    def __init__(self, row: Row, random: Random) -> None:
        self.row = row
        self.random = random
        self.size = row["length"]
        self.place = {"first": 0, "middle": self.size // 2, "last": self.size - 1}[row["position"]]
        """Where the events are."""
        self.other = (self.place + pick(random, 1, -1)) % self.size

    def factor(self, least: int = 60) -> Fraction:
        """From ``least`` percent to 1."""
        return Fraction(between(self.random, least * 10**13, 10**15), 10**15)

    def rounded(self, number: Fraction) -> Fraction:
        return to_digits(number, self.row["figures"])

    def near(self, number: Fraction | int) -> Fraction:
        return self.rounded(number * self.factor())

    def ordered(self, numbers: Iterable[Fraction]) -> list[Fraction]:
        if self.row["order"] == "mixed":
            return sorted(numbers, key=lambda _: self.random.random())
        return sorted(numbers, reverse=self.row["order"] == "falling")

    def efficiencies(self) -> list[Fraction]:
        ratio = Fraction(self.row["ratio"])
        total = self.row["total"]
        # The channels between the two extremes keep close to one of them.
        reach = min(ratio, Fraction(2))
        end, room = pick(self.random, (ratio, 1 / reach - 1), (1, reach - 1))
        others = [end * (1 + room * self.factor(0)) for _ in range(self.size - 2)]
        shares = self.ordered([ratio, Fraction(1), *others][: self.size])
        if total == "above 1":
            return [self.rounded(share / ratio * Fraction("0.97531")) for share in shares]
        scale = Fraction(total) * (1 if total == "1" else self.factor()) / sum(shares)
        numbers = [self.rounded(share * scale) for share in shares]
        if total == "1":
            numbers[numbers.index(max(numbers))] += 1 - sum(numbers)
        return [abs(number) for number in numbers]

    def weights(self, efficiencies: list[Fraction]) -> list[Fraction]:
        kind = self.row["weights"]
        free = [self.rounded(self.factor(35)) for _ in efficiencies]
        weights = {
            "eff": list(efficiencies),
            "or": [Fraction(1)] * self.size,
            "whole": [Fraction(between(self.random, 1, 5)) for _ in efficiencies],
            "reversed": efficiencies[::-1],
        }.get(kind, free)
        if kind in ("twins", "veto"):
            weights[self.other] = weights[self.place] * (kind == "twins")
        return [weight * Fraction(self.row["weight scale"]) for weight in weights]

    def counts(self) -> list[int]:
        kind = self.row["counts"]
        counts = [between(self.random, *_EVENTS[kind]) * (kind == "each") for _ in range(self.size)]
        counts[self.place] = between(self.random, *_EVENTS[kind])
        if kind == "few" and self.size > 1 and pick(self.random, True, False):
            counts[self.place] = counts[self.place] - 1
            counts[self.other] = 1
        return counts

    def backgrounds(self, counts: list[int]) -> list[Fraction]:
        kind = self.row["background"]
        if kind == "matched":
            return [self.near(count + Fraction(1, 3 * self.size)) for count in counts]
        if kind in ("heavy", "huge"):
            extra = Fraction(7 if kind == "heavy" else 150, self.size)
            return [self.rounded(count + extra * self.factor()) for count in counts]
        total = Fraction(_BACKGROUNDS[kind])
        if kind == "one channel":
            return [self.near(total * (i == self.other)) for i in range(self.size)]
        return [self.near(total / self.size) for _ in counts]

    def uncertainties(
        self, efficiencies: list[Fraction], backgrounds: list[Fraction]
    ) -> dict[str, Any]:
        if "uncertainty" not in self.row:
            return {}
        kind = self.row["uncertainty"]
        spread = Fraction(self.row["spread"])
        if kind == "signal errors":
            return {"signal_errors": [self.near(e * spread) for e in efficiencies]}
        if kind.startswith("shared"):
            shared = {"uncertainty": self.near(spread), "backgrounds": [b / 2 for b in backgrounds]}
            return {"factors": [shared | ({"efficiencies": efficiencies} if "all" in kind else {})]}
        by_kind: dict[str, dict[str, Any]] = {
            "background": {
                "background_uncertainties": [self.near(b * spread) for b in backgrounds]
            },
            "sideband": {
                "off_counts": [pick(self.random, 0, 1, 4) for _ in backgrounds],
                "off_scales": [self.near(spread / 2) for _ in backgrounds],
            },
            "signal": {"signal_uncertainty": self.near(spread)},
        }
        return {
            k: v for name, keys in by_kind.items() if kind in (name, "all") for k, v in keys.items()
        }
