"""Models and logs for the gauge's replays."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from tinysoh.device.battery_script import BatteryScript
from tinysoh.device.hil import Scripts, run_script
from tinysoh.device.link import Link
from tinysoh.logs import read_log
from tinysoh.logs.log import PackVoltages, rows_of
from tinysoh.model.gauge_section import from_datasheet

RATED_AH = 280
_CELL_AH = 2.3


def lfp_model(**ends):
    return from_datasheet("lfp", RATED_AH, **ends)


@cache
def lfp_log(cell_count=1, rows=1500):
    """Simulated cycles. A pack's cells differ by an offset and noise, and are read to 1 mV."""
    whole = read_log(Path(__file__).parents[1] / "simulated/lfp/lfp1.bdf.csv.gz")
    log = rows_of(whole, slice(0, 3 * rows, 3))
    log = replace(log, current_a=log.current_a * RATED_AH / _CELL_AH)
    if cell_count == 1:
        return log
    rng = np.random.default_rng(0)
    errors_v = rng.normal(0, 0.003, cell_count) + rng.normal(0, 0.0005, (rows, cell_count))
    cells_v = np.round(log.voltage_v[:, None] + errors_v, 3)
    names = tuple(f"cell {n}" for n in range(cell_count))
    return replace(log, pack=PackVoltages(names, cells_v, False, None))


def play_gauge(model, log, port, save=False, **options):
    script = BatteryScript.prepare(model, log if isinstance(log, list) else [log], **options)
    return run_script(Scripts(None, script), Link(port, "bench"), save)
