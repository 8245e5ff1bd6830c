from pathlib import Path

import pytest
from typer.testing import CliRunner

from tests import synthetic
from tests.compiling import SHARED, build, run
from tests.trained import synthetic_training
from tinysoh.cli.app import app
from tinysoh.core import METHODS, to_samples
from tinysoh.errors import TinysohError
from tinysoh.export import export_model, stale_files, write_model_sources
from tinysoh.export.library import GENERATED

SOURCES = sorted(f"src/{path.name}" for path in SHARED.glob("src/*.c"))
LICENCE = (SHARED.parent / "LICENSE").read_bytes()


@pytest.mark.parametrize("recipe", [None, "cv-rest"])
def test_the_folder_compiles_alone_and_answers_as_the_host(tmp_path, recipe):
    model = synthetic_training(recipe).model
    export_model(model, tmp_path)
    sources = Path(__file__).with_name("print_estimates.c"), *tmp_path.glob("src/*.c")
    program = build(tmp_path / "estimates", f"-I{tmp_path / 'include'}", *sources)
    log = synthetic.aged_cell("new", seed=9).log
    events = synthetic.replay(model.table, log)
    assert events["soh_cpct"].any()
    for index in range(len(METHODS)):
        lines = run([program, index], to_samples(log).tobytes()).decode().splitlines()
        assert lines == [f"{e['status'][index]} {e['soh_cpct'][index]}" for e in events]
    assert (tmp_path / "tinysoh_model.bin").read_bytes() == model.table


def test_the_default_firmware_model_is_what_export_writes(tmp_path, example_model):
    write_model_sources(example_model, tmp_path)
    for name in ("tinysoh_model.c", "tinysoh_model.h"):
        assert (tmp_path / name).read_text() == (
            SHARED.parent / "firmware/model" / name
        ).read_text()


def test_stale_files_are_found_and_mended(tmp_path, example_model):
    export_model(example_model, tmp_path)
    assert "src/tinysoh_model.c" in stale_files(synthetic_training().model, tmp_path)
    header = tmp_path / "include/tinysoh.h"
    header.write_bytes(header.read_bytes().replace(b"\n", b"\r\n"))
    (tmp_path / SOURCES[0]).write_text("edited")
    (tmp_path / SOURCES[1]).unlink()
    (tmp_path / "notes.txt").write_text("mine")
    assert sorted(stale_files(example_model, tmp_path)) == SOURCES[:2]
    export_model(example_model, tmp_path)
    assert stale_files(example_model, tmp_path) == []
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_files_of_another_project_are_not_overwritten(tmp_path, example_model):
    (tmp_path / "src").mkdir()
    (tmp_path / SOURCES[0]).write_text("mine")
    with pytest.raises(TinysohError, match="not from an export"):
        export_model(example_model, tmp_path)
    assert [path.read_text() for path in tmp_path.rglob("*.*")] == ["mine"]


@pytest.mark.parametrize("platform", [None, "arduino", "esphome"])
def test_every_export_carries_the_licence(tmp_path, example_model, platform):
    export_model(example_model, tmp_path, platform=platform)
    assert (tmp_path / "LICENSE").read_bytes() == LICENCE


@pytest.mark.parametrize("was_exported", [False, True])
def test_the_users_licence_stays_and_ours_lies_beside_it(tmp_path, example_model, was_exported):
    if was_exported:
        export_model(example_model, tmp_path)
    (tmp_path / "LICENSE").write_text("mine")
    export_model(example_model, tmp_path)
    assert stale_files(example_model, tmp_path) == []
    found = {path.name: path.read_bytes() for path in tmp_path.glob("LICENSE*")}
    assert found == {"LICENSE": b"mine", "LICENSE.tinysoh": LICENCE}

    (tmp_path / "LICENSE").unlink()
    export_model(example_model, tmp_path)
    assert [path.name for path in tmp_path.glob("LICENSE*")] == ["LICENSE"]


def test_the_library_needs_no_model_and_can_take_one_later(tmp_path, example_model):
    command = ["export", "--out", str(tmp_path)]
    assert "include tinysoh_battery.h." in CliRunner().invoke(app, command).stdout
    assert "up to date" in CliRunner().invoke(app, [*command, "--check"]).stdout
    assert stale_files(example_model, tmp_path) == [*GENERATED, "tinysoh_export.json"]


@pytest.mark.parametrize("platform", [None, "arduino"])
def test_a_forgotten_model_does_not_remove_the_exported_one(tmp_path, example_model, platform):
    export_model(example_model, tmp_path, platform=platform)
    with pytest.raises(TinysohError, match="holds a model, which this would remove"):
        export_model(None, tmp_path, platform=platform)
    assert stale_files(example_model, tmp_path, platform) == []
