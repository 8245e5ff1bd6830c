"""A solar store's days as rows that use every kind of sample, and what the host makes of them."""

import runpy
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from tests import home_battery
from tinysoh.core._native import lib
from tinysoh.core.battery import Battery, BatterySamples, to_battery_samples
from tinysoh.core.health import Limits
from tinysoh.core.names import STATUSES
from tinysoh.core.profile import built_in

PLAYER = Path(__file__).with_name("play_battery.py")
ROW = np.dtype(
    [
        *[("time_ms", "<u4"), ("current_ua", "<i4"), ("counts", "<i4"), ("temperature_dc", "<i2")],
        *[("says", "u1"), ("given", "u1"), ("then", "u1"), ("balancing", "u1", 2)],
        ("cells_uv", "<i4", 16),
    ]
)
ROWS, RESET_ROW, ROWS_ALIKE = 4800, 3000, 50
REPORT, REPORT_AND_RESET = 1, 2
COUNT_NC = 1_234_567


@cache
def rows():
    samples, _ = to_battery_samples(home_battery.case().log, ambient_c=25)
    made, index = np.zeros(ROWS, ROW), np.arange(ROWS)
    for name in "time_ms", "current_ua", "temperature_dc", "cells_uv":
        made[name] = getattr(samples, name)[:ROWS]
    elapsed_ms = np.diff(made["time_ms"].astype(np.int64), prepend=0)
    made["counts"] = made["current_ua"] * elapsed_ms // COUNT_NC
    # A 30-bit tick wraps shortly before the reset, and starts again after it.
    made["time_ms"][: RESET_ROW + 1] += np.uint32(2**30) - made["time_ms"][RESET_ROW - 60]
    made["time_ms"][RESET_ROW + 1 :] -= made["time_ms"][RESET_ROW + 1]
    made["given"] = index // ROWS_ALIKE % 6
    made["says"][[1000, RESET_ROW + 70]] = lib.TINYSOH_SAYS_FULL, lib.TINYSOH_SAYS_EMPTY
    made["balancing"][index % 600 < 300] = 0x55, 0xA3
    made["then"] = np.where(index == RESET_ROW, REPORT_AND_RESET, index % 200 == 0)
    return made


def started():
    limits = Limits(3_100_000, 3_450_000, 0, 300, 100, 280)
    ends = {"full_uv": 3_550_000, "taper_ua": 5_600_000, "empty_uv": 2_800_000}
    return Battery(built_in("lfp"), limits, rated_uah=280_000_000, cell_count=16, **ends)


def figure(status, *numbers):
    return (STATUSES[status], *((None,) * 3 if status else numbers))


def answers_of(battery):
    return [figure(*answer) for answer in battery.answers().tolist()]


def _describe(battery):
    figures = battery.health() | battery.passport()
    return answers_of(battery), [figure(*one) for one in figures.values()], battery.save()


def _samples(alike):
    cells_uv, given = alike["cells_uv"], alike["given"][0]
    columns = {name: alike[name] for name in ("temperature_dc", "says", "balancing")}
    columns |= (
        {"cells_uv": cells_uv},
        {"highest_uv": cells_uv.max(axis=1), "lowest_uv": cells_uv.min(axis=1)},
        {"voltage_uv": cells_uv.sum(axis=1)},
    )[given % 3]
    if given < 3:
        return BatterySamples(alike["time_ms"], alike["current_ua"], **columns)
    columns["says"] = alike["says"] | lib.TINYSOH_SAYS_COUNTED
    charge_nc = alike["counts"].astype(np.int64) * COUNT_NC
    return BatterySamples(alike["time_ms"], np.zeros(len(alike)), charge_nc=charge_nc, **columns)


def host_reports(made):
    battery, reports = started(), []
    ends = np.flatnonzero((made["then"] != 0) | (np.diff(made["given"], append=-1) != 0)) + 1
    for start, end in pairwise([0, *ends]):
        battery.feed(_samples(made[start:end]))
        if made["then"][end - 1]:
            reports.append(_describe(battery))
        if made["then"][end - 1] == REPORT_AND_RESET:
            record, battery = battery.save(), started()
            assert battery.restore(record) == lib.TINYSOH_OK
            battery.resume(runpy.run_path(PLAYER)["RESUME_S"], 50_000)
    battery.set_capacity(250_000_000)
    return [*reports, _describe(battery)]
