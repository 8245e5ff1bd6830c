"""`features`, as a command."""

import polars as pl

from tinysoh.training.datasets import read_dataset
from tinysoh.training.estimators.feature_table import feature_table
from tinysoh.workflow.request import Request
from tinysoh.workflow.routes import Choice, Route, choose_route


def run_features(request: Request) -> tuple[Choice, pl.DataFrame]:
    choice = choose_route(request)
    if choice.route is Route.DEVICE:
        dataset = read_dataset(request.data, request.reading)
        return choice, feature_table(dataset, request.recipe_name, min_soh_pct=request.min_soh_pct)
    from tinysoh.workflow import per_cycle

    return choice, per_cycle.features(request)
