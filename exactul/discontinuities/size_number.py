"""A jump's size was released as a float, so programs divide it by floats. They still can."""

import operator
from collections.abc import Callable
from decimal import Decimal
from typing import Any


def _also_with_floats(name: str, is_reflected: bool = False) -> Callable[[Decimal, Any], Any]:
    in_floats = getattr(operator, name)
    in_decimals = getattr(Decimal, f"__r{name}__" if is_reflected else f"__{name}__")

    def method(self: Decimal, other: Any) -> Any:
        if not isinstance(other, float):
            return in_decimals(self, other)
        if is_reflected:
            return in_floats(other, float(self))
        return in_floats(float(self), other)

    return method


class Size(Decimal):
    """A Decimal. With a float it gives a float, where any other would raise ``TypeError``."""

    __slots__ = ()
    __add__ = _also_with_floats("add")
    __sub__ = _also_with_floats("sub")
    __mul__ = _also_with_floats("mul")
    __truediv__ = _also_with_floats("truediv")
    __radd__ = _also_with_floats("add", is_reflected=True)
    __rsub__ = _also_with_floats("sub", is_reflected=True)
    __rmul__ = _also_with_floats("mul", is_reflected=True)
    __rtruediv__ = _also_with_floats("truediv", is_reflected=True)

    def __pow__(self, other: Any, modulo: Any = None) -> Any:
        if isinstance(other, float):
            return float(self) ** other
        return Decimal.__pow__(self, other, modulo)
