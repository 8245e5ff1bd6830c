"""Runs a command in this process, on small simulated logs."""

import csv
import shlex
import warnings
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
from typer.testing import CliRunner

from tinysoh import TinysohError, TinysohWarning, read_log
from tinysoh._util.resources import example_dataset, source_root
from tinysoh.cli.app import app
from tinysoh.logs.joining import from_row
from tinysoh.logs.log import rows_of

MODEL = shlex.quote(str(source_root() / "firmware" / "model" / "model.json"))
GAUGE = "gauge --chemistry nmc --rated-ah 5 --csv"
ESTIMATE = f"estimate {MODEL} --csv --summary"
HEALTH = f"health {MODEL} --json"
YEAR_2024_S, YEAR_2099_S, DAY_S = 1_704_067_200, 4_070_908_800, 86400


@dataclass
class Done:
    status: int
    out: str
    errors: str
    warnings: str

    @property
    def rows(self):
        return list(csv.DictReader(self.out.splitlines()))


def command(line):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TinysohWarning)
        try:
            result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
            done = result.exit_code, result.stdout, result.stderr
        except TinysohError as error:
            done = 1, "", f"error: {error}\n"
    return Done(*done, "\n".join(str(w.message) for w in caught if w.category is TinysohWarning))


def saved(folder):
    return {str(p.relative_to(folder)): p.read_text() for p in Path(folder).rglob("*.json")}


@cache
def _life():
    return read_log(example_dataset() / "sim1.bdf.csv.gz")


def cycling(worn=False, rows=3000):
    """Some cycles of a simulated 5 Ah cell, from time 0."""
    log = rows_of(from_row(_life(), 30_000 if worn else 0), slice(rows))
    return replace(log, time_s=log.time_s - log.time_s[0])


def frame_of(log, start_s=None):
    """With `start_s`, its only clock is the date."""
    clock = {"Test Time / s": log.time_s}
    if start_s is not None:
        stamps_us = start_s * 10**6 + np.rint(log.time_s * 1e6).astype(np.int64)
        clock = {"Timestamp": stamps_us.astype("datetime64[us]")}
    volts = {"Voltage / V": log.voltage_v}
    if log.pack:
        volts = dict(zip(log.pack.names, log.pack.cells_v.T, strict=True))
    return pl.DataFrame({**clock, "Current / A": log.current_a, **volts}, nan_to_null=True)


def write(path, log, start_s=None, rows=slice(None)):
    Path(path).parent.mkdir(exist_ok=True)
    frame_of(log, start_s)[rows].write_csv(path)
    return path
