"""From a data set to a model."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from tinysoh._util.progress import progress
from tinysoh.core.table import Layout, encode_table
from tinysoh.errors import TinysohError
from tinysoh.logs.log import Dataset
from tinysoh.model import Model
from tinysoh.profiles.datasheet import Datasheet
from tinysoh.training.estimators.ageing import USUAL, AssumedAgeing
from tinysoh.training.estimators.campaign_gauge import with_campaign_gauge
from tinysoh.training.estimators.checks import fit_checks
from tinysoh.training.estimators.contract import Fit, TrainingSetup, UnsupportedError
from tinysoh.training.estimators.observed_curve import ObservedCurve, find_observed_curve
from tinysoh.training.estimators.registry import DEFAULT_RECIPE, device_recipe
from tinysoh.training.estimators.tracked import UNTUNED, fit_tracked
from tinysoh.training.estimators.without_campaign import fit_without_campaign
from tinysoh.training.features.charge_regime import find_charge_regime
from tinysoh.training.features.corpus import Charges, Corpus
from tinysoh.training.features.sensor import Sensor
from tinysoh.training.one_log_dataset import GIVEN

MIN_SOH_PCT = 70.0
# Labels a little below the lowest SOH of interest keep the model straight down to it.
_TRAINING_MARGIN_PCT = 5.0
_LEAST_FADE_PCT = 5.0
_MANY_CELLS = 6
NEEDS_CAMPAIGN = dict.fromkeys(
    (*(name for name in DEFAULT_RECIPE.fits if name != "span"), "remaining life"),
    f"it takes two cells that have each lost {_LEAST_FADE_PCT:g} points",
)
"""What a model of cells at one age leaves out, and why."""


@dataclass(frozen=True)
class Training:
    model: Model
    setup: TrainingSetup
    layout: Layout
    fits: dict[str, Fit]


def describe_data(dataset: Dataset, labels: int) -> dict[str, Any]:
    return {
        "folder": dataset.folder.resolve().name,
        "description": dataset.description,
        "cells": [cell.name for cell in dataset.cells],
        "labels": labels,
        "labels_from": dataset.label_source,
        "sha256": dataset.sha256,
    }


def _describe_validity(layout: Layout, charges: Charges) -> dict[str, Any]:
    limits = layout.conditions
    temperature_c = [round(limits.coldest_c, 1), round(limits.hottest_c, 1)]
    return {
        "rated_ah": limits.rated_ah,
        "soh_pct": [round(float(soh), 1) for soh in (charges.soh_pct.min(), charges.soh_pct.max())],
        "charge_rate_c": [round(limits.rate_min_c, 3), round(limits.rate_max_c, 3)],
        "temperature_c": temperature_c if limits.has_temperatures else None,
        "cv_voltage_v": layout.cv_rest.voltage_v if layout.cv_rest else None,
    }


def plain_setup(dataset: Dataset, sensor: Sensor, min_soh_pct: float) -> TrainingSetup:
    corpus = Corpus.of(dataset.cells, min_soh_pct - _TRAINING_MARGIN_PCT)
    try:
        return TrainingSetup(corpus, find_charge_regime(corpus, sensor.gain_pct), sensor)
    except TinysohError as error:
        raise TinysohError(f"{dataset.folder}: {error}") from error


def make_setup(dataset: Dataset, sensor: Sensor, min_soh_pct: float) -> TrainingSetup:
    setup = plain_setup(dataset, sensor, min_soh_pct)
    tracker = {"tracker": UNTUNED.words()}
    checks = fit_checks(setup.corpus, setup.regime, encode_table(setup.blank, tracker))
    return replace(setup, checking={**tracker, "checks": checks})


def _is_campaign(dataset: Dataset) -> bool:
    """Whether the labels can show how this type ages, and the error on a new cell."""
    lives = [
        cell.capacity_ah * 100 / cell.rated_ah for cell in dataset.cells if len(cell.capacity_ah)
    ]
    aged = sum(np.ptp(soh_pct) >= _LEAST_FADE_PCT for soh_pct in lives)
    # Many used cells, each measured once, show it too.
    is_varied = len(lives) >= _MANY_CELLS and np.ptp(np.concatenate(lives)) >= 3 * _LEAST_FADE_PCT
    return bool(aged >= 2 or is_varied)


def _check_labels(dataset: Dataset, min_soh_pct: float, fewest_cells: int) -> None:
    best = [(cell.capacity_ah * 100 / cell.rated_ah).max(initial=0) for cell in dataset.cells]
    usable = sum(soh_pct >= min_soh_pct - _TRAINING_MARGIN_PCT for soh_pct in best)
    if max(best, default=0) > 200:
        cell = dataset.cells[int(np.argmax(best))]
        raise TinysohError(
            f"{dataset.folder}: cell {cell.name} has a capacity of {max(best):.0f} % of rated: "
            "check that rated_ah and capacity_ah are both in Ah"
        )
    if usable < fewest_cells:
        raise TinysohError(
            f"{dataset.folder}: {usable} of {len(best)} training cells have labels near "
            f"{min_soh_pct:g} % SOH or above, and it takes 2 to measure the error on a new cell: "
            "add cells, check rated_ah, or lower --min-soh"
        )


def _merged_layout(setup: TrainingSetup, fits: dict[str, Fit]) -> Layout:
    """With every window that some estimator needs."""
    layout = setup.blank
    for own in (fit.layout for fit in fits.values() if fit.layout):
        layout = replace(layout, **{k: v for k, v in vars(own).items() if v is not None})
    return layout


def _sections(fits: dict[str, Fit]) -> dict[str, Sequence[int]]:
    return {name: words for fit in fits.values() for name, words in fit.sections.items()}


def observe(
    dataset: Dataset, sensor: Sensor, min_soh_pct: float
) -> tuple[TrainingSetup, ObservedCurve]:
    _check_labels(dataset, min_soh_pct, fewest_cells=0)
    setup = plain_setup(dataset, sensor, min_soh_pct)
    try:
        return setup, find_observed_curve(setup, by_soc=dataset.label_source == GIVEN)
    except UnsupportedError as reason:
        raise TinysohError(f"{dataset.folder}: {reason}") from reason


def train_without_campaign(
    dataset: Dataset, setup: TrainingSetup, observed: ObservedCurve, ageing: AssumedAgeing = USUAL
) -> Training:
    with threadpool_limits(1):
        fits = fit_without_campaign(setup, observed, ageing)
    every = replace(setup, corpus=setup.corpus.whole_lives())
    return _finished(dataset, every, setup.blank, fits, dict(NEEDS_CAMPAIGN), None)


def run_training(
    dataset: Dataset,
    recipe: str | None,
    sensor: Sensor,
    min_soh_pct: float,
    sheet: Datasheet | None = None,
) -> Training:
    """A published recipe gets the gauge only if `sheet` names a chemistry."""
    training = train_per_cell(dataset, recipe, sensor, min_soh_pct)
    sheet = sheet or Datasheet()
    if device_recipe(recipe).as_published and not sheet.chemistry:
        return training
    least_soh_pct = min_soh_pct - _TRAINING_MARGIN_PCT
    model = with_campaign_gauge(training.model, dataset, sheet, least_soh_pct)
    return replace(training, model=model)


def train_per_cell(
    dataset: Dataset, recipe: str | None, sensor: Sensor, min_soh_pct: float
) -> Training:
    chosen = device_recipe(recipe)
    if not chosen.as_published and not _is_campaign(dataset):
        setup, observed = observe(dataset, sensor, min_soh_pct)
        ageing = USUAL.on_slope(observed.curve.middle_slope_v)
        return train_without_campaign(dataset, setup, observed, ageing)
    _check_labels(dataset, min_soh_pct, fewest_cells=2)
    fits, left_out = {}, {}
    # One thread: the matrices are tiny, and the result must not depend on the number of cores.
    with progress("Training", len(chosen.fits) + 1) as advance, threadpool_limits(1):
        setup = make_setup(dataset, sensor, min_soh_pct)
        advance()
        for method, fit_method in chosen.fits.items():
            try:
                fits[method] = fit_method(setup)
            except UnsupportedError as reason:
                left_out[method] = str(reason)
            advance()
    if not fits:
        reasons = "; ".join(f"{method}: {reason}" for method, reason in left_out.items())
        raise TinysohError(f"{dataset.folder}: nothing to train ({reasons})")

    layout = _merged_layout(setup, fits)
    if trials := next((fit.trials for fit in fits.values() if fit.trials), None):
        fits["tracked"], lacking = fit_tracked(setup, layout, _sections(fits), trials)
        left_out |= lacking
    return _finished(
        dataset, setup, layout, fits, left_out, recipe if chosen.as_published else None
    )


def with_other_fits(
    dataset: Dataset, training: Training, fits: dict[str, Fit], left_out: dict[str, str]
) -> Model:
    """A campaign's per-cell model from these fits alone, with `tracked` tuned anew on them."""
    setup, layout = training.setup, _merged_layout(training.setup, fits)
    if trials := next((fit.trials for fit in fits.values() if fit.trials), None):
        # The former layout says what a full charge is, even if no method now measures CV.
        tracked, lacking = fit_tracked(setup, training.layout, _sections(fits), trials)
        fits, left_out = fits | {"tracked": tracked}, left_out | lacking
    return _finished(dataset, setup, layout, fits, left_out, None).model


def _finished(
    dataset: Dataset,
    setup: TrainingSetup,
    layout: Layout,
    fits: dict[str, Fit],
    left_out: dict[str, str],
    published_recipe: str | None,
) -> Training:
    table = encode_table(layout, _sections(fits))
    charges = setup.corpus.charges(table)
    about = {
        "recipe": published_recipe,
        "data": describe_data(dataset, len(charges)),
        "sensor": None if published_recipe else asdict(setup.sensor),
        "valid": _describe_validity(layout, charges),
        "methods": {name: fit.describe(charges) for name, fit in fits.items()},
        "left_out": left_out,
    }
    return Training(Model(table, about), setup, layout, fits)
