"""`tinysoh gauge`, and `train` from a datasheet."""

import csv
import re
import subprocess
import sys
import warnings
from dataclasses import fields, replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tests import home_battery, synthetic
from tests.home_battery import SHEET
from tests.trained import synthetic_training
from tinysoh import GaugeRow, Log, TinysohError, TinysohWarning, gauge, load_model, read_log
from tinysoh.cli.app import app
from tinysoh.cli.gauge_text import _ADVICE
from tinysoh.core.names import ADVICE
from tinysoh.core.table import section_names

pytestmark = pytest.mark.filterwarnings("ignore::tinysoh.TinysohWarning")


def run(line):
    result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def rows_of(line):
    return list(csv.DictReader(run(f"{line} --csv").splitlines()))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    home_battery.model().save("model.json")
    home_battery.write_table(home_battery.case().log, "log.csv")


def test_train_needs_no_log_and_says_which_ends_are_defaults():
    said = run("train --chemistry LiFePO4 --rated-ah 280 --full-v 3.55 --out a.json")
    assert "full at 3.55 V a cell; the charger stops at 14 A (default); empty at" in said
    assert "give --empty-v, --taper-a" in said
    run(f"train {SHEET} --out b.json")
    assert Path("b.json").read_bytes() == Path("model.json").read_bytes()


def test_train_without_a_log_names_the_flags_that_it_ignores():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TinysohWarning)
        run(f"train {SHEET} --recipe vdsi --time-unit ms")
    assert [str(one.message).split(":")[0] for one in caught] == ["--recipe, --time-unit ignored"]


def test_the_datasheets_path_imports_no_research():
    for line in (f"train {SHEET}", "gauge model.json log.csv"):
        command = [sys.executable, "-X", "importtime", "-m", "tinysoh", *line.split()]
        imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        assert "tinysoh.profiles" in imports
        assert not re.search(
            r"tinysoh\.(research|fleet)|filelock|scipy|sklearn|matplotlib", imports
        )


def test_train_on_logs_adds_the_gauge_only_when_asked(monkeypatch):
    trained = synthetic_training("vdsi")
    monkeypatch.setattr(
        "tinysoh.workflow.training.read_dataset", lambda *_, **__: synthetic.dataset()
    )
    monkeypatch.setattr("tinysoh.training.estimators.training.train_per_cell", lambda *_: trained)
    assert "gauge" not in run("train cells --recipe vdsi --out plain.json")
    assert load_model("plain.json").table == trained.model.table
    said = run("train cells --recipe vdsi --chemistry nmc --out both.json")
    assert "gauge" in said
    assert section_names(load_model("both.json").table) == {"vdsi", "vdsi predictor", "gauge"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("train", "give a log or a data set"),
        ("train --chemistry lfp", "needs --rated-ah"),
        ("train --rated-ah 280 --full-v 3.5", "--full-v: .* need --chemistry"),
        (f"train {SHEET} --report r.html", "--report needs a log"),
        ("gauge log.csv", "log.csv: not a model file: .* --chemistry and --rated-ah"),
        ("gauge log.csv --chemistry lfp", "needs --rated-ah"),
        ("gauge model.json", "model.json: a model, but no log"),
        ("gauge absent.json log.csv", "absent.json: cannot read"),
        ("gauge model.json log.csv --every -5", "--every is -5"),
        ("gauge model.json log.csv --as-next", "--as-next needs --state"),
        ("gauge model.json log.csv --state log.csv", "log.csv: a file, but --state takes a folder"),
        ("gauge model.json log.csv b.csv --plot x.png", "--plot draws one battery"),
        ("gauge model.json log.csv --plot x.jpg", "must end in .png"),
        ("gauge model.json log.csv --rated-ah 0.28", "log.csv: .* give --current-unit mA"),
        ("estimate model.json log.csv", "model.json: this model holds only the gauge"),
        ("evaluate model.json", "model.json: a model file, where a log or a data set belongs"),
    ],
)
def test_a_mistake_gets_one_message(line, message):
    with pytest.raises(TinysohError, match=message):
        run(line)


def test_a_model_without_the_section_says_so(per_cell_model):
    per_cell_model.save("old.json")
    with pytest.raises(TinysohError, match=r"old\.json: this model has no gauge section"):
        run("gauge old.json log.csv")
    with_methods = run(f"gauge old.json log.csv {SHEET}").splitlines()
    others = [line for line in with_methods if not re.search("cycles left|per-cell methods", line)]
    assert others == run("gauge model.json log.csv").splitlines()


def test_the_answer_in_words():
    said, row = run(f"gauge log.csv {SHEET}"), gauge(home_battery.model(), read_log("log.csv"))[-1]
    assert said.startswith("log.csv: 16 cells in series, lfp, rated 280 Ah, after 10")
    assert f"{row.soc_pct:.0f} % ({row.soc_low_pct:.0f} to {row.soc_high_pct:.0f})" in said
    assert f"{row.soh_pct:.1f} % ({row.low_pct:.1f} to {row.high_pct:.1f})" in said
    assert f"full capacity      {row.capacity_ah:.0f} Ah" in said
    assert "time to empty" in said
    assert "time to full" not in said
    assert {*_ADVICE, "none"} == set(ADVICE)


def test_a_log_that_ends_on_charge_gives_the_time_to_full():
    log = home_battery.case().log
    home_battery.write_table(log, "noon.csv", slice(log.current_a.argmax()))
    said = run("gauge model.json noon.csv")
    assert "time to full" in said
    assert "time to empty" not in said


def test_the_weakest_cell_is_named_by_its_column():
    log = home_battery.case().log
    cells_v = log.pack.cells_v.copy()
    cells_v[:, 4] -= 0.03
    home_battery.write_table(replace(log, pack=replace(log.pack, cells_v=cells_v)), "weak.csv")
    said = run("gauge model.json weak.csv --plot weak.svg")
    assert "number 5, column 'Cell 5 Voltage / V'" in said
    assert "weakest: cell 5" in Path("weak.svg").read_text()


def test_the_csv_holds_the_functions_rows_on_the_logs_own_clock():
    log = home_battery.case().log
    home_battery.write_table(replace(log, time_s=log.time_s + 12345678.123456), "late.csv")
    expected = gauge(home_battery.model(), read_log("late.csv"), every_s=7200)
    rows = rows_of("gauge model.json late.csv --every 7200")
    assert list(rows[0]) == [one.name for one in fields(GaugeRow)]
    for row, wanted in zip(rows, expected, strict=True):
        assert (row.pop("advice"), row.pop("flags")) == (wanted.advice, " ".join(wanted.flags))
        assert all((float(t) if t else None) == getattr(wanted, name) for name, t in row.items())
    assert float(rows[0]["time_s"]) == log.time_s[0] + 12345678.123456
    assert [row["time_s"] for row in rows_of("gauge model.json late.csv")] == [rows[-1]["time_s"]]


def test_every_alone_gives_a_table():
    header, *lines = run("gauge model.json log.csv --every 86400").splitlines()
    assert header.split()[:2] == ["time_s", "soc_pct"]
    assert len(lines) == len(rows_of("gauge model.json log.csv --every 86400")) > 9


def test_a_glob_or_a_pattern_makes_several_files_one_life():
    log = home_battery.case().log
    home_battery.write_table(log, "part1.csv", slice(5000))
    home_battery.write_table(log, "part2.csv", slice(5000, None))
    whole = rows_of("gauge model.json log.csv")
    assert rows_of("gauge model.json part*.csv") == whole
    assert rows_of(f"gauge part2.csv part1.csv {SHEET} --cell-pattern part") == whole


@pytest.mark.parametrize("has_cells", [True, False])
def test_a_home_assistant_export_gives_the_answer_of_its_source(has_cells):
    log = home_battery.case().log
    entities = {"current": log.current_a, "total_voltage": log.pack.cells_v.sum(axis=1).round(2)}
    if has_cells:
        entities |= {f"cell_voltage_{n + 1}": v for n, v in enumerate(log.pack.cells_v.T)}
    rows = slice(3000)
    entities = {name: values[rows] for name, values in entities.items()}
    home_battery.write_history(Path("history.csv"), log.time_s[rows], entities)
    pack = replace(log.pack, cells_v=log.pack.cells_v[rows], total_v=None) if has_cells else None
    mean_v = entities["total_voltage"] / 16
    source = Log("source", log.time_s[rows], mean_v, log.current_a[rows], pack=pack)
    line = f"gauge history.csv {SHEET}" + " --series-cells 16" * (not has_cells)
    (found,), (expected,) = rows_of(line), gauge(home_battery.model(), source)
    assert float(found["soc_pct"]) == pytest.approx(expected.soc_pct, abs=0.5)
    said = run(f"{line} --plot history.png")
    assert "16 cells in series" in said
    assert ("weakest cell" in said) == has_cells
    assert Path("history.png").read_bytes().startswith(b"\x89PNG")
