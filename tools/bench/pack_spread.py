"""`pack-spread` on simulated packs, and on the weekly spread of real cars."""

import tempfile
import warnings
from pathlib import Path

import numpy as np

from tinysoh.errors import TinysohWarning
from tinysoh.research.evaluation import Predictions, predict_held_out
from tinysoh.research.job import Job
from tinysoh.research.screening import pearson_and_grey, relations
from tinysoh.research.table import Cycles
from tools.bench.common import print_markdown, real_data
from tools.simulate.packs import write_packs

_RECIPE = "pack-spread"
_BUDGET_S = 3.0
_TRAINING_CYCLES = 500
_TARGET_POINTS = 0.8


def _errors(found: Predictions) -> dict[str, tuple[float, float, str]]:
    """RMSE, the largest error, and how many packs are within the target on every cycle."""
    rows = {}
    for name, soh in found.by_method.items():
        error = np.abs(soh - found.tested.truth)
        within = [error[life].max() <= _TARGET_POINTS for life in found.tested.lives()]
        rmse = float(np.sqrt(np.nanmean(error**2)))
        rows[name] = rmse, float(np.nanmax(error)), f"{sum(within)} of {len(within)}"
    return rows


def _compare(table: Path, split: str | None) -> dict[str, tuple[float, float, str]]:
    published = predict_held_out(Job(table, _RECIPE, split=split, budget_s=_BUDGET_S))
    linear = predict_held_out(Job(table, _RECIPE, "linear", split=split))
    return {**_errors(published), "linear": _errors(linear)["pack_spread"]}


def _print_screening(packs: Cycles) -> None:
    lives = [packs[life[:_TRAINING_CYCLES]] for life in packs.lives()]
    found = [(relations(life), pearson_and_grey(life)) for life in lives]
    rows = [
        [
            name,
            *("{:+.2f}, {:.2f}".format(*r[name]) + " kept" * (name in kept) for r, kept in found),
        ]
        for name in packs.names
    ]
    print_markdown(("simulated: r, grade", *packs.cells), rows)


def _simulated(folder: Path) -> None:
    write_packs(folder, packs=3)
    source = Job(folder, _RECIPE).open()
    packs = source.features(source.cells)
    _print_screening(packs)
    # At a constant current the period counts the charge, so it is left out of one comparison.
    voltages = packs.select([name for name in packs.names if "period" not in name])
    columns = ("RMSE", "max", "within 0.8")
    for title, split in (("500/220", str(_TRAINING_CYCLES)), ("one pack out", None)):
        results = []
        for cycles in (packs, voltages):
            cycles.labelled_frame().write_csv(folder / "features.csv")
            results.append(_compare(folder / "features.csv", split))
        print_markdown(
            (f"simulated, {title}", *columns, *(f"no period: {name}" for name in columns)),
            ((f"`{name}`", *row, *results[1][name]) for name, row in results[0].items()),
        )


def _cars() -> None:
    table, rows = real_data("ev-weekly") / "weekly.csv", {}
    for learner in ("linear", "svr"):
        method, *plain = predict_held_out(Job(table, _RECIPE, learner)).scores()
        rows[f"spread alone, `{learner}`"] = method
    rows |= {f"`{score.method}`": score for score in plain}
    print_markdown(
        ("ev-weekly, one car out", "MAE, Ah", "RMSE, Ah"),
        ((name, score.mae, score.rmse) for name, score in rows.items()),
    )


def run() -> None:
    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
        warnings.filterwarnings("ignore", ".*(sparrow search|the screening)", TinysohWarning)
        _simulated(Path(folder))
        _cars()
