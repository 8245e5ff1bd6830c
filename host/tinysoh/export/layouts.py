"""The files of an export, as each kind of build wants them."""

from collections.abc import Callable
from typing import NamedTuple

from tinysoh._util.resources import source_root
from tinysoh.errors import TinysohError
from tinysoh.export import esphome
from tinysoh.export.library import Files, core_files, files_in, plain_files
from tinysoh.model import Model

EXAMPLE_SUFFIXES = (".yaml", ".ino")
_PER_CELL_SKETCH = "examples/StateOfHealth/StateOfHealth.ino"


def _arduino(model: Model | None) -> Files:
    public, private = core_files(model, with_wire=True)
    files = files_in(source_root() / "firmware/arduino")
    if model is None or "tracked" not in model.methods:
        del files[_PER_CELL_SKETCH]
    # Only src/ itself is on a sketch's include path, so private headers lie below it.
    return (
        files
        | {f"src/{name}": content for name, content in public.items()}
        | {f"src/core/{name}": content for name, content in private.items()}
    )


def _esphome(model: Model | None) -> Files:
    if model is None:
        raise TinysohError(
            "--for esphome needs a MODEL: `tinysoh train --chemistry C --rated-ah AH` makes one"
        )
    return esphome.component_files(model)


class Layout(NamedTuple):
    files: Callable[[Model | None], Files]
    next_step: str


_LAYOUTS = {
    None: Layout(
        plain_files, "Compile src/*.c with include/ on the include path, and include {header}."
    ),
    "esphome": Layout(_esphome, esphome.NEXT_STEP),
    "arduino": Layout(
        _arduino, "Put the folder in your sketchbook's libraries/, and open its example {sketch}."
    ),
}


def layout_for(platform: str | None) -> Layout:
    if platform not in _LAYOUTS:
        names = " or ".join(filter(None, _LAYOUTS))
        raise TinysohError(f"--for is {platform!r}, not {names}; leave it out for any other build")
    return _LAYOUTS[platform]


def next_step(model: Model | None, platform: str | None) -> str:
    return layout_for(platform).next_step.format(
        header="tinysoh_battery.h" if model is None else "tinysoh_model.h",
        sketch="BatteryGauge" if model is None or model.has_gauge else "StateOfHealth",
    )
