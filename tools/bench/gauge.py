"""The gauge on whole products, from a datasheet, beside the two baselines."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tinysoh import TinysohWarning, from_datasheet, gauge, read_log
from tinysoh.core.profile import POINT_PLACES, Profile
from tools.bench.common import print_markdown, real_data
from tools.products.baselines.run import plain_count, thevenin
from tools.products.case import Case
from tools.products.gauge import gauge_answers, score_answers
from tools.products.registry import CASES
from tools.products.score import Figures, Score, group_means, score
from tools.profiles.derive import derive

SEED = 0
"""The settings were chosen on seed 1."""
TUNING_CELLS = (
    *("nca2", "nca8", "CS2_35", "B0006", "B0007"),
    *("kim-A", "kim-B", "kim-C", "kim-F", "30q-A", "30q-C", "K2_016"),
)
_CURVE_POINTS = 51
# The log, its chemistry, rating and charge voltage, and the capacity that its own BMS implies.
_VEHICLES = (
    ("ev-field/car1.csv.gz", "nmc", 150.0, 4.25, 138.0),
    ("ev-field/bus9.csv.gz", "lfp", 645.0, 3.65, 490.0),
    ("ev-cells/car1.bdf.csv.gz", "nmc", 116.0, 4.2, 116.0),
)


@dataclass(frozen=True)
class _Scores:
    left_out: Score
    shipped: Score
    count: Score
    thevenin: Score


def _even_curve_v(profile: Profile) -> np.typing.NDArray[np.float64]:
    places = np.linspace(1, 0, _CURVE_POINTS)
    return np.asarray(np.interp(places, POINT_PLACES, profile.resting_v))


def _scores(case: Case, data: Path) -> _Scores:
    profile = derive(case.datasheet.chemistry, data, without=case.cell_type)
    return _Scores(
        score_answers(case, gauge_answers(case, profile)),
        score_answers(case, gauge_answers(case)),
        score(case, plain_count(case)),
        score(case, thevenin(case, _even_curve_v(profile))),
    )


def label_of(case: Case) -> str:
    return case.group + ", tuning cells" * case.name.endswith(TUNING_CELLS)


def _number(value: float) -> str:
    return "" if np.isnan(value) else f"{value:.1f}"


def with_interval(figures: Figures) -> tuple[str, str]:
    if np.isnan(figures.error_pct):
        return "", ""
    return f"{figures.error_pct:.1f} ± {figures.half_width_pct:.1f}", f"{figures.wrong:.0%}"


def _row(name: str, members: list[_Scores]) -> tuple[object, ...]:
    def mean(of: str) -> Score:
        return group_means([replace(getattr(one, of), group="deep") for one in members])[0]

    gauged, count = mean("left_out"), mean("count")
    return (
        name,
        len(members),
        *with_interval(gauged.soh),
        _number(mean("shipped").soh.error_pct),
        _number(count.soh.error_pct),
        *with_interval(gauged.soc),
        _number(count.soc.error_pct),
        _number(mean("thevenin").soc.error_pct),
    )


def _vehicle(
    data: Path, name: str, chemistry: str, rated_ah: float, full_v: float, own_ah: float
) -> tuple[object, ...]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TinysohWarning)
        log = read_log(data / name)
        rows = gauge(from_datasheet(chemistry, rated_ah, full_v=full_v), log, every_s=600)
    assert log.soc_pct is not None
    own_pct = log.soc_pct[np.searchsorted(log.time_s, [row.time_s for row in rows])]
    apart_pct = np.abs(own_pct - [row.soc_pct for row in rows])[len(rows) // 10 :]
    last = rows[-1]
    return (
        name.split(".")[0],
        f"{100 * own_ah / rated_ah:.0f}",
        f"{last.soh_pct:.0f} ({last.low_pct:.0f} to {last.high_pct:.0f})",
        _number(float(np.nanmean(apart_pct))),
    )


def run() -> None:
    data = real_data("slow-curves").parent
    rows: dict[str, list[_Scores]] = {}
    for name, make in CASES.items():
        case = make(SEED, data)
        label = label_of(case)
        scores = _scores(case, data)
        rows.setdefault(label, []).append(scores)
        if case.group in ("simulated", "uncut", "charge only"):
            rows[f"{label}: {name.split('/')[1]}"] = [scores]
    header = ("use", "cases", "SOH", "wrong", "as shipped", "count", "charge", "wrong")
    print_markdown(
        (*header, "count", "Thevenin"), (_row(label, members) for label, members in rows.items())
    )
    print_markdown(
        ("vehicle", "SOH by its BMS", "SOH at the end", "charge, apart from its BMS"),
        (_vehicle(data, *vehicle) for vehicle in _VEHICLES),
    )
