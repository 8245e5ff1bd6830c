"""`tinysoh estimate` on many cells, day after day, and on a Dask cluster on loopback."""

import csv
import gzip
import io
import json
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from tests.fleet.commands import command, saved
from tests.synthetic import with_sleep
from tests.trained import example_training
from tinysoh import TinysohError, estimate, read_log, train
from tinysoh._util.resources import example_dataset, source_root
from tinysoh._util.workers import on_dask
from tinysoh.core import Cell
from tinysoh.fleet.continuation import continue_cell
from tinysoh.fleet.pieces import Piece
from tinysoh.fleet.state_file import CellState, load_state, save_state
from tinysoh.logs.log import rows_of

MODEL = source_root() / "firmware" / "model" / "model.json"
HEADER, *LINES = (
    gzip.decompress((example_dataset() / "sim1.bdf.csv.gz").read_bytes()).decode().splitlines()
)


def write_log(path, start, end):
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join([HEADER, *LINES[start:end]]) + "\n")
    return path


def run(*arguments):
    command = [sys.executable, "-m", "tinysoh", "estimate", MODEL, *arguments, "--csv"]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    assert "Traceback" not in done.stderr
    return done, list(csv.DictReader(io.StringIO(done.stdout)))


def give(cell, state, log):
    taken = state.ledger.take([Piece("day", log)], state.cell)
    return continue_cell(cell, state, taken, None), taken.refusals


def numbers(rows):
    return [[value for name, value in row.items() if name != "log"] for row in rows]


@pytest.fixture
def fleet(tmp_path):
    """The longer a cell's log, the more worn it is at the end."""
    return [write_log(tmp_path / f"cell{n}.csv", 0, 2600 * n) for n in (3, 9, 1, 7, 5, 2, 8, 4, 6)]


def test_the_worst_come_first_and_a_bad_file_stops_nothing(fleet, tmp_path):
    (tmp_path / "bad.csv").write_text("nothing,useful\n1,2\n")
    done, rows = run(tmp_path / "bad.csv", *fleet, fleet[0], "--summary")
    assert done.returncode == 1
    assert done.stderr.count("error:") == 1
    assert "bad.csv" in done.stderr
    assert [Path(row["log"]).stem for row in rows] == [f"cell{n}" for n in range(9, 0, -1)]
    assert rows[0]["rul_cycles"] != rows[-1]["rul_cycles"] == ""


@pytest.mark.parametrize("use", ["laboratory", "ebike", "car"])
@pytest.mark.parametrize("seed", range(3))
def test_any_cuts_give_the_rows_of_a_single_run(example, example_model, tmp_path, seed, use):
    log, path = example.cells[seed].log, tmp_path / "state.json"
    if use != "laboratory":
        log = read_log(Path(__file__).parents[1] / "simulated" / use / f"{use}1.bdf.csv.gz")
    cuts = [
        0,
        *sorted(np.random.default_rng(seed).integers(1, len(log.time_s), 12)),
        len(log.time_s),
    ]
    # Some days end just where the BMS went to sleep, or where `span` had something new.
    single = estimate(example_model, log)
    swings_s = [row.time_s for row in single if row.method == "span"][seed::9][:4]
    wakings = np.flatnonzero(np.diff(log.time_s) > 3600)[seed::5][:4] + 1
    cuts = sorted({*cuts, *wakings, *np.searchsorted(log.time_s, swings_s, "right")})
    found = []
    for start, end in pairwise(cuts):
        cell, state = Cell(example_model.table), load_state(path)
        if state:
            state.resume(cell, example_model, path)
        state = state or CellState("cell")
        rows, problems = give(cell, state, rows_of(log, slice(max(start - 40 * seed, 0), end)))
        state.keep(cell, example_model)
        save_state(path, state)
        so_far = estimate(example_model, rows_of(log, slice(end)))
        assert (problems, rows[-1:]) in (([], so_far[-1:]), ([], []))
        found += rows
    assert swings_s
    assert [row for row in found if row in single] == single


def test_days_repeats_and_a_run_cut_short(tmp_path):
    first, second = (
        write_log(tmp_path / day / "a.csv", *rows)
        for day, rows in (("d1", (0, 9500)), ("d2", (9500, 20000)))
    )
    _, single = run(write_log(tmp_path / "whole.csv", 0, 20000))
    state = ("--state", tmp_path / "state")
    run(first, *state)
    _, unseen = run(second, second, *state)
    _, again = run(second, *state)
    assert again == unseen
    assert numbers(again) == numbers(single)[-len(again) :]
    _, latest = run(shutil.copy(first, tmp_path / "a.csv"), *state, "--summary")
    assert numbers(latest) == numbers(single)[-1:]
    assert numbers(run(second, first, "--cell-pattern", r"(a)\.csv")[1]) == numbers(single)


def test_an_older_log_is_refused_and_a_restarted_clock_is_followed(example, example_model):
    log, cell, state = example.cells[0].log, Cell(example_model.table), CellState("a")
    give(cell, state, rows_of(log, slice(5000, 9000)))
    _, problems = give(cell, state, rows_of(log, slice(2000, 3000)))
    assert "'a' is already at" in problems[0]
    with pytest.warns(UserWarning, match="clock restarts"):
        rows, _ = give(cell, state, rows_of(log, slice(1300)))
    assert rows[-1].time_s > 90_000


def test_a_long_sleep_between_two_runs_counts(example, example_model, tmp_path):
    log = with_sleep(rows_of(example.cells[0].log, slice(3000)), 1000, days=200)
    state = CellState("cell")
    for day in (slice(1000), slice(1000, None)):
        cell = Cell(example_model.table)
        if day.start:
            state.resume(cell, example_model, tmp_path)
        rows, _ = give(cell, state, rows_of(log, day))
        state.keep(cell, example_model)
    assert rows == estimate(example_model, log)[-len(rows) :]
    assert len(rows) > 10


def test_the_sample_state_of_version_1_keeps_its_history(example_model):
    path = Path(__file__).parents[1] / "formats" / "state_v1.json"
    cell = Cell(example_model.table)
    with pytest.warns(UserWarning, match="the history is kept"):
        load_state(path).resume(cell, example_model, path)
    assert cell.usage()[2] == 3
    assert cell.read("tracked")[2] == pytest.approx(9680, abs=60)


def test_damaged_state_is_refused(tmp_path):
    save_state(tmp_path / "s.json", CellState("a"))
    content = json.loads((tmp_path / "s.json").read_text())
    for text in (json.dumps({**content, "cell": "b"}), "{", "[]"):
        (tmp_path / "s.json").write_text(text)
        with pytest.raises(TinysohError, match="damaged state"):
            load_state(tmp_path / "s.json")


def test_dask_gives_the_same_results(fleet, example, tmp_path, monkeypatch):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        done, rows = run(*fleet[:4], "--dask", cluster.scheduler_address)
        assert (done.returncode, rows) == (0, run(*fleet[:4])[1])
        monkeypatch.chdir(tmp_path)  # the workers stay where they were
        line = "gauge --chemistry nmc --rated-ah 5 cell1.csv cell2.csv cell3.csv --csv --state"
        there = command(f"{line} there --dask {cluster.scheduler_address}")
        assert (there.status, len(there.rows)) == (0, 3)
        assert there == command(f"{line} here")
        assert saved("there") == saved("here") != {}
        with on_dask(cluster.scheduler_address):
            assert train(example, "vdsi") == example_training("vdsi").model
        with cluster.get_client() as client:
            assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
