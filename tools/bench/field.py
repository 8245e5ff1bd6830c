"""`charge` and `tracked` on what a BMS would see, with each cell held out in turn."""

from collections.abc import Iterator
from pathlib import Path

from tinysoh import read_dataset
from tinysoh.training.estimators.evaluation import score_folds, train_folds
from tools.bench.common import REAL_SETS, SIMULATED, print_markdown, real_data


def _rows(sets: dict[str, Path]) -> Iterator[tuple[object, ...]]:
    for name, folder in sets.items():
        folds = train_folds(read_dataset(folder))
        for scenario in ("noisy", "topup", "fragment"):
            row: list[object] = [name, scenario]
            for score in score_folds(folds, scenario):
                if score.method in ("charge", "tracked"):
                    shares = f"{score.answered:.0%}", f"{score.covered or 0:.0%}"
                    row += [score.mae, *shares, score.half_width]
            yield tuple(row)


def run() -> None:
    figures = ("answered", "covered", "±")
    header = ("data", "seen", "`charge`", *figures, "`tracked`", *figures)
    print_markdown(header, _rows({f"{n} (simulated)": SIMULATED / n for n in ("lfp", "mixed")}))
    print_markdown(header, _rows({name: real_data(name) for name in REAL_SETS}))
