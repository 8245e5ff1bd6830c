"""Every feature that a data set supports, a row a cycle."""

from dataclasses import replace

import numpy as np
import polars as pl

from tinysoh.core import FEATURES
from tinysoh.logs.log import Dataset
from tinysoh.training.estimators.training import MIN_SOH_PCT, train_per_cell
from tinysoh.training.features.corpus import Corpus
from tinysoh.training.features.sensor import Sensor

KEY_COLUMNS = ("cell", "cycle", "soh_pct")


def feature_table(
    dataset: Dataset, recipe: str | None = None, *, min_soh_pct: float = MIN_SOH_PCT
) -> pl.DataFrame:
    """`cell`, `cycle` and `soh_pct` of each labelled cycle, then the core's features, with the
    windows that `train` chooses on these cells. A feature that a charge did not cover is null."""
    training = train_per_cell(dataset, recipe, Sensor(), min_soh_pct)
    corpus: Corpus = replace(training.setup.corpus, min_soh_pct=0.0)
    charges = corpus.charges(training.layout)
    names = [dataset.cells[index].name for index in charges.cell]
    keys = pl.DataFrame([names, charges.cycle, charges.soh_pct], schema=KEY_COLUMNS, orient="col")
    features = [
        pl.Series(name, column, nan_to_null=True).cast(pl.Int64)
        for name, column in zip(FEATURES, charges.features.T, strict=True)
        if not np.isnan(column).all()
    ]
    return keys.hstack(features)
