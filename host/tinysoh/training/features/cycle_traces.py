"""The marks of each labelled cycle, with their depths counted from full."""

from dataclasses import dataclass

import numpy as np

from tinysoh.core.marks import Marks, replay_marks
from tinysoh.core.units import GAP_S, LONGEST_STEP_S
from tinysoh.logs.log import Floats
from tinysoh.training.features.corpus import Ints, Member

_ASLEEP_C = 1 / 16
_SAME_VOLTAGE_V = 0.03
SAME_END = 0.06  # of rated capacity, as is the next
_TURN = 0.1
BEYOND_EMPTY = 1.04
FEWEST_MARKS = 4


@dataclass(frozen=True)
class CycleTrace:
    """A charge to full and the discharge after it, or what the log has of them. Depths and the
    capacity are shares of rated capacity."""

    capacity: float
    depth: Floats
    voltage_v: Floats
    rate_c: Floats
    slow_rate_c: Floats
    empty_depth: float
    """Where the charge began, if that was empty; else NaN."""
    top_v: float

    @property
    def direction(self) -> Floats:
        """Of the last load, as the core takes it for hysteresis."""
        sign = np.sign(self.rate_c)
        sign[0] = sign[0] or (-1 if sign[1] > 0 else 1)
        return np.asarray(sign[np.maximum.accumulate(np.arange(len(sign)) * (sign != 0))])


def stretches(member: Member, marks: Marks) -> Ints:
    """Numbers the marks so that the number changes where charge may have moved unseen."""
    log = member.aged.log
    interval_s, before_c = np.diff(log.time_s), log.current_a[:-1] / member.aged.rated_ah
    same_voltage = np.abs(np.diff(log.voltage_v)) <= _SAME_VOLTAGE_V
    idle = (np.abs(before_c) <= _ASLEEP_C) | ((before_c > 0) & (interval_s <= LONGEST_STEP_S))
    breaks = np.flatnonzero((interval_s > GAP_S) & ~(same_voltage & idle)) + 1
    # The sample after a gap ends the last mark before it.
    return np.searchsorted(breaks, marks.sample)


def _reach(depth: Floats) -> int:
    """How many marks lie between the top and the deepest point before the trace turns back."""
    turned = np.flatnonzero(np.maximum.accumulate(depth) - depth > _TURN)
    kept = depth[: turned[0]] if len(turned) else depth
    return len(kept) - int(np.argmax(kept[::-1] >= kept.max() - 1e-3))


def find_traces(member: Member, table: bytes, needs_full: bool) -> list[CycleTrace]:
    """`table` says what full and empty are. Unless `needs_full`, a charge's end counts as full."""
    aged = member.aged
    marks = replay_marks(table, member.samples, aged.rated_ah)
    stretch = stretches(member, marks)
    tops = np.flatnonzero(~np.isnan(marks.top_depth))
    tops_s = aged.log.time_s[np.maximum(marks.sample[tops] - 2, 0)]
    traces = []
    for from_s, to_s, soh_pct in zip(
        aged.label_from_s, aged.label_to_s, member.soh_pct, strict=True
    ):
        ends = tops[(tops_s >= from_s) & (tops_s <= to_s + GAP_S)]
        if not len(ends):
            continue
        top = ends[np.argmin(marks.top_depth[ends])]
        full = marks.full_depth[top] if needs_full else marks.top_depth[top]
        if not abs(full - marks.top_depth[top]) <= SAME_END:
            continue
        first, end = np.searchsorted(stretch, stretch[top] + np.arange(2))
        first = top + 1 - _reach(marks.depth[first : top + 1][::-1][:200])
        rows = np.arange(first, top + _reach(marks.depth[top:end][:200]))
        rows = rows[marks.depth[rows] - full <= BEYOND_EMPTY * soh_pct / 100]
        # A long rest is marked more than once, and the core keeps the last.
        resting = marks.rate_c[rows] == 0
        rows = rows[~(resting & np.append(resting[1:], False))]
        if len(rows) >= FEWEST_MARKS:
            empty = marks.empty_depth[top] - full
            columns = marks.voltage_v[rows], marks.rate_c[rows], marks.slow_rate_c[rows]
            top_v = float(marks.voltage_v[rows].max())
            traces.append(
                CycleTrace(soh_pct / 100, marks.depth[rows] - full, *columns, empty, top_v)
            )
    return traces
