"""train, evaluate, features, estimate and export, through the program's own entry point."""

import csv
import json
import shutil
import subprocess
import sys
import warnings
from types import SimpleNamespace

import pytest

from tests.accuracy import Limits, assert_accurate, figures_of_score
from tests.trained import example_training
from tinysoh._util.resources import example_dataset
from tinysoh.cli.app import main
from tinysoh.model import estimate, load_model
from tinysoh.training.features.conditions import CONDITIONS

EXAMPLE = example_dataset()
LOG = EXAMPLE / "sim1.bdf.csv.gz"


@pytest.fixture
def tinysoh(monkeypatch, capsys, tmp_path, example_model):
    """Runs a command beside given.json. An exception that would be a traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    example_model.save("given.json")

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["tinysoh", *map(str, arguments)])
        with warnings.catch_warnings(), pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code or 0, *capsys.readouterr()

    return run


def test_train(tinysoh):
    code, out, err = tinysoh("train", EXAMPLE, "--recipe", "vdsi")
    assert (code, err) == (0, "")
    assert load_model("model.json").table == example_training("vdsi").model.table
    assert "Next: tinysoh export model.json" in out


def test_train_from_one_log(tinysoh, tmp_path):
    code, out, err = tinysoh("train", LOG, "--rated-ah", 5, "--report", "report.html")
    assert (code, err) == (0, "")
    assert "How it ages is assumed" in out
    assert "What would help most: two cells or more" in out
    assert "What is known and what is assumed" in (tmp_path / "report.html").read_text("utf-8")
    assert tinysoh("export", "model.json", "--out", "lib")[0] == 0
    assert "&tinysoh_day_methods" in (tmp_path / "lib/src/tinysoh_model.c").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([LOG], "to train from one log, give --rated-ah"),
        ([LOG, "--capacity-ah", 4.9], "also needs --rated-ah"),
        ([LOG, "--rated-ah", 5, "--recipe", "vdsi"], "needs a folder of aged cells"),
        ([EXAMPLE, "--rated-ah", 5], "are for one log"),
    ],
)
def test_flags_that_do_not_go_with_one_log(tinysoh, arguments, cause):
    assert cause in tinysoh("train", *arguments)[0]


def test_estimate_answers_a_terminal_in_words(tinysoh, monkeypatch, example, example_model):
    last = estimate(example_model, example.cells[0].log)[-1]
    piped = tinysoh("estimate", "given.json", LOG)[1]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    out = tinysoh("estimate", "given.json", LOG)[1]
    assert f"SOH {last.soh_pct:.1f} %, between {last.low_pct:.1f} and {last.high_pct:.1f}" in out
    assert f"Cycles left to 80 %: {last.rul_cycles}" in out
    assert "35 from `charge`" in out
    assert "35 from full discharges" in out
    assert len(out.splitlines()) < 10
    assert tinysoh("estimate", "given.json", LOG, "--no-summary")[1] == piped
    wrong_size = tinysoh("estimate", "given.json", LOG, "--rated-ah", 10)[1]
    assert "Declined 35 by `charge`: the model never saw this charge current" in wrong_size


def test_evaluate_under_stress(tinysoh, tmp_path):
    flags = "--test", "sim1", "--stress", "--json", "--report", "report.html"
    code, out, _ = tinysoh("evaluate", EXAMPLE, *flags)
    rows = json.loads(out)
    assert code == 0
    assert {row["seen"] for row in rows} == {"whole", "topup", "cycle", "logged", "shallow"}
    assert {row["condition"] for row in rows} == {condition.name for condition in CONDITIONS}
    assert "12 h of standby at C/60" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["--life"], "drop --life"), (["--learner", "ridge"], "because of --learner")],
)
def test_stress_is_refused_where_it_has_no_meaning(tinysoh, flags, cause):
    message, _, _ = tinysoh("evaluate", EXAMPLE, "--stress", *flags)
    assert cause in message


def test_train_without_a_capacity_table(tinysoh, tmp_path):
    shutil.copytree(EXAMPLE, tmp_path / "bare", ignore=shutil.ignore_patterns("capacity.csv"))
    code, out, _ = tinysoh("train", "bare", "--out", "bare.json")
    assert code == 0
    assert "full discharges" in out
    assert load_model("bare.json").about["methods"]["vdsi"]["held_out"]["mae"] < 1


def test_evaluate(tinysoh, example):
    code, out, _ = tinysoh("evaluate", EXAMPLE, "--test", "sim1, sim2", "--json")
    assert code == 0
    rows = {row["method"]: row for row in json.loads(out)}
    for method, limits in ("vdsi", Limits(0.3, 0.85)), ("cv_rest", Limits(1.5, 5.9)):
        assert rows[method]["charges"] == sum(len(c.capacity_ah) for c in example.cells[:2])
        found = figures_of_score(SimpleNamespace(**rows[method]), rows["training_mean"]["mae"])
        assert_accurate(found, limits, method)


def test_features(tinysoh, tmp_path, example):
    code, out, _ = tinysoh("features", EXAMPLE, "--out", "features.csv")
    rows = list(csv.DictReader((tmp_path / "features.csv").read_text().splitlines()))
    assert code == 0
    assert len(rows) == sum(len(cell.capacity_ah) for cell in example.cells)
    assert list(rows[0])[:3] == ["cell", "cycle", "soh_pct"]
    for name in ("vdsi_rise_5_uv", "t_66_ms", "rest_entropy_ppm"):
        assert name in rows[0]
        assert name in out


def test_estimate_as_csv(tinysoh, example, example_model):
    code, out, err = tinysoh("estimate", "given.json", LOG, "--csv")
    assert (code, err) == (0, "")
    assert out.startswith("time_s,method,soh_pct,low_pct,high_pct,status,")
    found = [(row["method"], row["soh_pct"]) for row in csv.DictReader(out.splitlines())]
    expected = estimate(example_model, example.cells[0].log)
    assert found == [(row.method, str(row.soh_pct or "")) for row in expected] != []


def test_estimate_warns_of_a_log_without_a_charge(tinysoh, tmp_path):
    (tmp_path / "idle.csv").write_text("Test Time / s,Voltage / V,Current / A\n0,3.7,0\n1,3.7,0\n")
    code, _, err = tinysoh("estimate", "given.json", "idle.csv")
    assert code == 0
    assert "warning: idle.csv: no charge found" in err


def test_export_and_check(tinysoh, tmp_path, example_model):
    command = "export", "given.json", "--out", "lib"
    assert "stale" in tinysoh(*command, "--check")[0]
    assert not (tmp_path / "lib").exists()
    assert f"{example_model.checksum:08x}" in tinysoh(*command)[1]
    assert tinysoh(*command, "--check")[0] == 0
    (tmp_path / "lib/src/tinysoh_model.c").write_text("edited")
    assert "src/tinysoh_model.c" in tinysoh(*command, "--check")[0]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["train", "absent"], "absent"),
        (["train", "."], "cells.csv"),
        (["train", EXAMPLE, "--recipe", "magic"], "magic"),
        (["train", EXAMPLE, "--recipe", "vdsi", "--out", "given.json/model.json"], "given.json"),
        (["evaluate", EXAMPLE, "--test", "sim9"], "sim9"),
        (["features", "given.json", "--out", "features.csv"], "given.json"),
        (["estimate", "absent.json", LOG], "absent.json"),
        (["estimate", LOG, "given.json"], LOG.name),
        (["estimate", "given.json", "absent.csv"], "absent.csv"),
        (["estimate", "given.json", "given.json"], "given.json"),
        (["estimate", "given.json", LOG, "--rated-ah", "5000"], "5000 Ah"),
        (["export", "given.json", "--out", "given.json"], "given.json"),
    ],
)
def test_bad_input_gets_one_line(tinysoh, arguments, named):
    message, out, _ = tinysoh(*arguments)
    assert message.startswith("error: ")
    assert named in message
    assert "\n" not in message
    assert out == ""


def test_the_process_fails_without_a_traceback(tmp_path):
    command = [sys.executable, "-m", "tinysoh", "export", "absent.json", "--out", "lib"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("error: absent.json")
    assert len(done.stderr.splitlines()) == 1
