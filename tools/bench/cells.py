"""How many cells to age: the error on the other cells, by the number trained on."""

from collections.abc import Iterator

from tinysoh import Dataset, read_dataset
from tinysoh.training.estimators.evaluation import score_folds, train_folds
from tools.bench.common import print_markdown, real_data

_COUNTS = (2, 3, 4, 6)
_DRAWS = 3


def _rows(dataset: Dataset) -> Iterator[tuple[object, ...]]:
    names = [cell.name for cell in dataset.cells]
    for count in _COUNTS:
        folds = []
        for draw in range(_DRAWS):
            start = draw * len(names) // _DRAWS
            folds += train_folds(dataset, test=(names[start:] + names[:start])[count:])
        whole, topup = (
            next(score for score in score_folds(folds, scenario) if score.method == "tracked")
            for scenario in ("noisy", "topup")
        )
        yield count, whole.mae, topup.mae


def run() -> None:
    header = ("cells trained on", "whole charges", "top-ups")
    print_markdown(header, _rows(read_dataset(real_data("tongji"))))
