"""Models from one cell's first cycles, or from a product's own log, on what they never saw."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from tinysoh import Model, Score, Sensor, estimate, read_dataset, read_log, train
from tinysoh.logs.log import AgedCell, rows_of
from tinysoh.training.estimators.ageing import USUAL
from tinysoh.training.features.answers import numbers_pct
from tinysoh.training.features.corpus import Corpus
from tinysoh.training.fitting.scores import score, wrong_share
from tools.ageing_picture import CAMPAIGNS, dataset_named, derive_without, model_of, tracked
from tools.bench.any_load import score_use
from tools.bench.chip.example import one_cycle_model
from tools.bench.common import SIMULATED, print_markdown, real_data

_FIGURES = ("MAE", "answered", "wrong", "±")
_STALE_CYCLES = 20


def in_real_use(model: Model, aged: AgedCell) -> tuple[Score, float]:
    """The log without its capacity tests, each a labelled cycle and the next, through a cheap
    sensor. Each label meets the latest number before its test."""
    assert aged.log.cycle is not None
    log = rows_of(aged.log, ~np.isin(aged.log.cycle, [aged.label_cycle, aged.label_cycle + 1]))
    assert log.cycle is not None
    (member,) = Corpus.of([replace(aged, log=log)]).members
    *_, samples = member.readings(Sensor().boards()[:1], 0)
    events = member.replay(model.table, samples)
    answers = numbers_pct(events, np.arange(len(events)), "tracked")
    given = ~np.isnan(answers[:, 0])
    cycles = log.cycle[np.minimum(events["sample"][given], len(log.cycle)) - 1]
    tested = aged.label_cycle > log.cycle[0]
    latest = np.searchsorted(cycles, aged.label_cycle[tested]) - 1
    is_fresh = (latest >= 0) & (aged.label_cycle[tested] - cycles[latest] <= _STALE_CYCLES)
    chosen = np.where(is_fresh[:, None], answers[given][latest], np.nan)
    truth_pct = member.soh_pct[tested]
    return score("tracked", truth_pct, chosen), wrong_share(truth_pct, chosen)


def other_temperatures() -> dict[str, tuple[float, float | None]]:
    """By test of `a123-dynamic`: its label, and the last tracked SOH by a model of 25 degC."""
    folder = real_data("a123-dynamic")
    model = train(read_dataset(folder / "a123-P25.bdf.csv.gz", rated_ah=2.3))
    return {
        name: (
            100 * capacity_ah / model.rated_ah,
            estimate(model, read_log(folder / f"{name}.bdf.csv.gz"))[-1].soh_pct,
        )
        for name, _, capacity_ah in pl.read_csv(folder / "capacity.csv").rows()
    }


def second_half(name: str, rated_ah: float, capacity_ah: float) -> list[tuple[float, float]]:
    """Each tracked SOH and half-width of a vehicle's highest and lowest cell, without its state of
    charge, by a model of the first half."""
    table = pl.read_csv(real_data("ev-field") / f"{name}.csv.gz", infer_schema=False)
    with TemporaryDirectory() as folder:
        first, second = Path(folder, "first.csv"), Path(folder, "second.csv")
        table[: len(table) // 2].write_csv(first)
        table[len(table) // 2 :].drop("State of Charge / %").write_csv(second)
        model = train(read_dataset(first, rated_ah=rated_ah, capacity_ah=capacity_ah))
        rows = [row for log in read_log(second).cells() for row in estimate(model, log)]
    return [
        (row.soh_pct, row.high_pct - row.soh_pct)
        for row in rows
        if row.method == "tracked" and row.soh_pct and row.high_pct
    ]


def _figures(found: Score, wrong: float) -> tuple[object, ...]:
    return found.mae, f"{found.answered:.0%}", f"{wrong:.0%}", found.half_width


def _rows() -> Iterator[tuple[object, ...]]:
    for name in CAMPAIGNS:
        picture = derive_without(name)
        for scenario in ("noisy", "swing", "drain", "topup"):
            shipped, _ = tracked(name, scenario, USUAL)
            yield name, scenario, *_figures(*tracked(name, scenario, picture)), shipped.mae
    for name in ("nasa-rw", "panasonic-drive"):
        found, wrong = in_real_use(model_of(name, 0), dataset_named(name).cells[0])
        yield name, "use", *_figures(found, wrong), found.mae
    model = one_cycle_model()
    for use in ("ebike", "car"):
        found, wrong = score_use(model, read_dataset(SIMULATED / use), "tracked")
        yield f"{use} (simulated)", "use", *_figures(found, wrong), found.mae


def run() -> None:
    print_markdown(("data", "seen", *_FIGURES, "MAE as shipped"), _rows())
    rows = ((name, *pair) for name, pair in other_temperatures().items())
    print_markdown(("test", "label", "`tracked`"), rows)
    soh_pct, half_widths = np.array(second_half("car1", 150, 138)).T
    figures = soh_pct.min(), soh_pct.max(), half_widths.mean()
    print_markdown(("vehicle", "stated SOH", "lowest", "highest", "±"), [("car1", 92, *figures)])
