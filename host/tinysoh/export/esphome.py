"""An export as an ESPHome component."""

import json
import re

from tinysoh._util.resources import source_root
from tinysoh.core import table as tables
from tinysoh.export.library import Files, core_files, files_in
from tinysoh.model import Model
from tinysoh.model.gauge_methods import has_methods

NEXT_STEP = (
    "Put your sensors in esp32.yaml, or copy its `external_components` and `tinysoh` blocks "
    "to your own YAML."
)

_COMPONENT = "components/tinysoh"
# With any comment above them.
_KEYS_THAT_A_MODEL_HOLDS = re.compile(
    rb"(?m)^(  #.*\n)*  (chemistry|rated_capacity|full_voltage|empty_voltage):.*\n"
)


def _examples(model: Model) -> Files:
    """By name: ESPHome leaves builds and secrets beside them in a clone."""
    folder = source_root() / "firmware/esphome"
    files = {name: (folder / name).read_bytes() for name in ("network.yaml", "replay.h")}
    if not model.has_gauge:
        return files | files_in(folder / "per_cell")
    return files | {
        name: _KEYS_THAT_A_MODEL_HOLDS.sub(b"", (folder / name).read_bytes())
        for name in ("esp32.yaml", "jk_bms.yaml", "host.yaml")
    }


def _model_facts(model: Model) -> bytes:
    """What the component needs to know when it validates a YAML."""
    facts = {
        "rated_uah": round(model.rated_ah * 1e6),
        "has_gauge": model.has_gauge,
        "has_life": {"tracker", "life"} <= tables.section_names(model.table),
        "has_methods": has_methods(model),
    }
    return json.dumps(facts).encode() + b"\n"


def component_files(model: Model) -> Files:
    public, private = core_files(model)
    core = public | private | {"model_facts.json": _model_facts(model)}
    component = files_in(source_root() / "firmware/esphome" / _COMPONENT)
    component |= {f"core/{name}": content for name, content in core.items()}
    return _examples(model) | {f"{_COMPONENT}/{n}": content for n, content in component.items()}
