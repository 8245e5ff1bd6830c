"""Which flags each route leaves unused, and why. They only warn, since scripts may pass them."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields

from tinysoh.core.table import split
from tinysoh.errors import TinysohWarning
from tinysoh.logs.options import ReadOptions
from tinysoh.model import Model
from tinysoh.training.recipes import RECIPES

Reasons = dict[str, str]
"""For each flag, what a warning says after its name."""

SENSOR_FLAGS = ("--noise-mv", "--offset-mv", "--gain-pct")
DATASHEET_FLAGS = ("--chemistry", "--full-v", "--empty-v", "--taper-a")
_OF_ANY_FILE = ("encoding", "decimal", "sheet")
NO_SEARCH = {"--budget-s": "ignored: only --learner ssa-bilstm searches against the clock"}
IN_AH = {"--min-soh": "ignored: without a column rated_ah there is no SOH"}
LIFE_REFUSED = "--life takes no --report, and no recipe but entropy-ensemble"
CUT_TO_FIT = {"--report": "ignored: it would score the model as it was before --flash-kb cut it"}
FLASH_FLAGS = ("--flash-kb", "--flash-for")


def warn_unused(given: Iterable[str], reasons: Mapping[str, str]) -> None:
    """One warning for each reason that concerns a given flag."""
    flags: dict[str, list[str]] = {}
    for flag in given:
        if flag in reasons:
            flags.setdefault(reasons[flag], []).append(flag)
    for reason, names in flags.items():
        warnings.warn(f"{', '.join(names)} {reason}", TinysohWarning, stacklevel=3)


def of_reading(is_table: bool, of_spectra: bool = False) -> Reasons:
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
    used = (*DATASHEET_FLAGS, *FLASH_FLAGS, "--rated-ah", "--out")
    why = "ignored: without a log, the model is the datasheet's alone"
    return {flag: why for flag in given if flag not in used}


def on_device(recipe: str | None, scenario: str = "whole", with_report: bool = False) -> Reasons:
    """Also of `sensor`, which stands for the three sensor flags in Python."""
    # `estimate`, and `train` from a datasheet, do not wait for the estimators to load.
    from tinysoh.training.estimators.registry import device_recipe

    # Every other scenario tests through imitated sensors, whatever the recipe.
    if not device_recipe(recipe).as_published or scenario != "whole":
        return NO_SEARCH
    why = (
        f"recipe {recipe} is fitted as published, on the logs as recorded; "
        "to train for your sensor, give no recipe"
    )
    ignored = f"ignored{' except in the report' if with_report else ''}: {why}"
    return NO_SEARCH | {
        "--noise-mv": ignored,
        "--offset-mv": ignored,
        "--gain-pct": f"only widens the model's accepted range of current: {why}",
        "sensor": f"ignored, except that its gain widens the accepted range of current: {why}",
    }


def from_capacity() -> Reasons:
    flags = ("--recipe", "--learner", "--features", "--split", "--budget-s", "--min-soh")
    why = (
        "ignored: --life on a table gives every measured capacity to the device's tracker; "
        "to learn life from features, use --recipe entropy-ensemble"
    )
    return dict.fromkeys((*flags, "--scenario", *SENSOR_FLAGS), why) | of_reading(is_table=True)


def of_model(model: Model) -> Reasons:
    """For `estimate`."""
    about = model.about.get("cycles")
    if not isinstance(about, dict):
        if "life" in split(model.table):
            return {}
        return {"--end-of-life": "ignored: this model gives no remaining life"}
    # A damaged description is for the estimate itself to report.
    name = str(about.get("recipe"))
    of_spectra = name in RECIPES and RECIPES[name].of_spectra
    life = (
        "learned its remaining life to 80 % SOH" if about.get("life") else "gives no remaining life"
    )
    return {
        "--end-of-life": f"ignored: this per-cycle model {life}",
        **of_reading(bool(about.get("from_table")), of_spectra),
    }
