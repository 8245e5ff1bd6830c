from dataclasses import replace

import pytest

from tests import synthetic
from tests.trained import synthetic_training
from tinysoh import train
from tinysoh.errors import TinysohError


def cc_only(soh):
    return [synthetic.cc(3000 * soh), synthetic.discharge(3600 * soh)]


def changed(change):
    dataset = synthetic.dataset()
    return replace(dataset, cells=tuple(map(change, dataset.cells)))


@pytest.mark.parametrize("recipe", [None, "vdsi", "cv-rest"])
def test_the_same_input_gives_the_same_bytes(tmp_path, recipe):
    synthetic_training(recipe).model.save(tmp_path / "first.json")
    train(synthetic.dataset(), recipe).save(tmp_path / "second.json")
    assert (tmp_path / "first.json").read_bytes() == (tmp_path / "second.json").read_bytes()


def test_the_vdsi_recipe_takes_the_best_v0_and_drops_intervals():
    chosen = synthetic_training("vdsi").model.about["methods"]["vdsi"]
    sweep = chosen["v0_sweep"]
    assert abs(sweep[f"{chosen['v0_v']:.2f}"]) == max(map(abs, sweep.values()))
    assert set() < set(chosen["intervals_s"]) < set(range(100, 1001, 100))


def test_a_method_without_data_is_left_out_with_its_reason():
    model = train(synthetic.dataset(cc_only))
    assert "vdsi" in model.methods
    assert "cv_rest" not in model.methods
    assert "no constant-voltage stage" in model.about["left_out"]["cv_rest"]


@pytest.mark.parametrize(
    ("dataset", "recipe", "message"),
    [
        (synthetic.dataset(cc_only), "cv-rest", "no constant-voltage stage"),
        (synthetic.dataset(cells=1), "vdsi", "it takes 2"),
        (synthetic.dataset(cells=2, cycles=2), "vdsi", "4 labelled charges"),
        (synthetic.dataset(cells=2), "magic", "no recipe 'magic'"),
        (changed(lambda cell: replace(cell, capacity_ah=cell.capacity_ah * 1000)), None, "in Ah"),
        (synthetic.dataset(lambda soh: [synthetic.discharge(600)]), None, "current is positive"),
    ],
)
def test_data_that_cannot_be_learned_from(dataset, recipe, message):
    with pytest.raises(TinysohError, match=message):
        train(dataset, recipe)
