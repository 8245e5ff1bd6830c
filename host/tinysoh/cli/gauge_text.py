"""The gauge's answer in words, and as CSV."""

import io
import math
import sys
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from tinysoh._util.plain_text import printable
from tinysoh.cli.datasheet import describe_ends
from tinysoh.core.table import section_names
from tinysoh.logs.log import Log
from tinysoh.model import Model
from tinysoh.model.gauge import GaugeRun
from tinysoh.model.gauge_rows import GaugeRow, rows_in
from tinysoh.model.gauge_section import chemistry_of

Lines = Iterator[tuple[str, str]]
"""A label and its text."""

TABLE_COLUMNS = (
    *("time_s", "soc_pct", "soc_low_pct", "soc_high_pct", "soh_pct", "low_pct", "high_pct"),
    *("cycles", "weakest_cell", "advice", "flags"),
)
_LONGEST_STEP_S = 1800.0
_RESTING_C = 0.002
_ADVICE = {
    "charge_to_full": "a charge to full",
    "discharge_below_20": "a discharge below 20 %",
    "discharge_to_empty": "a discharge to empty",
    "check_sensor": "mending the current sensor, as the warning says",
    "check_config": "checking --chemistry, --rated-ah and --series-cells",
}


def with_life(columns: Sequence[str], model: Model) -> list[str]:
    """A table's columns, with the cycles left after the cycles if the model can tell them."""
    after = columns.index("cycles") + 1
    has_life = "life" in section_names(model.table)
    return [*columns[:after], *["cycles_left"] * has_life, *columns[after:]]


def print_csv(frame: pl.DataFrame, with_header: bool = True) -> None:
    text = io.BytesIO()
    frame.write_csv(text, include_header=with_header)
    sys.stdout.flush()
    sys.stdout.buffer.write(text.getbuffer())


def _time_unit(seconds: float) -> tuple[str, int]:
    return ("min", 60) if seconds < 5400 else ("h", 3600) if seconds < 172_800 else ("days", 86400)


def _duration(seconds: float) -> str:
    unit, unit_s = _time_unit(seconds)
    return f"{seconds / unit_s:,.{int(unit != 'min' and seconds < 10 * unit_s)}f} {unit}"


def _ranged(value: float, low: float, high: float, unit: str, decimals: int) -> str:
    middle, least, most = (f"{number:z,.{decimals}f}" for number in (value, low, high))
    return f"{middle} {unit} ({least} to {most})"


def _amount(value: float, low: float, high: float, unit: str, size: float) -> str:
    """With the digits that show `size` to three figures, and in thousandths if that is under 1."""
    if size < 1:
        value, low, high, size, unit = 1e3 * value, 1e3 * low, 1e3 * high, 1e3 * size, f"m{unit}"
    return _ranged(value, low, high, unit, max(2 - math.floor(math.log10(size)), 0))


def _time_left(row: GaugeRow, log: Log, rated_ah: float) -> Lines:
    last_c = log.current_a[np.isfinite(log.current_a)][-1] / rated_ah
    if last_c > _RESTING_C:
        label, how = "time to full", "at the present charge"
        seconds = row.time_to_full_s, row.time_to_full_low_s, row.time_to_full_high_s
    else:
        label = "time to empty"
        how = "at the present load" if last_c < -_RESTING_C else "at the last load; now at rest"
        seconds = row.time_to_empty_s, row.time_to_empty_low_s, row.time_to_empty_high_s
    value_s, low_s, high_s = seconds
    if value_s is None or low_s is None or high_s is None:
        yield label, "unknown: too little current has flowed that way"
        return
    unit, unit_s = _time_unit(value_s)
    times = value_s / unit_s, low_s / unit_s, high_s / unit_s
    yield label, f"{_ranged(*times, unit, int(unit != 'min'))} {how}"


def _methods(row: GaugeRow, model: Model) -> Lines:
    if row.estimates_taken is None:
        return
    left, low, high = row.cycles_left, row.cycles_left_low, row.cycles_left_high
    if left is not None and low is not None and high is not None:
        yield "cycles left", _ranged(left, low, high, "charges", 0) + " until 80 % SOH"
    elif "life" in section_names(model.table):
        yield "cycles left", "unknown: needs more charges, until the pace of ageing is clear"
    yield (
        "per-cell methods",
        f"{row.estimates_taken:,} estimates taken, {row.estimates_rejected:,} rejected",
    )


def _cells(row: GaugeRow, log: Log, rated_ah: float) -> Lines:
    if log.pack is None:
        return
    if row.weakest_cell and not log.pack.extremes:
        column = printable(log.pack.names[row.weakest_cell - 1])
        yield "weakest cell", f"number {row.weakest_cell}, column '{column}'"
    else:
        needs = "every cell's voltage" if log.pack.extremes else "a deeper discharge"
        yield "weakest cell", f"unknown: needs {needs}"
    lost_ah, low_ah, high_ah = row.imbalance_ah, row.imbalance_low_ah, row.imbalance_high_ah
    if lost_ah is None or low_ah is None or high_ah is None:
        yield "lost to imbalance", "unknown: needs the cells' voltages near full and near empty"
    else:
        yield "lost to imbalance", _amount(lost_ah, low_ah, high_ah, "Ah", rated_ah)


def _sensor(row: GaugeRow) -> Lines:
    offset_a = row.offset_a, row.offset_low_a, row.offset_high_a
    hidden_a = row.hidden_a, row.hidden_low_a, row.hidden_high_a
    for label, (amps, low_a, high_a), meanings in (
        ("sensor offset", offset_a, ("too low", "too high")),
        ("hidden current", hidden_a, ("drawn while it reads 0", "put in while it reads 0")),
    ):
        if low_a * high_a > 0:
            least_a, most_a = sorted((abs(low_a), abs(high_a)))
            size = _amount(abs(amps), least_a, most_a, "A", most_a)
            yield label, f"{size} {meanings[amps > 0]}"


def _doubt(row: GaugeRow, log: Log) -> Lines:
    gaps_s = np.diff(log.time_s[np.isfinite(log.current_a)])
    if len(gaps_s := gaps_s[gaps_s > _LONGEST_STEP_S]):
        yield (
            "gaps over 30 min",
            f"{len(gaps_s):,}, {_duration(gaps_s.sum())} in all; no charge is counted in them",
        )
    if row.since_sure_s is None:
        yield "last sure", "never: charge and health have not both been within 5 points"
    elif row.advice == "none":
        yield "last sure", "now: charge and health are both within 5 points"
    else:
        yield "last sure", f"{_duration(row.since_sure_s)} before the end"
    if row.advice != "none":
        yield "would narrow it", _ADVICE[row.advice]


def _battery(log: Log, series_cells: int | None) -> str:
    count = len(log.pack.names) if log.pack and not log.pack.extremes else series_cells
    return f"{count} cells in series" if count and count > 1 else "a pack" if log.pack else "a cell"


def describe(
    name: str, model: Model, run: GaugeRun, series_cells: int | None, has_state: bool
) -> str:
    row, log, rated_ah = rows_in(run.frame().tail(1))[0], run.log, model.rated_ah
    remaining_ah = row.remaining_ah, row.remaining_low_ah, row.remaining_high_ah
    capacity_ah = row.capacity_ah, row.capacity_low_ah, row.capacity_high_ah
    lines = [
        ("charge", _ranged(row.soc_pct, row.soc_low_pct, row.soc_high_pct, "%", 0)),
        ("remaining", _amount(*remaining_ah, "Ah", rated_ah)),
        ("full capacity", _amount(*capacity_ah, "Ah", rated_ah)),
        ("health (SOH)", _ranged(row.soh_pct, row.low_pct, row.high_pct, "%", 1)),
        *_time_left(row, log, rated_ah),
        ("equivalent cycles", f"{row.cycles:,.1f} {'so far' if has_state else 'in this log'}"),
        *_methods(row, model),
        *_cells(row, log, rated_ah),
        *_sensor(row),
        *_doubt(row, log),
    ]
    return "\n".join(
        [
            f"{printable(name)}: {_battery(log, series_cells)}, {printable(chemistry_of(model))}, "
            f"rated {rated_ah:g} Ah, after {_duration(log.time_s[-1] - run.first_time_s)}",
            *(f"  {label:<19}{text}" for label, text in lines),
            "Brackets hold 95 % intervals.",
            describe_ends(model),
        ]
    )
