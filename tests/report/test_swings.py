import pytest

from tests.trained import ideal_model
from tinysoh.report.swings import resting_curves
from tinysoh.training.estimators.span_curve import KNOTS


def test_the_curves_drawn_are_the_cells_own_voltage_without_load():
    level = 1 - KNOTS
    true_v = 3.3 + 0.6 * level + 0.25 * level**2
    curves = resting_curves(ideal_model().table)
    assert len(curves) == 3
    for _, voltage_v in curves:
        assert voltage_v[2:-2] == pytest.approx(true_v[2:-2], abs=0.02)
