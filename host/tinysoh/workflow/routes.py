"""Which kind of training or scoring a request gets, and why."""

from dataclasses import dataclass
from enum import Enum

from tinysoh.errors import TinysohError
from tinysoh.logs.reader import read_raw
from tinysoh.logs.table import read_table
from tinysoh.training.datasets import default_recipe
from tinysoh.training.recipes import find_recipe
from tinysoh.workflow.request import Request


class Route(Enum):
    DEVICE = "the device's estimators"
    PER_CYCLE = "per-cycle features and a learner"
    CAPACITY = "the device's tracker, given measured capacities"
    GAUGE = "the gauge alone"


@dataclass(frozen=True)
class Choice:
    route: Route
    reason: str
    diverting_flags: str = ""
    """Those without which the route would be DEVICE."""

    def __str__(self) -> str:
        return f"Path: {self.route.value}, because {self.reason}."


def choose_route(request: Request) -> Choice:
    recipe_key = request.recipe_name or default_recipe(request.data)
    recipe, flags = find_recipe(recipe_key), request.per_cycle.diverting_flags()
    if request.is_of_one_log:
        if request.recipe_name or flags:
            raise TinysohError(
                f"{request.data}: one log trains the gauge, `span` and `tracked` only; a recipe "
                "or a learner needs a folder of aged cells, without --rated-ah"
            )
        return Choice(Route.DEVICE, "the data is one log")
    if request.data.is_file():
        return Choice(Route.PER_CYCLE, "the data is a per-cycle table")
    if recipe.of_spectra:
        return Choice(Route.PER_CYCLE, "the data is impedance spectra")
    if not recipe.on_device:
        return Choice(Route.PER_CYCLE, f"of --recipe {recipe_key}")
    if flags:
        return Choice(Route.PER_CYCLE, f"of {flags}", flags)
    return Choice(Route.DEVICE, "the data is a folder of logs")


def is_log(request: Request) -> bool:
    """And not a per-cycle table, which names its cells."""
    try:
        read_raw(request.data, request.reading)
    except TinysohError:
        return False
    try:
        read_table(request.data, required=("cell",), options=request.reading).require("cell")
    except TinysohError:
        return True
    return False


def choose_evaluation(request: Request) -> Choice:
    if request.is_of_one_log and request.data.is_dir():
        raise TinysohError(f"{request.data}: --rated-ah and --capacity-ah are for one log")
    if request.is_of_one_log or (request.data.is_file() and is_log(request)):
        raise TinysohError(
            f"{request.data}: to score the gauge on a log, give --chemistry and --rated-ah, or "
            "--model"
        )
    return choose_route(request)
