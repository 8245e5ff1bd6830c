"""Each command says which path it took, and names the flags that the path leaves unused."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from tests import synthetic
from tests.trained import synthetic_training
from tinysoh import Sensor, TinysohWarning, evaluate, train
from tinysoh.cli.app import app


def run(line):
    """The result, and each warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TinysohWarning)
        result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result, [str(one.message) for one in caught if one.category is TinysohWarning]


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    """`cells` stands for a folder of logs; soh.csv and ah.csv are per-cycle tables."""
    monkeypatch.chdir(tmp_path)
    for module in (
        "workflow.training",
        "workflow.evaluation",
        "workflow.features",
        "research.recipes.core_features",
    ):
        monkeypatch.setattr(f"tinysoh.{module}.read_dataset", lambda *_, **__: synthetic.dataset())
    rows = [
        f"c{cell},{cycle},{100 - cycle * pace:.3f},{cycle * pace + np.sin(cycle) / 9:.3f}"
        for cell, pace in enumerate((0.6, 0.7, 0.8))
        for cycle in range(1, 41)
    ]
    for name, label in (("soh.csv", "soh_pct"), ("ah.csv", "capacity_ah")):
        Path(name).write_text("\n".join([f"cell,cycle,{label},rise_mv", *rows]))


LINEAR = "--learner linear"


@pytest.mark.parametrize(
    ("line", "unused"),
    [
        ("train cells --recipe vdsi", "--noise-mv 20 --offset-mv 2 --budget-s 5"),
        (f"train cells --recipe vdsi {LINEAR}", "--noise-mv 20 --gain-pct 50"),
        (f"train soh.csv {LINEAR}", "--dask nowhere --budget-s 5 --time-unit ms --offset-mv 1"),
        (f"train ah.csv {LINEAR}", "--min-soh 90"),
        ("evaluate cells --recipe vdsi --test cell0", "--noise-mv 3 --budget-s 5"),
        (f"evaluate soh.csv {LINEAR}", "--gain-pct 1 --budget-s 5 --current-sign unsigned"),
        (f"evaluate ah.csv {LINEAR}", "--min-soh 90"),
        ("evaluate soh.csv --life", f"{LINEAR} --split 5 --features x --min-soh 90 --recipe vdsi"),
        ("evaluate soh.csv --life", "--scenario topup --noise-mv 2 --budget-s 5"),
        ("features soh.csv --out f.csv", "--min-soh 90 --recipe eis --cycle-column n"),
    ],
)
def test_an_unused_flag_is_named_and_changes_nothing(line, unused):
    def written():
        return {path.name: path.read_bytes() for path in Path().iterdir()}

    plain, quiet = run(line)
    before = written()
    flagged, said = run(f"{line} {unused}")
    assert (flagged.stdout, written()) == (plain.stdout, before)
    named = [text.split(" ignored")[0].split(", ") for text in said if " ignored" in text]
    assert sorted(flag for flags in named for flag in flags) == sorted(unused.split()[::2])
    assert not any("ignored" in text for text in quiet)


@pytest.mark.parametrize(
    "line",
    [
        "train cells --noise-mv 2 --offset-mv 1 --gain-pct 1 --min-soh 75 --time-unit s",
        "evaluate cells --recipe vdsi --test cell0 --scenario noisy --noise-mv 2",
        f"train soh.csv {LINEAR} --min-soh 75 --where cell=c0,c1 --split 30 --decimal .",
    ],
)
def test_flags_that_apply_raise_no_warning(line):
    assert run(line)[1] == []


def test_a_published_recipe_says_how_little_the_gain_does():
    (said,) = run("train cells --recipe vdsi --gain-pct 2")[1]
    assert said.startswith("--gain-pct only widens")


def test_a_flag_that_costs_the_export_says_so():
    result, (sensor, export) = run(f"train cells --recipe vdsi {LINEAR} --noise-mv 20")
    assert result.stdout.startswith("Path: per-cycle features and a learner, because of --learner.")
    assert sensor.endswith("drop --learner and --recipe")
    assert "cannot be exported; to train for the device, drop --learner" in export


def test_json_stays_clean_and_the_path_is_still_told():
    result, _ = run("evaluate cells --recipe vdsi --test cell0 --json")
    assert json.loads(result.stdout)[0]["method"] == "vdsi"
    assert result.stderr.startswith("Path: the device's estimators")


def test_estimate_names_what_a_per_cycle_model_leaves_unused():
    run(f"train soh.csv {LINEAR}")
    plain, quiet = run("estimate model.json soh.csv --csv")
    flagged, said = run("estimate model.json soh.csv --csv --end-of-life 70 --time-unit ms")
    assert (flagged.stdout, quiet) == (plain.stdout, [])
    assert [text.split()[0] for text in said] == ["--end-of-life", "--time-unit"]


def test_end_of_life_needs_a_model_with_remaining_life(example, example_model):
    Path("log.csv.gz").write_bytes((example.folder / "sim1.bdf.csv.gz").read_bytes())
    example_model.save("with.json")
    synthetic_training("vdsi").model.save("without.json")
    assert run("estimate with.json log.csv.gz --end-of-life 70")[1] == []
    assert run("estimate without.json log.csv.gz --end-of-life 70")[1] == [
        "--end-of-life ignored: this model gives no remaining life"
    ]


def test_python_warns_of_a_sensor_that_a_published_recipe_leaves_unused():
    dataset, sensor = synthetic.dataset(), Sensor(noise_mv=20)
    with pytest.warns(TinysohWarning, match="sensor ignored"):
        assert train(dataset, "vdsi", sensor=sensor) == synthetic_training("vdsi").model
    with pytest.warns(TinysohWarning, match="sensor ignored"):
        evaluate(dataset, "vdsi", test=["cell0"], sensor=sensor)
    with warnings.catch_warnings():
        warnings.simplefilter("error", TinysohWarning)
        train(dataset, "vdsi")
        evaluate(dataset, "vdsi", test=["cell0"], scenario="noisy", sensor=sensor)
