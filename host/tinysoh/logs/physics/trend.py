"""What the voltage says about the current's direction: it rises on charge."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tinysoh.logs.log import Floats
from tinysoh.logs.physics.usual import load_sides, load_threshold_a, usual, usual_interval_s

_STRIDES = (2, 8, 32, 128, 512, 2048, 8192)
_CLEAR_MOVE_V = 0.003
_LEAST_TRAVEL_V = 0.1
_JUMP_V = 0.2
_FLAT_V = 0.02
_FEWEST_STEPS = 5
_FEWEST_TRIP_ROWS = 50
_FEWEST_SWEEP_ROWS = 5
_SAME_LOAD = 0.9
_LEAST_SHARE = 0.005


class Votes(NamedTuple):
    """For and against the current's sign as it stands."""

    agreeing: float
    opposing: float

    @property
    def opposed(self) -> float:
        """The share against; NaN without a vote."""
        total = self.agreeing + self.opposing
        return self.opposing / total if total else np.nan


def find_gaps(time_s: Floats) -> NDArray[np.bool_]:
    return np.diff(time_s) > max(10 * usual_interval_s(time_s), 300)


def slope_votes(time_s: Floats, volts: Floats, amps: Floats) -> Votes:
    """Volts travelled under a steady current. Three moves in a row count, so a jump cannot."""
    side = load_sides(amps)
    breaks = find_gaps(time_s) | (side[1:] != side[:-1]) | (np.abs(np.diff(volts)) > _JUMP_V)
    stretch = np.append(0, np.cumsum(breaks))
    best, most_rows = Votes(0, 0), 0
    for stride in _STRIDES:
        move_v = np.diff(volts[::stride]) * side[::stride][1:]
        level_a = np.abs(amps[::stride])
        steady = (np.diff(stretch[::stride]) == 0) & (np.abs(np.diff(level_a)) < 0.1 * level_a[1:])
        way = np.sign(move_v) * (steady & (np.abs(move_v) > _CLEAR_MOVE_V))
        clear = (way[1:-1] != 0) & (way[1:-1] == way[2:]) & (way[1:-1] == way[:-2])
        clear_v = move_v[1:-1][clear]
        if len(clear_v) * stride > most_rows and np.abs(clear_v).sum() >= _LEAST_TRAVEL_V:
            most_rows = len(clear_v) * stride
            best = Votes(clear_v[clear_v > 0].sum(), -clear_v[clear_v < 0].sum())
    return best


def step_votes(time_s: Floats, volts: Floats, amps: Floats) -> Votes:
    """Steps of current, each of which moves the voltage the same way through the resistance."""
    step_a, step_v = np.diff(amps), np.diff(volts)
    clear = (np.abs(step_a) > 20 * load_threshold_a(amps)) & (np.abs(step_v) > _CLEAR_MOVE_V)
    clear &= ~find_gaps(time_s)
    same = step_a[clear] * step_v[clear] > 0
    return Votes(same.sum(), (~same).sum()) if len(same) >= _FEWEST_STEPS else Votes(0, 0)


def erratic_fall(time_s: Floats, volts: Floats, amps: Floats) -> float:
    """The share of current in trips: stretches where it keeps changing and the voltage falls."""
    size_a = np.abs(amps)
    firsts = np.append(0, np.flatnonzero(find_gaps(time_s)) + 1)
    lasts = np.append(firsts[1:], len(volts)) - 1
    moved = np.add.reduceat(size_a, firsts)
    changed = np.add.reduceat(np.abs(np.diff(size_a, prepend=size_a[0])), firsts)
    trips = (changed > 0.3 * moved) & (lasts - firsts >= _FEWEST_TRIP_ROWS)
    trips &= volts[lasts] < volts[firsts] - _CLEAR_MOVE_V
    return float(moved[trips].sum() / moved.sum())


def _stretches(
    time_s: Floats, volts: Floats, size_a: Floats
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.bool_]]:
    """The first and last row of each stretch in which an unsigned current cannot have turned, and
    which rows are under load."""
    threshold_a = load_threshold_a(size_a)
    loaded = size_a > threshold_a
    step_a, step_v = np.diff(size_a), np.diff(volts)
    turns = np.append(False, step_v[1:] * step_v[:-1] <= 0) & (np.abs(step_v) > _FLAT_V)
    jumps = np.abs(step_a) > np.maximum(0.3 * np.maximum(size_a[1:], size_a[:-1]), 3 * threshold_a)
    breaks = find_gaps(time_s) | (loaded[1:] != loaded[:-1]) | jumps | turns
    firsts = np.append(0, np.flatnonzero(breaks) + 1)
    return firsts, np.append(firsts[1:], len(volts)) - 1, loaded


def flows_both_ways(time_s: Floats, volts: Floats, amps: Floats) -> bool:
    """Whether a current of one sign holds a sure charge and a sure discharge, however unequal.

    Under one load the voltage may also recover, or rise as the cell warms. So a stretch is sure
    only if the voltage stepped the way that it travels as the load came, or else back as it went.
    """
    size_a, noise_v = np.abs(amps), usual(np.abs(np.diff(volts)))
    firsts, lasts, loaded = _stretches(time_s, volts, size_a)
    travel_v = volts[lasts] - volts[firsts]
    before, after = lasts[:-1], firsts[1:]
    # A taper ends in a step too small to see, but the rest that follows shows its direction.
    step_v = volts[np.where(loaded[after], after, lasts[1:])] - volts[before]
    is_clear = (np.abs(step_v) > max(_CLEAR_MOVE_V, 2 * noise_v)) & ~find_gaps(time_s)[before]
    step_way = np.sign(step_v) * is_clear
    # A bad contact also steps the voltage under an unchanged load, so that takes a longer way.
    is_far = np.abs(travel_v) > _LEAST_TRAVEL_V
    grows, shrinks = (
        _SAME_LOAD * size_a[one] > size_a[other]
        for one, other in ((after, before), (before, after))
    )
    by_entry = np.append(0, step_way * (grows | (~shrinks & is_far[1:])))
    by_exit = np.append(-step_way * (shrinks | (~grows & is_far[:-1])), 0)
    by_entry[0] = np.sign(travel_v[0]) * is_far[0]  # the log may begin under load
    is_sure = np.where(by_entry != 0, by_entry, by_exit) * travel_v > max(_FLAT_V, 6 * noise_v)
    is_sure &= loaded[firsts] & (lasts - firsts >= _FEWEST_SWEEP_ROWS)
    moved = np.add.reduceat(size_a, firsts)
    lesser = min(moved[is_sure & (way * travel_v > 0)].sum() for way in (1, -1))
    return bool(lesser > _LEAST_SHARE * moved.sum())


def directions(time_s: Floats, volts: Floats, amps: Floats) -> tuple[Floats, float]:
    """For unsigned current: 1 or -1 for each row, and the share of current that is a guess."""
    size_a = np.abs(amps)
    firsts, lasts, loaded = _stretches(time_s, volts, size_a)
    before = np.maximum(firsts - 1, 0)
    travel_v, entry_v = volts[lasts] - volts[firsts], volts[firsts] - volts[before]
    sweeps = np.abs(travel_v) > _FLAT_V
    from_rest = ~loaded[before] & (np.abs(entry_v) > _CLEAR_MOVE_V)
    way = np.where(sweeps, np.sign(travel_v), np.sign(entry_v) * from_rest)
    way[~loaded[firsts]] = 1
    # A held voltage goes on in the direction that reached it.
    unknown = way == 0
    held = np.abs(entry_v) <= _FLAT_V
    way = way[np.maximum.accumulate(np.where(unknown, 0, np.arange(len(way))))]
    moved = np.add.reduceat(size_a, firsts)
    guessed = moved[unknown & ~held].sum() / moved.sum()
    return np.repeat(np.where(way < 0, -1.0, 1.0), lasts - firsts + 1), float(guessed)
