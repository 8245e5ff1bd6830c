"""Real drives that test the state of charge alone: no charger's stop, and no truth for SOH."""

from pathlib import Path

import numpy as np

from tinysoh.logs.life import read_log
from tinysoh.logs.log import Floats, Log, rows_of
from tools.products.case import Case, Datasheet, random_for, thinned_truth
from tools.products.real.cycler import counted_ah, end_to_end, sound_rows
from tools.products.real.sets import FLAT_LFP, HG2, read_cells
from tools.products.sensor import FrontEnd

_GROUP = "charge only"
_ENTRY_SOC_PCT, _ENTRY_LOAD_C = (45.0, 90.0), 0.3
_GAP_S = 86400.0


def _case(data_set: str, sheet: Datasheet, log: Log, soc_pct: Floats, seed: int) -> Case:
    name = f"charge-only/{data_set}"
    truth = thinned_truth(log.time_s, soc_pct, np.full(len(soc_pct), np.nan))
    seen = FrontEnd().read(log, sheet.rated_ah, random_for(name, seed))
    return Case(name, _GROUP, sheet, seen, truth, cell_type=data_set)


def hg2_drives(seed: int, data: Path) -> Case:
    """The drives at 25 degC, each entered part-way and under load, a day after the last."""
    rng = random_for("entries to the drives", seed)
    drives, socs_pct = [], []
    for cell in read_cells(data, "hg2-drive").values():
        if cell.ambient_c != 25:
            continue
        log = sound_rows(cell.log)
        soc_pct = 100 * (1 + counted_ah(log) / cell.capacity_ah[0])
        loaded = log.current_a < -_ENTRY_LOAD_C * HG2.rated_ah
        entry = int(np.argmax(loaded & (soc_pct < rng.uniform(*_ENTRY_SOC_PCT))))
        drives.append(rows_of(log, slice(entry, None)))
        socs_pct.append(soc_pct[entry:])
    log = end_to_end("hg2-drive", drives, _GAP_S)
    return _case("hg2-drive", HG2, log, np.concatenate(socs_pct), seed)


def flat_lfp(seed: int, data: Path) -> Case:
    """A day on the plateau. The truth is its authors' state of charge."""
    log = sound_rows(read_log(data / "lfp-flat" / "lfp-10.bdf.csv.gz"))
    assert log.soc_pct is not None
    return _case("lfp-flat", FLAT_LFP, log, log.soc_pct, seed)
