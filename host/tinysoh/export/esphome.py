"""An export as an ESPHome component."""

from tinysoh.export.library import Files, core_files, files_in
from tinysoh.model import Model
from tinysoh.resources import source_root

NEXT_STEP = "Put your sensors in esp32.yaml, or copy its last four blocks to your own YAML."


def component_files(model: Model) -> Files:
    public, private = core_files(model)
    # ESPHome takes a component's sources from one folder, and includes every header in its C++.
    hidden = {
        name: b"#ifndef __cplusplus\n" + content + b"#endif\n" if name.endswith(".h") else content
        for name, content in private.items()
    }
    core = {f"components/tinysoh/{n}": c for n, c in (public | hidden).items()}
    return files_in(source_root() / "firmware/esphome") | core
