"""`tinysoh gauge` on several batteries, with saved state, or on a cluster."""

import io
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import polars as pl
import typer

from tinysoh._util.plain_text import csv_field, printable
from tinysoh.cli.console import print_table
from tinysoh.cli.gauge_text import TABLE_COLUMNS, print_csv, with_life
from tinysoh.errors import TinysohError
from tinysoh.fleet.gauge_tasks import (
    GaugeOutcome,
    GaugeSettings,
    GaugeTask,
    plan_batteries,
    run_gauge_task,
)
from tinysoh.fleet.running import run_fleet
from tinysoh.fleet.spool import Spool
from tinysoh.model.gauge import GaugeRun

_SUMMARY_COLUMNS = (
    *("battery", "soh_pct", "low_pct", "high_pct", "soc_pct", "soc_low_pct", "soc_high_pct"),
    *("cycles", "weakest_cell", "advice", "flags"),
)
_ONE_PLOT = "--plot draws one battery: give only its logs, or pick it with --battery"


def _print_batteries(frames: Iterator[pl.DataFrame], as_csv: bool, settings: GaugeSettings) -> None:
    if as_csv:
        for number, frame in enumerate(frames):
            name = pl.lit(csv_field(frame["battery"][0]))
            print_csv(frame.with_columns(battery=name), with_header=not number)
        return
    columns = with_life(
        ("battery", *TABLE_COLUMNS) if settings.every_s else _SUMMARY_COLUMNS, settings.model
    )
    if rows := [row for frame in frames for row in frame.select(columns).iter_rows()]:
        print_table(columns, rows)


def gauge_fleet(
    logs: list[Path],
    pattern: str | None,
    settings: GaugeSettings,
    dask: str | None,
    as_csv: bool,
    wants_plot: bool,
    show_one: Callable[[str, GaugeRun], None],
) -> None:
    """`show_one` prints the answer if there is just one battery."""
    tasks, errors = plan_batteries(logs, pattern, settings)
    if wants_plot and len(tasks) > 1:
        raise TinysohError(_ONE_PLOT)
    alone: list[tuple[str, GaugeRun]] = []
    with tempfile.TemporaryFile() as file:
        spool = Spool(file)

        def take(_: GaugeTask, outcome: GaugeOutcome) -> None:
            for name, frame in outcome.frames.items():
                if outcome.only_run:
                    alone.append((name, outcome.only_run))
                else:
                    rows = io.BytesIO()
                    frame.with_columns(battery=pl.lit(printable(name))).write_ipc(rows)
                    spool.add(frame["soh_pct"][-1], rows.getvalue())

        is_sound = run_fleet(
            run_gauge_task, tasks, take, errors=errors, state=settings.state, dask=dask
        )
        if alone:
            show_one(*alone[0])
        else:
            frames = (pl.read_ipc(io.BytesIO(rows)) for rows in spool.worst_first())
            _print_batteries(frames, as_csv, settings)
    if wants_plot and is_sound and not alone:
        raise TinysohError(_ONE_PLOT)
    if not is_sound:
        raise typer.Exit(1)
