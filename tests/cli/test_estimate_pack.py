import csv
import shutil

import pytest
from typer import Typer
from typer.testing import CliRunner

from tinysoh._util.resources import example_dataset, source_root
from tinysoh.cli.estimate import estimate

MODEL = source_root() / "firmware" / "model" / "model.json"


@pytest.fixture
def rows_for(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    logs = [shutil.copy(example_dataset() / "sim1.bdf.csv.gz", f"{n}.csv.gz") for n in "ab"]
    app = Typer()
    app.command()(estimate)

    def run(*options):
        result = CliRunner().invoke(app, [str(MODEL), *logs, "--csv", *options])
        assert result.exit_code == 0, result.exception
        return list(csv.DictReader(result.stdout.splitlines()))

    return run


def test_pack_only_adds_rows_and_a_column(rows_for):
    plain, packed = rows_for(), rows_for("--pack")
    assert packed[: len(plain)] == [{**row, "cell": ""} for row in plain]
    added = {(row["log"], row["cell"]) for row in packed[len(plain) :] if row["status"] == "ok"}
    assert added == {("pack:weakest", "a.csv.gz"), ("pack:mean", "")}


def test_a_known_capacity_for_each_log(rows_for, example_model):
    high, low = (str(share * example_model.rated_ah) for share in (1, 0.7))
    rows = rows_for("--pack", "--capacity-ah", high, "--capacity-ah", low)
    first = {row["log"]: row for row in reversed(rows) if row["method"] == "tracked"}
    assert float(first["b.csv.gz"]["soh_pct"]) < float(first["a.csv.gz"]["soh_pct"])
    assert first["pack:weakest"]["cell"] == "b.csv.gz"
    assert first["pack:weakest"]["soh_pct"] == first["b.csv.gz"]["soh_pct"]
