"""`train` and `inspect` on one simulated cell's log."""

import shlex

import numpy as np
import pytest
from typer.testing import CliRunner

from tests.bench_cycles import LFP, NMC, SODIUM, Bench, partial_cycle, whole_cycle
from tinysoh import (
    TinysohError,
    TinysohWarning,
    estimate,
    gauge,
    load_model,
    read_dataset,
    read_log,
    train,
)
from tinysoh.cli.app import app

pytestmark = pytest.mark.filterwarnings("ignore::tinysoh.TinysohWarning")
FINDINGS = ("Chemistry:", "Capacity:", "Ends:", "Range:", "Left out")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def findings_in(said):
    return [line for line in said.splitlines() if line.startswith(FINDINGS)]


def test_train_says_what_it_found_and_python_gets_the_same_model():
    whole_cycle(NMC).write("day.csv", celsius=31)
    said = run("train day.csv --rated-ah 3 --empty-v 2.8")
    assert "% of rated, counted from full to empty." in said
    assert "full at 4.2 V a cell (logged)" in said
    assert "empty at 2.8 V a cell." in said
    assert "Range: 0 to 100 % state of charge" in said
    assert "31 to 31 degC" in said
    model = train(read_dataset("day.csv", rated_ah=3, empty_v=2.8))
    assert load_model("model.json") == model
    assert (model.has_gauge, model.methods) == (True, ("span", "tracked"))


@pytest.mark.parametrize(
    ("make", "flags", "methods"),
    [
        (lambda: Bench(NMC, 0.9).charge(4.2).rest().discharge(2.8), "", 2),
        (lambda: whole_cycle(LFP, 3.65, 2.6, rate_c=0.2, taper_c=0.2), "", 2),
        (lambda: whole_cycle(SODIUM, 4.0, 1.6), "", 2),
        (lambda: Bench(NMC, 1).discharge(2.8), "--chemistry nmc", 0),
        (lambda: whole_cycle(NMC), "--empty-v 3.4", 0),
        (partial_cycle, "", 0),
        (partial_cycle, "--capacity-ah 2.97", 2),
    ],
)
def test_inspect_and_train_agree(make, flags, methods):
    make().write("log.csv")
    trained, inspected = (
        run(f"{verb} log.csv --rated-ah 3 {flags}") for verb in ("train", "inspect")
    )
    assert findings_in(trained) == findings_in(inspected)
    assert ("of which 1 measure" in inspected) == ("counted from full to empty" in trained)
    assert len(load_model("model.json").methods) == methods
    assert ("Left out span, tracked: they" in trained) == (methods == 0)


def test_inspect_gives_trains_refusal_and_takes_no_partial_cycle_for_a_whole_one():
    partial_cycle().write("log.csv")
    assert "of which 0 measure capacity" in run("inspect log.csv")
    with pytest.raises(TinysohError, match=r"log\.csv: --chemistry is lfp") as refusal:
        run("train log.csv --rated-ah 3 --chemistry lfp")
    assert str(refusal.value) in run("inspect log.csv --rated-ah 3 --chemistry lfp")


def test_a_partial_cycles_model_reads_a_new_cell_as_new():
    model = train(read_dataset(partial_cycle().write("part.csv"), rated_ah=3))
    used = read_log(partial_cycle(to_soc=0.3).write("used.csv"))
    row = gauge(model, used)[-1]
    assert row.low_pct < 99 < row.high_pct < row.low_pct + 30
    with pytest.raises(TinysohError, match="left out, because they need the capacity"):
        estimate(model, used)


def test_a_discharge_that_stops_early_does_not_become_the_cut_off():
    bench = Bench(NMC, 0.2).discharge(2.8).rest().charge(4.2).rest().discharge(to_soc=0.08).rest()
    model = train(read_dataset(bench.write("early.csv"), rated_ah=3))
    row = estimate(model, read_log(whole_cycle(NMC).write("day.csv")))[-1]
    assert row.soh_pct == pytest.approx(99, abs=2)


def test_a_gauge_alone_has_no_report(tmp_path):
    Bench(NMC, 1).discharge(2.8).write("log.csv")
    with pytest.warns(TinysohWarning, match="--report ignored"):
        assert "r.html" not in run("train log.csv --rated-ah 3 --report r.html")
    assert not (tmp_path / "r.html").exists()


def test_a_temperature_that_was_not_logged_is_not_claimed():
    whole_cycle(NMC).write("day.csv")
    said = run("train day.csv --rated-ah 3")
    assert "the temperature is unknown" in said
    assert "degC" not in said
    model = load_model("model.json")
    assert model.about["valid"]["temperature_c"] is None
    cold = read_log(whole_cycle(NMC).write("cold.csv", celsius=2))
    run("train day.csv --rated-ah 3 --ambient-c 2 --out cold.json")
    emptied_s = cold.time_s[np.flatnonzero(cold.current_a < 0)[-1]]
    assumed, told = (
        [row for row in estimate(one, cold) if abs(row.time_s - emptied_s) < 60]
        for one in (model, load_model("cold.json"))
    )
    # Only the model that knows the cold takes its full discharge for a measurement.
    assert (assumed, [row.method for row in told]) == ([], ["tracked"])


def test_a_learned_chemistry_takes_other_ends():
    day = whole_cycle(SODIUM, 4.0, 1.6).write("day.csv")
    model, log = train(read_dataset(day, rated_ah=3)), read_log(day)
    assert gauge(model, log)[-1].soh_pct == pytest.approx(99, abs=1.5)
    assert gauge(model, log, empty_v=2.4)[-1].soh_pct == pytest.approx(84, abs=2)
