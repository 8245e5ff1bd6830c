"""Every estimator. Training, `inspect`, the report and the generated C learn of them here."""

from tinysoh._util.lookup import load
from tinysoh.errors import TinysohError
from tinysoh.training.estimators import charge, cv_rest, span, tracked, vdsi
from tinysoh.training.estimators.contract import DeviceRecipe
from tinysoh.training.recipes import find_recipe

ESTIMATORS = (
    vdsi.ESTIMATOR,
    cv_rest.ESTIMATOR,
    charge.ESTIMATOR,
    span.ESTIMATOR,
    tracked.ESTIMATOR,
)

DEFAULT_RECIPE = DeviceRecipe({one.name: one.fit for one in ESTIMATORS if one.fit})


def device_recipe(name: str | None) -> DeviceRecipe:
    reference = find_recipe(name).on_device
    if reference is None:
        raise TinysohError(
            f"recipe {name!r} is a per-cycle one, which only the commands run: "
            f"use `tinysoh train --recipe {name}`"
        )
    recipe: DeviceRecipe = load("tinysoh.training.estimators", reference)
    return recipe
