"""A real cell's life of full cycles, recut into a product's use."""

from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np

from tinysoh.logs.log import AgedCell, Floats, Log, rows_of
from tools.products.case import Case, random_for, thinned_truth
from tools.products.real.cycler import charger_stops, counted_ah, end_to_end, sound_rows, with_edges
from tools.products.real.sets import Life, read_cells
from tools.products.sensor import FrontEnd

Use = Literal["deep", "daily", "shallow"]
USES: tuple[Use, ...] = ("deep", "daily", "shallow")

_DEPTHS = (0.3, 0.7)
_CYCLES_PER_DEEP = 20
_DISCHARGE_MISMATCH, _CHARGE_MISMATCH = 0.025, 0.03
_NEAR_EMPTY_V = 0.1
_TURN_S = 0.1


@dataclass(frozen=True)
class Swing:
    """From one stop of the charger, down and up, to the next. `log.soc_pct` is the truth."""

    log: Log
    capacity_ah: float
    """Counted, because NASA's labels are up to 2 % short of the cells' own cut-offs."""


def sound_swings(cell: AgedCell, life: Life) -> list[Swing]:
    """Those that reach the cut-off and count their label both ways, until the cell is worn out."""
    sheet = life.datasheet
    log = with_edges(sound_rows(cell.log), sheet.rated_ah)
    assert log.cycle is not None
    labels_ah = dict(zip(cell.label_cycle.tolist(), cell.capacity_ah.tolist(), strict=True))
    swings = []
    for first, last in pairwise(charger_stops(log, sheet)):
        piece = rows_of(log, slice(first, last + 1))
        charge_ah = counted_ah(piece)
        bottom = int(charge_ah.argmin())
        out_ah, in_ah = -charge_ah[bottom], charge_ah[-1] - charge_ah[bottom]
        label_ah = labels_ah.get(int(log.cycle[first]), np.nan)
        if not (
            abs(out_ah / label_ah - 1) < _DISCHARGE_MISMATCH
            and abs(in_ah / label_ah - 1) < _CHARGE_MISMATCH
            and piece.voltage_v.min() < sheet.empty_v + _NEAR_EMPTY_V
        ):
            continue
        if 100 * label_ah / sheet.rated_ah < life.least_soh_pct:
            break
        whole_ah = np.where(np.arange(len(charge_ah)) <= bottom, out_ah, in_ah)
        swings.append(Swing(replace(piece, soc_pct=100 * (charge_ah + out_ah) / whole_ah), out_ah))
    return swings


def without_bottom(log: Log, depth_ah: float) -> tuple[Log, Log]:
    """A swing's start down to about that depth, and the end of it that puts as much back."""
    charge_ah = counted_ah(log)
    turn = int(np.argmax(charge_ah <= -depth_ah))
    wanted_ah = charge_ah[-1] + charge_ah[turn]
    below = int(np.flatnonzero(charge_ah <= wanted_ah)[-1])
    # Samples can be over 1 % of the capacity apart, so the charge resumes between two.
    share = (wanted_ah - charge_ah[below]) / (charge_ah[below + 1] - charge_ah[below])

    def resumed(column: Floats) -> Floats:
        first = column[below] + share * (column[below + 1] - column[below])
        return np.append(first, column[below + 1 :])

    assert log.soc_pct is not None
    rest = replace(
        rows_of(log, slice(below, None)),
        time_s=resumed(log.time_s),
        voltage_v=resumed(log.voltage_v),
        current_a=resumed(log.current_a),
        soc_pct=resumed(log.soc_pct),
    )
    return rows_of(log, slice(turn + 1)), sound_rows(rest)


def _is_deep(use: Use, number: int) -> bool:
    return use == "deep" or (use == "daily" and number % _CYCLES_PER_DEEP == _CYCLES_PER_DEEP // 2)


def life_name(life: Life, use: Use) -> str:
    return f"{use}/{life.data_set}/{life.cell}"


def life_case(life: Life, use: Use, seed: int, data: Path) -> Case:
    """`shallow` turns back at a depth of 30 to 70 %; so does `daily`, but for once in twenty."""
    name, sheet = life_name(life, use), life.datasheet
    rng = random_for(name, seed)
    pieces: list[Log] = []
    soc_pct, soh_pct = [], []
    for number, swing in enumerate(sound_swings(read_cells(data, life.data_set)[life.cell], life)):
        depth_ah = rng.uniform(*_DEPTHS) * swing.capacity_ah
        for piece in (swing.log,) if _is_deep(use, number) else without_bottom(swing.log, depth_ah):
            assert piece.soc_pct is not None
            pieces.append(piece)
            soc_pct.append(piece.soc_pct)
            soh_pct.append(np.full(len(piece.time_s), 100 * swing.capacity_ah / sheet.rated_ah))
    log = end_to_end(name, pieces, _TURN_S)
    truth = thinned_truth(log.time_s, np.concatenate(soc_pct), np.concatenate(soh_pct))
    seen = FrontEnd().read(log, sheet.rated_ah, rng)
    return Case(name, use, sheet, seen, truth, cell_type=life.data_set)
