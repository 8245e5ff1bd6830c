"""`train`, as a command and in Python."""

from functools import partial
from typing import Any

from tinysoh._util.workers import on_dask
from tinysoh.logs.log import Dataset
from tinysoh.model import Model
from tinysoh.profiles.datasheet import Datasheet, require_chemistry
from tinysoh.training.datasets import read_dataset
from tinysoh.training.estimators.one_log import findings_of, train_one_log
from tinysoh.training.estimators.registry import device_recipe
from tinysoh.training.estimators.training import MIN_SOH_PCT, Training, run_training
from tinysoh.training.features.sensor import Sensor
from tinysoh.training.flash_budget import fit_flash
from tinysoh.workflow import unused_flags
from tinysoh.workflow.reports import WriteReport, report_training
from tinysoh.workflow.request import Request
from tinysoh.workflow.routes import Choice, Route, choose_route
from tinysoh.workflow.unused_flags import warn_unused


def _read_for_training(request: Request) -> Dataset:
    sheet = request.datasheet or Datasheet()
    of_one_log: dict[str, Any] = {}
    if request.rated_ah is not None:
        of_one_log = {
            "chemistry": sheet.chemistry,
            "ambient_c": request.ambient_c,
            **sheet.stated(),
        }
    else:
        warn_unused(request.given, {"--ambient-c": "ignored: cells.csv has a column for it"})
        if device_recipe(request.recipe_name).as_published:
            require_chemistry(sheet)
    return read_dataset(
        request.data,
        request.reading,
        rated_ah=request.rated_ah,
        capacity_ah=request.capacity_ah,
        **of_one_log,
    )


def _train_for_device(
    dataset: Dataset,
    recipe: str | None,
    sensor: Sensor,
    min_soh_pct: float,
    sheet: Datasheet | None = None,
) -> tuple[Model, Training | None]:
    """The training is that of the per-cell methods, if the model has any."""
    if (found := findings_of(dataset)) and not device_recipe(recipe).as_published:
        return train_one_log(dataset, found, sensor, min_soh_pct)
    training = run_training(dataset, recipe, sensor, min_soh_pct, sheet)
    return training.model, training


def run_train(
    request: Request, dask: str | None = None
) -> tuple[Choice, Model, WriteReport | None]:
    """A model of the gauge alone has no report."""
    given = request.given
    choice = choose_route(request)
    if choice.route is Route.PER_CYCLE:
        from tinysoh.workflow import per_cycle

        return choice, *per_cycle.train(request, choice, dask)
    sensor = Sensor(**request.sensor_errors)
    warn_unused(given, unused_flags.on_device(request.recipe_name, with_report="--report" in given))
    dataset = _read_for_training(request)
    with on_dask(dask):
        model, training = _train_for_device(
            dataset, request.recipe_name, sensor, request.min_soh_pct, request.datasheet
        )
        fitted = fit_flash(model, dataset, training, request.flash) if request.flash else model
    if fitted is not model:
        warn_unused(given, unused_flags.CUT_TO_FIT)
        return choice, fitted, None
    if training is None:
        warn_unused(given, {"--report": "ignored: it describes `span` and `tracked`"})
        return choice, model, None
    return choice, training.model, partial(report_training, request, dataset, training)


def train(
    dataset: Dataset,
    recipe: str | None = None,
    *,
    sensor: Sensor | None = None,
    min_soh_pct: float = MIN_SOH_PCT,
) -> Model:
    """Trains a model for the device.

    With no `recipe`, it has every method that the data supports, made tolerant of `sensor`:
    from one cell, or from cells that have not aged, `span` and `tracked`. It also has the gauge's
    section, and that alone if one log cannot feed those two; `about["left_out"]` says why. The
    recipes "vdsi" and "cv-rest" are fitted as published, and warn if given a `sensor`.
    `min_soh_pct` is the lowest SOH at which the model must be accurate.
    """
    warn_unused(["sensor"] if sensor else [], unused_flags.on_device(recipe))
    return _train_for_device(dataset, recipe, sensor or Sensor(), min_soh_pct)[0]
