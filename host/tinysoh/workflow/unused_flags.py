"""Which flags each path leaves unused, and why. They only warn, since scripts may pass them."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import TYPE_CHECKING

from tinysoh.core.table import split
from tinysoh.errors import TinysohWarning
from tinysoh.logs.options import ReadOptions
from tinysoh.model import Model
from tinysoh.training.recipes import DEFAULT, RECIPES, cycle_recipe, device_recipe, find_recipe

if TYPE_CHECKING:
    from tinysoh.research.job import Job

Reasons = dict[str, str]
"""For each flag, what a warning says after its name."""

_SENSOR = ("--noise-mv", "--offset-mv", "--gain-pct")
_DATASHEET = ("--chemistry", "--full-v", "--empty-v", "--taper-a")
_OF_ANY_FILE = ("encoding", "decimal", "sheet")
_NO_SEARCH = {"--budget-s": "ignored: only --learner ssa-bilstm searches against the clock"}
IN_AH = {"--min-soh": "ignored: without a column rated_ah there is no SOH"}
CUT_TO_FIT = {"--report": "ignored: it would score the model as it was before --flash-kb cut it"}
_FLASH = ("--flash-kb", "--flash-for")


def warn_unused(given: Iterable[str], reasons: Mapping[str, str]) -> None:
    """One warning for each reason that concerns a given flag."""
    flags: dict[str, list[str]] = {}
    for flag in given:
        if flag in reasons:
            flags.setdefault(reasons[flag], []).append(flag)
    for reason, names in flags.items():
        warnings.warn(f"{', '.join(names)} {reason}", TinysohWarning, stacklevel=3)


def _reading(is_table: bool, of_spectra: bool = False) -> Reasons:
    if not is_table and not of_spectra:
        return {}
    used = _OF_ANY_FILE if is_table else (*_OF_ANY_FILE, "cycle_column")
    files = "a per-cycle table" if is_table else "impedance spectra"
    return {
        "--" + field.name.replace("_", "-"): f"ignored: only for logs, and not for {files}"
        for field in fields(ReadOptions)
        if field.name not in used
    }


def without_log(given: Iterable[str]) -> Reasons:
    """For `train` from a datasheet alone."""
    used = (*_DATASHEET, *_FLASH, "--rated-ah", "--out")
    why = "ignored: without a log, the model is the datasheet's alone"
    return {flag: why for flag in given if flag not in used}


def on_device(recipe: str | None, scenario: str = "whole", with_report: bool = False) -> Reasons:
    """Also of `sensor`, which stands for the three sensor flags in Python."""
    # Every other scenario tests through imitated sensors, whatever the recipe.
    if not device_recipe(recipe).as_published or scenario != "whole":
        return _NO_SEARCH
    why = (
        f"recipe {recipe} is fitted as published, on the logs as recorded; "
        "to train for your sensor, give no recipe"
    )
    ignored = f"ignored{' except in the report' if with_report else ''}: {why}"
    return _NO_SEARCH | {
        "--noise-mv": ignored,
        "--offset-mv": ignored,
        "--gain-pct": f"only widens the model's accepted range of current: {why}",
        "sensor": f"ignored, except that its gain widens the accepted range of current: {why}",
    }


def per_cycle(job: "Job", diverting_flags: str) -> Reasons:
    """`diverting_flags` are those without which the device's estimators would be trained."""
    from tinysoh.research.learners import find_learner

    no_sensor = "ignored: the per-cycle path imitates no sensor"
    if diverting_flags:
        also = " and --recipe" if job.recipe_key != DEFAULT else ""
        no_sensor += f"; to train for your sensor, drop {diverting_flags}{also}"
    reasons = dict.fromkeys(_SENSOR, no_sensor) | _reading(job.data.is_file(), job.reads_spectra)
    reasons |= dict.fromkeys(_DATASHEET, "ignored: a per-cycle model has no room for the gauge")
    reasons |= dict.fromkeys(_FLASH, "ignored: only the device's estimators have measured sizes")
    if not find_learner(job.method.learner).searches:
        reasons |= _NO_SEARCH
    if job.data.is_file() or not find_recipe(job.recipe_key).on_device:
        reasons["--dask"] = "ignored: only the core's replay of a cell's logs can run on a cluster"
    return reasons


def per_cycle_features(job: "Job") -> Reasons:
    reasons = {"--min-soh": "ignored: every labelled cycle is written"}
    if job.data.is_file() and not job.recipe.from_table:
        reasons["--recipe"] = f"ignored: {job.recipe_key} adds no feature to a ready table"
    return reasons | _reading(job.data.is_file(), job.reads_spectra)


def from_capacity() -> Reasons:
    flags = ("--recipe", "--learner", "--features", "--split", "--budget-s", "--min-soh")
    why = (
        "ignored: --life on a table gives every measured capacity to the device's tracker; "
        "to learn life from features, use --recipe entropy-ensemble"
    )
    return dict.fromkeys((*flags, "--scenario", *_SENSOR), why) | _reading(is_table=True)


def of_model(model: Model) -> Reasons:
    """For `estimate`."""
    about = model.about.get("cycles")
    if not isinstance(about, dict):
        if "life" in split(model.table):
            return {}
        return {"--end-of-life": "ignored: this model gives no remaining life"}
    # A damaged description is for the estimate itself to report.
    name = str(about.get("recipe"))
    of_spectra = name in RECIPES and cycle_recipe(name).of_spectra
    life = (
        "learned its remaining life to 80 % SOH" if about.get("life") else "gives no remaining life"
    )
    return {
        "--end-of-life": f"ignored: this per-cycle model {life}",
        **_reading(bool(about.get("from_table")), of_spectra),
    }
