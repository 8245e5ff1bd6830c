"""`evaluate`, as a command and in Python."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from tinysoh.errors import TinysohError
from tinysoh.logs.log import Dataset
from tinysoh.model import Model
from tinysoh.profiles.datasheet import Datasheet
from tinysoh.training.datasets import read_dataset
from tinysoh.training.estimators.evaluation import gauge_tests_of, score_folds, train_folds
from tinysoh.training.estimators.gauge_evaluation import explained, read_uses, score_uses
from tinysoh.training.estimators.life_evaluation import score_life
from tinysoh.training.estimators.stress import StressScore, score_stress, stress_gauge
from tinysoh.training.estimators.training import MIN_SOH_PCT
from tinysoh.training.features.scenarios import check_cycles, check_scenario
from tinysoh.training.features.sensor import Sensor
from tinysoh.training.fitting.scores import Score
from tinysoh.training.gauge_check import given_tests, read_given
from tinysoh.workflow import unused_flags
from tinysoh.workflow.reports import WriteReport, report_folds, report_gauge
from tinysoh.workflow.request import Request
from tinysoh.workflow.routes import Choice, Route, choose_evaluation
from tinysoh.workflow.unused_flags import LIFE_REFUSED, warn_unused


@dataclass(frozen=True)
class Evaluation:
    choice: Choice
    scores: Sequence[Score | StressScore]
    write_report: WriteReport | None
    gauge_scores: Sequence[Score | StressScore] = ()
    gauge_note: str = ""
    """What the gauge had seen when it was scored."""


_OF_TRAINED_METHODS = (
    *("--recipe", "--scenario", "--life", "--noise-mv", "--offset-mv", "--gain-pct"),
    *("--learner", "--features", "--where", "--split", "--budget-s"),
)


def run_gauge_check(
    request: Request, model: Model | None, test: Sequence[str] | None, stress: bool
) -> Evaluation:
    """For a given `model`, or else the request's datasheet. Nothing is trained."""
    if clashing := [flag for flag in request.given if flag in _OF_TRAINED_METHODS]:
        raise TinysohError(
            f"with --chemistry or --model only the gauge is scored, and nothing is trained: drop "
            f"{' and '.join(clashing)}"
        )
    sheet = request.datasheet or Datasheet()
    model, dataset = read_given(request.data, request.reading, model, sheet, request.capacity_ah)
    tests = given_tests(model, dataset, test, request.min_soh_pct)
    stressed = stress_gauge(tests) if stress else []
    flag = "--model" if "--model" in request.given else "--chemistry"
    return Evaluation(
        Choice(Route.GAUGE, f"of {flag}"),
        [],
        partial(report_gauge, dataset, tests, stressed),
        stressed or score_uses(read_uses(tests)),
        explained(dataset, tests),
    )


def run_evaluate(
    request: Request, test: Sequence[str] | None, scenario: str, life: bool
) -> Evaluation:
    """With `life`, the scores are of remaining life, for which there is no report."""
    given = request.given
    check_scenario(scenario)
    choice = choose_evaluation(request)
    if life and "--report" in given:
        raise TinysohError(LIFE_REFUSED)
    if choice.route is Route.PER_CYCLE:
        from tinysoh.workflow import per_cycle

        return Evaluation(*per_cycle.evaluate(request, choice, test, scenario, life))
    sensor = Sensor(**request.sensor_errors)
    warn_unused(given, unused_flags.on_device(request.recipe_name, scenario, "--report" in given))
    dataset = read_dataset(request.data, request.reading)
    check_cycles(dataset, scenario, test)
    folds = train_folds(
        dataset, request.recipe_name, test, sensor, request.min_soh_pct, request.datasheet
    )
    if life:
        return Evaluation(choice, score_life(folds, scenario), None)
    scores, tests = score_folds(folds, scenario), gauge_tests_of(folds)
    report = partial(report_folds, dataset, folds, tests, scenario, scores)
    # The other scenarios cut the logs for the per-cell methods.
    gauged = score_uses(read_uses(tests)) if scenario == "whole" else []
    return Evaluation(choice, scores, report, gauged, explained(dataset, tests))


def run_stress(request: Request, test: Sequence[str] | None) -> Evaluation:
    given = request.given
    choice = choose_evaluation(request)
    if choice.route is not Route.DEVICE:
        raise TinysohError(
            f"--stress replays logs through the device's estimators, but this path is "
            f"{choice.route.value}, because {choice.reason}"
        )
    if clashing := [flag for flag in ("--life", "--scenario") if flag in given]:
        raise TinysohError(f"--stress has its own cuts and scores: drop {' and '.join(clashing)}")
    sensor = Sensor(**request.sensor_errors)
    warn_unused(given, unused_flags.on_device(request.recipe_name, with_report="--report" in given))
    dataset = read_dataset(request.data, request.reading)
    folds = train_folds(
        dataset, request.recipe_name, test, sensor, request.min_soh_pct, request.datasheet
    )
    tests = gauge_tests_of(folds)
    stressed, gauged = score_stress(folds), stress_gauge(tests)
    report = partial(
        report_folds, dataset, folds, tests, "whole", (), stressed=[*stressed, *gauged]
    )
    return Evaluation(choice, stressed, report, gauged, explained(dataset, tests))


def evaluate(
    dataset: Dataset,
    recipe: str | None = None,
    *,
    test: Sequence[str] | None = None,
    scenario: str = "whole",
    sensor: Sensor | None = None,
    min_soh_pct: float = MIN_SOH_PCT,
) -> list[Score]:
    """Scores the integer code on the `test` cells, or on each cell in turn.

    It is trained as by `train`, without them, and sees what `scenario` shows of them: their charges
    alone ("whole", "noisy", "topup", "fragment"), or part of each charge and of the discharge after
    it ("swing", "drain"). The baselines follow the methods. Only cycles at `min_soh_pct` or above
    count. For "whole", the rows of `evaluate_gauge` come last, if the model has a gauge.
    """
    check_scenario(scenario)
    warn_unused(["sensor"] if sensor else [], unused_flags.on_device(recipe, scenario))
    check_cycles(dataset, scenario, test)
    folds = train_folds(dataset, recipe, test, sensor, min_soh_pct)
    tests = gauge_tests_of(folds) if scenario == "whole" else []
    return [*score_folds(folds, scenario), *score_uses(read_uses(tests))]
