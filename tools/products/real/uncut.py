"""Real cells under their own varied loads, with only the capacity tests taken out."""

from pathlib import Path

import numpy as np

from tinysoh.logs.log import AgedCell, Floats, Log, rows_of
from tools.products.case import Case, Datasheet, random_for, thinned_truth
from tools.products.real.cycler import (
    LOAD_C,
    SILENCE_S,
    charger_stops,
    counted_ah,
    sound_rows,
    with_edges,
)
from tools.products.real.sets import Uncut, read_cells
from tools.products.sensor import FrontEnd


def _without_tests(log: Log, datasheet: Datasheet, cycles: list[int]) -> Log:
    """Each goes from the charger's stop before it to that after, so the cell sleeps while full."""
    stops = np.r_[-1, charger_stops(log, datasheet), len(log.time_s)]
    loaded = log.current_a < -LOAD_C * datasheet.rated_ah
    kept = np.ones(len(log.time_s), bool)
    for cycle in cycles:
        first, last = np.searchsorted(stops, np.flatnonzero(loaded & (log.cycle == cycle))[[0, -1]])
        kept[stops[first - 1] + 1 : stops[last] + 1] = False
    return rows_of(log, kept)


def _capacity_ah(log: Log, cell: AgedCell) -> Floats:
    """Between two tests it is taken to fall in step with the charge moved."""
    assert log.cycle is not None
    moved_ah = np.r_[0.0, np.cumsum(np.abs(np.diff(counted_ah(log))))]
    tested = np.searchsorted(log.cycle, cell.label_cycle, side="right") - 1
    return np.asarray(np.interp(moved_ah, moved_ah[np.maximum(tested, 0)], cell.capacity_ah))


def _depth_ah(log: Log, datasheet: Datasheet) -> Floats:
    """Since the charger stopped. Unknown after a silence, in which charge may have moved."""
    rows = np.arange(len(log.time_s))
    is_stop = np.isin(rows, charger_stops(log, datasheet))
    last_stop = np.maximum.accumulate(np.where(is_stop, rows, -1))
    after_silence = np.diff(log.time_s, prepend=-np.inf) > SILENCE_S
    last_silence = np.maximum.accumulate(np.where(after_silence, rows, 0))
    charge_ah = counted_ah(log)
    return np.where(last_stop >= last_silence, charge_ah[last_stop] - charge_ah, np.nan)


def uncut_name(uncut: Uncut) -> str:
    return f"uncut/{uncut.data_set}"


def uncut_case(uncut: Uncut, seed: int, data: Path) -> Case:
    name, sheet = uncut_name(uncut), uncut.datasheet
    (cell,) = read_cells(data, uncut.data_set).values()
    tests = [*cell.label_cycle.tolist(), *uncut.unlabelled_tests]
    log = with_edges(_without_tests(sound_rows(cell.log), sheet, tests), sheet.rated_ah)
    capacity_ah = _capacity_ah(log, cell)
    soc_pct = 100 * (1 - _depth_ah(log, sheet) / capacity_ah)
    truth = thinned_truth(log.time_s, soc_pct, 100 * capacity_ah / sheet.rated_ah)
    seen = FrontEnd().read(log, sheet.rated_ah, random_for(name, seed))
    return Case(name, "uncut", sheet, seen, truth, cell_type=uncut.data_set)
