"""What `export` says a model will cost, against the emulator, on models it was not recorded for."""

import re

import pytest

from tests import synthetic
from tests.export.sized_firmware import cell_firmware_bytes, gauge_firmware_bytes
from tests.trained import synthetic_training
from tinysoh import from_datasheet
from tinysoh.core import to_samples
from tinysoh.export.cost import describe_cost, model_cost
from tools.bench.budget import ALLOWANCE
from tools.bench.chip.example import default_model, one_cycle_model
from tools.bench.chip.library import firmware_bytes, run_log
from tools.bench.chip.targets import M3


# The forest recipe has one method, and is quoted the instructions of a model with all.
@pytest.mark.parametrize(("recipe", "least"), [(None, 0.75), ("vdsi", 0.75), ("cv-rest", 0.3)])
def test_the_stated_cost_is_near_the_measured(recipe, least):
    model = synthetic_training(recipe).model
    stated = model_cost(model, "M3")
    run = run_log(M3, model, to_samples(synthetic.aged_cell("new", seed=9).log))
    assert stated.flash_bytes == pytest.approx(firmware_bytes(M3, model), rel=0.05)
    has_span = "span" in model.methods
    assert has_span == (recipe is None) == ("tinysoh_attach_span" in describe_cost(model))
    assert stated.cell_bytes == run.cell_bytes + has_span * run.span_bytes
    assert stated.stack_bytes == pytest.approx(run.stack_bytes, rel=0.15)
    assert least < run.per_sample / stated.mean_instructions < 1.25
    assert least < run.worst_sample / stated.worst_instructions < 1.25
    assert f"{stated.flash_bytes:,}" in describe_cost(model)


def _numbers(text):
    return [int(number.replace(",", "")) for number in re.findall(r"\b\d[\d,]*", text)]


@pytest.mark.parametrize(
    "make_model",
    [lambda: from_datasheet("lfp", 100), one_cycle_model, default_model],
    ids=["gauge", "day", "campaign"],
)
def test_the_stated_flash_is_that_of_a_linked_firmware(make_model):
    model = make_model()
    said = describe_cost(model)
    *cell_rows, gauge_row = map(_numbers, re.findall(r"^Cortex-M3 (.*)", said, re.M))
    stated = gauge_row[:2]
    linked = [gauge_firmware_bytes(model, with_store) for with_store in (False, True)]
    if not model.is_gauge_only:
        stated += [cell_rows[0][1], *_numbers(re.search(r"takes (\S+) B in all", said)[1])]
        linked += [cell_firmware_bytes(model), gauge_firmware_bytes(model, with_methods=True)]
    assert stated == pytest.approx(linked, rel=ALLOWANCE)
