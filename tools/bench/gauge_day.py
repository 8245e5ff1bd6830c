"""The gauge on whole products, from a day's test of another cell, beside the datasheet alone."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from tinysoh import TinysohWarning, gauge, read_log
from tinysoh.logs.log import Log, rows_of
from tinysoh.model.gauge_rows import GaugeRow
from tinysoh.model.gauge_section import bare_model, with_learned_gauge
from tinysoh.profiles import Datasheet
from tinysoh.profiles.from_log import learn_from_log
from tools.bench.common import print_markdown, real_data
from tools.bench.gauge import SEED, label_of, with_interval
from tools.products.day import day_of, day_profile
from tools.products.gauge import gauge_answers, score_answers
from tools.products.registry import CASES
from tools.products.score import Score, group_means

CAR_RATED_AH, CAR_OWN_AH = 150.0, 138.0
"""The second is what its BMS's state of charge implies."""


def _half(log: Log, is_second: bool) -> Log:
    rows = (np.arange(len(log.time_s)) >= len(log.time_s) // 2) == is_second
    pack = log.pack
    assert pack and pack.total_v is not None
    kept = replace(pack, cells_v=pack.cells_v[rows], total_v=pack.total_v[rows])
    return replace(rows_of(log, rows), pack=kept)


def car_reading(data: Path, capacity_ah: float | None, learns_second: bool = False) -> GaugeRow:
    """The last row of one half of a real car's month, by a model of the other half."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TinysohWarning)
        log = read_log(data / "ev-field/car1.csv.gz")
    found = learn_from_log(_half(log, learns_second), Datasheet(None, CAR_RATED_AH), capacity_ah)
    model = with_learned_gauge(bare_model(CAR_RATED_AH), found)
    return gauge(model, _half(log, not learns_second))[-1]


def _car_row(data: Path, capacity_ah: float | None) -> tuple[str, ...]:
    rows = (car_reading(data, capacity_ah, learns_second) for learns_second in (False, True))
    return (
        "its capacity" if capacity_ah else "its rating alone",
        *(f"{row.soh_pct:.1f} ({row.low_pct:.0f} to {row.high_pct:.0f})" for row in rows),
    )


def _row(label: str, sheet: Score, day: Score) -> tuple[str, ...]:
    return label, *with_interval(sheet.soh), *with_interval(day.soh), *with_interval(day.soc)


def run() -> None:
    data = real_data("slow-curves").parent
    sheets: dict[str, list[Score]] = {}
    days: dict[str, list[Score]] = {}
    for make in (make for name, make in CASES.items() if not name.startswith("charge-only")):
        case = make(SEED, data)
        profile = day_profile(case, day_of(case, SEED, data))
        label = label_of(case)
        sheets.setdefault(label, []).append(score_answers(case, gauge_answers(case)))
        days.setdefault(label, []).append(score_answers(case, gauge_answers(case, profile)))
    print_markdown(
        ("use", "SOH, datasheet", "wrong", "SOH, a day", "wrong", "charge, a day", "wrong"),
        (_row(label, *group_means(sheets[label]), *group_means(days[label])) for label in days),
    )
    print_markdown(
        ("`car1`, trained with", "first half reads second", "second reads first"),
        (_car_row(data, capacity_ah) for capacity_ah in (CAR_OWN_AH, None)),
    )
