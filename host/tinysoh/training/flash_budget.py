"""Fits a model into a budget of flash, by leaving out its least useful windows or methods."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from tinysoh.core import table as tables
from tinysoh.core._native import lib
from tinysoh.errors import TinysohError
from tinysoh.export.cost import gauge_flash, model_cost
from tinysoh.logs.log import Dataset
from tinysoh.model import Model
from tinysoh.model.gauge_section import bare_model
from tinysoh.training.estimators import charge
from tinysoh.training.estimators.contract import UnsupportedError
from tinysoh.training.estimators.training import Training, with_other_fits
from tinysoh.training.estimators.windows import PredictorFit

FIRMWARES = ("gauge", "cells")
_CPU = "M3"
_BYTES_A_KB = 1024
_BYTES_A_WORD = 2
# With fewer, most parts of a charge have no window.
_FEWEST_WINDOW_WORDS = 200
# The methods that link less code alone than with the others, the more useful first: `span` answers
# under any load, and feeds `tracked`.
_SMALLER_ALONE = ("span", "vdsi")


@dataclass(frozen=True)
class FlashBudget:
    """For the library and the model on a Cortex-M3, in a firmware that has the store."""

    kb: float
    firmware: str | None = None
    """One of FIRMWARES. By default the gauge, which is the larger, if the model has one."""

    def __post_init__(self) -> None:
        if not 0 < self.kb < math.inf:
            raise TinysohError(f"--flash-kb must be a size above 0, and not {self.kb:g}")
        if self.firmware not in (None, *FIRMWARES):
            raise TinysohError(f"--flash-for is {' or '.join(FIRMWARES)}, not {self.firmware!r}")

    def is_for_gauge(self, model: Model) -> bool:
        if self.firmware == "gauge" and not model.has_gauge:
            raise TinysohError("--flash-for gauge: this model has no gauge; give --chemistry")
        if self.firmware == "cells" and model.is_gauge_only:
            raise TinysohError("--flash-for cells: this model has the gauge and no per-cell method")
        return model.has_gauge and self.firmware != "cells"

    def taken_bytes(self, model: Model) -> int:
        if not self.is_for_gauge(model):
            return model_cost(model, _CPU).with_store_bytes
        flash = gauge_flash(model, _CPU)
        return flash.with_methods_bytes or flash.with_store_bytes

    def spare_bytes(self, model: Model) -> int:
        return math.floor(self.kb * _BYTES_A_KB) - self.taken_bytes(model)

    def describe(self, model: Model) -> str:
        """What is counted, and what it takes."""
        code = "the per-cell calls"
        if self.is_for_gauge(model):
            code = "the gauge" if model.is_gauge_only else "the gauge, its per-cell methods"
        taken_bytes = self.taken_bytes(model)
        taken_kb = math.ceil(10 * taken_bytes / _BYTES_A_KB) / 10
        return (
            f"the table, {code} and the store take {taken_bytes:,} B ({taken_kb:g} KB) on a "
            "Cortex-M3"
        )

    @property
    def reason(self) -> str:
        return f"the firmware must fit {self.kb:g} KB of flash"


def _left_out(whole: Model, kept: tuple[str, ...], budget: FlashBudget) -> dict[str, str]:
    lost = [name for name in whole.methods if name not in kept]
    if "tracked" in lost and "life" in tables.section_names(whole.table):
        lost.append("remaining life")
    return dict(whole.about["left_out"]) | dict.fromkeys(lost, budget.reason)


def _with_gauge_of(whole: Model, model: Model) -> Model:
    if not whole.has_gauge:
        return model
    table = tables.with_section(model.table, "gauge", tables.split(whole.table)["gauge"])
    return Model(table, model.about | {"gauge": whole.about["gauge"]})


def _with_fewer_windows(dataset: Dataset, training: Training, budget: FlashBudget) -> Model | None:
    """`charge` chooses its windows again, so that those which remain cover the most."""
    whole, former = training.model, training.fits.get("charge")
    if not isinstance(former, PredictorFit):
        return None
    fixed_words = lib.PREDICTOR_INPUTS + len(former.predictor.inputs.words())
    window_words = len(former.predictor.words()) - fixed_words
    window_words += budget.spare_bytes(whole) // _BYTES_A_WORD
    if window_words < _FEWEST_WINDOW_WORDS:
        return None
    try:
        fewer = charge.fit_default(training.setup, window_words)
    except UnsupportedError:
        return None
    fits = {name: fit for name, fit in training.fits.items() if name != "tracked"}
    had, has = former.about["windows"], fewer.about["windows"]
    lost = f"{had - has} of charge's {had} windows" if has < had else "charge's longer windows"
    left_out = whole.about["left_out"] | {lost: budget.reason}
    return _with_gauge_of(
        whole, with_other_fits(dataset, training, fits | {"charge": fewer}, left_out)
    )


def _with_one_method(dataset: Dataset, training: Training, name: str, budget: FlashBudget) -> Model:
    whole, fit = training.model, training.fits[name]
    left_out = _left_out(whole, (name, "tracked") if fit.trials else (name,), budget)
    return _with_gauge_of(whole, with_other_fits(dataset, training, {name: fit}, left_out))


def _gauge_alone(whole: Model, budget: FlashBudget) -> Model:
    bare = bare_model(whole.rated_ah)
    about = {"data": whole.about["data"], "left_out": _left_out(whole, (), budget)}
    return _with_gauge_of(whole, Model(bare.table, bare.about | about))


def _smaller_models(dataset: Dataset, training: Training, budget: FlashBudget) -> Iterator[Model]:
    """The most useful first."""
    whole = training.model
    if whole.about["recipe"]:
        return  # a published method is kept as published
    if fewer := _with_fewer_windows(dataset, training, budget):
        yield fewer
    for name in _SMALLER_ALONE:
        if name in training.fits and set(training.fits) - {name, "tracked"}:
            yield _with_one_method(dataset, training, name, budget)
    if budget.is_for_gauge(whole):
        yield _gauge_alone(whole, budget)


def check_fits(least: Model, budget: FlashBudget) -> None:
    """For a model of which nothing more can be left out."""
    if budget.spare_bytes(least) < 0:
        held = " and ".join(least.methods) or "the gauge alone"
        raise TinysohError(
            f"--flash-kb {budget.kb:g} is too little: the smallest model has {held}, and "
            f"{budget.describe(least)}"
        )


def fit_flash(
    model: Model, dataset: Dataset, training: Training | None, budget: FlashBudget
) -> Model:
    """`model` itself, if it fits. `training` is that of its per-cell methods, if it has any."""
    if training is not None and budget.spare_bytes(model) < 0:
        with threadpool_limits(1):  # the result must not depend on the number of cores
            for smaller in _smaller_models(dataset, training, budget):
                model = smaller
                if budget.spare_bytes(model) >= 0:
                    break
    check_fits(model, budget)
    return model
