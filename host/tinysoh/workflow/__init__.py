"""Training and evaluation: picks the path, says which and why, and names the unused flags."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from tinysoh._util.workers import on_dask
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs import read_dataset
from tinysoh.logs.log import Dataset
from tinysoh.logs.reader import read_raw
from tinysoh.logs.table import read_table
from tinysoh.model import Model
from tinysoh.profiles.datasheet import Datasheet, require_chemistry
from tinysoh.research.evaluation import Predictions, predict_held_out
from tinysoh.research.job import Job
from tinysoh.research.table import Cycles
from tinysoh.research.training import train_on_cycles
from tinysoh.training.estimators.evaluation import Fold, gauge_tests_of, score_folds, train_folds
from tinysoh.training.estimators.feature_table import feature_table
from tinysoh.training.estimators.gauge_evaluation import GaugeTest, explained, read_uses, score_uses
from tinysoh.training.estimators.life_evaluation import score_life, score_life_from_fades
from tinysoh.training.estimators.one_log import findings_of, train_one_log
from tinysoh.training.estimators.stress import StressScore, score_stress, stress_gauge
from tinysoh.training.estimators.training import MIN_SOH_PCT, Training, run_training
from tinysoh.training.features.scenarios import check_cycles, check_scenario
from tinysoh.training.features.sensor import Sensor
from tinysoh.training.fitting.fade import Fade
from tinysoh.training.fitting.scores import Score
from tinysoh.training.flash_budget import FlashBudget, fit_flash
from tinysoh.training.gauge_check import given_tests, read_given
from tinysoh.training.recipes import device_recipe, find_recipe
from tinysoh.workflow import unused_flags
from tinysoh.workflow.unused_flags import warn_unused


class Route(Enum):
    DEVICE = "the device's estimators"
    PER_CYCLE = "per-cycle features and a learner"
    CAPACITY = "the device's tracker, given measured capacities"
    GAUGE = "the gauge alone"


@dataclass(frozen=True)
class Choice:
    route: Route
    reason: str
    diverting_flags: str = ""
    """Those without which the route would be DEVICE."""

    def __str__(self) -> str:
        return f"Path: {self.route.value}, because {self.reason}."


def choose_path(job: Job) -> Choice:
    recipe = find_recipe(job.recipe_key)
    if job.rated_ah is not None or job.capacity_ah is not None:
        if job.recipe_name or job.learner or job.features or job.where or job.split:
            raise TinysohError(
                f"{job.data}: one log trains the gauge, `span` and `tracked` only; a recipe or a "
                "learner needs a folder of aged cells, without --rated-ah"
            )
        return Choice(Route.DEVICE, "the data is one log")
    if job.data.is_file():
        return Choice(Route.PER_CYCLE, "the data is a per-cycle table")
    if job.reads_spectra:
        return Choice(Route.PER_CYCLE, "the data is impedance spectra")
    if not recipe.on_device:
        return Choice(Route.PER_CYCLE, f"of --recipe {job.recipe_key}")
    per_cycle_only = {
        "--learner": job.learner,
        "--features": job.features,
        "--where": job.where,
        "--split": job.split,
    }
    if flags := ", ".join(flag for flag, value in per_cycle_only.items() if value):
        return Choice(Route.PER_CYCLE, f"of {flags}", flags)
    return Choice(Route.DEVICE, "the data is a folder of logs")


@dataclass(frozen=True)
class Request:
    """A command line."""

    job: Job
    given: Sequence[str] = ()
    """The flags that the user typed."""
    sensor_errors: Mapping[str, float] = field(default_factory=dict)
    """The fields of a Sensor. They are checked only on the path that uses them."""
    datasheet: Datasheet | None = None
    """What the user states of the battery."""
    ambient_c: float | None = None
    """For `train`, the temperature of one log that has none."""
    flash: FlashBudget | None = None


WriteReport = Callable[[Path], None]


def _is_log(job: Job) -> bool:
    """And not a per-cycle table, which names its cells."""
    try:
        read_raw(job.data, job.reading)
    except TinysohError:
        return False
    try:
        read_table(job.data, required=("cell",), options=job.reading).require("cell")
    except TinysohError:
        return True
    return False


def _read_for_training(request: Request) -> Dataset:
    job, sheet = request.job, request.datasheet or Datasheet()
    of_one_log: dict[str, Any] = {}
    if job.rated_ah is not None:
        of_one_log = {
            "chemistry": sheet.chemistry,
            "ambient_c": request.ambient_c,
            **sheet.stated(),
        }
    else:
        warn_unused(request.given, {"--ambient-c": "ignored: cells.csv has a column for it"})
        if device_recipe(job.recipe_name).as_published:
            require_chemistry(sheet)
    return read_dataset(
        job.data, job.reading, rated_ah=job.rated_ah, capacity_ah=job.capacity_ah, **of_one_log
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
    job, given = request.job, request.given
    choice = choose_path(job)
    if choice.route is Route.DEVICE:
        sensor = Sensor(**request.sensor_errors)
        warn_unused(given, unused_flags.on_device(job.recipe_name, with_report="--report" in given))
        dataset = _read_for_training(request)
        with on_dask(dask):
            model, training = _train_for_device(
                dataset, job.recipe_name, sensor, job.min_soh_pct, request.datasheet
            )
            fitted = fit_flash(model, dataset, training, request.flash) if request.flash else model
        if fitted is not model:
            warn_unused(given, unused_flags.CUT_TO_FIT)
            return choice, fitted, None
        if training is None:
            warn_unused(given, {"--report": "ignored: it describes `span` and `tracked`"})
            return choice, model, None
        return choice, training.model, partial(_report_training, request, dataset, training)

    unused = unused_flags.per_cycle(job, choice.diverting_flags)
    warn_unused(given, unused)
    try:
        with on_dask(None if "--dask" in unused else dask):
            model, held_out = train_on_cycles(job)
    except TinysohError as error:
        if _is_log(job):
            raise TinysohError(f"{job.data}: to train from one log, give --rated-ah") from error
        raise
    if held_out.tested.unit == "ah":
        warn_unused(given, unused_flags.IN_AH)
    if choice.diverting_flags:
        warnings.warn(
            f"with {choice.diverting_flags} the model runs on the host only, and cannot be "
            f"exported; to train for the device, drop {choice.diverting_flags}",
            TinysohWarning,
            stacklevel=2,
        )
    return choice, model, partial(_report_cycles, job, held_out)


@dataclass(frozen=True)
class Evaluation:
    choice: Choice
    scores: Sequence[Score | StressScore]
    write_report: WriteReport | None
    gauge_scores: Sequence[Score | StressScore] = ()
    gauge_note: str = ""
    """What the gauge had seen when it was scored."""


_OF_TRAINED_METHODS = (
    *("--recipe", "--scenario", "--life", "--noise-mv", "--offset-mv", "--gain-pct"),
    *("--learner", "--features", "--where", "--split", "--budget-s"),
)


def run_gauge_check(
    request: Request, model: Model | None, test: Sequence[str] | None, stress: bool
) -> Evaluation:
    """For a given `model`, or else the request's datasheet. Nothing is trained."""
    job = request.job
    if clashing := [flag for flag in request.given if flag in _OF_TRAINED_METHODS]:
        raise TinysohError(
            f"with --chemistry or --model only the gauge is scored, and nothing is trained: drop "
            f"{' and '.join(clashing)}"
        )
    sheet = request.datasheet or Datasheet()
    model, dataset = read_given(job.data, job.reading, model, sheet, job.capacity_ah)
    tests = given_tests(model, dataset, test, job.min_soh_pct)
    stressed = stress_gauge(tests) if stress else []
    flag = "--model" if "--model" in request.given else "--chemistry"
    return Evaluation(
        Choice(Route.GAUGE, f"of {flag}"),
        [],
        partial(_report_gauge, dataset, tests, stressed),
        stressed or score_uses(read_uses(tests)),
        explained(dataset, tests),
    )


def _choose_evaluation(request: Request) -> Choice:
    job = request.job
    is_rated = job.rated_ah is not None or job.capacity_ah is not None
    if is_rated and job.data.is_dir():
        raise TinysohError(f"{job.data}: --rated-ah and --capacity-ah are for one log")
    if is_rated or (job.data.is_file() and _is_log(job)):
        raise TinysohError(
            f"{job.data}: to score the gauge on a log, give --chemistry and --rated-ah, or --model"
        )
    return choose_path(job)


def run_evaluate(
    request: Request, test: Sequence[str] | None, scenario: str, life: bool
) -> Evaluation:
    """With `life`, the scores are of remaining life, for which there is no report."""
    job, given = request.job, request.given
    check_scenario(scenario)
    choice = _choose_evaluation(request)
    learns_life = choice.route is Route.PER_CYCLE and job.recipe.with_life
    tracks_life = choice.route is Route.DEVICE or job.data.is_file()
    if life and ("--report" in given or not (learns_life or tracks_life)):
        raise TinysohError("--life takes no --report, and no recipe but entropy-ensemble")

    if choice.route is Route.DEVICE:
        sensor = Sensor(**request.sensor_errors)
        warn_unused(given, unused_flags.on_device(job.recipe_name, scenario, "--report" in given))
        dataset = read_dataset(job.data, job.reading)
        check_cycles(dataset, scenario, test)
        folds = train_folds(
            dataset, job.recipe_name, test, sensor, job.min_soh_pct, request.datasheet
        )
        if life:
            return Evaluation(choice, score_life(folds, scenario), None)
        scores, tests = score_folds(folds, scenario), gauge_tests_of(folds)
        report = partial(_report_folds, dataset, folds, tests, scenario, scores)
        # The other scenarios cut the logs for the per-cell methods.
        gauged = score_uses(read_uses(tests)) if scenario == "whole" else []
        return Evaluation(choice, scores, report, gauged, explained(dataset, tests))

    if life and not learns_life:
        warn_unused(given, unused_flags.from_capacity())
        source = job.open()
        scores = score_life_from_capacity(source.features(source.cells), test)
        return Evaluation(Choice(Route.CAPACITY, "of --life on a per-cycle table"), scores, None)

    if scenario != "whole":
        raise TinysohError("--scenario cuts charges for the core's own methods, not per-cycle ones")
    warn_unused(given, unused_flags.per_cycle(job, choice.diverting_flags))
    held_out = predict_held_out(job, test, life)
    if held_out.tested.unit == "ah":
        message = f"{job.data}: no column rated_ah, so errors are in Ah"
        warnings.warn(message, TinysohWarning, stacklevel=2)
        warn_unused(given, unused_flags.IN_AH)
    return Evaluation(
        choice, held_out.scores(), None if life else partial(_report_cycles, job, held_out)
    )


def run_stress(request: Request, test: Sequence[str] | None) -> Evaluation:
    job, given = request.job, request.given
    choice = _choose_evaluation(request)
    if choice.route is not Route.DEVICE:
        raise TinysohError(
            f"--stress replays logs through the device's estimators, but this path is "
            f"{choice.route.value}, because {choice.reason}"
        )
    if clashing := [flag for flag in ("--life", "--scenario") if flag in given]:
        raise TinysohError(f"--stress has its own cuts and scores: drop {' and '.join(clashing)}")
    sensor = Sensor(**request.sensor_errors)
    warn_unused(given, unused_flags.on_device(job.recipe_name, with_report="--report" in given))
    dataset = read_dataset(job.data, job.reading)
    folds = train_folds(dataset, job.recipe_name, test, sensor, job.min_soh_pct, request.datasheet)
    tests = gauge_tests_of(folds)
    stressed, gauged = score_stress(folds), stress_gauge(tests)
    report = partial(
        _report_folds, dataset, folds, tests, "whole", (), stressed=[*stressed, *gauged]
    )
    return Evaluation(choice, stressed, report, gauged, explained(dataset, tests))


def run_features(request: Request) -> tuple[Choice, pl.DataFrame]:
    job = request.job
    choice = choose_path(job)
    if choice.route is Route.DEVICE:
        dataset = read_dataset(job.data, job.reading)
        return choice, feature_table(dataset, job.recipe_name, min_soh_pct=job.min_soh_pct)
    warn_unused(request.given, unused_flags.per_cycle_features(job))
    source = job.open()
    return choice, source.features(source.cells).labelled_frame()


def score_life_from_capacity(cycles: Cycles, test: Sequence[str] | None = None) -> list[Score]:
    """The device's remaining life, on the measured capacities of a per-cycle table."""
    if cycles.unit != "pct" or np.isnan(cycles.truth).all():
        raise TinysohError(
            f"{cycles.source}: remaining life needs soh_pct, or capacity_ah and rated_ah"
        )
    cycles = cycles[~np.isnan(cycles.truth)]
    fades = {
        name: Fade(np.maximum(cycles.cycle[rows].round(), 1), cycles.truth[rows])
        for name, rows in zip(cycles.cells, cycles.lives(), strict=True)
    }
    return score_life_from_fades(cycles.source, fades, test)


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


def evaluate(
    dataset: Dataset,
    recipe: str | None = None,
    *,
    test: Sequence[str] | None = None,
    scenario: str = "whole",
    sensor: Sensor | None = None,
    min_soh_pct: float = MIN_SOH_PCT,
) -> list[Score]:
    """Scores the integer code on the `test` cells, or on each cell in turn.

    It is trained as by `train`, without them, and sees what `scenario` shows of them: their charges
    alone ("whole", "noisy", "topup", "fragment"), or part of each charge and of the discharge after
    it ("swing", "drain"). The baselines follow the methods. Only cycles at `min_soh_pct` or above
    count. For "whole", the rows of `evaluate_gauge` come last, if the model has a gauge.
    """
    check_scenario(scenario)
    warn_unused(["sensor"] if sensor else [], unused_flags.on_device(recipe, scenario))
    check_cycles(dataset, scenario, test)
    folds = train_folds(dataset, recipe, test, sensor, min_soh_pct)
    tests = gauge_tests_of(folds) if scenario == "whole" else []
    return [*score_folds(folds, scenario), *score_uses(read_uses(tests))]


# The report's modules are imported only when one is asked for: matplotlib is slow to load.
def _report_training(request: Request, dataset: Dataset, training: Training, path: Path) -> None:
    from tinysoh.report.evidence import of_training
    from tinysoh.report.page import write_report

    write_report(of_training(dataset, training, request.job.min_soh_pct, request.datasheet), path)


def _report_folds(
    dataset: Dataset,
    folds: Sequence[Fold],
    tests: Sequence[GaugeTest],
    scenario: str,
    scores: Sequence[Score],
    path: Path,
    stressed: Sequence[StressScore] = (),
) -> None:
    from tinysoh.report.evidence import of_evaluation
    from tinysoh.report.page import write_report

    write_report(of_evaluation(dataset, folds, scenario, scores, stressed, tests), path)


def _report_gauge(
    dataset: Dataset, tests: Sequence[GaugeTest], stressed: Sequence[StressScore], path: Path
) -> None:
    from tinysoh.report.page import write_gauge_report

    write_gauge_report(dataset, tests, stressed, path)


def _report_cycles(job: Job, held_out: Predictions, path: Path) -> None:
    from tinysoh.report.per_cycle import write_cycle_report

    write_cycle_report(job, held_out, path)
