"""Any log's marks, in pieces whose depth from full is known: by a full charge, or by the log's own
state of charge."""

import numpy as np
from numpy.typing import NDArray

from tinysoh.core.marks import Marks, replay_marks
from tinysoh.logs.log import Floats
from tinysoh.training.features.corpus import Ints, Member
from tinysoh.training.features.cycle_traces import (
    BEYOND_EMPTY,
    FEWEST_MARKS,
    SAME_END,
    CycleTrace,
    stretches,
)

_MOST_MARKS = 60
_SAME_TEMPERATURE_C = 8.0
_LEAST_REACH = 0.1  # of rated capacity


def _from_full(marks: Marks, rows: Ints) -> Floats:
    """Counted from the nearest full charge among these rows; NaN without one."""
    fulls = rows[np.abs(marks.full_depth[rows] - marks.top_depth[rows]) <= SAME_END]
    if not len(fulls):
        return np.full(len(rows), np.nan)
    nearest = fulls[np.abs(rows[:, None] - fulls).argmin(axis=1)]
    return np.asarray(marks.depth[rows] - marks.full_depth[nearest])


def _from_soc(marks: Marks, rows: Ints, soc_pct: Floats, capacity: Floats) -> Floats:
    """The count gives the shape, since a BMS's state of charge is coarse and jumps."""
    ends = marks.sample[rows]
    # A load's mark stands for the middle of what came since the mark before.
    logged_pct = np.where(
        marks.rate_c[rows] == 0,
        soc_pct[ends],
        (soc_pct[ends] + np.append(np.nan, soc_pct[ends[:-1]])) / 2,
    )
    offsets = marks.depth[rows] - capacity[rows] * (1 - logged_pct / 100)
    known = offsets[~np.isnan(offsets)]
    return marks.depth[rows] - (np.median(known) if len(known) else np.nan)


def depths_from_full(member: Member, table: bytes) -> tuple[Marks, Floats]:
    """The marks, and each one's depth; NaN where no full charge is in reach of the count."""
    marks = replay_marks(table, member.samples, member.aged.rated_ah)
    parts = [_from_full(marks, rows) for rows in _unbroken(member, marks)]
    return marks, np.concatenate([np.zeros(0), *parts])


def _unbroken(member: Member, marks: Marks) -> list[Ints]:
    breaks = np.flatnonzero(np.diff(stretches(member, marks))) + 1
    return [rows for rows in np.split(np.arange(len(marks.depth)), breaks) if len(rows)]


def _at_odd_temperature(member: Member, marks: Marks) -> NDArray[np.bool_]:
    """The curve is for one temperature. A first charge of a cell still cold would bend it."""
    logged_c = member.aged.log.temperature_c
    if logged_c is None or np.isnan(logged_c[marks.sample]).all():
        return np.zeros(len(marks.sample), bool)
    return np.asarray(
        np.abs(logged_c[marks.sample] - np.nanmedian(logged_c[marks.sample])) > _SAME_TEMPERATURE_C
    )


def find_pieces(member: Member, table: bytes, by_soc: bool) -> list[CycleTrace]:
    """`table` says what full is. Each piece has the capacity of the labels nearest in time."""
    aged = member.aged
    marks, depth = depths_from_full(member, table)
    capacity = np.interp(aged.log.time_s[marks.sample], aged.label_to_s, member.soh_pct / 100)
    is_odd, pieces = _at_odd_temperature(member, marks), []
    for unbroken in _unbroken(member, marks):
        # A long rest is marked more than once, and the core keeps the last.
        resting = marks.rate_c[unbroken] == 0
        kept = unbroken[~(resting & np.append(resting[1:], False))]
        for rows in np.array_split(kept, len(kept) // _MOST_MARKS + 1):
            if by_soc and aged.log.soc_pct is not None:
                depth[rows] = _from_soc(marks, rows, aged.log.soc_pct, capacity)
            share = depth[rows] / capacity[rows]
            inside = rows[(share >= 1 - BEYOND_EMPTY) & (share <= BEYOND_EMPTY) & ~is_odd[rows]]
            if len(inside) >= FEWEST_MARKS and np.ptp(depth[inside]) >= _LEAST_REACH:
                volts = marks.voltage_v[inside]
                columns = depth[inside], volts, marks.rate_c[inside], marks.slow_rate_c[inside]
                pieces.append(
                    CycleTrace(float(capacity[inside].mean()), *columns, np.nan, volts.max())
                )
    return pieces
