"""The exported library under Arduino's own builder."""

import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests import home_battery
from tests.compiling import run
from tests.trained import synthetic_training
from tinysoh import TinysohError, estimate, export_model
from tinysoh._util.resources import source_root
from tinysoh.core.battery import Battery, BatterySamples
from tinysoh.core.profile import built_in
from tinysoh.export import stale_files
from tinysoh.logs.log import rows_of

SKETCH = "examples/StateOfHealth/StateOfHealth.ino"
GAUGE_SKETCH = "examples/BatteryGauge/BatteryGauge.ino"
needs_builder = pytest.mark.skipif(
    not shutil.which("arduino-builder"), reason="needs arduino-builder"
)


@pytest.fixture
def library(tmp_path, example_model):
    export_model(example_model, tmp_path / "libraries/tinysoh", platform="arduino")
    return tmp_path / "libraries/tinysoh"


@pytest.fixture
def bare_library(tmp_path):
    export_model(None, tmp_path / "libraries/tinysoh", platform="arduino")
    return tmp_path / "libraries/tinysoh"


def build(library, board, sketch=SKETCH):
    (folder := library.parents[1] / "build").mkdir()
    hardware = "/usr/share/arduino/hardware", "/usr/share/arduino-builder"
    command = ["arduino-builder", "-fqbn", board, "-build-path", folder, "-tools", "/usr/bin"]
    for path in (*hardware, Path(__file__).with_name("arduino") / "hardware"):
        command += ["-hardware", path]
    command += ["-libraries", library.parent, library / sketch]
    return subprocess.run(command, capture_output=True, text=True), folder / "program"


@needs_builder
def test_the_sketch_prints_what_estimate_gives(library, example, example_model):
    done, program = build(library, "test:host:computer")
    assert done.returncode == 0, done.stdout + done.stderr
    log = replace(rows_of(example.cells[0].log, slice(6000)), temperature_c=None)
    lines = (
        f"{t},{v},{a}\n" for t, v, a in zip(log.time_s, log.voltage_v, log.current_a, strict=True)
    )
    printed = run([program], f"time,volts,amps\n{''.join(lines)}".encode()).decode().splitlines()
    expected = [
        f"SOH {row.soh_pct:.2f} %, from {row.low_pct:.2f} to {row.high_pct:.2f}"
        for row in estimate(example_model, log)
        if row.method == "tracked"
    ]
    assert len(printed) > 5
    assert printed in (expected, expected[:-1])  # the end of a log closes what is open


@needs_builder
def test_the_gauges_sketch_needs_no_model_and_answers_as_the_host(bare_library):
    done, program = build(bare_library, "test:host:computer", GAUGE_SKETCH)
    assert done.returncode == 0, done.stdout + done.stderr
    log = home_battery.case().log
    columns = np.rint([log.time_s * 1e3, log.current_a * 1e6, log.pack.cells_v.sum(axis=1) * 1e6])
    lines = (f"{ms / 1e3},{uv / 1e6},{ua / 1e6}\n" for ms, ua, uv in columns.T.tolist())
    printed = run([program], f"time,volts,amps\n{''.join(lines)}".encode()).decode().splitlines()
    host = Battery(built_in("lfp"), rated_uah=280_000_000, cell_count=16)
    answers = host.feed(BatterySamples(*columns.astype(np.int64)), np.arange(len(log.time_s)))
    assert printed == [
        "charge {:.2f} %, SOH {:.2f} %, from {:.2f} to {:.2f}".format(*row)
        for row in np.c_[
            answers["display_soc_cpct"]["value"],
            *(answers["soh_cpct"][part] for part in ("value", "low", "high")),
        ]
        / 100
    ]
    assert len(set(printed)) > 1000


@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
@pytest.mark.parametrize("standard", ["c++11", "c++20"])
def test_the_manuals_config_is_strict_cpp(bare_library, standard):
    manual = (source_root() / "docs/arduino.md").read_text()
    code = "".join(re.findall(r"```cpp\n(.*?)```", manual, re.DOTALL))
    assert "= TINYSOH_FLASH(" in code and "= TINYSOH_HEALTH(" in code
    flags = "-Wall", "-Wextra", "-Wconversion", "-Wpedantic", "-Werror", "-fsyntax-only"
    run(
        ["g++", f"-std={standard}", *flags, f"-I{bare_library / 'src'}", "-xc++", "-"],
        code.encode(),
    )


def test_the_library_keeps_arduino_lints_strict_rules(bare_library):
    """Those that its files decide. The tool itself also asks the network."""
    lines = (bare_library / "library.properties").read_text().splitlines()
    stated = dict(line.split("=", 1) for line in lines)
    patterns = {
        "name": r"[a-z][\w.-]{0,15}",
        "version": r"\d+\.\d+\.\d+",
        "author": ".+",
        "maintainer": "(?!.*(?i:arduino)).+",
        "sentence": ".+",
        "paragraph": f"(?!{re.escape(stated['sentence'])}).+",
        "category": "Data Processing|Sensors|Device Control",
        "url": r"https://\S+",
        "architectures": r"[a-z0-9_]+(,[a-z0-9_]+)*",
        "includes": r"\w+\.h",
    }
    assert stated.keys() == patterns.keys()
    assert [key for key in stated if not re.fullmatch(patterns[key], stated[key])] == []
    for name in "README.md", "LICENSE", f"src/{stated['name']}.h", f"src/{stated['includes']}":
        assert (bare_library / name).is_file()
    assert list(bare_library.rglob("*.ino")) == [bare_library / GAUGE_SKETCH]


def test_the_users_readme_stays(bare_library):
    ours = (bare_library / "README.md").read_text()
    (bare_library / "README.md").write_text("mine")
    export_model(None, bare_library, platform="arduino")
    found = {path.name: path.read_text() for path in bare_library.glob("README*")}
    assert found == {"README.md": "mine", "README.tinysoh.md": ours}


@needs_builder
def test_a_16_bit_board_is_refused(library):
    done, _ = build(library, "arduino:avr:mega:cpu=atmega2560")
    assert done.returncode != 0
    assert "tinysoh needs a 32-bit int" in done.stderr


def test_an_edited_example_outlives_the_next_export(library, example_model):
    (library / SKETCH).write_text("// mine\n")
    retrained = synthetic_training().model
    export_model(retrained, library, platform="arduino")
    assert (library / SKETCH).read_text() == "// mine\n"
    assert stale_files(retrained, library, "arduino") == []
    assert "src/core/tinysoh_model.c" in stale_files(example_model, library, "arduino")


def test_what_cannot_be_exported_is_named(tmp_path, example_model):
    with pytest.raises(TinysohError, match="'mbed', not esphome or arduino"):
        export_model(example_model, tmp_path, platform="mbed")
    with pytest.raises(TinysohError, match="needs a model with `tracked`"):
        export_model(synthetic_training("vdsi").model, tmp_path, platform="esphome")
    with pytest.raises(TinysohError, match="esphome needs a MODEL"):
        export_model(None, tmp_path, platform="esphome")
    assert not list(tmp_path.iterdir())
