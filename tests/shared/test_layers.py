"""Which way the C core's calls and includes may point, and what follows from that."""

import re
import shutil
from graphlib import CycleError, TopologicalSorter

import pytest

from tests.compiling import SHARED, run

# From the top down, by the first word of a file's name. A file may use its own row and those below.
# `estimators` are the sets that a model names; `cell` runs the one that it is handed.
LAYERS = (
    "wire",
    "battery",
    "store health",
    "pack",
    "estimators",
    "cell",
    "gauge",
    "track",
    "check",
    "soh",
    "signal",
    "model",
    "math",
    "units",
)
DEPTHS = {family: depth for depth, row in enumerate(LAYERS) for family in row.split()}
SECTIONS = "-ffunction-sections", "-fdata-sections"
FILTER_FIELDS = (
    "has_level|level|slope|level_variance|level_slope|slope_variance|level_bias|slope_bias"
    "|bias_q12|bias_variance_q12|outlier_side|surprise_q5"
)


def depth_of(name):
    return DEPTHS[name.partition("_")[0]]


def compile_into(objects, *sources):
    for source in sources:
        target = objects / f"{source.stem}.o"
        run(["cc", *SECTIONS, f"-I{SHARED / 'include'}", "-c", source, "-o", target])


def uses_in(folder, objects):
    """For each source with its header: the others that it includes or takes a symbol from."""
    uses = {path.stem: set() for path in folder.glob("*.[ch]")}
    for path in folder.glob("*.[ch]"):
        uses[path.stem] |= set(re.findall(r'#include "(\w+)\.h"', path.read_text())) & uses.keys()
    owners, wanted = {}, []
    for line in run(["nm", "-gAP", *objects.glob("*.o")]).decode().splitlines():
        name, symbol, kind = re.match(r".*/(\w+)\.o: (\S+) (\w)", line).groups()
        if kind == "U":
            wanted.append((name, symbol))
        else:
            owners[symbol] = name
    for name, symbol in wanted:
        uses[name].add(owners.get(symbol, name))
    return {name: used - {name} for name, used in uses.items()}


def circle_in(uses):
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        return set(error.args[1])
    return set()


def upward_in(uses):
    return {(name, used) for name in uses for used in uses[name] if depth_of(used) < depth_of(name)}


def files_matching(pattern, folder):
    return {path.name for path in folder.glob("*.[ch]") if re.search(pattern, path.read_text())}


def callers_of_estimators(folder):
    """These calls go through pointers, which no symbol shows."""
    return files_matching(r"methods->(step|end_charge|stop|check_start|is_sound|feature)\(", folder)


def filter_writers(folder):
    return files_matching(rf"history(\.|->)({FILTER_FIELDS})\s*([-+*/&|^]?=[^=]|\+\+|--)", folder)


@pytest.fixture(scope="module")
def objects(tmp_path_factory):
    folder = tmp_path_factory.mktemp("objects")
    compile_into(folder, *SHARED.glob("src/*.c"))
    return folder


@pytest.fixture(scope="module")
def uses(objects):
    return uses_in(SHARED / "src", objects)


@pytest.fixture
def spoiled(objects, tmp_path):
    """Adds a line to one source in a copy of the core, and returns that copy and its uses."""

    def spoil(name, line):
        folder = shutil.copytree(SHARED / "src", tmp_path / "src")
        rebuilt = shutil.copytree(objects, tmp_path / "objects")
        with (folder / name).open("a") as source:
            print(line, file=source)
        compile_into(rebuilt, folder / name)
        return folder, uses_in(folder, rebuilt)

    return spoil


def test_no_files_use_each_other_in_a_circle(uses):
    assert "soh_span_fit" in uses["estimators_tracking"]
    assert circle_in(uses) == set()


def test_no_file_uses_a_higher_layer(uses):
    assert upward_in(uses) == set()


def test_the_gauge_does_not_use_the_per_cell_methods(uses):
    used = {other for name in uses if name.startswith("gauge") for other in uses[name]}
    assert "signal_battery" in used
    assert not {name for name in used if name.startswith(("track", "check", "soh"))}


def test_only_the_top_runs_the_estimators():
    assert {depth_of(name[:-2]) for name in callers_of_estimators(SHARED / "src")} == {
        DEPTHS["estimators"],
        DEPTHS["cell"],
    }


def test_only_the_filter_writes_its_state():
    """Apart from putting a saved one back."""
    assert filter_writers(SHARED / "src") == {"track_filter.c", "track_filter.h", "store_record.c"}


def test_a_days_model_links_no_check_that_it_cannot_run(objects, tmp_path):
    def linked(methods):
        image = tmp_path / methods
        roots = f"-Wl,--gc-sections,--undefined={methods},--entry=tinysoh_feed"
        run(["cc", "-r", "-nostdlib", roots, *objects.glob("*.o"), "-o", image])
        return set(re.findall(r"^tinysoh_(\w+) T", run(["nm", "-gP", image]).decode(), re.M))

    of_a_campaign = {"start_follow", "check_start", "check_learned", "filter_observe"}
    assert of_a_campaign <= linked("tinysoh_all_methods")
    assert linked("tinysoh_day_methods") & {"span_fit", *of_a_campaign} == {"span_fit"}


def test_a_call_upward_is_found(spoiled):
    """It needs no new include, so only its symbol shows it."""
    call = "int32_t fetch(const tinysoh_cell *cell) { return tinysoh_feature(cell, 0); }"
    _, uses = spoiled("soh_learned.c", call)
    assert upward_in(uses) == {("soh_learned", "cell")}


def test_a_circle_of_includes_within_a_layer_is_found(spoiled):
    _, uses = spoiled("soh_span_errors.c", '#include "soh_span_fit.h"')
    assert upward_in(uses) == set()
    assert circle_in(uses) == {"soh_span_errors", "soh_span_fit"}


def test_a_stage_that_runs_the_estimators_is_found(spoiled):
    call = "void stop(tinysoh_cell *cell) { cell->model->methods->stop(cell); }"
    folder, _ = spoiled("signal_stages.c", f'#include "cell_methods.h"\n{call}')
    assert "signal_stages.c" in callers_of_estimators(folder)


def test_another_writer_of_the_filter_is_found(spoiled):
    folder, _ = spoiled("track_worn.c", "void heal(tinysoh_cell *c) { c->history.slope += 1; }")
    assert "track_worn.c" in filter_writers(folder)
