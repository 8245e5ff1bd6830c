import csv
import io
import json
import subprocess
import sys

import numpy as np
import pytest

from tests.accuracy import Limits, assert_accurate, figures_of_score, guess_error
from tinysoh import ReadOptions, TinysohError, load_model
from tinysoh._util.resources import example_dataset
from tinysoh.research.estimates import estimate_cycles
from tinysoh.research.evaluation import predict_held_out
from tinysoh.research.job import Job
from tinysoh.research.learners.trees import _as_json, predict_trees
from tinysoh.research.training import train_on_cycles
from tinysoh.training.fitting.forest import ForestSettings

QUICK = ("linear", "forest", "extra-trees", "blend", "gp", "svr")


def write_table(path, change=lambda cell, cycle, row: row):
    """Made-up cells that age at different paces, with one telling feature and one of noise."""
    rng = np.random.default_rng(0)
    rows = [["cell", "kind", "cycle", "rated_ah", "capacity_ah", "rise_mv", "noise"]]
    for cell, pace in enumerate((0.2, 0.35, 0.5, 0.65, 0.4)):
        for cycle in range(1, 41):
            soh = 100 - pace * cycle
            row = [
                f"c{cell}",
                "ab"[cell % 2],
                cycle,
                2,
                soh / 50,
                300 - 2 * soh + rng.normal(0, 0.2),
                rng.random(),
            ]
            rows.append(change(cell, cycle, row))
    with path.open("w", newline="") as stream:
        csv.writer(stream).writerows(rows)
    return path


@pytest.fixture
def table(tmp_path):
    return write_table(tmp_path / "cycles.csv")


def tinysoh(*arguments):
    command = [sys.executable, "-m", "tinysoh", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("learner", QUICK)
def test_every_learner_beats_the_plain_baselines(table, learner):
    found = predict_held_out(Job(table, learner=learner), ["c1", "c2"]).scores()
    assert [score.method for score in found] == ["cycle", "training_mean", "age_alone"]
    assert_accurate(figures_of_score(found[0], found[1].mae), Limits(1.2, None))
    assert 1.2 < found[2].mae < found[1].mae


@pytest.mark.parametrize("split", [None, "30"])
def test_neither_test_labels_nor_later_features_reach_an_estimate(table, tmp_path, split):
    def change(cell, cycle, row):
        if cell == 1 and cycle > (30 if split else 0):
            row[4] += 0.1
            row[5] += 50 * (cycle > 35)
        return row

    other = write_table(tmp_path / "other.csv", change)
    found = [
        predict_held_out(Job(path, split=split), ["c1"]).by_method["cycle"]
        for path in (table, other)
    ]
    assert len(found[0]) == (10 if split else 40)
    assert list(found[0][:-5]) == list(found[1][:-5])
    assert list(found[0][-5:]) != list(found[1][-5:])


def test_stored_trees_answer_as_scikit_learn_does(table):
    source = Job(table).open()
    cycles = source.features(source.cells)
    forest = ForestSettings().fit(cycles.values, cycles.truth)
    stored = json.loads(json.dumps(_as_json(forest)))
    assert predict_trees(stored, cycles) == pytest.approx(forest.predict(cycles.values), abs=1e-4)


def test_a_saved_model_estimates_and_declines(table, tmp_path):
    train_on_cycles(Job(table, learner="linear", features=["rise*"]))[0].save(tmp_path / "m.json")

    def damage(cell, cycle, row):
        row[5] = {1: "", 2: 900}.get(cycle, row[5])
        return row

    new = write_table(tmp_path / "new.csv", damage)
    rows = estimate_cycles(load_model(tmp_path / "m.json"), new, ReadOptions())
    assert [row["status"] for row in rows[:3]] == ["not_covered", "unfamiliar", "ok"]
    assert rows[0]["soh_pct"] is rows[1]["soh_pct"] is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": ["kind=z"]}, "no row has kind=z"),
        ({"features": ["volts"]}, "no feature matches 'volts'"),
        ({"features": ["!*"]}, "no feature is left"),
        ({"learner": "magic"}, "no learner 'magic'"),
        ({"split": "100%"}, "not a count"),
        ({"split": "40"}, "left to test on"),
        ({"recipe_name": "cv-rest"}, "needs a column cv_tail_s"),
    ],
)
def test_bad_requests(table, options, message):
    with pytest.raises(TinysohError, match=message):
        predict_held_out(Job(table, **options))


def test_the_commands(table, tmp_path):
    model, report = tmp_path / "m.json", tmp_path / "r.html"
    trained = tinysoh(
        "train",
        table,
        "--learner",
        "forest",
        "--where",
        "kind=a",
        "--out",
        model,
        "--report",
        report,
    )
    assert "age_alone" in trained.stdout, trained.stderr
    assert "Estimate against truth" in report.read_text()
    rows = list(csv.DictReader(io.StringIO(tinysoh("estimate", model, table, "--csv").stdout)))
    assert float(rows[59]["soh_pct"]) == pytest.approx(93, abs=1)
    refused = tinysoh("export", model, "--out", tmp_path / "lib")
    assert refused.returncode == 1
    assert "runs only on the host" in refused.stderr
    assert "--recipe cv-rest" in refused.stderr
    assert (
        "rise_mv" in tinysoh("features", table, "--out", tmp_path / "f.csv").stdout.splitlines()[1]
    )


def test_another_learner_on_the_cores_features():
    model, held_out = train_on_cycles(Job(example_dataset(), "vdsi", learner="svr"))
    found = figures_of_score(held_out.scores()[0], guess_error(held_out.tested.truth))
    assert_accurate(found, Limits(1, None))
    rows = estimate_cycles(model, example_dataset() / "sim1.bdf.csv.gz", ReadOptions())
    assert rows[0]["soh_pct"] == pytest.approx(98.5, abs=1.5)
