"""Scores the gauge on logs whose capacities are known."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tinysoh.core.battery import to_battery_samples
from tinysoh.logs.log import AgedCell, Dataset, Floats, Log
from tinysoh.model import Model
from tinysoh.model.gauge import feed_through_gaps
from tinysoh.model.gauge_methods import start_battery
from tinysoh.model.gauge_section import ends_of
from tinysoh.training.estimators.last_count import last_count_pct
from tinysoh.training.features.conditions import Alter
from tinysoh.training.features.shallow_use import DEPTHS, in_shallow_use
from tinysoh.training.fitting.scores import Score, score, without_interval, wrong_share
from tinysoh.training.one_log_dataset import GIVEN

GAUGE, BASELINE = "gauge", "last_count"
LOGGED, SHALLOW = "logged", "shallow"
_BEFORE_DISCHARGES = (
    "The gauge starts anew on each log, and is read just before each discharge that is scored, so"
    " it has not seen that one."
)
_AT_THE_END = (
    "The gauge is read at the log's end. If the given capacity was measured in this log, the gauge"
    " has seen that discharge, which flatters it."
)
_ON_USES = (
    "As logged it has seen the full discharges before, which a product may never give it. In"
    f" shallow use each is cut at {100 * DEPTHS[0]:.0f} to {100 * DEPTHS[1]:.0f} % of the capacity,"
    " so it sees none."
)
_ON_BASELINE = f"{BASELINE} is the charge last counted between full and empty, or else the rating."


@dataclass(frozen=True)
class GaugeScore(Score):
    """`charges` counts the known capacities."""

    wrong: float | None
    """The share of them that the interval missed by over half a point."""


@dataclass(frozen=True)
class Readings:
    """One log's, for each capacity that is scored."""

    cell: str
    cycle: Floats
    truth_pct: Floats
    answers_pct: dict[str, Floats]
    """For the gauge and its baseline, rows of estimate, low and high."""


def _with_pack(altered: Log, original: Log) -> Log:
    """`altered.soc_pct` holds rows of the original. Its cells follow the altered voltage."""
    assert altered.soc_pct is not None
    rows, pack = altered.soc_pct.astype(np.int64), original.pack
    if pack is not None:
        added_v = np.nan_to_num(altered.voltage_v - original.voltage_v[rows])
        cells_v = pack.cells_v[rows] + added_v[:, None]
        total_v = pack.total_v
        if total_v is not None:
            total_v = total_v[rows] * (1 + added_v / np.fmax(original.voltage_v[rows], 1))
        pack = replace(pack, cells_v=cells_v, total_v=total_v)
    return replace(altered, pack=pack, soc_pct=None)


@dataclass(frozen=True)
class GaugeTest:
    """One cell in one use, and a model that has not seen it."""

    model: Model
    use: str
    cell: AgedCell
    """Its log has no pack, and in `soc_pct` the rows of `original`, so that it can be cut."""
    original: Log
    min_soh_pct: float

    def read(self, alter: Alter = lambda aged: aged) -> Readings:
        aged = alter(self.cell)
        log = _with_pack(aged.log, self.original)
        truth_pct = 100 * aged.capacity_ah / aged.rated_ah
        scored = truth_pct >= self.min_soh_pct
        # A label's span ends on the first sample of its discharge.
        at_s = aged.label_to_s[scored]
        before = np.maximum(np.searchsorted(log.time_s, at_s) - 1, 0)
        rows, of_label = np.unique(before, return_inverse=True)
        samples, cell_count = to_battery_samples(log, aged.ambient_c)
        battery = start_battery(self.model, cell_count, round(1e6 * aged.rated_ah))
        gaps_s = np.diff(log.time_s, prepend=log.time_s[0])
        soh = feed_through_gaps(battery, samples, gaps_s, rows)["soh_cpct"][of_label]
        ends = ends_of(self.model)
        ends["taper_a"] *= aged.rated_ah / self.model.rated_ah
        answers_pct = {
            GAUGE: np.column_stack([soh["value"], soh["low"], soh["high"]]) / 100,
            BASELINE: without_interval(last_count_pct(log, aged.rated_ah, at_s, **ends)),
        }
        cycle = aged.label_cycle[scored].astype(float)
        return Readings(aged.name, cycle, truth_pct[scored], answers_pct)


def gauge_tests(model: Model, cells: Iterable[AgedCell], min_soh_pct: float) -> Iterator[GaugeTest]:
    """Each cell as logged, and in shallow use if it has deep cycles to cut."""
    for aged in cells:
        rows = np.arange(len(aged.log.time_s), dtype=float)
        numbered = replace(aged, log=replace(aged.log, pack=None, soc_pct=rows))
        for use, cell in (LOGGED, numbered), (SHALLOW, in_shallow_use(numbered)):
            if cell and (100 * cell.capacity_ah >= min_soh_pct * cell.rated_ah).any():
                yield GaugeTest(model, use, cell, aged.log, min_soh_pct)


def by_use(tests: Sequence[GaugeTest]) -> dict[str, list[GaugeTest]]:
    groups = {use: [test for test in tests if test.use == use] for use in (LOGGED, SHALLOW)}
    return {use: group for use, group in groups.items() if group}


def read_uses(tests: Sequence[GaugeTest]) -> dict[str, list[Readings]]:
    return {use: [test.read() for test in group] for use, group in by_use(tests).items()}


def score_readings(readings: Sequence[Readings], method: str) -> GaugeScore:
    truth_pct = np.concatenate([one.truth_pct for one in readings])
    answers = np.concatenate([one.answers_pct[method] for one in readings])
    wrong = wrong_share(truth_pct, answers) if method == GAUGE else None
    return GaugeScore(**vars(score(method, truth_pct, answers)), wrong=wrong)


def explained(dataset: Dataset, tests: Sequence[GaugeTest]) -> str:
    """What the gauge had seen when it was scored."""
    when = _AT_THE_END if dataset.label_source == GIVEN else _BEFORE_DISCHARGES
    return " ".join([when, *[_ON_USES] * (SHALLOW in by_use(tests)), _ON_BASELINE])


def score_uses(uses: dict[str, list[Readings]]) -> list[GaugeScore]:
    """The rows of shallow use end in `_shallow`."""
    return [
        replace(score_readings(readings, method), method=method + f"_{use}" * (use != LOGGED))
        for use, readings in uses.items()
        for method in (GAUGE, BASELINE)
    ]
