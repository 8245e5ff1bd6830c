"""Remaining life at half of life, with each cell held out in turn, in percent of life."""

from collections.abc import Iterator

from tinysoh import ReadOptions, Score, read_dataset
from tinysoh.research.life_from_capacity import score_life_from_capacity
from tinysoh.research.ready_table import read_ready_table
from tinysoh.training.estimators.evaluation import train_folds
from tinysoh.training.estimators.life_evaluation import score_life
from tools.bench.common import print_markdown, real_data


def _row(name: str, source: str, scores: list[Score]) -> tuple[object, ...]:
    life = scores[0]
    errors = (None if score.mae is None else f"{score.mae:.1f}" for score in scores)
    shares = f"{life.answered:.0%}", f"{life.covered or 0:.0%}"
    return name, source, life.charges, *errors, *shares, f"{life.half_width or 0:.0f}"


def _rows() -> Iterator[tuple[object, ...]]:
    for chemistry in ("nca", "ncm"):
        path = real_data("tongji-rest") / f"{chemistry}.csv.gz"
        cycles = read_ready_table(path, ReadOptions(), ["condition=CY45-05_1"])
        yield _row(f"{chemistry.upper()} 45 °C", "measured", score_life_from_capacity(cycles))
    for name in ("calce", "oxford"):
        yield _row(name, "estimated", score_life(train_folds(read_dataset(real_data(name)))))


def run() -> None:
    guesses = ("straight line", "mean life", "stretched curves")
    print_markdown(("data", "SOH", "cells", "error", *guesses, "answered", "covered", "±"), _rows())
