"""A history with a row for each entity and change, as Home Assistant exports it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tinysoh.errors import TinysohError
from tinysoh.logs import limits
from tinysoh.logs.clocks import numeric_stamps_s
from tinysoh.logs.columns import Table, unique_names
from tinysoh.logs.headers import key, parse_header
from tinysoh.logs.log import Floats
from tinysoh.logs.numbers import trimmed
from tinysoh.logs.timelines import Timeline

_ROLES = (
    ("entityid", "entity", "signal", "topic"),
    ("state", "value"),
    ("lastchanged", "lastupdated", "timestamp", "time"),
)
_SAME_POLL_S = 0.5
_DAYS_STEP = 0.01
_HELD_STEP_S = 60.0
_ALWAYS_HELD_S = 1800.0  # a longer silence may be an outage
_HOUR_S = 3600.0
_LONGEST_HOLD_S = 7 * 86400.0


def long_columns(names: list[str]) -> list[str] | None:
    """Those of the entity, its value and the time, if the header is a history's."""
    found = [next((name for name in names if key(name) in role), None) for role in _ROLES]
    return [name for name in found if name] if all(found) and len(names) <= 6 else None


def _is_quiet(polls_s: Floats, entities: dict[str, pl.DataFrame], value: str) -> NDArray[np.bool_]:
    """In a history of changes, whether the silence after each poll means that nothing changed.

    An outage shows in the polls around it: an entity becomes unavailable, or the restart writes a
    value again. When every entity is new after an hour or more, that too may be a restart, or the
    hourly means that replace old history; only a battery at rest is then taken to have stayed so.
    """
    is_outage, is_resting = np.zeros((2, len(polls_s)), bool)
    is_all_new = np.ones(len(polls_s), bool)
    for name, own in entities.items():
        states = trimmed(own[value].cast(pl.String))
        polls = np.searchsorted(polls_s, own["_time_s"].to_numpy())
        is_lost = states.is_null().to_numpy()
        is_repeat = (states == states.shift()).fill_null(False).to_numpy()
        is_outage[polls[is_lost]] = is_outage[polls[is_lost | is_repeat] - 1] = True
        is_all_new &= np.isin(np.arange(len(polls_s)), polls - 1)
        if parse_header(name).name in ("current", "power"):
            is_zero = (states.cast(pl.Float64, strict=False) == 0).fill_null(False).to_numpy()
            is_resting |= is_zero[np.searchsorted(polls, np.arange(len(polls_s)), "right") - 1]
    silence_s = np.diff(polls_s, append=polls_s[-1])
    is_doubtful = is_all_new & ~is_resting & (silence_s > _HOUR_S - _SAME_POLL_S)
    return np.asarray(~is_outage & ~is_doubtful & (silence_s <= _LONGEST_HOLD_S))


def _row_counts(polls_s: Floats, is_quiet: NDArray[np.bool_] | bool) -> NDArray[np.int64]:
    """One for each poll, and some after it while its values hold."""
    silence_s = np.diff(polls_s, append=polls_s[-1])
    is_held = is_quiet | (silence_s <= _ALWAYS_HELD_S)
    counts = np.where(is_held, np.ceil(silence_s / _HELD_STEP_S - 0.01), 1)
    return np.asarray(np.maximum(counts, 1), np.int64)


def _row_times_s(polls_s: Floats, counts: NDArray[np.int64]) -> Floats:
    places = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.asarray(np.repeat(polls_s, counts) + places * _HELD_STEP_S)


def _widened(tables: list[Table], columns: list[str], date_order: str | None) -> Table:
    entity, value, time = columns
    timeline = Timeline(time, date_order, strict=True)
    for table in tables:
        timeline.add(table)
    time_s = timeline.values()
    if time_s is None or np.isnan(time_s).all():
        raise TinysohError(f"{tables[0].path}: '{time}' holds no times")
    if timeline.style == "number" and (stamps_s := numeric_stamps_s(time_s)) is not None:
        # Seconds since boot may be as large as a spreadsheet's days, but take larger steps.
        is_days = np.nanmax(time_s) < 1e5 and np.nanmedian(np.abs(np.diff(time_s))) < _DAYS_STEP
        time_s = stamps_s if is_days or np.nanmax(time_s) > 1e8 else time_s
    changes = pl.concat(
        [table.frame.select(entity, value) for table in tables], how="vertical_relaxed"
    )
    changes = changes.with_columns(
        _time_s=time_s, _position=pl.concat([t.positions for t in tables])
    )
    changes = (
        changes.filter(~np.isnan(time_s)).drop_nulls(entity).sort("_time_s", maintain_order=True)
    )
    by_entity = {str(own[entity][0]): own for own in changes.partition_by(entity)}
    if not by_entity or len(by_entity) * len(changes) > limits.SHEET_CELLS:
        raise TinysohError(
            f"{tables[0].path}: {len(by_entity)} entities; export the battery's alone"
        )
    changes_s = changes["_time_s"].to_numpy()
    polls_s = changes_s[np.diff(changes_s, append=np.inf) > _SAME_POLL_S]
    counts = _row_counts(
        polls_s, key(time) == "lastchanged" and _is_quiet(polls_s, by_entity, value)
    )
    if len(by_entity) * counts.sum() > 4 * limits.SHEET_CELLS:
        raise TinysohError(f"{tables[0].path}: too long for {len(by_entity)} entities; split it")
    rows_s = _row_times_s(polls_s, counts)

    def held(own: pl.DataFrame, column: str) -> pl.Series:
        latest = pl.Series(np.searchsorted(own["_time_s"].to_numpy(), rows_s, "right") - 1)
        return own[column].gather(latest.set(latest < 0, None))

    names = unique_names(["time (s)", *by_entity])
    wide = [pl.Series(rows_s), *(held(own, value) for own in by_entity.values())]
    frame = pl.DataFrame(dict(zip(names, wide, strict=True)))
    return replace(tables[0], frame=frame, positions=held(changes, "_position"))


def widened(first: Table, rest: Iterator[Table], date_order: str | None) -> Table:
    """A history as one table with a column for each entity, whose value holds until it changes.
    Any other table passes as it is, and `rest` is left alone."""
    columns = long_columns(first.frame.columns)
    return _widened([first, *rest], columns, date_order) if columns else first
