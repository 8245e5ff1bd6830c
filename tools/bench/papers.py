"""Each published recipe, its baselines and its default form, on its paper's split."""

from collections.abc import Iterator

from tinysoh import read_dataset
from tinysoh.training.estimators.evaluation import score_folds, train_folds
from tools.bench.common import print_markdown, real_data

SPLITS = (
    ("oxford", ("cell4", "cell8"), "vdsi", {"vdsi": 0.20, "kernel_ridge": 0.23}),
    (
        "tongji",
        ("nca2", "nca4", "nca5", "nca7"),
        "cv-rest",
        {"cv_rest": 1.10, "rest_forest": 2.44, "cv_forest": 2.54},
    ),
)


def _rows() -> Iterator[tuple[object, ...]]:
    for name, test, published_recipe, published_mae in SPLITS:
        dataset = read_dataset(real_data(name))
        for recipe in (published_recipe, None):
            folds = train_folds(dataset, recipe, test)
            noisy = {score.method: score.mae for score in score_folds(folds, "noisy")}
            for score in score_folds(folds):
                yield (
                    name,
                    recipe or "default",
                    score.method,
                    score.mae,
                    noisy.get(score.method),
                    f"{score.answered:.0%}",
                    published_mae.get(score.method) if recipe else None,
                )


def run() -> None:
    print_markdown(("data", "recipe", "method", "whole", "noisy", "answered", "paper"), _rows())
