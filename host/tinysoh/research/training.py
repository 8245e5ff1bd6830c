"""A model from a recipe on per-cycle features."""

import warnings
from dataclasses import asdict
from typing import Any

import numpy as np

from tinysoh._util.progress import progress
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.model import Model
from tinysoh.research.evaluation import Predictions
from tinysoh.research.fitted import PLAIN_BASELINES, Fitted, Mask, early_rows, fit, of_interest
from tinysoh.research.job import Job
from tinysoh.research.learners import find_learner
from tinysoh.research.life import FittedLife, as_remaining_life
from tinysoh.research.table import Cycles
from tinysoh.training.fitting.scores import half_width, summarise

_FOLDS = 4


def _validation(job: Job, cycles: Cycles) -> tuple[str, list[Mask]]:
    """What is held out, in words and as the training rows of each fold."""
    cells = len(cycles.cells)
    if cells == 1:
        return "the last fifth of the cycles", [early_rows(cycles, "80%")]
    folds = 1 if find_learner(job.method.learner).searches else min(cells, _FOLDS)
    words = "one group of whole cells" if folds == 1 else f"{folds} groups of whole cells in turn"
    return words, [cycles.cell_index % _FOLDS != fold for fold in range(folds)]


def _nearest_on_device(job: Job, learner: str) -> str:
    nearest = find_learner(learner).nearest_on_device
    what = f"recipe {job.recipe_key} with the learner {learner} runs only on the host"
    if job.recipe.for_device and not job.data.is_file():
        return f"{what}; for the device, train with --recipe {job.recipe_key} --learner {nearest}"
    flags = "--recipe cv-rest" if nearest == "forest" else "no --recipe or --learner"
    return (
        f"{what}; the device's nearest is its {nearest} learner: train on charge logs with {flags}"
    )


def _fit_life(job: Job, soh: Fitted, cycles: Cycles, budget_s: float) -> dict[str, Any] | None:
    if not job.recipe.with_life or cycles.unit != "pct":
        return None
    if np.isnan(as_remaining_life(cycles).truth).all():
        warnings.warn(
            f"{job.data}: no cell falls to 80 % SOH, so remaining life is left out",
            TinysohWarning,
            stacklevel=1,
        )
        return None
    return asdict(FittedLife.fit(job.method, soh, cycles, budget_s).life)


def train_on_cycles(job: Job) -> tuple[Model, Predictions]:
    """The model, and the held-out predictions that its interval comes from."""
    source, recipe = job.open(), job.recipe
    cycles = of_interest(source.features(source.cells), job.min_soh_pct)
    if job.split:
        cycles = cycles[early_rows(cycles, job.split)]
    held_out_words, folds = _validation(job, cycles)
    methods = {recipe.name: job.method, **PLAIN_BASELINES}
    budget_s = job.budget_s / (len(folds) + 1)
    predicted = {name: np.full(len(cycles), np.nan) for name in methods}
    with progress("Training", len(folds) + 1) as advance:
        fitted = fit(job.method, cycles, budget_s)
        for training in folds:
            advance()
            for name, method in methods.items():
                predicted[name][~training] = fit(method, cycles[training], budget_s).predict(
                    cycles
                )[~training]
    rows = ~np.isnan(predicted[recipe.name] + cycles.truth)
    if not rows.any():
        raise TinysohError(f"{job.data}: no held-out cycle has all the features and a capacity")
    errors = {name: (values - cycles.truth)[rows] for name, values in predicted.items()}
    used = cycles.select(fitted.features).labelled()
    reach = round(half_width(errors[recipe.name], cycles.cell_index[rows]), 3)
    table = recipe.for_device(used, fitted.learner, reach) if recipe.for_device else None
    about = {
        "recipe": job.recipe_name,
        "data": {
            "folder": job.data.resolve().name,
            "cells": cycles.cells,
            "labels": len(used),
            "sha256": dict(cycles.sha256),
        },
        "valid": {
            name: [float(column.min()), float(column.max())]
            for name, column in zip(used.names, used.values.T, strict=True)
        },
        "methods": {
            recipe.name: {
                "held_out": summarise(errors[recipe.name]),
                "held_out_rows": held_out_words,
                "half_width": reach,
                "baselines": {name: summarise(errors[name]) for name in PLAIN_BASELINES},
            }
        },
        "left_out": {},
        "cycles": {
            "recipe": job.recipe_key,
            "from_table": job.data.is_file(),
            "unit": cycles.unit,
            "settings": dict(cycles.settings),
            "on_device": None if table else _nearest_on_device(job, fitted.learner),
            "fitted": asdict(fitted),
            "life": _fit_life(job, fitted, cycles, budget_s),
        },
    }
    held_out = Predictions(cycles[rows], {name: values[rows] for name, values in predicted.items()})
    return Model(table or b"", about), held_out
