"""Cells of levels, whose cumulatives are blurred, against a sum in SciPy."""

from decimal import Decimal
from fractions import Fraction
from importlib import import_module

import numpy as np
import pytest

from exactul.arithmetic.bounds import INFINITY, Bounds
from exactul.arithmetic.precision import working_at
from exactul.ensembles.cell_quantiles import CellQuantiles
from exactul.ensembles.levels.cells import LevelCells, _mass_of
from tests.ensembles.float_ensembles import float_ensemble
from tests.ensembles.test_bounds import INPUTS, ensemble, nearly_holds, truth


def blur(monkeypatch, width, at=lambda rate: True):
    """Cuts are widened upwards, downwards or both ways in turn, so that either end can mislead."""
    exact = LevelCells._cumulative

    def blurred(cells, plane, rate, cuts):
        step = Decimal(width) * at(rate)
        with working_at(19):
            return {
                cut: Bounds(low - step * (cut % 3 > 0), high + step * (cut % 3 < 2)).at_least(0)
                for cut, (low, high) in exact(cells, plane, rate, cuts).items()
            }

    monkeypatch.setattr(LevelCells, "_cumulative", blurred)


def quantile(rate, method, share):
    chances, limits = truth(rate, method)
    order = np.argsort(limits)
    return max(0, limits[order][np.searchsorted(chances[order].cumsum(), share)])


@pytest.mark.parametrize("rates", [(), (0,), (3,), (1, 4, 6, 9, 40, 41, 42)])
@pytest.mark.parametrize("method", ["classical", "cls"])
def test_the_chance_of_a_lower_limit(method, rates, monkeypatch):
    blur(monkeypatch, "0.2", rates.__contains__)
    (chances, limits), cells = truth(3, method), LevelCells(ensemble(method), 3)
    for limit in (1, 3, 4, 6, 9, 40, 41, 42):
        for bounds in cells.chance_below(Fraction(3), Fraction(limit)):
            assert nearly_holds(bounds, chances[limits < limit].sum())


@pytest.mark.parametrize("width", ["0", "0.06", "0.2"])
@pytest.mark.parametrize("method", ["classical", "cls"])
def test_a_quantile(method, width, monkeypatch):
    blur(monkeypatch, width)
    cells = CellQuantiles(ensemble(method), Fraction(3))
    for share in ("0.025", "0.16", "0.5", "0.975"):
        bounds = next(cells.quantile(Fraction(share)))
        assert nearly_holds(bounds, quantile(3, method, float(share)))
        assert float(width) or bounds.high - bounds.low < 1


@pytest.mark.parametrize("factor", ["0.7", "1.3"])
def test_a_guess_at_a_cls_quantile_is_not_trusted(factor, monkeypatch):
    blur(monkeypatch, "0.2")
    value = quantile(3, "cls", 0.5)
    found, near = ensemble("cls"), Bounds.at(Decimal(value) * Decimal(factor))
    cells, known = CellQuantiles(found, Fraction(3)), Bounds(Decimal(0), INFINITY)
    assert nearly_holds(cells._proved(LevelCells(found, 3), near, Fraction(1, 2), known), value)


@pytest.mark.parametrize("factor", ["0.7", "1.3"])
def test_a_cls_quantile_is_found_though_its_guess_is_wrong(factor):
    value = quantile(3, "cls", 0.5)
    found, near = ensemble("cls"), Bounds.at(Decimal(value) * Decimal(factor))
    cells, known = CellQuantiles(found, Fraction(3)), Bounds(Decimal(0), Decimal(2 * value))
    low, high = bounds = cells._proved(LevelCells(found, 3), near, Fraction(1, 2), known)
    assert nearly_holds(bounds, value) and high - low < value / 100


def test_a_quantile_allows_for_a_loose_limit(monkeypatch):
    module = import_module("exactul.ensembles.cell_quantiles")
    monkeypatch.setattr(module, "limit_of", lambda *_: Bounds(Decimal("0.5"), INFINITY))
    bounds = next(CellQuantiles(ensemble("classical"), Fraction(3)).quantile(Fraction(1, 2)))
    assert tuple(bounds) == (Decimal("0.5"), INFINITY)


@pytest.mark.parametrize("method", ["classical", "cls"])
@pytest.mark.parametrize(
    ("backgrounds", "weights"), [(INPUTS[1], [7, 3]), ([2, 3], [7, 3]), ([2, 1], [1, 1])]
)
def test_the_chance_of_an_empty_limit(method, backgrounds, weights):
    chances, limits = float_ensemble(INPUTS[0], backgrounds, weights, 1, 0.9, method, False)
    cells = CellQuantiles(ensemble(method, INPUTS[0], backgrounds, weights), Fraction(1))
    assert nearly_holds(next(cells.empty_probability()), chances[limits < 0].sum())


def test_neighbouring_cells_of_one_verdict_are_joined():
    ends = [Bounds.at(end) for end in (0, 1, 3, 7, 15)]
    with working_at(9):
        assert tuple(_mass_of(1, [1, 1, 0, 1], ends)) == (11, 11)


def test_with_no_weighted_channel_every_cut_holds_everything():
    found = ensemble("classical", [0], [1], "eff")
    assert nearly_holds(LevelCells(found, 3)._cumulative(found.real, Fraction(1), [5])[5], 1)
