"""SOH from the CV stage and the rest after it, wherever the charge began.

The published form is a random forest on the time in the last sixth of the CV current's range, and
the rest voltage's entropy and largest curvature. It assumes the training cells' CV voltage and
cut-off current. Fan et al. 2025, doi 10.19457/j.1001-2095.dqcd25516.
"""

from dataclasses import asdict, replace

import numpy as np

from tinysoh.core.names import CV_TIMES, REST_DROPS, Stage
from tinysoh.core.table import CvWindow, Layout
from tinysoh.logs.log import Floats
from tinysoh.training.estimators.contract import (
    DeviceRecipe,
    Estimator,
    Fit,
    TrainingSetup,
    UnsupportedError,
)
from tinysoh.training.estimators.windows import (
    calibrated_window,
    complete,
    context_of,
    fit_tolerant,
    predictor_fit,
)
from tinysoh.training.features.corpus import Corpus
from tinysoh.training.features.survey import Survey
from tinysoh.training.fitting.forest import FOREST_LIMIT, search_forest
from tinysoh.training.fitting.predictor import Inputs, Predictor

PUBLISHED = ("t_66_ms", "rest_entropy_ppm", "rest_curvature_nv_s2")
BASELINES = {
    "rest_forest": ("rest_variance_256uv2", "rest_skewness_q12", "rest_maximum_uv"),
    "cv_forest": ("t_43_ms", "t_61_ms", "t_65_ms"),
}
_SHORTEST_REST_S = 90


def _window(setup: TrainingSetup) -> CvWindow:
    window = setup.regime.cv
    if window is None:
        raise UnsupportedError("the charges have no constant-voltage stage")
    if not window.rest_count:
        raise UnsupportedError("most constant-voltage stages are followed by under 90 s of rest")
    return window


def fit_published(setup: TrainingSetup) -> Fit:
    layout = replace(setup.blank, cv_rest=_window(setup))
    charges = complete(setup.corpus.charges(layout), PUBLISHED)
    y = charges.soh_pct
    inputs = Inputs.fit(PUBLISHED, charges.columns(PUBLISHED), y, FOREST_LIMIT)
    x = inputs.whole(charges.columns(PUBLISHED))
    settings = search_forest(x, y, charges.cell)
    held_out = settings.held_out(x, y, charges.cell)
    run = slice(0, len(PUBLISHED))
    window = calibrated_window(
        inputs, run, settings.fit(x, y), charges.columns(PUBLISHED), held_out - y, y, charges.cell
    )
    choices = {"forest": asdict(settings)}
    return predictor_fit("cv_rest", layout, Predictor(inputs, (window,)), held_out - y, choices)


def fit_default(setup: TrainingSetup) -> Fit:
    """Ridge on every CV band and the rest's first samples, learned through imitated sensors. A
    longer rest adds little but the differences between cells, and is rare in the field."""
    layout = replace(setup.blank, cv_rest=_window(setup))
    charges = setup.corpus.charges(layout, setup.sensor.boards())
    context = context_of(charges, "cv_cc_rate_q12")
    predictor, errors = fit_tolerant(charges, context, (*CV_TIMES, *REST_DROPS[:3]))
    return predictor_fit("cv_rest", layout, predictor, errors, {})


def baselines(layout: Layout, training: Corpus, testing: Corpus) -> dict[str, Floats]:
    """The paper's: forests on the rest alone and on CV alone, each with its own search."""
    known, unknown = training.charges(layout), testing.charges(layout)
    predictions = {}
    for name, features in BASELINES.items():
        rows = complete(known, features)
        x, new = rows.columns(features), unknown.columns(features)
        forest = search_forest(x, rows.soh_pct, rows.cell).fit(x, rows.soh_pct)
        covered = ~np.isnan(new).any(axis=1)
        predictions[name] = np.where(covered, forest.predict(np.nan_to_num(new)), np.nan)
    return predictions


def _fed_by(survey: Survey) -> tuple[bool, str]:
    rested = sum(
        run.stage == Stage.REST and run.follows == Stage.CV and run.duration_s >= _SHORTEST_REST_S
        for run in survey.runs
    )
    return survey.cv_stages > 0, f"{survey.cv_stages} CV stages, {rested} with a rest after"


ESTIMATOR = Estimator(
    "cv_rest",
    "the CV stage and the rest after it",
    fit_default,
    _fed_by,
    {"cv_rest": "CV voltage in 0.1 mV, the rest's time grid, current edges in 1/4096 C"},
)
RECIPE = DeviceRecipe({"cv_rest": fit_published}, as_published=True, baselines=baselines)
