import csv
import shutil
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from tests.spread_logs import write_packs
from tinysoh.cli.app import app
from tinysoh.device import emulator
from tinysoh.device.hil import run_script
from tinysoh.device.link import Link, open_port
from tinysoh.device.spread import SpreadScript
from tinysoh.logs import read_log
from tinysoh.model import load_model


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.fixture(scope="module")
def packs(tmp_path_factory):
    folder = write_packs(tmp_path_factory.mktemp("packs"))
    for learner in "linear", "forest":
        out = folder / f"{learner}.json"
        run("train", folder, "--recipe", "pack-spread", "--learner", learner, "--out", out)
    return folder


def test_estimate_follows_the_capacity(packs):
    text = run("estimate", packs / "linear.json", packs / "a.csv", "--csv")
    found = [float(row["soh_pct"]) for row in csv.DictReader(text.splitlines())]
    labels = csv.DictReader((packs / "capacity.csv").read_text().splitlines())
    truth = [10 * float(row["capacity_ah"]) for row in labels if row["cell"] == "a"]
    assert found == pytest.approx(truth, abs=0.7)


def test_export_links_no_method_for_cells(packs, tmp_path):
    assert "tinysoh_spread.h" in run("export", packs / "forest.json", "--out", tmp_path)
    assert "&tinysoh_no_methods" in (tmp_path / "src" / "tinysoh_model.c").read_text()


def test_inspect_lists_the_features(packs):
    rows = list(csv.DictReader(run("inspect", packs / "a.csv", "--spread").splitlines()))
    assert len(rows) == 24
    assert float(rows[0]["charge_end_s"]) == 3600
    assert 180_000 < int(rows[0]["spread_charge_end_uv"]) < 205_000


def test_hil_passes_and_finds_a_difference(packs):
    model = load_model(packs / "linear.json")
    script = SpreadScript.prepare(model, [read_log(packs / "a.csv")], None)
    (pack,) = script.packs
    first, second, *_ = pack.cycles
    wrong = {**pack.cycles, first: (*pack.cycles[first][:-1], 1)}
    del wrong[second]
    with emulator.emulate(model, "native") as url, open_port(url, 115_200) as port:
        link = Link(port, "native")
        assert run_script(script, link).passed
        result = run_script(replace(script, packs=(replace(pack, cycles=wrong),)), link)
    assert "feature spread_period_s: host 1," in result.summary()
    assert "ended only on the device" in result.summary()


@pytest.mark.skipif(not shutil.which("qemu-system-arm"), reason="needs QEMU")
def test_hil_on_the_emulated_stm32f100(packs):
    text = run("hil", packs / "forest.json", packs / "b.csv", "--emulate", "stm32f100")
    assert "bit for bit (charges: 24, estimates: 24," in text
