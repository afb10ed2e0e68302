import decimal
from fractions import Fraction

from exactul.model.short_numbers import square_root, to_digits


def test_the_callers_default_context_does_not_matter(monkeypatch):
    monkeypatch.setattr(decimal.DefaultContext, "rounding", decimal.ROUND_DOWN)
    monkeypatch.setitem(decimal.DefaultContext.traps, decimal.Inexact, True)
    assert to_digits(Fraction(2, 3), 3) == Fraction("0.667")
    assert square_root(Fraction(2), 5) == Fraction("1.4142")
    assert square_root(Fraction(1, 9), 5) == Fraction(1, 3)
