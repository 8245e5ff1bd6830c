"""Writes each report. Its modules are imported only when asked for: matplotlib is slow to load."""

from collections.abc import Callable, Sequence
from pathlib import Path

from tinysoh.logs.log import Dataset
from tinysoh.training.estimators.evaluation import Fold
from tinysoh.training.estimators.gauge_evaluation import GaugeTest
from tinysoh.training.estimators.stress import StressScore
from tinysoh.training.estimators.training import Training
from tinysoh.training.fitting.scores import Score
from tinysoh.workflow.request import Request

WriteReport = Callable[[Path], None]


def report_training(request: Request, dataset: Dataset, training: Training, path: Path) -> None:
    from tinysoh.report.evidence import of_training
    from tinysoh.report.page import write_report

    write_report(of_training(dataset, training, request.min_soh_pct, request.datasheet), path)


def report_folds(
    dataset: Dataset,
    folds: Sequence[Fold],
    tests: Sequence[GaugeTest],
    scenario: str,
    scores: Sequence[Score],
    path: Path,
    stressed: Sequence[StressScore] = (),
) -> None:
    from tinysoh.report.evidence import of_evaluation
    from tinysoh.report.page import write_report

    write_report(of_evaluation(dataset, folds, scenario, scores, stressed, tests), path)


def report_gauge(
    dataset: Dataset, tests: Sequence[GaugeTest], stressed: Sequence[StressScore], path: Path
) -> None:
    from tinysoh.report.page import write_gauge_report

    write_gauge_report(dataset, tests, stressed, path)
