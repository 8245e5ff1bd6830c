"""Every name that --recipe takes, and where each of its two forms is defined."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from tinysoh._util.lookup import load, look_up
from tinysoh.errors import TinysohError

if TYPE_CHECKING:
    from tinysoh.research.recipes import CycleRecipe
    from tinysoh.training.estimators.contract import DeviceRecipe


@dataclass(frozen=True)
class Recipe:
    per_cycle: str
    """Its CycleRecipe: a row of features for each cycle, with any learner."""
    on_device: str | None = None
    """Its DeviceRecipe, if the core's estimators can be trained by it."""


DEFAULT = "default"
DEFAULT_FOR_SPECTRA = "default-spectra"
RECIPES = {
    DEFAULT: Recipe(
        "workflow.core_features.DEFAULT", "training.estimators.registry.DEFAULT_RECIPE"
    ),
    "vdsi": Recipe("workflow.core_features.VDSI", "training.estimators.vdsi.RECIPE"),
    "cv-rest": Recipe("workflow.core_features.CV_REST", "training.estimators.cv_rest.RECIPE"),
    "pack-spread": Recipe("research.recipes.pack_spread.PACK_SPREAD"),
    "eis": Recipe("research.recipes.spectra.EIS"),
    "entropy-ensemble": Recipe("research.recipes.entropy_ensemble.ENTROPY_ENSEMBLE"),
    DEFAULT_FOR_SPECTRA: Recipe("research.recipes.spectra.DEFAULT"),
}
PUBLISHED = [name for name in RECIPES if name not in (DEFAULT, DEFAULT_FOR_SPECTRA)]


def find_recipe(name: str | None) -> Recipe:
    return look_up("recipe", DEFAULT if name is None else name, RECIPES, PUBLISHED)


def cycle_recipe(name: str) -> "CycleRecipe":
    recipe: CycleRecipe = load("tinysoh", find_recipe(name).per_cycle)
    return recipe


def device_recipe(name: str | None) -> "DeviceRecipe":
    reference = find_recipe(name).on_device
    if reference is None:
        raise TinysohError(
            f"recipe {name!r} is a per-cycle one, which only the commands run: "
            f"use `tinysoh train --recipe {name}`"
        )
    recipe: DeviceRecipe = load("tinysoh", reference)
    return recipe
