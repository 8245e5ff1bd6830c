"""Runs the gauge over a log."""

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tinysoh.core._native import lib
from tinysoh.core.battery import UNKNOWN_SILENCE, Battery, BatterySamples, to_battery_samples
from tinysoh.core.names import BATTERY_FLAGS
from tinysoh.core.samples import LONGEST_GAP_MS
from tinysoh.core.units import TEMPERATURE_MAX_DC, TEMPERATURE_MIN_DC
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs.log import Floats, Log
from tinysoh.logs.physics.balance import check_against_rated
from tinysoh.model.file import Model
from tinysoh.model.gauge_methods import for_gauge, start_battery
from tinysoh.model.gauge_rows import GaugeRow, frame_of, rows_in
from tinysoh.profiles.datasheet import Datasheet

# However few rows are wanted, the gauge is read this often, for flags that pass and for the plot.
_TRACE_STEP_S = 600.0
_LEAST_TRACE_ROWS = 1000
_CAUSES = {
    "stuck": "the current's reading is frozen or missing while the voltage moves",
    "clipped": "the current sensor saturates: its reading is held at a limit",
    "reversed": "the current's sign is reversed (--current-sign sets it)",
    "unlike_profile": "the battery is unlike its profile: the chemistry, the rated capacity, the "
    "cells in series or the current's unit seems wrong",
}


@dataclass(frozen=True)
class GaugeRun:
    log: Log
    read_rows: NDArray[np.int64]
    """The samples after which the gauge was read."""
    answers: NDArray[np.void]
    is_wanted: NDArray[np.bool_]
    """Of those readings, the ones that were asked for."""
    first_time_s: float
    """Of the battery's first sample, which an earlier run may have taken."""

    def frame(self, whole_trace: bool = False) -> pl.DataFrame:
        chosen = slice(None) if whole_trace or self.is_wanted.all() else self.is_wanted
        time_s = self.log.time_s[self.read_rows[chosen]]
        return frame_of(time_s, self.answers[chosen], has_cells=self.log.pack is not None)


def check_every(every_s: float | None) -> None:
    if every_s is not None and not 0 < every_s < math.inf:
        raise TinysohError(f"--every is {every_s:g}, but must be a number of seconds above 0")


def _is_due(
    time_s: Floats, every_s: float | None, earlier_s: tuple[float, float] | None = None
) -> NDArray[np.bool_]:
    """The first sample at or after each `every_s` from the start, and the last sample."""

    def periods(at_s: Floats | float, step_s: float) -> Floats:
        # The microsecond keeps 0.3 s from falling short of three times 0.1 s.
        return np.asarray(np.floor((at_s - (earlier_s or time_s)[0] + 1e-6) / max(step_s, 1e-6)))

    due = np.zeros(len(time_s), bool)
    if every_s is not None:
        before = periods(earlier_s[1], every_s) if earlier_s else -1
        due = np.diff(periods(time_s, every_s), prepend=before) > 0
    due[-1] = True
    return due


def check_log(log: Log, name: str, rated_ah: float, ambient_c: float | None) -> None:
    if not len(log.time_s):
        raise TinysohError(f"{name}: it has no samples")
    if np.isnan(log.current_a).all():
        raise TinysohError(f"{name}: no row has a current; name its column with --current-column")
    if log.pack and len(log.pack.names) > lib.TINYSOH_BATTERY_MAX_CELLS:
        raise TinysohError(
            f"{name}: {len(log.pack.names)} cells, but the gauge takes up to "
            f"{lib.TINYSOH_BATTERY_MAX_CELLS}; choose the columns with --voltage-column"
        )
    coldest_c, hottest_c = TEMPERATURE_MIN_DC / 10, TEMPERATURE_MAX_DC / 10
    if ambient_c is not None and not coldest_c <= ambient_c <= hottest_c:
        raise TinysohError(
            f"--ambient-c is {ambient_c:g}, but must be {coldest_c:g} to {hottest_c:g}"
        )
    check_against_rated(log, rated_ah, name)


def _warn_of_flags(name: str, time_s: Floats, bits: NDArray[np.int32]) -> None:
    for flag, cause in _CAUSES.items():
        if len(raised_s := time_s[bits & BATTERY_FLAGS[flag] != 0]):
            when = (
                f"first seen at {raised_s[0]:.0f} s and still so at the end, so the intervals "
                "are wide"
                if bits[-1] & BATTERY_FLAGS[flag]
                else f"seen between {raised_s[0]:.0f} and {raised_s[-1]:.0f} s, and not since"
            )
            warnings.warn(f"{name}: {cause}; {when}", TinysohWarning, stacklevel=5)


def feed_through_gaps(
    battery: Battery, samples: BatterySamples, gaps_s: Floats, rows: NDArray[np.int64]
) -> NDArray[np.void]:
    """Tells the battery of each gap that its tick cannot show. `gaps_s` come before the samples."""
    is_long = gaps_s * 1000 > LONGEST_GAP_MS
    starts, columns, answers = np.union1d(0, np.flatnonzero(is_long)), samples.columns(), []
    for start, end in zip(starts, [*starts[1:], len(gaps_s)], strict=True):
        if is_long[start]:
            battery.resume(min(round(gaps_s[start]), UNKNOWN_SILENCE))
        stretch = replace(samples, **{name: column[start:end] for name, column in columns.items()})
        answers.append(battery.feed(stretch, rows[(rows >= start) & (rows < end)] - start))
    return answers[0] if len(answers) == 1 else np.concatenate(answers)


def run_battery(
    battery: Battery,
    samples: BatterySamples,
    log: Log,
    name: str,
    every_s: float | None,
    earlier_s: tuple[float, float] | None = None,
) -> GaugeRun:
    """`samples` are the log's. `earlier_s` are the times of the first and the last sample that the
    battery has had before, if any."""
    first_s, last_s = earlier_s or (float(log.time_s[0]),) * 2
    duration_s = float(log.time_s[-1] - log.time_s[0])
    is_wanted = _is_due(log.time_s, every_s, earlier_s)
    is_traced = _is_due(log.time_s, min(_TRACE_STEP_S, duration_s / _LEAST_TRACE_ROWS))
    rows = np.flatnonzero(is_wanted | is_traced)
    answers = feed_through_gaps(battery, samples, np.diff(log.time_s, prepend=last_s), rows)
    _warn_of_flags(name, log.time_s[rows], answers["flags"]["value"])
    return GaugeRun(log, rows, answers, is_wanted[rows], first_s)


def run_gauge(
    model: Model, log: Log, name: str, every_s: float | None, ambient_c: float | None
) -> GaugeRun:
    """`model` must have the gauge's section. `name` is the log's, for messages."""
    check_every(every_s)
    check_log(log, name, model.rated_ah, ambient_c)
    samples, cell_count = to_battery_samples(log, ambient_c)
    return run_battery(start_battery(model, cell_count), samples, log, name, every_s)


def gauge(
    model: Model,
    log: Log,
    *,
    every_s: float | None = None,
    ambient_c: float | None = None,
    chemistry: str | None = None,
    rated_ah: float | None = None,
    full_v: float | None = None,
    empty_v: float | None = None,
    taper_a: float | None = None,
) -> list[GaugeRow]:
    """A battery's charge and health, as a device that had seen `log` would give them.

    The last row is for the last sample. With `every_s`, rows for the first sample at or after each
    so many seconds come before it. Each fault that the gauge flags on the way is a warning. The
    per-cell methods of a campaign's model feed the gauge, and give the cycles left.

    `ambient_c` stands in for the temperature of a log that has none. The other options are those of
    `from_datasheet`, and override the model. A model without a gauge section needs `chemistry`.
    """
    model = for_gauge(model, Datasheet(chemistry, rated_ah, full_v, empty_v, taper_a))
    return rows_in(run_gauge(model, log, log.name, every_s, ambient_c).frame())
