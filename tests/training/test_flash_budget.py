"""`train --flash-kb`, on simulated cells. Each budget comes from the recorded sizes."""

import re
import shlex
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tests.bench_cycles import NMC, whole_cycle
from tests.export.sized_firmware import cell_firmware_bytes, gauge_firmware_bytes
from tests.trained import dataset_at, example_training, synthetic_training, with_gauge_learned
from tinysoh import TinysohError, TinysohWarning, estimate, gauge, load_model
from tinysoh._util.resources import example_dataset
from tinysoh.cli.app import app
from tinysoh.cli.datasheet import print_datasheet
from tinysoh.core import check_table
from tinysoh.core.table import split
from tinysoh.training.flash_budget import FlashBudget, fit_flash
from tools.bench.budget import ALLOWANCE


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@cache
def whole_training():
    training = example_training()
    return replace(
        training, model=with_gauge_learned(training.model, dataset_at(example_dataset()))
    )


def taken_bytes(model, firmware=None):
    return FlashBudget(1, firmware).taken_bytes(model)


@cache
def fitted(budget_bytes, firmware=None):
    training, budget = whole_training(), FlashBudget(budget_bytes / 1024, firmware)
    return fit_flash(training.model, dataset_at(example_dataset()), training, budget)


def with_few_windows(firmware=None):
    whole = whole_training().model
    windows_bytes = 2 * len(split(whole.table)["charge predictor"])
    budget_bytes = taken_bytes(whole, firmware) - windows_bytes * 3 // 4
    return fitted(budget_bytes, firmware), budget_bytes


def without_windows(firmware=None):
    whole = whole_training().model
    windows_bytes = 2 * len(split(whole.table)["charge predictor"])
    return fitted(taken_bytes(whole, firmware) - windows_bytes, firmware)


def one_step_smaller(model, firmware=None):
    return fitted(taken_bytes(model, firmware) - 1, firmware)


def test_a_model_that_just_fits_is_untouched():
    whole = whole_training().model
    assert fitted(taken_bytes(whole)) is whole


def test_windows_go_first_and_the_linked_firmware_fits():
    whole, (model, budget_bytes) = whole_training().model, with_few_windows()
    assert model.methods == whole.methods
    assert budget_bytes - 100 < taken_bytes(model) <= budget_bytes
    assert gauge_firmware_bytes(model, with_methods=True) < budget_bytes * (1 + ALLOWANCE)
    before, after = (one.about["methods"]["charge"] for one in (whole, model))
    lost = f"{before['windows'] - after['windows']} of charge's {before['windows']} windows"
    assert list(model.about["left_out"]) == [lost]
    for kind, errors in after["held_out_by_kind"].items():
        assert errors["mae"] < 1.25 * before["held_out_by_kind"][kind]["mae"]
    assert split(model.table)["gauge"] == split(whole.table)["gauge"]


def test_then_methods_go_and_those_that_remain_still_answer():
    whole, span = whole_training().model, without_windows()
    vdsi = one_step_smaller(span)
    assert (span.methods, vdsi.methods) == (("span", "tracked"), ("vdsi",))
    assert list(span.about["left_out"]) == ["vdsi", "cv_rest", "charge"]
    assert "remaining life" in vdsi.about["left_out"]
    cell = dataset_at(example_dataset()).cells[0]
    for model in (span, vdsi):
        assert check_table(model.table) == "ok"
        rows = estimate(model, cell.log)
        soh_pct = [
            row.soh_pct for row in rows if (row.method, row.status) == (model.methods[-1], "ok")
        ]
        assert len(soh_pct) >= len(cell.capacity_ah) * 0.9
        assert soh_pct[-1] == pytest.approx(100 * cell.capacity_ah[-1] / cell.rated_ah, abs=1.5)
    assert split(span.table)["span"] == split(whole.table)["span"]


def test_the_campaigns_gauge_goes_last_and_still_reads(capsys):
    whole = whole_training().model
    alone = one_step_smaller(one_step_smaller(without_windows()))
    assert alone.is_gauge_only
    assert set(whole.methods) < set(alone.about["left_out"])
    print_datasheet(alone)
    assert capsys.readouterr().out.startswith("The gauge has learned these cells' curve")
    alone.save("alone.json")
    cell = dataset_at(example_dataset()).cells[0]
    last = gauge(load_model("alone.json"), cell.log)[-1]
    assert last.soh_pct == pytest.approx(100 * cell.capacity_ah[-1] / cell.rated_ah, abs=1.5)
    assert split(alone.table)["gauge"] == split(whole.table)["gauge"]
    least_bytes = taken_bytes(alone)
    with pytest.raises(TinysohError, match=f"has the gauge alone, .* take {least_bytes:,} B"):
        fitted(least_bytes - 1)


def test_a_budget_for_the_per_cell_calls_never_leaves_the_gauge_alone():
    span = without_windows("cells")
    assert cell_firmware_bytes(span) == pytest.approx(taken_bytes(span, "cells"), rel=ALLOWANCE)
    with pytest.raises(TinysohError, match="the smallest model has vdsi, and"):
        one_step_smaller(one_step_smaller(span, "cells"), "cells")


def test_a_published_method_is_not_cut():
    training = synthetic_training("vdsi")
    budget = FlashBudget((taken_bytes(training.model) - 1) / 1024)
    with pytest.raises(TinysohError, match="the smallest model has vdsi, and"):
        fit_flash(training.model, None, training, budget)


def run(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)


def test_the_command_says_what_it_left_out_and_what_export_will_state():
    whole_cycle(NMC).write("day.csv", celsius=25)
    said = run("train day.csv --rated-ah 3 --flash-kb 1000").stdout
    assert load_model("model.json").methods == ("span", "tracked")
    kb = float(re.search(r"\((\S+) KB\)", said)[1]) - 0.2
    with pytest.warns(TinysohWarning, match="--report ignored"):
        said = run(f"train day.csv --rated-ah 3 --flash-kb {kb:g} --report r.html").stdout
    assert f"Left out span, tracked: the firmware must fit {kb:g} KB of flash." in said
    assert re.search(r"take (\S+) B", said)[1] in run("export model.json --out lib").stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--flash-kb 2", "--flash-kb 2 is too little: the smallest model has the gauge alone"),
        ("--flash-kb 0", "must be a size above 0"),
        ("--flash-kb nan", "must be a size above 0"),
        ("--flash-kb inf", "must be a size above 0"),
        ("--flash-for cells", "--flash-for needs --flash-kb"),
        ("--flash-kb 99 --flash-for pack", "is gauge or cells, not 'pack'"),
        ("--flash-kb 99 --flash-for cells", "has the gauge and no per-cell method"),
    ],
)
def test_a_refusal_says_why_and_writes_nothing(flags, message):
    with pytest.raises(TinysohError, match=message):
        run(f"train --chemistry lfp --rated-ah 100 {flags}")
    assert not Path("model.json").exists()
