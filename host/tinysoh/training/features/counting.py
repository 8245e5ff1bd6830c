"""Counts the charge that a log moved, and finds its cycles by that count alone."""

from dataclasses import dataclass

import numpy as np

from tinysoh.core.units import LONGEST_STEP_S
from tinysoh.logs.log import Floats, Log
from tinysoh.logs.steps import LONGEST_INTERVAL_S, find_steps

_S_PER_H = 3600
_HELD_V = 0.02


def counted_pct(log: Log, rated_ah: float) -> Floats:
    """The net charge put in up to each sound reading, in % of rated. A gap counts as none."""
    interval_s, before_a, after_a = np.diff(log.time_s), log.current_a[:-1], log.current_a[1:]
    # A cycler that logs on change is silent for long while it holds a voltage.
    held = (before_a > 0) & (after_a > 0) & (np.abs(np.diff(log.voltage_v)) <= _HELD_V)
    seen = interval_s <= np.where(held, LONGEST_STEP_S, LONGEST_INTERVAL_S)
    moved_ah = seen * interval_s * (before_a + after_a) / 2 / _S_PER_H
    return np.append(0.0, np.cumsum(moved_ah * 100 / rated_ah))[: len(log.time_s)]


@dataclass(frozen=True)
class Cycle:
    """A charge and the discharge after it, as rows of a log."""

    first: int
    full: int
    """The charge's last row."""
    last: int


def find_cycles(log: Log, rated_ah: float, least_pct: float) -> list[Cycle]:
    """The charges of `least_pct` or more that as deep a discharge follows, in sound readings.

    A smaller reversal, such as braking or a load on the charger, is part of what surrounds it.
    """
    level_pct = counted_pct(log, rated_ah)
    steps = find_steps(log, rated_ah)
    ends = [row for step in steps for row in (step.first, step.last)]
    if not ends:
        return []
    # Lows and highs in turn. The last is only the furthest so far.
    turns = [ends[0]]
    for row in ends:
        onward_pct = (level_pct[row] - level_pct[turns[-1]]) * (-1 if len(turns) % 2 else 1)
        if onward_pct > 0:
            turns[-1] = row
        elif onward_pct <= -least_pct:
            turns.append(row)
    # The step into a discharge counts a little charge either way, which must not move the top.
    charged = np.array([step.last for step in steps if step.charging])
    return [
        Cycle(first, int(charged[np.searchsorted(charged, top, "right") - 1]), last)
        for first, top, last in zip(turns[::2], turns[1::2], turns[2::2], strict=False)
    ]
