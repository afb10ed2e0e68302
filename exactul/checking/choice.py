"""Which vectors a user asks for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from exactul.checking.flags import LATER_KINDS, read_flags
from exactul.checking.questions import METHODS, RATIO_METHODS, RATIO_ORDERINGS, Vector, method_of
from exactul.model.methods import read_method
from exactul.model.numbers import read_whole
from exactul.runtime.errors import InputError, quoted

MAX_RANDOM = 100_000
_OTHER_INPUTS = frozenset({"signals", "uncertain", "sideband", "factors", "real-size"})
"""Code for a method need not take these, so naming the method does not bring them."""
_RATIO_FLAGS = frozenset({*RATIO_ORDERINGS, "tie-merged", "tie-at-rate", "crossing"})
_METHOD_OF_FLAG = {
    **{method: method for method in METHODS[1:]},
    **{"deep-deficit": "cls", "gap": "fc", "raised-end": "fc-monotone"},
    **{"far-tail": "pvalue", "deficit": "pvalue", "tie-at-rate": "pvalue"},
}


@dataclass(frozen=True)
class Choice:
    flags: frozenset[str]
    without: frozenset[str]
    method: str | None
    random: int | None
    seed: int
    everything: bool = False
    ordering: str | None = None
    """``lep`` or ``lhc``. Code for fixed weights meets those only if it asks for them."""

    def holds(self, vector: Vector) -> bool:
        has = frozenset(vector["flags"])
        if "ordering" in vector or self.ordering:
            return self._holds_by_ratio(vector)
        if has >= {"fc", "uncertain"} and self.method != "fc" and not self.everything:
            return False  # These came later, and neither flag alone brought them before.
        unasked = has & {"factors"} or has & (_OTHER_INPUTS if self.method else LATER_KINDS)
        is_offered = self.everything or not unasked or bool(unasked & self.flags)
        return is_offered and self.method in (None, method_of(vector)) and self.fits(vector)

    def _holds_by_ratio(self, vector: Vector) -> bool:
        if self.ordering:
            is_asked = vector.get("ordering") == self.ordering
        else:
            is_asked = self.everything or bool(self.flags & _RATIO_FLAGS)
        is_offered = self.everything or "uncertain" not in set(vector["flags"]) - self.flags
        is_of_the_method = self.method in (None, method_of(vector))
        return is_asked and is_offered and is_of_the_method and self.fits(vector)

    def fits(self, vector: Vector) -> bool:
        """By its flags alone."""
        has = set(vector["flags"])
        wanted = self.flags - {self.method, self.ordering}
        return (not wanted or not has.isdisjoint(wanted)) and has.isdisjoint(self.without)

    @property
    def named_methods(self) -> list[str]:
        """The methods that the flags belong to."""
        return [m for m in METHODS if m in map(_METHOD_OF_FLAG.get, self.flags)]

    def for_one_method(self) -> "Choice":
        """A candidate computes one thing. A flag such as ``fc`` names it as well as the method."""
        if self.flags & _RATIO_FLAGS and not self.ordering:
            raise InputError("these flags are for one ordering; add --ordering lep or lhc")
        if self.method not in (None, "classical"):
            return self
        first, *others = self.named_methods or ["classical"]
        if others:
            raise InputError(
                f"these flags belong to the methods {first} and {others[0]}; check one at a time"
            )
        return replace(self, method=first)


def read_choice(
    flags: Sequence[str] = (),
    without: Sequence[str] = (),
    random: object = None,
    seed: object = 0,
    method: object = None,
    everything: bool = False,
    ordering: object = None,
) -> Choice:
    what = "the number of random cases"
    return Choice(
        read_flags(flags),
        read_flags(without),
        None if method is None else read_method(method, RATIO_METHODS if ordering else METHODS),
        None if random is None else read_whole(random, what, least=1, most=MAX_RANDOM),
        read_whole(seed, "the seed", most=10**30),
        everything,
        _read_ordering(ordering, read_flags(flags)),
    )


def _read_ordering(ordering: object, flags: frozenset[str]) -> str | None:
    """Its flag names it too."""
    if ordering is None:
        named = flags.intersection(RATIO_ORDERINGS)
        return min(named) if len(named) == 1 else None
    name = str(ordering).strip().lower()
    if name not in RATIO_ORDERINGS:
        raise InputError(
            f"the ordering {quoted(ordering)} is unknown here; use lep or lhc, or leave it out, "
            "since the other vectors bring their weights"
        )
    return name
