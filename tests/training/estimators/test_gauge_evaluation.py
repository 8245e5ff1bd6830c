"""`evaluate` on the gauge, with the simulated example cells."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from tests import campaign
from tests.accuracy import Limits, assert_accurate, figures_of_score
from tests.fleet.commands import command, write
from tests.training.held_out import guess_error_on
from tinysoh import evaluate_gauge, from_datasheet
from tinysoh._util.resources import example_dataset
from tinysoh.logs.log import rows_of
from tinysoh.training.estimators.gauge_evaluation import GAUGE, gauge_tests
from tinysoh.training.estimators.last_count import last_count_pct
from tinysoh.training.features.conditions import CONDITIONS
from tinysoh.training.features.counting import counted_pct
from tinysoh.training.features.scenarios import first_cycles
from tinysoh.training.features.shallow_use import in_shallow_use

SHEET = "--chemistry nmc --rated-ah 5 --empty-v 2.5"
MODEL = from_datasheet("nmc", 5, empty_v=2.5)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def young():
    return first_cycles(campaign.deep_cell(), 8)


def readings_of(aged, alter=lambda aged: aged):
    return next(gauge_tests(MODEL, [aged], 0)).read(alter).answers_pct


def test_the_scores_are_limited(example):
    """From a datasheet, the gauge does not beat a constant in shallow use of these cells, and a
    fifth of its intervals miss."""
    scores = {one.method: one for one in evaluate_gauge(MODEL, example, test=["sim1", "sim2"])}
    assert list(scores) == ["gauge", "last_count", "gauge_shallow", "last_count_shallow"]
    gauge = scores["gauge"]
    assert (gauge.charges, gauge.answered) == (69, 1)
    guessed = guess_error_on(example.cells[:2])
    assert_accurate(figures_of_score(gauge, guessed), Limits(1.5, 4))
    shallow = figures_of_score(scores["gauge_shallow"], guessed)
    assert_accurate(shallow, Limits(9.8, 12.4, wrong=0.24, beats_guess=False), "shallow")
    assert scores["last_count"].mae < 1 and scores["last_count"].wrong is None
    assert scores["last_count_shallow"].mae > 10
    assert scores["gauge_shallow"].half_width > 2 * gauge.half_width


def test_no_answer_has_seen_its_discharge_or_anything_later(young):
    later = young.log.time_s >= young.label_to_s[4]
    current_a = np.where(later, 0.5, 1) * young.log.current_a
    spoiled = readings_of(replace(young, log=replace(young.log, current_a=current_a)))
    for method, answers in readings_of(young).items():
        np.testing.assert_array_equal(spoiled[method][:5], answers[:5])
        assert spoiled[method][5, 0] < answers[5, 0] - 5


def test_shallow_use_keeps_the_count_and_hides_every_empty(young):
    cut = in_shallow_use(young)
    level_pct = counted_pct(cut.log, 5)
    full_pct = np.interp(cut.label_to_s, cut.log.time_s, level_pct)
    uncut_pct = np.interp(young.label_to_s, young.log.time_s, counted_pct(young.log, 5))
    assert np.ptp(full_pct - uncut_pct) < 1 and 50 < full_pct.max() - level_pct.min() < 73
    assert cut.log.voltage_v.min() > 3.2 and np.diff(cut.log.time_s).min() > 0
    np.testing.assert_array_equal(cut.capacity_ah, young.capacity_ah)
    charges_alone = replace(young, log=rows_of(young.log, young.log.current_a > 0))
    assert in_shallow_use(charges_alone) is None


def test_the_baseline_is_the_rating_until_it_has_counted(young):
    counts = last_count_pct(young.log, 5, np.array([0, *young.label_to_s]), 4.2, 2.5, 0.25)
    assert counts[0] == 100
    np.testing.assert_allclose(counts[2:], 20 * young.capacity_ah[1:], atol=1)


def test_a_condition_reaches_a_packs_cells(young):
    pack = replace(young, log=campaign.as_pack(young.log, (0, 0)))
    for condition in CONDITIONS:
        if condition.name in ("voltage offset -10 mV", "20 braking pulses of 1 %"):
            found = readings_of(pack, condition.alter)[GAUGE]
            np.testing.assert_allclose(found, readings_of(young, condition.alter)[GAUGE], atol=0.05)
            assert not np.array_equal(found, readings_of(pack)[GAUGE])


def test_one_log_with_stress_and_a_report(young):
    done = command(f"evaluate {write('a.csv', young.log)} {SHEET} --stress --json --report r.html")
    rows = json.loads(done.out)
    assert {(row["seen"], row["method"]) for row in rows} == {
        (use, method) for use in ("logged", "shallow") for method in ("gauge", "last_count")
    }
    counts = {r["condition"]: r["mae"] for r in rows[:30] if r["method"] == "last_count"}
    assert counts["current gain +2 %"] > counts["as recorded"] + 1
    assert "before each discharge" in done.errors and not done.warnings
    titles = re.findall("<h2.*?>(.*?)</h2>", Path("r.html").read_text())
    assert titles == ["The gauge", "In a real product", "Files read"]


def test_a_given_capacity_is_scored_at_the_end_and_says_so(young):
    capacity_ah = young.capacity_ah[-1]
    done = command(f"evaluate {write('a.csv', young.log)} {SHEET} --capacity-ah {capacity_ah}")
    method, mae, _, _, count, *_ = done.out.splitlines()[1].split()
    assert (method, count) == ("gauge", "1") and float(mae) < 2
    assert "has seen that discharge" in " ".join(done.out.split())


def test_a_folder_of_one_cell_needs_a_datasheet_or_a_model():
    Path("one").mkdir()
    shutil.copy(example_dataset() / "sim1.bdf.csv.gz", "one")
    Path("one/cells.csv").write_text("cell,log,rated_ah\nsim1,sim1.bdf.csv.gz,5\n")
    assert "give --chemistry or --model" in command("evaluate one").errors
    assert "end near 2.50 V" in command("evaluate one --chemistry nmc").warnings
    campaign.model().save("model.json")
    done = command("evaluate one --model model.json --json")
    assert "trained on sim1.bdf.csv.gz" in done.warnings
    assert json.loads(done.out)[0]["mae"] < 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "a.csv: to score the gauge on a log, give --chemistry"),
        ("--chemistry nmc", "--chemistry needs --rated-ah"),
        (f"{SHEET} --capacity-ah 5000", "--capacity-ah is 5000, but must be"),
        (f"{SHEET} --capacity-ah 3", "a.csv: no known capacity is 70 % of rated or more"),
        (SHEET, "a.csv: no capacity is known"),
        (f"{SHEET} --life", "drop --life"),
        ("--model absent.json", "absent.json: cannot read"),
    ],
)
def test_bad_input_gets_one_message(flags, message):
    write("a.csv", campaign.shallow_cell().log, rows=slice(2000))
    done = command(f"evaluate a.csv {flags}")
    assert done.status == 1 and message in done.errors and not done.out


def test_held_out_cells_get_the_gauges_rows_after_the_others(example):
    done = command(f"evaluate {example_dataset()} --test sim1 --json --report r.html")
    rows = {row["method"]: row for row in json.loads(done.out)}
    assert next(iter(rows)) == "vdsi" and list(rows)[-4] == "gauge"
    assert rows["gauge"].keys() == {*rows["tracked"], "wrong"}
    for method, limits in ("gauge", Limits(1, 1.8)), ("gauge_shallow", Limits(2.5, 7)):
        found = figures_of_score(SimpleNamespace(**rows[method]), guess_error_on(example.cells[:1]))
        assert_accurate(found, limits, method)
    assert re.search("<h2.*?>(.*?)</h2>", Path("r.html").read_text())[1] == "The gauge"
