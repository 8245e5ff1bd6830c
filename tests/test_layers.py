"""Which way the host's imports may point, counting those inside functions and for types too."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tinysoh
from tests.fleet.commands import cycling, write
from tinysoh._util.resources import example_dataset

PACKAGE = Path(tinysoh.__file__).parent
# From the bottom. Each may import itself and those on the lines above it.
LAYERS = [
    "errors example",
    "_util",
    "logs",
    "core",
    "profiles",
    "model",
    "fleet training.recipes training.one_log_dataset training.features",
    "training.datasets training.fitting",
    "training.campaign",
    "training.estimators",
    "training.gauge_check research export",
    "training.flash_budget report device",
    "workflow",
    "cli",
    "__init__ __main__",
]
HEIGHTS = {name: height for height, names in enumerate(LAYERS) for name in names.split()}


def layer_of(module):
    """For a name below `tinysoh`, in parts. The public names are at the top."""
    name = ".".join(module[: 2 if module[:1] == ("training",) else 1])
    return name if name in HEIGHTS else "__init__"


def imports_in(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, "a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def wrong_imports(layer, source):
    names = [tuple(name.split(".")) for name in imports_in(source)]
    used = {layer_of(name[1:]) for name in names if name[0] == "tinysoh"}
    return {other for other in used - {layer} if HEIGHTS[other] >= HEIGHTS[layer]}


def test_each_package_imports_only_from_below():
    wrong, seen = {}, set()
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "training/__init__.py"}:
        module = path.relative_to(PACKAGE).with_suffix("").parts
        layer = layer_of(module)
        assert layer != "__init__" or module == ("__init__",), f"{path} is in no layer"
        seen.add(layer)
        if found := wrong_imports(layer, path.read_text(encoding="utf-8")):
            wrong["/".join(module)] = found
    assert not wrong
    assert seen == set(HEIGHTS)


@pytest.mark.parametrize(
    ("layer", "source", "wrong"),
    [
        ("logs", "def late():\n from tinysoh.profiles import Datasheet", "profiles"),
        ("training.features", "from tinysoh.training import fitting", "training.fitting"),
        ("research", "import tinysoh.export.cost", "export"),
        ("model", "from tinysoh import train", "__init__"),
    ],
)
def test_an_import_from_above_or_beside_is_found(layer, source, wrong):
    assert wrong_imports(layer, source) == {wrong}


_PRODUCT = """
import sys
import tinysoh
from tinysoh.cli.app import app

for line in (
    "train --chemistry nmc --rated-ah 5 --out datasheet.json",
    "train log.csv --chemistry nmc --rated-ah 5 --out log.json",
    "train cells --out campaign.json",
    "evaluate log.csv --model log.json",
    "evaluate cells --recipe vdsi --test cell0",
):
    assert not app(line.split(), standalone_mode=False)
dataset = tinysoh.read_dataset("cells")
tinysoh.train(dataset, "vdsi")
tinysoh.evaluate(dataset, "vdsi", test=["cell0"])
print(*sys.modules)
"""


def write_campaign(folder):
    """Three of the example's simulated cells, with capacities from their discharges."""
    folder.mkdir()
    logs = [shutil.copy(example_dataset() / f"sim{n}.bdf.csv.gz", folder) for n in (1, 2, 3)]
    rows = [f"cell{n},{Path(log).name},5,25" for n, log in enumerate(logs)]
    (folder / "cells.csv").write_text("\n".join(["cell,log,rated_ah,ambient_c", *rows]))


def test_the_products_training_and_scoring_import_no_research(tmp_path):
    write(tmp_path / "log.csv", cycling(rows=1500))
    write_campaign(tmp_path / "cells")
    said = subprocess.check_output([sys.executable, "-c", _PRODUCT], cwd=tmp_path, text=True)
    loaded = said.splitlines()[-1].split()
    assert {"tinysoh.training.campaign.learning", "tinysoh.workflow.evaluation"} <= set(loaded)
    assert not [name for name in loaded if name.startswith("tinysoh.research")]
