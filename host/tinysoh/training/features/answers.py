"""Which event holds a method's answer for a label, when methods report at their own times."""

import numpy as np
from numpy.typing import NDArray

from tinysoh.core import EVENT_CHARGE, METHODS, STATUSES
from tinysoh.core.samples import event_times_s
from tinysoh.core.units import CPCT_PER_PCT
from tinysoh.logs.log import AgedCell, Floats

CHARGE_BOUND = ("vdsi", "cv_rest", "charge")
"""The methods that speak only as a charge ends."""
NO_EVENT = -1

_OK = STATUSES.index("ok")
_NUMBERS = ("soh_cpct", "low_cpct", "high_cpct")


def labels_at(aged: AgedCell, time_s: Floats) -> NDArray[np.int64]:
    """The label whose span holds each time, or -1."""
    label = np.searchsorted(aged.label_from_s, time_s, side="right") - 1
    return np.where(time_s <= np.append(aged.label_to_s, -np.inf)[label], label, -1)


def last_numbers(aged: AgedCell, events: NDArray[np.void], method: str) -> NDArray[np.int64]:
    """For each label, the index of the last event with a number that `method` drew from samples
    ending in the label's span, or NO_EVENT."""
    column = METHODS.index(method)
    speaks = events["status"][:, column] == _OK
    if method in CHARGE_BOUND:
        speaks &= events["events"] & EVENT_CHARGE != 0
    index = np.flatnonzero(speaks)
    chosen = np.full(len(aged.capacity_ah), NO_EVENT)
    if len(index):
        # Others' events repeat an old number, whose time is ambiguous once the clock has wrapped.
        said = np.column_stack([events[field][index, column] for field in ("time_ms", *_NUMBERS)])
        index = index[np.append(True, np.diff(said, axis=0).any(axis=1))]
        label = labels_at(aged, event_times_s(aged.log.time_s, events[index], column))
        np.maximum.at(chosen, label[label >= 0], index[label >= 0])
    return chosen


def numbers_pct(events: NDArray[np.void], chosen: NDArray[np.int64], method: str) -> Floats:
    """Rows of estimate, low and high from the `chosen` events; NaN where they hold none."""
    column = METHODS.index(method)
    cpct = np.column_stack([events[field][:, column] for field in _NUMBERS])
    return _picked(cpct / CPCT_PER_PCT, events["status"][:, column], chosen)


def remaining_cycles(events: NDArray[np.void], chosen: NDArray[np.int64]) -> Floats:
    """The same for remaining life."""
    return _picked(events["life_cycles"].astype(np.float64), events["life_status"], chosen)


def _picked(rows: Floats, status: NDArray[np.uint32], chosen: NDArray[np.int64]) -> Floats:
    picked = np.full((len(chosen), rows.shape[1]), np.nan)
    found = chosen != NO_EVENT
    picked[found] = np.where(status[chosen[found], None] == _OK, rows[chosen[found]], np.nan)
    return picked
