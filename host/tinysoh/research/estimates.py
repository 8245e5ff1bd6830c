"""Runs a per-cycle model over a file."""

from pathlib import Path
from typing import Any

import numpy as np

from tinysoh.core import STATUSES
from tinysoh.core.spread import estimate_spread, replay_spread, to_spread_samples
from tinysoh.errors import TinysohError
from tinysoh.logs import ReadOptions, read_log
from tinysoh.model import Model
from tinysoh.research.fitted import Fitted
from tinysoh.research.life import FittedLife
from tinysoh.research.recipes import cycle_recipe

# A feature this many times the training range outside it is no longer the same kind of cell.
_FURTHEST = 1.0


def _by_the_core(model: Model, path: Path, options: ReadOptions) -> list[dict[str, Any]]:
    log = read_log(path, options)
    events = replay_spread(to_spread_samples(log), model.rated_ah)
    return [
        {
            "time_s": float(log.time_s[events["last_used_sample"][row]]),
            "method": "pack_spread",
            **{
                name: None if status else cpct / 100
                for name, cpct in zip(("soh_pct", "low_pct", "high_pct"), numbers, strict=True)
            },
            "status": STATUSES[status],
            "log": str(path),
            "cell": None,
            "cycle": str(row + 1),
        }
        for row, (status, _, *numbers) in enumerate(estimate_spread(model.table, events))
    ]


def estimate_cycles(model: Model, path: Path, options: ReadOptions) -> list[dict[str, Any]]:
    """A row for each cycle, in a file of the kind that the model was trained on."""
    if model.reads_spread:
        return _by_the_core(model, path, options)
    try:
        about = model.about["cycles"]
        recipe, fitted = cycle_recipe(about["recipe"]), Fitted(**about["fitted"])
        if about["from_table"]:
            cycles = recipe.read_table(path, options)
        else:
            cycles = recipe.read_file(path, options, about["settings"])
        if not len(cycles):
            return []
        health = fitted.predict(cycles)
        life = about.get("life") and FittedLife(fitted, Fitted(**about["life"]))
        remaining = life.predict(cycles) if life else None
        low, high = np.array([model.about["valid"][n] for n in fitted.features]).reshape(-1, 2).T
        half_width = float(model.about["methods"][recipe.name]["half_width"])
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise TinysohError(f"{path}: the model's learner is damaged: train it again") from error
    values = cycles.select(fitted.features).values
    beyond = (np.maximum(low - values, values - high) / np.maximum(high - low, 1e-12)).max(
        axis=1, initial=0
    )
    columns = (
        ("soh_pct", "low_pct", "high_pct")
        if about["unit"] == "pct"
        else ("capacity_ah", "low_ah", "high_ah")
    )
    rows = []
    for row, value in enumerate(map(float, health)):
        status = (
            "not_covered" if np.isnan(value) else "unfamiliar" if beyond[row] > _FURTHEST else "ok"
        )
        reach = half_width * (1 + 2 * float(beyond[row]))
        numbers = [
            round(value + side * reach, 3) if status == "ok" else None for side in (0, -1, 1)
        ]
        rows.append(
            {
                "time_s": None if np.isnan(cycles.time_s[row]) else float(cycles.time_s[row]),
                "method": recipe.name,
                **dict(zip(columns, numbers, strict=True)),
                "status": status,
                "log": str(path),
                "cell": str(cycles.cell[row]) if about["from_table"] else None,
                "cycle": f"{cycles.cycle[row]:.12g}",
            }
        )
        if remaining is not None:
            rows[-1]["rul_cycles"] = round(remaining[row]) if status == "ok" else None
    return rows
