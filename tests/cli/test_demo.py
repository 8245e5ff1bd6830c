from types import SimpleNamespace

import pytest
from typer import Typer
from typer.testing import CliRunner

from tests.demo_output import assert_intervals_hold
from tinysoh.cli.demo import demo
from tinysoh.model import load_model


@pytest.fixture
def failed_run(monkeypatch, tmp_path, example_model):
    """The demo against a device that disagrees. tests/test_install.py runs the real thing."""
    seen = SimpleNamespace(trained=[])

    def train(dataset):
        seen.trained += [cell.name for cell in dataset.cells if cell.name not in seen.trained]
        return example_model

    def run_hil(model, log, **options):
        seen.replayed = log.name
        return SimpleNamespace(passed=False, summary=lambda: "FAILED: differs")

    monkeypatch.setattr("tinysoh.workflow.training.train", train)
    monkeypatch.setattr("tinysoh.device.run_hil", run_hil)
    app = Typer()
    app.command()(demo)
    seen.result = CliRunner().invoke(app, ["--out", str(tmp_path / "kept")])
    return seen


def test_a_device_that_disagrees_fails_the_demo(failed_run):
    assert failed_run.result.exit_code == 1
    assert "FAILED: differs" in failed_run.result.output
    assert "Demo passed" not in failed_run.result.output


def test_the_cell_shown_is_held_out(failed_run, example):
    assert [*failed_run.trained, failed_run.replayed] == [cell.name for cell in example.cells]


def test_out_keeps_the_model_and_its_c(failed_run, tmp_path, example_model):
    assert load_model(tmp_path / "kept/model.json").table == example_model.table
    assert (tmp_path / "kept/tinysoh/src/tinysoh_model.c").is_file()


def test_every_printed_interval_holds_the_truth_beside_it(failed_run):
    """The model here has seen the cell; tests/test_install.py checks one that has not."""
    assert_intervals_hold(failed_run.result.output)
