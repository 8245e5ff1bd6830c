"""The figures of the per-cell methods on labelled cells."""

import numpy as np

from tests.accuracy import figures_of, figures_of_score, guess_error
from tests.trained import dataset_at
from tinysoh.training.estimators.evaluation import answers_pct
from tinysoh.training.estimators.training import MIN_SOH_PCT
from tools.bench.any_load import score_use


def figures_at(charges, method):
    return figures_of(charges.soh_pct, answers_pct(charges, method))


def guess_error_on(cells):
    """Over the labels that are scored."""
    soh_pct = np.concatenate([100 * cell.capacity_ah / cell.rated_ah for cell in cells])
    return guess_error(soh_pct[soh_pct >= MIN_SOH_PCT])


def figures_in_use(model, folder, method="tracked"):
    found, wrong = score_use(model, dataset_at(folder), method)
    return figures_of_score(found, guess_error_on(dataset_at(folder).cells), wrong)
