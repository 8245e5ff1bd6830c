"""The per-cycle route of each command, which is the only one through `research`."""

import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import polars as pl

from tinysoh._util.workers import on_dask
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.model import Model
from tinysoh.research.evaluation import Predictions, predict_held_out
from tinysoh.research.job import Job
from tinysoh.research.learners import find_learner
from tinysoh.research.life_from_capacity import score_life_from_capacity
from tinysoh.research.training import train_on_cycles
from tinysoh.training.fitting.scores import Score
from tinysoh.training.recipes import DEFAULT, find_recipe
from tinysoh.workflow import unused_flags
from tinysoh.workflow.reports import WriteReport
from tinysoh.workflow.request import Request
from tinysoh.workflow.routes import Choice, Route, is_log
from tinysoh.workflow.unused_flags import (
    DATASHEET_FLAGS,
    FLASH_FLAGS,
    NO_SEARCH,
    SENSOR_FLAGS,
    Reasons,
    of_reading,
    warn_unused,
)


def _job_of(request: Request) -> Job:
    return Job(
        request.data,
        request.recipe_name,
        **vars(request.per_cycle),
        min_soh_pct=request.min_soh_pct,
        reading=request.reading,
    )


def _unused_flags(job: Job, diverting_flags: str) -> Reasons:
    """`diverting_flags` are those without which the device's estimators would be trained."""
    no_sensor = "ignored: the per-cycle path imitates no sensor"
    if diverting_flags:
        also = " and --recipe" if job.recipe_key != DEFAULT else ""
        no_sensor += f"; to train for your sensor, drop {diverting_flags}{also}"
    reasons = dict.fromkeys(SENSOR_FLAGS, no_sensor) | of_reading(
        job.data.is_file(), job.reads_spectra
    )
    reasons |= dict.fromkeys(
        DATASHEET_FLAGS, "ignored: a per-cycle model has no room for the gauge"
    )
    reasons |= dict.fromkeys(
        FLASH_FLAGS, "ignored: only the device's estimators have measured sizes"
    )
    if not find_learner(job.method.learner).searches:
        reasons |= NO_SEARCH
    if job.data.is_file() or not find_recipe(job.recipe_key).on_device:
        reasons["--dask"] = "ignored: only the core's replay of a cell's logs can run on a cluster"
    return reasons


def _report(job: Job, held_out: Predictions, path: Path) -> None:
    from tinysoh.report.per_cycle import write_cycle_report

    write_cycle_report(job, held_out, path)


def train(request: Request, choice: Choice, dask: str | None) -> tuple[Model, WriteReport]:
    job, given = _job_of(request), request.given
    unused = _unused_flags(job, choice.diverting_flags)
    warn_unused(given, unused)
    try:
        with on_dask(None if "--dask" in unused else dask):
            model, held_out = train_on_cycles(job)
    except TinysohError as error:
        if is_log(request):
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
    return model, partial(_report, job, held_out)


def evaluate(
    request: Request, choice: Choice, test: Sequence[str] | None, scenario: str, life: bool
) -> tuple[Choice, list[Score], WriteReport | None]:
    job, given = _job_of(request), request.given
    if life and not job.recipe.with_life:
        if not job.data.is_file():
            raise TinysohError(unused_flags.LIFE_REFUSED)
        warn_unused(given, unused_flags.from_capacity())
        source = job.open()
        scores = score_life_from_capacity(source.features(source.cells), test)
        return Choice(Route.CAPACITY, "of --life on a per-cycle table"), scores, None

    if scenario != "whole":
        raise TinysohError("--scenario cuts charges for the core's own methods, not per-cycle ones")
    warn_unused(given, _unused_flags(job, choice.diverting_flags))
    held_out = predict_held_out(job, test, life)
    if held_out.tested.unit == "ah":
        message = f"{job.data}: no column rated_ah, so errors are in Ah"
        warnings.warn(message, TinysohWarning, stacklevel=2)
        warn_unused(given, unused_flags.IN_AH)
    return choice, held_out.scores(), None if life else partial(_report, job, held_out)


def features(request: Request) -> pl.DataFrame:
    job = _job_of(request)
    reasons = {"--min-soh": "ignored: every labelled cycle is written"}
    if job.data.is_file() and not job.recipe.from_table:
        reasons["--recipe"] = f"ignored: {job.recipe_key} adds no feature to a ready table"
    warn_unused(request.given, reasons | of_reading(job.data.is_file(), job.reads_spectra))
    source = job.open()
    return source.features(source.cells).labelled_frame()
