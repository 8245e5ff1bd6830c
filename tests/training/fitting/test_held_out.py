import numpy as np
import pytest

from tinysoh.training.fitting.folds import cross_predict
from tinysoh.training.fitting.ridge import fit_ridge
from tinysoh.training.fitting.scores import half_width, score


def test_a_score_counts_declined_charges_apart():
    answers = np.array([[91, 89, 93], [77, 76, 78], [np.nan] * 3, [np.nan] * 3])
    found = score("vdsi", np.array([90.0, 80, 70, 60]), answers)
    assert (found.mae, found.rmse, found.max) == pytest.approx((2, 5**0.5, 3), abs=1e-3)
    assert (found.answered, found.covered, found.half_width) == (0.5, 0.5, 1.5)


@pytest.mark.parametrize("cells", [3, 30])
def test_cross_prediction_holds_cells_out_whole(cells):
    cell = np.tile(np.arange(cells), 5)

    def has_seen(x, y):
        return lambda new: np.isin(new, x)

    assert not cross_predict(has_seen, cell, np.zeros(len(cell)), cell).any()


def test_ridge_finds_a_line_and_does_not_score_a_cell_on_its_own_labels():
    cell, x = np.repeat(np.arange(4), 50), np.random.default_rng(0).normal(size=(200, 2))
    y = x @ [3.0, -2.0] + 90
    linear, _ = fit_ridge(x, y, cell)
    assert [*linear.weights, linear.intercept] == pytest.approx([3, -2, 90], abs=0.01)
    _, held_out = fit_ridge(np.column_stack([x, cell == 0]), y + 10 * (cell == 0), cell)
    assert (held_out - y)[cell == 0].mean() == pytest.approx(0, abs=1)


def test_intervals_from_few_cells_cover_a_new_cell():
    rng, cell = np.random.default_rng(0), np.repeat(np.arange(5), 40)
    covered = []
    for _ in range(400):
        errors = rng.normal(size=5)[cell] + rng.normal(0, 0.3, len(cell))
        known = cell < 4
        covered.append(np.mean(np.abs(errors[~known]) <= half_width(errors[known], cell[known])))
    assert 0.92 < np.mean(covered) < 0.98
