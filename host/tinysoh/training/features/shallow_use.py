"""A laboratory's full cycles, recut into the use of a product that is never emptied."""

from dataclasses import replace

import numpy as np

from tinysoh.logs.log import AgedCell, Floats, rows_of
from tinysoh.logs.steps import sound_readings
from tinysoh.training.features.counting import counted_pct, find_cycles

DEPTHS = (0.3, 0.7)
"""The shares of the capacity between which each discharge turns back."""
_TURN_S = 1.0
_UNSEEN_S = 3600.0


def _cuts_s(aged: AgedCell) -> Floats:
    """Rows of the last time before a cut, the first after it, and the time left between them."""
    log = sound_readings(aged.log)
    time_s, level_pct = log.time_s, counted_pct(log, aged.rated_ah)
    capacities_pct = 100 * aged.capacity_ah / aged.rated_ah
    cycles = find_cycles(log, aged.rated_ah, DEPTHS[1] * float(capacities_pct.min()))
    rng = np.random.default_rng(0)
    cuts: list[tuple[float, float, float]] = []
    ends = [*(cycle.full for cycle in cycles[1:]), len(time_s) - 1]
    for cycle, end in zip(cycles, ends, strict=False):
        capacity_pct = np.interp(time_s[cycle.full], aged.label_to_s, capacities_pct)
        turn_pct = level_pct[cycle.full] - rng.uniform(*DEPTHS) * capacity_pct
        if not cuts and level_pct[cycle.first] < turn_pct:
            # The first charge would count the capacity too.
            start = cycle.first + np.argmax(level_pct[cycle.first : cycle.full + 1] >= turn_pct)
            cuts.append((time_s[0] - _TURN_S, time_s[start], _TURN_S))
        if level_pct[cycle.last] < turn_pct:
            stop = cycle.full + np.argmax(level_pct[cycle.full : cycle.last + 1] <= turn_pct)
            above_pct = level_pct[cycle.last : end + 1] - level_pct[stop]
            back = np.flatnonzero(above_pct >= 0)[:1]
            resume = cycle.last + np.abs(above_pct[: back[0] + 1]).argmin() if len(back) else end
            is_over = not len(back) and end == len(time_s) - 1
            resume_s = np.inf if is_over else time_s[resume]
            cuts.append((time_s[stop], resume_s, _TURN_S if len(back) else _UNSEEN_S))
    return np.array(cuts).reshape(-1, 3)


def in_shallow_use(aged: AgedCell) -> AgedCell | None:
    """Each deep discharge stops early, and the next charge goes on from the same count. So no
    charge is lost, but that one lacks the transient of a real start. None if nothing is deep."""
    cuts = _cuts_s(aged) if len(aged.capacity_ah) else ()
    if not len(cuts):
        return None
    last_s, first_s, left_s = np.transpose(cuts)
    saved_s = np.append(0, np.cumsum(first_s - last_s - left_s))

    def moved(time_s: Floats) -> Floats:
        """NaN within a cut."""
        passed = np.searchsorted(first_s, time_s, "right")
        is_kept = passed >= np.searchsorted(last_s, time_s)
        return np.where(is_kept, time_s - saved_s[passed], np.nan)

    time_s, to_s = moved(aged.log.time_s), moved(aged.label_to_s)
    to_s[aged.label_to_s > aged.log.time_s[-1]] = np.nanmax(time_s) + _TURN_S  # at the log's end
    kept = ~np.isnan(to_s)
    return replace(
        aged,
        log=rows_of(replace(aged.log, time_s=time_s), ~np.isnan(time_s)),
        label_cycle=aged.label_cycle[kept],
        label_from_s=to_s[kept],
        label_to_s=to_s[kept],
        capacity_ah=aged.capacity_ah[kept],
    )
