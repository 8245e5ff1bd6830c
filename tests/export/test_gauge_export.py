"""An exported gauge compiles, links no per-cell method, and answers as the host does."""

import os
import textwrap
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

from tests import home_battery
from tests.compiling import run
from tests.trained import synthetic_training
from tinysoh import GaugeRow, TinysohError, estimate, export_model, gauge
from tinysoh.core.names import BATTERY_PROPERTIES
from tinysoh.export.c_source import model_sources
from tinysoh.export.cost import describe_cost, recorded_figures
from tinysoh.model.gauge_section import with_gauge
from tinysoh.profiles import Datasheet

COMPILER = os.environ.get("CC", "cc"), "-std=c99", "-Wall", "-Wextra", "-Wconversion", "-Werror"


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """An export, with its sources in an archive, so that only what is called links."""
    folder = tmp_path_factory.mktemp("gauge")
    export_model(home_battery.model(), folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        run([*COMPILER, "-Iinclude", "-c", *Path("src").glob("*.c")])
        run(["ar", "rcs", "libtinysoh.a", *Path().glob("*.o")])
    return folder


def linked(library, program, *sources):
    run([*COMPILER, f"-I{library / 'include'}", *sources, library / "libtinysoh.a", "-o", program])
    return program


@pytest.mark.filterwarnings("ignore::tinysoh.TinysohWarning")
def test_a_c_program_gives_the_hosts_answers(library, tmp_path):
    program = linked(library, tmp_path / "gauge", Path(__file__).with_name("print_gauge.c"))
    log = replace(home_battery.case().log, temperature_c=None)
    rows = np.rint(np.c_[log.time_s * 1e3, log.current_a * 1e6, log.pack.cells_v * 1e6])
    lines = run([program], rows.astype(np.int32).tobytes()).splitlines()
    printed = dict(zip(BATTERY_PROPERTIES, (line.split() for line in lines), strict=True))
    (row,) = gauge(home_battery.model(), log)
    for name, about in ((f.name, f.metadata) for f in fields(GaugeRow)[1:]):
        if about.get("property") not in printed or name in ("advice", "flags"):
            continue
        whole = int(printed[about["property"]][("value", "low", "high").index(about["part"])])
        assert (getattr(row, name) or 0) == whole / about["per_unit"], name
    assert b"tinysoh_all_methods" not in run(["nm", program])


@pytest.mark.parametrize("header", ["tinysoh_model.h", "tinysoh_battery.h"])
def test_the_calls_in_the_message_compile_and_run(library, tmp_path, header):
    said = describe_cost(home_battery.model() if header == "tinysoh_model.h" else None)
    calls = "\n".join(line for line in said.splitlines() if line.startswith("    "))
    (tmp_path / "main.c").write_text(
        f'#include "{header}"\nint main(void) {{\n'
        "const uint32_t now_ms = 0; const int32_t current_ua = 0, voltage_uv = 3300000;\n"
        f"{textwrap.dedent(calls)}\nreturn charge.value > 0 ? 0 : 1;\n}}\n"
    )
    assert run([linked(library, tmp_path / "calls", tmp_path / "main.c")]) == b""


def test_the_source_and_the_cost_are_the_gauges_alone():
    model = home_battery.model()
    source = model_sources(model)["tinysoh_model.c"].decode()
    assert "&tinysoh_no_methods" in source
    assert "/* gauge: the ends" in source
    said = describe_cost(model)
    assert f"{recorded_figures('M3')['sheet_gauge_code_bytes'] + len(model.table):,}" in said
    assert "RAM a cell" not in said


def test_the_gauge_leaves_a_trained_models_methods_as_they_were():
    model = with_gauge(synthetic_training("vdsi").model, Datasheet("nmc"))
    assert b"&tinysoh_vdsi_only" in model_sources(model)["tinysoh_model.c"]
    assert "RAM a cell" in describe_cost(model)
    assert "tinysoh_battery_start" in describe_cost(model)


@pytest.mark.parametrize("platform", ["arduino", "esphome"])
def test_the_gauge_alone_can_be_exported_for_a_platform(tmp_path, platform):
    export_model(home_battery.model(), tmp_path, platform=platform)
    (source,) = tmp_path.rglob("tinysoh_model.c")
    assert source.read_bytes() == model_sources(home_battery.model())["tinysoh_model.c"]


def test_python_refuses_the_per_cell_path_too():
    with pytest.raises(TinysohError, match="holds only the gauge"):
        estimate(home_battery.model(), home_battery.case().log)
