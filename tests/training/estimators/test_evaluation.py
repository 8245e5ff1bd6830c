from dataclasses import replace

import pytest

from tests import synthetic
from tests.accuracy import Limits, assert_accurate, figures_of_score
from tinysoh import evaluate, train
from tinysoh.errors import TinysohError
from tinysoh.training.estimators import evaluation


@pytest.fixture
def trained_tables(monkeypatch):
    """Each model that `evaluate` trains, by the names of its cells."""
    tables, run_training = {}, evaluation.run_training

    def recording(dataset, *arguments, **options):
        training = run_training(dataset, *arguments, **options)
        tables[tuple(cell.name for cell in dataset.cells)] = training.model.table
        return training

    monkeypatch.setattr(evaluation, "run_training", recording)
    return tables


@pytest.mark.parametrize("recipe", [None, "vdsi", "cv-rest"])
def test_a_test_cell_reaches_neither_the_model_nor_a_baseline(trained_tables, recipe):
    dataset = synthetic.dataset()
    *known, held = dataset.cells
    mislabelled = replace(held, capacity_ah=held.capacity_ah + 0.2 * held.rated_ah)
    scores = evaluate(replace(dataset, cells=(*known, mislabelled)), recipe, test=[held.name])
    assert [*trained_tables.values()] == [train(replace(dataset, cells=tuple(known)), recipe).table]
    for score in scores:
        assert score.charges == len(held.capacity_ah)
        if score.method == "gauge_rule":
            # The rule is itself points off here, so see its error follow the labels exactly.
            further = replace(held, capacity_ah=held.capacity_ah + 0.3 * held.rated_ah)
            again = evaluate(replace(dataset, cells=(*known, further)), test=[held.name])
            (again,) = (one for one in again if one.method == score.method)
            assert again.mae - score.mae == pytest.approx(10, abs=0.002)
        elif score.method.startswith(("gauge", "last_count")):
            assert score.mae > 15, score.method
        else:
            assert score.mae == pytest.approx(20, abs=1), score.method
    baselines = {"vdsi": {"kernel_ridge", "tiecvd"}, "cv-rest": {"rest_forest", "cv_forest"}}
    assert baselines.get(recipe, {"vdsi", "cv_rest"}) <= {score.method for score in scores}


def test_by_default_each_cell_is_held_out_in_turn(trained_tables):
    scores = {score.method: score for score in evaluate(synthetic.dataset(cells=3), "vdsi")}
    assert set(trained_tables) == {("cell1", "cell2"), ("cell0", "cell2"), ("cell0", "cell1")}
    assert scores["vdsi"].charges == 30
    assert_accurate(figures_of_score(scores["vdsi"], scores["training_mean"].mae), Limits(0.5, 1.2))


@pytest.mark.parametrize("test", [["cell9"], [], ["cell0", "cell1", "cell2", "cell3"]])
def test_impossible_test_cells(test):
    with pytest.raises(TinysohError, match="cell"):
        evaluate(synthetic.dataset(), test=test)
