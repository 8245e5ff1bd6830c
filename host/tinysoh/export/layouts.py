"""The files of an export, as each kind of build wants them."""

from collections.abc import Callable
from typing import NamedTuple

from tinysoh.errors import TinysohError
from tinysoh.export import esphome
from tinysoh.export.library import Files, core_files, files_in, plain_files
from tinysoh.model import Model
from tinysoh.resources import source_root

EXAMPLE_SUFFIXES = (".yaml", ".ino")


def _arduino(model: Model) -> Files:
    public, private = core_files(model)
    # Only src/ itself is on a sketch's include path, so private headers lie below it.
    return (
        files_in(source_root() / "firmware/arduino")
        | {f"src/{name}": content for name, content in public.items()}
        | {f"src/core/{name}": content for name, content in private.items()}
    )


class Layout(NamedTuple):
    files: Callable[[Model], Files]
    next_step: str


_LAYOUTS = {
    None: Layout(
        plain_files,
        "Compile src/*.c with include/ on the include path, and include tinysoh_model.h.",
    ),
    "esphome": Layout(esphome.component_files, esphome.NEXT_STEP),
    "arduino": Layout(
        _arduino, "Put the folder in your sketchbook's libraries/, and open its example."
    ),
}


def layout_for(platform: str | None) -> Layout:
    if platform not in _LAYOUTS:
        names = " or ".join(filter(None, _LAYOUTS))
        raise TinysohError(f"--for is {platform!r}, not {names}; leave it out for any other build")
    return _LAYOUTS[platform]
