"""Every name that --recipe takes, and where each of its two forms is defined."""

from dataclasses import dataclass

from tinysoh._util.lookup import look_up


@dataclass(frozen=True)
class Recipe:
    per_cycle: str
    """Its CycleRecipe, in research/recipes: a row of features for each cycle, with any learner."""
    on_device: str | None = None
    """Its DeviceRecipe, in training/estimators, if the core's estimators can be trained by it."""
    of_spectra: bool = False
    """Whether its files hold impedance spectra, and not logs."""


DEFAULT = "default"
DEFAULT_FOR_SPECTRA = "default-spectra"
RECIPES = {
    DEFAULT: Recipe("core_features.DEFAULT", "registry.DEFAULT_RECIPE"),
    "vdsi": Recipe("core_features.VDSI", "vdsi.RECIPE"),
    "cv-rest": Recipe("core_features.CV_REST", "cv_rest.RECIPE"),
    "pack-spread": Recipe("pack_spread.PACK_SPREAD"),
    "eis": Recipe("spectra.EIS", of_spectra=True),
    "entropy-ensemble": Recipe("entropy_ensemble.ENTROPY_ENSEMBLE"),
    DEFAULT_FOR_SPECTRA: Recipe("spectra.DEFAULT", of_spectra=True),
}
PUBLISHED = [name for name in RECIPES if name not in (DEFAULT, DEFAULT_FOR_SPECTRA)]


def find_recipe(name: str | None) -> Recipe:
    return look_up("recipe", DEFAULT if name is None else name, RECIPES, PUBLISHED)
