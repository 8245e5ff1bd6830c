import subprocess
import sys
from dataclasses import replace

import pytest

from tests import synthetic
from tests.trained import per_cell_training, synthetic_training
from tinysoh import TinysohError, train
from tinysoh.cli.summary import print_summary
from tinysoh.core import METHODS
from tinysoh.core.table import SECTIONS, split
from tinysoh.research.learners import find_learner
from tinysoh.research.recipes import cycle_recipe
from tinysoh.training import recipes
from tinysoh.training.estimators import registry
from tinysoh.training.estimators.contract import DeviceRecipe, Fit


def test_the_registry_has_each_of_the_cores_methods_once():
    assert sorted(estimator.name for estimator in registry.ESTIMATORS) == sorted(METHODS)
    assert all(set(one.section_notes) <= set(SECTIONS) for one in registry.ESTIMATORS)


@pytest.mark.parametrize("name", recipes.RECIPES)
def test_each_recipe_loads(name):
    assert callable(find_learner(cycle_recipe(name).method.learner).fit)
    if recipes.RECIPES[name].on_device:
        assert set(registry.device_recipe(name).fits) <= set(METHODS)
    else:
        with pytest.raises(TinysohError, match=f"tinysoh train --recipe {name}"):
            registry.device_recipe(name)


def test_a_fit_needs_no_predictor(monkeypatch, capsys):
    usual = synthetic_training()
    charge = usual.fits["charge"]
    plain = Fit(charge.sections, {"own": 1}, charge.trials, charge.layout)
    recipe = DeviceRecipe({"charge": lambda setup: plain})
    monkeypatch.setattr(registry, "DEFAULT_RECIPE", recipe)
    model = train(synthetic.dataset())
    assert model.about["methods"]["charge"] == {"own": 1}
    for section in ("charge predictor", "tracker"):
        assert split(model.table)[section] == split(usual.model.table)[section]
    print_summary(model)
    assert "tracked" in capsys.readouterr().out

    plain = replace(plain, trials=())
    assert per_cell_training(synthetic.dataset()).model.methods == ("charge",)


def test_the_registry_loads_no_learning_library():
    """`inspect` and `export` read it too."""
    script = "import sys, tinysoh.training.estimators.registry; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "tinysoh.training.estimators.vdsi" in loaded
    assert not {"scipy", "sklearn", "statsmodels", "matplotlib"} & set(loaded)
