"""Finds the C core and any exported model, and puts them in ESPHome's build."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import esphome.config_validation as cv
from esphome.core import CORE
from esphome.helpers import copy_file_if_changed

_COMPONENT = Path(__file__).resolve().parent
_EXPORTED = _COMPONENT / "core"
# ESPHome deletes what it does not know from the component's own folder in the build.
BUILD_FOLDER = "tinysoh_core"


class ExportedModel(NamedTuple):
    """As `tinysoh export` describes it."""

    rated_uah: int
    has_gauge: bool
    has_life: bool
    has_methods: bool


@cache
def exported_model() -> ExportedModel | None:
    path = _EXPORTED / "model_facts.json"
    if not path.is_file():
        return None
    try:
        return ExportedModel(**json.loads(path.read_bytes()))
    except (ValueError, TypeError) as error:
        raise cv.Invalid(f"{path} is damaged: run `tinysoh export` again") from error


def core_sources() -> list[Path]:
    """Those of an export, or else those of the clone that this component lies in."""
    shared = (_COMPONENT / "../../../../shared").resolve()
    folders = [_EXPORTED] if exported_model() else [shared / "include", shared / "src"]
    if not (folders[0] / "tinysoh_battery.h").is_file():
        raise cv.Invalid(
            f"tinysoh's C core is not in {folders[0]}: point external_components at "
            "firmware/esphome/components within a whole clone, or at an export"
        )
    return [path for folder in folders for path in sorted(folder.glob("*.[ch]"))]


def copy_core_to_build() -> None:
    target = CORE.relative_src_path(BUILD_FOLDER)
    sources = {path.name: path for path in core_sources()}
    for left_over in target.glob("*.[ch]"):
        if left_over.name not in sources:
            left_over.unlink()
    for name, path in sources.items():
        copy_file_if_changed(path, target / name)
