"""Which vectors a user asks for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from exactul.checking.flags import LATER_KINDS, read_flags
from exactul.checking.questions import METHODS, Vector, method_of
from exactul.model.methods import read_method
from exactul.model.numbers import read_whole
from exactul.runtime.errors import InputError

MAX_RANDOM = 100_000
_OTHER_INPUTS = frozenset({"signals", "uncertain", "sideband", "factors", "real-size"})
"""Code for a method need not take these, so naming the method does not bring them."""
_METHOD_OF_FLAG = {
    **{method: method for method in METHODS[1:]},
    **{"deep-deficit": "cls", "gap": "fc", "raised-end": "fc-monotone"},
    **{"far-tail": "pvalue", "deficit": "pvalue"},
}


@dataclass(frozen=True)
class Choice:
    flags: frozenset[str]
    without: frozenset[str]
    method: str | None
    random: int | None
    seed: int
    everything: bool = False

    def holds(self, vector: Vector) -> bool:
        has = frozenset(vector["flags"])
        unasked = has & {"factors"} or has & (_OTHER_INPUTS if self.method else LATER_KINDS)
        is_offered = self.everything or not unasked or bool(unasked & self.flags)
        return is_offered and self.method in (None, method_of(vector)) and self.fits(vector)

    def fits(self, vector: Vector) -> bool:
        """By its flags alone."""
        has = set(vector["flags"])
        wanted = self.flags - {self.method}
        return (not wanted or not has.isdisjoint(wanted)) and has.isdisjoint(self.without)

    @property
    def named_methods(self) -> list[str]:
        """The methods that the flags belong to."""
        return [m for m in METHODS if m in map(_METHOD_OF_FLAG.get, self.flags)]

    def for_one_method(self) -> "Choice":
        """A candidate computes one thing. A flag such as ``fc`` names it as well as the method."""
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
) -> Choice:
    what = "the number of random cases"
    return Choice(
        read_flags(flags),
        read_flags(without),
        None if method is None else read_method(method, METHODS),
        None if random is None else read_whole(random, what, least=1, most=MAX_RANDOM),
        read_whole(seed, "the seed", most=10**30),
        everything,
    )
