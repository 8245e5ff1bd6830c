"""The same forest of 50 trees, depth 5 and three features by tinysoh, emlearn and m2cgen."""

from importlib.metadata import version

import numpy as np
import polars as pl

from tinysoh import TinysohError
from tinysoh.logs.log import Floats
from tinysoh.training.fitting.forest import FOREST_LIMIT, ForestSettings
from tinysoh.training.fitting.predictor import Inputs
from tools.bench.chip.forests import measure_forest, peer_forms, tinysoh_form
from tools.bench.chip.targets import TARGETS
from tools.bench.common import print_markdown, real_data

_PREDICTIONS = 200
_ROUNDING_PCT = 0.01  # half a unit in each leaf, and half in their mean


def _rows() -> tuple[Floats, Floats, Floats]:
    """Inputs and SOH to train on, and inputs from every fifth cell, which is held out."""
    table = pl.read_csv(real_data("tongji-rest") / "nca.csv.gz", infer_schema_length=None)
    features = {
        "cv_tail_ms": pl.col("cv_tail_s") * 1e3,
        "rest_uv": pl.col("rest_120s_v") * 1e6,
        "rest_drop_uv": (pl.col("rest_120s_v") - pl.col("rest_1680s_v")) * 1e6,
    }
    table = table.select(
        **features,
        soh_pct=100 * pl.col("capacity_ah") / pl.col("rated_ah"),
        held_out=pl.col("cell").rank("dense") % 5 == 0,
    ).drop_nulls()
    x, y = table.select(*features).to_numpy(), table["soh_pct"].to_numpy()
    held_out = table["held_out"].to_numpy()
    x = Inputs.fit(list(features), x[~held_out], y[~held_out], FOREST_LIMIT).whole(x)
    return x[~held_out], y[~held_out], np.random.default_rng(0).choice(x[held_out], _PREDICTIONS)


def run() -> None:
    x, y, unseen = _rows()
    forest = ForestSettings(n_estimators=50, max_depth=5).fit(x, y)
    exact_pct = forest.predict(unseen)
    forms = {"tinysoh": tinysoh_form(forest)} | peer_forms(forest)
    costs = {
        name: [measure_forest(t, form, unseen) for t in TARGETS] for name, form in forms.items()
    }
    rows: list[tuple[object, ...]] = []
    for name, found in costs.items():
        error_pct = max(np.abs(cost.soh_pct - exact_pct).max() for cost in found)
        if name == "tinysoh" and error_pct > _ROUNDING_PCT:
            raise TinysohError(f"the forest is {error_pct:.3f} points from scikit-learn's")
        cells = (f"{cost.flash_bytes:,} / {cost.instructions:,}" for cost in found)
        rows.append((name, *cells, f"{error_pct:.3f}"))
    compared = list(
        zip(*(costs[n] for n in ("tinysoh", "emlearn inline", "emlearn loadable")), strict=True)
    )
    for label, figure in (("smallest", "flash_bytes"), ("fastest", "instructions")):
        figures = ([getattr(cost, figure) for cost in found] for found in compared)
        ratios = (ours / min(theirs) for ours, *theirs in figures)
        rows.append((f"tinysoh over emlearn's {label}", *ratios, None))
    peers = ", ".join(f"{name} {version(name)}" for name in ("emlearn", "m2cgen"))
    print(f"Flash bytes / mean instructions a prediction. {len(y):,} training rows; {peers}.\n")
    print_markdown(("form", *(t.name for t in TARGETS), "furthest from scikit-learn, points"), rows)
