"""Ten days of a simulated solar store, and the files that its owner might have."""

from datetime import UTC, datetime
from functools import cache

import numpy as np
import polars as pl

from tinysoh import from_datasheet
from tools.products.simulated.home_store import home_store
from tools.products.simulated.simulation import simulate

SHEET = "--chemistry lfp --rated-ah 280 --full-v 3.55 --empty-v 2.8 --taper-a 5.6"
_START_S = 1_750_000_000


@cache
def case():
    return simulate(home_store(0, days=10))


def model():
    return from_datasheet("lfp", 280, full_v=3.55, empty_v=2.8, taper_a=5.6)


def write_table(log, path, rows=slice(None)):
    cells = {f"Cell {n + 1} Voltage / V": volts for n, volts in enumerate(log.pack.cells_v.T)}
    columns = {"Test Time / s": log.time_s, "Current / A": log.current_a, **cells}
    pl.DataFrame(columns)[rows].write_csv(path)


def write_changes(path, changes):
    """A Home Assistant history of each (entity, state, time in seconds)."""
    lines = (
        f"sensor.bms_{entity},{state},"
        f"{datetime.fromtimestamp(_START_S + time_s, UTC):%Y-%m-%dT%H:%M:%S}.000Z"
        for entity, state, time_s in changes
    )
    path.write_text("\n".join(["entity_id,state,last_changed", *lines, ""]))


def write_history(path, time_s, entities):
    """A row for each entity's every change."""
    write_changes(
        path,
        (
            (entity, values[row], time_s[row])
            for entity, values in entities.items()
            for row in np.flatnonzero(np.diff(values, prepend=np.inf))
        ),
    )
