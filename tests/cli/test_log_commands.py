import csv
import io
from dataclasses import fields

import polars as pl
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

from tinysoh import TinysohError
from tinysoh._util.resources import example_dataset, source_root
from tinysoh.cli.app import app
from tinysoh.cli.reading import FLAGS
from tinysoh.logs import ReadOptions, read_log

pytestmark = pytest.mark.filterwarnings("ignore::tinysoh.errors.TinysohWarning")
MODEL = source_root() / "firmware" / "model" / "model.json"


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def estimates(*arguments):
    return list(csv.DictReader(io.StringIO(run("estimate", MODEL, *arguments, "--csv"))))


@pytest.mark.parametrize(
    "command", ["inspect", "convert", "train", "evaluate", "features", "estimate", "hil"]
)
def test_every_option_is_a_flag(command):
    assert set(FLAGS) == {field.name for field in fields(ReadOptions)}
    assert "--current-sign" in run(command, "--help")


def test_inspect_counts_charges_and_names_methods(example):
    report = run("inspect", min(example_dataset().glob("*.gz")))
    assert f"Charges: {len(example.cells[0].capacity_ah)}\n" in report
    assert "Faults: none" in report
    assert report.count(" yes ") == 5


@pytest.mark.parametrize("out", ["out.csv", "out.csv.gz", "out.parquet"])
@pytest.mark.parametrize("columns", [("Cell1", "Cell2"), ("Max Cell Voltage", "Min Cell Voltage")])
def test_one_file_is_a_pack_also_after_convert(tmp_path, example, columns, out):
    log = example.cells[0].log
    cells_mv = dict(zip(columns, (log.voltage_v * 1000, log.voltage_v * 1000 - 5), strict=True))
    frame = pl.DataFrame({"Time (s)": log.time_s, "Current (A)": log.current_a, **cells_mv})
    frame.head(3000).write_csv(tmp_path / "bms.csv")
    run("convert", tmp_path / "bms.csv", "--out", tmp_path / out)
    assert_allclose(read_log(tmp_path / out).pack.lowest_v, log.voltage_v[:3000] - 0.005)
    rows = estimates(tmp_path / out)
    assert len({row["log"] for row in rows}) == 4
    assert any(row["log"] == "pack:weakest" and row["soh_pct"] for row in rows)


@pytest.mark.parametrize(("name", "rated_ah"), [("car1", 150), ("bus9", 645)])
def test_field_telemetry_gets_no_number_from_another_cell_s_model(real_data, name, rated_ah):
    rows = estimates(real_data / "ev-field" / f"{name}.csv.gz", "--rated-ah", rated_ah)
    assert rows and not any(row["soh_pct"] for row in rows)


def test_real_exports_convert_to_their_known_values(real_data, tmp_path):
    folder = real_data.parent / "formats"
    if not folder.is_dir():
        pytest.skip("needs the folder of cycler exports, `formats`, beside TINYSOH_DATA")
    manifest = pl.read_csv(folder / "MANIFEST.tsv", separator="\t", quote_char=None)
    samples = manifest.filter(
        pl.col("duration_s").is_not_null(), pl.col("file") != "biologic_gcpl.mpr"
    )
    assert len(samples) >= 14
    for name, *wanted in samples.select("file", "data_rows", "duration_s", "^[vi]_m.*$").rows():
        run("convert", folder / name, "--out", tmp_path / "out.csv")
        time, volts, amps, *_ = pl.read_csv(tmp_path / "out.csv", infer_schema_length=None)
        found = len(time), time[-1] - time[0], volts.min(), volts.max(), amps.min(), amps.max()
        assert_allclose(found, wanted, rtol=2e-5, atol=1e-12, err_msg=name)
        assert time.is_sorted()


def test_convert_checks_the_units_against_a_rated_capacity(tmp_path, example):
    log, source, out = example.cells[0].log, tmp_path / "ma.csv", tmp_path / "out.csv"
    columns = {"time": log.time_s, "voltage": log.voltage_v, "current": log.current_a * 100}
    pl.DataFrame(columns).head(3000).write_csv(source)
    with pytest.raises(TinysohError, match="give --current-unit mA"):
        run("convert", source, "--out", out, "--rated-ah", 0.5)
    assert not out.exists()
    run("convert", source, "--out", out, "--rated-ah", 0.5, "--current-unit", "mA")
    assert_allclose(read_log(out).current_a, log.current_a[:3000] / 10, atol=1e-6)
