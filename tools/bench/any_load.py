"""`span` and `tracked` on cells never emptied, on unseen chargers, and in simulated use."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from tinysoh import Dataset, Model, Score, estimate, read_dataset, train
from tinysoh._util.resources import example_dataset
from tinysoh.training.estimators.evaluation import Fold, answers_pct, score_folds, train_folds
from tinysoh.training.estimators.training import MIN_SOH_PCT
from tinysoh.training.fitting.scores import score, wrong_share
from tools.bench.common import SIMULATED, print_markdown, real_data

_SETS = ("tongji", "calce", "nasa", "kim-random")
_FIGURES = ("`span`", "`tracked`", "answered", "wrong", "±")


def score_use(model: Model, dataset: Dataset, method: str) -> tuple[Score, float]:
    """Of the last number in each cycle of the uncut logs; and the share that are wrong."""
    rows = []
    for cell in dataset.cells:
        log = cell.log
        assert log.cycle is not None
        last = {
            log.cycle[np.searchsorted(log.time_s, row.time_s)]: (
                row.soh_pct,
                row.low_pct,
                row.high_pct,
            )
            for row in estimate(model, log)
            if row.method == method and row.status == "ok"
        }
        for cycle, capacity_ah in zip(cell.label_cycle, cell.capacity_ah, strict=True):
            rows.append((100 * capacity_ah / cell.rated_ah, *last.get(cycle, (np.nan,) * 3)))
    table = np.array([row for row in rows if row[0] >= MIN_SOH_PCT], float)
    return score(method, table[:, 0], table[:, 1:]), wrong_share(table[:, 0], table[:, 1:])


def _figures(span: Score, tracked: Score, wrong: float) -> tuple[object, ...]:
    return span.mae, tracked.mae, f"{tracked.answered:.0%}", f"{wrong:.0%}", tracked.half_width


def _held_out(folds: Sequence[Fold], scenario: str) -> tuple[object, ...]:
    scores = {found.method: found for found in score_folds(folds, scenario)}
    seen = [fold.charges(scenario) for fold in folds]
    wrong = wrong_share(
        np.concatenate([charges.soh_pct for charges in seen]),
        np.concatenate([answers_pct(charges, "tracked") for charges in seen]),
    )
    baselines = (scores[name].mae for name in ("counted_charge", "gauge_rule"))
    return *_figures(scores["span"], scores["tracked"], wrong), *baselines


def _real_rows() -> Iterator[tuple[object, ...]]:
    for name in _SETS:
        folds = train_folds(read_dataset(real_data(name)))
        for scenario in ("swing", "drain"):
            yield name, scenario, *_held_out(folds, scenario)
    dataset = read_dataset(real_data("attia-lfp"))
    protocols: dict[str, list[str]] = {}
    for cell in dataset.cells:
        protocols.setdefault(cell.name.split("-")[0], []).append(cell.name)
    folds = [fold for cells in protocols.values() for fold in train_folds(dataset, test=cells)]
    yield "attia-lfp", "noisy", *_held_out(folds, "noisy")


def _simulated_rows(laboratory: Path, *uses: str) -> Iterator[tuple[object, ...]]:
    model = train(read_dataset(laboratory))
    for use in uses:
        dataset = read_dataset(SIMULATED / use)
        span, _ = score_use(model, dataset, "span")
        yield f"{use} (simulated)", *_figures(span, *score_use(model, dataset, "tracked"))


def run() -> None:
    simulated = (
        *_simulated_rows(example_dataset(), "ebike", "car"),
        *_simulated_rows(SIMULATED / "solar-lab", "solar"),
    )
    print_markdown(("use", *_FIGURES), simulated)
    print_markdown(("data", "seen", *_FIGURES, "counted", "gauge rule"), _real_rows())
