"""A picture of the gauge's run: charge, capacity and the cells."""

from functools import partial

import numpy as np
import polars as pl
from matplotlib.axes import Axes

from tinysoh._util.files import PathLike, write_atomically
from tinysoh.logs.log import Floats, Log, PackVoltages
from tinysoh.model.gauge import GaugeRun
from tinysoh.report import drawing

_DAY_S = 86400
_DAYS_FROM_S = 4 * _DAY_S
_CLOSE_UP_FROM_S = 30 * _DAY_S
_CLOSE_UP_DAYS = 7
_CELL_PERIODS = 300
_VISIBLE_GAP_SHARE = 0.02
_TINT = drawing.colour("tracked")
_MARK = drawing.colour("weakest")


def _broken_at_gaps(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    """A line across a long silence would look like readings."""
    steps = np.diff(time)
    longest = max(_VISIBLE_GAP_SHARE * steps.sum(), 5 * np.median(steps)) if len(steps) else 0
    gaps = np.flatnonzero(steps > longest) + 1
    return np.insert(time, gaps, np.nan), np.insert(values, gaps, np.nan, axis=0)


def _draw_band(axes: Axes, time: Floats, figures: pl.DataFrame, width: float = 1.2) -> None:
    time, values = _broken_at_gaps(time, figures.to_numpy())
    value, low, high = values.T
    is_crowded = len(time) > 5000  # as vectors, these would take megabytes
    axes.fill_between(
        time, low, high, color=_TINT, alpha=0.2, lw=0, label="95 % interval", rasterized=is_crowded
    )
    axes.plot(time, value, color=_TINT, lw=width, label="estimate", rasterized=is_crowded)


def _emptiest_rows(log: Log, pack: PackVoltages) -> list[int]:
    """One from each period of the log, since a weak cell shows when the battery is low."""
    level_v = np.nan_to_num(pack.cells_v.mean(axis=1), nan=np.inf)
    if np.isinf(level_v).all():  # no row has every cell
        level_v = np.nan_to_num(pack.highest_v, nan=np.inf)
    span_s = log.time_s[-1] - log.time_s[0]
    # Whole days, where there are many, so that each period holds a night.
    period_s = span_s / _CELL_PERIODS or 1
    if span_s > _CLOSE_UP_FROM_S:
        period_s = np.ceil(period_s / _DAY_S) * _DAY_S
    starts = np.flatnonzero(np.diff((log.time_s - log.time_s[0]) // period_s, prepend=-1))
    periods = zip(starts, np.split(level_v, starts[1:]), strict=True)
    return [int(start + part.argmin()) for start, part in periods if np.isfinite(part.min())]


def _draw_cells(axes: Axes, log: Log, time: Floats, weakest_cell: int | None) -> None:
    assert log.pack
    rows = _emptiest_rows(log, log.pack)
    cells_v = log.pack.cells_v[rows]
    distances_mv = 1e3 * (cells_v - np.nanmean(cells_v, axis=1, keepdims=True))
    time, distances_mv = _broken_at_gaps(time[rows], distances_mv)
    lines = axes.plot(time, distances_mv, color="#999999", lw=0.7)
    lines[0].set_label("highest and lowest cell" if log.pack.extremes else "cells")
    if weakest_cell and not log.pack.extremes:
        label = f"weakest: cell {weakest_cell}"
        axes.plot(time, distances_mv[:, weakest_cell - 1], color=_MARK, label=label)
    axes.set_ylabel("Cell less the mean, mV")
    drawing.title(axes, "The cells, at the lowest voltage of each period", 90)


def plot_gauge(run: GaugeRun, name: str, rated_ah: float, path: PathLike) -> None:
    kind, log, trace = drawing.picture_kind(path), run.log, run.frame(whole_trace=True)
    span_s = log.time_s[-1] - log.time_s[0]
    unit, unit_s = ("days", _DAY_S) if span_s > _DAYS_FROM_S else ("hours", 3600)
    log_time = (log.time_s - log.time_s[0]) / unit_s
    time = log_time[run.read_rows]
    charge = trace.select("soc_pct", "soc_low_pct", "soc_high_pct")
    is_long = bool(span_s > _CLOSE_UP_FROM_S)
    with drawing.style():
        figure, panels = drawing.panels(2 + is_long + (log.pack is not None), 1, 2.3)
        for axes in panels:
            axes.set(xlabel=f"Time from the start, {unit}", xlim=(0, time[-1] or 1))
        charge_axes, capacity_axes = panels[:2]
        _draw_band(charge_axes, time, charge, 0.3 if is_long else 1.2)
        charge_axes.set(ylabel="Charge, %", ylim=(-2, 102))
        drawing.title(charge_axes, name, 90)
        _draw_band(
            capacity_axes, time, trace.select("capacity_ah", "capacity_low_ah", "capacity_high_ah")
        )
        capacity_axes.axhline(rated_ah, color="black", lw=0.8, ls="--", label="rated")
        capacity_axes.set_ylabel("Full capacity, Ah")
        to_soh = partial(np.multiply, 100 / rated_ah), partial(np.multiply, rated_ah / 100)
        capacity_axes.secondary_yaxis("right", functions=to_soh).set_ylabel("SOH, %")
        if log.pack is not None:
            _draw_cells(panels[2], log, log_time, trace["weakest_cell"][-1])
        if is_long:
            first = int(np.searchsorted(time, time[-1] - _CLOSE_UP_DAYS))
            _draw_band(panels[-1], time[first:], charge[first:])
            panels[-1].set(
                ylabel="Charge, %", ylim=(-2, 102), xlim=(time[-1] - _CLOSE_UP_DAYS, time[-1])
            )
            drawing.title(panels[-1], f"The last {_CLOSE_UP_DAYS} days", 90)
        drawing.legend_above(figure)
        write_atomically(path, drawing.render(figure, kind))
