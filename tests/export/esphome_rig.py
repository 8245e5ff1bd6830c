"""The clone's host.yaml as a device that can be booted in many ways, and a simulated pack for it.

python -m tests.export.esphome_rig --write-sample   # tests/formats/esphome_v2*.prefs
python -m tests.export.esphome_rig --days 365       # what reboots cost on each kind of chip
"""

import argparse
import io
import shutil
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from tests import home_battery
from tests.export.esphome_builds import (
    EXAMPLES,
    FORMATS,
    HELPERS,
    PREFERENCES,
    Builder,
    boot,
    csv_lines,
    edited,
)
from tools.products.simulated.home_store import home_store
from tools.products.simulated.simulation import simulate

HOME_ENDS = "  full_voltage: 3.55V\n  empty_voltage: 2.8V\n  taper_current: 5.6A\n"
SAMPLES = {"whole": FORMATS / "esphome_v2.prefs", "brief": FORMATS / "esphome_v2_brief.prefs"}
SAMPLE_ROWS, SAMPLE_CAPACITY_AH = 10_000, 266
REBOOTS = 64


def with_boots(yaml, folder):
    """See esphome/boots.h."""
    shutil.copy(HELPERS / "boots.h", folder)
    return edited(
        yaml,
        ("    - replay.h\n", "    - replay.h\n    - boots.h\n"),
        ("replay::attach(id(gauge))", "boots::before_setup(id(gauge), tinysoh_gauge_of_gauge)"),
        ("replay::run(", "boots::run("),
    )


def build_rig(builder, folder, source=EXAMPLES / "components"):
    shutil.copy(EXAMPLES / "replay.h", folder)
    yaml = edited(
        (EXAMPLES / "host.yaml").read_text(),
        ("source: components", f"source: {source}"),
        ("  rated_capacity: 280Ah\n", f"  rated_capacity: 280Ah\n{HOME_ENDS}"),
    )
    return builder.build(folder, "rig", with_boots(yaml, folder))


def table_of(log):
    """As `tinysoh convert` names the columns."""
    cells = {f"Cell {n + 1} Voltage / V": volts for n, volts in enumerate(log.pack.cells_v.T)}
    return pl.DataFrame(
        {
            "Test Time / s": log.time_s,
            "Current / A": log.current_a,
            "Surface Temperature / degC": log.temperature_c,
            **cells,
        },
        nan_to_null=True,
    )


def published(program, home, table, **environment):
    """A row for each time that one boot publishes. The first is from before any sample."""
    printed = boot(program, home, table.write_csv(), **environment)
    rows = pl.read_csv(io.StringIO("\n".join(csv_lines(printed))), infer_schema=False)
    return rows.with_columns(pl.exclude("^.*advice$", "^.*status$").cast(pl.Float64))


def through_reboots(program, home, table, reboots, off_rows=2, **environment):
    """What follows each sample. The device is off for `off_rows` at each reboot."""
    ends = np.sort(np.random.default_rng(0).choice(len(table) // 10, reboots, replace=False)) * 10
    starts = [0, *(ends + off_rows)]
    return pl.concat(
        published(program, home, table[int(start) : int(end)], **environment)[1:]
        for start, end in zip(starts, [*ends, len(table)], strict=True)
    )


def against_truth(rows, truth, name):
    """The mean error in points, and the share of the time that the interval holds the truth."""
    at = np.searchsorted(rows["time_s"], truth.time_s).clip(0, len(rows) - 1)
    is_seen = rows["time_s"].to_numpy()[at] == truth.time_s
    found, true = rows[at[is_seen]], getattr(truth, f"{name}_pct")[is_seen]
    low, high = found[f"{name}_low"].to_numpy(), found[f"{name}_high"].to_numpy()
    return np.abs(found[name].to_numpy() - true).mean(), np.mean((low <= true) & (true <= high))


def largest_difference(rows, others, name):
    both = rows.join(others, on="time_s")
    return (both[name] - both[f"{name}_right"]).abs().max()


NO_CLOCK = {"CLOCK_SET_AT_S": 1e12}
KINDS_OF_REBOOT = {
    "orderly": {},
    "orderly, no clock": NO_CLOCK,
    "power cut": {"POWER_CUT": 1},
    "brief, orderly": {"BRIEF": 1},
    "brief, power cut": {"BRIEF": 1, "POWER_CUT": 1},
}


def _write_samples(rig, folder):
    for kind, path in SAMPLES.items():
        table, brief = table_of(home_battery.case().log), int(kind == "brief")
        published(
            rig, folder / kind, table[:SAMPLE_ROWS], BRIEF=brief, CAPACITY_AH=SAMPLE_CAPACITY_AH
        )
        shutil.copy(folder / kind / PREFERENCES, path)


def _print_figures(rig, folder, days, seed):
    case = simulate(home_store(seed, days))
    table = table_of(case.log)
    unbroken = published(rig, folder / "unbroken", table)[1:]
    print(f"true SOH at the end: {case.truth.soh_pct[-1]:.1f}")
    print("reboots | SOH at the end | most from unbroken | SOH, SOC: mean error, held")
    for kind, environment in {"none": None, **KINDS_OF_REBOOT}.items():
        rows = unbroken
        if environment is not None:
            rows = through_reboots(rig, folder / kind, table, REBOOTS, **environment)
        scores = (against_truth(rows, case.truth, name) for name in ("soh", "soc"))
        print(
            kind,
            "{:.1f} ({:.1f} to {:.1f})".format(*rows["soh", "soh_low", "soh_high"].row(-1)),
            f"{largest_difference(rows, unbroken, 'soh'):.1f}",
            *(f"{error:.1f}, {held:.1%}" for error, held in scores),
            sep=" | ",
        )


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--write-sample", action="store_true")
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rig = build_rig(Builder(folder), folder)
        if arguments.write_sample:
            _write_samples(rig, folder)
        else:
            _print_figures(rig, folder, arguments.days, arguments.seed)


if __name__ == "__main__":
    main()
