"""The files of an export, as each kind of build wants them."""

from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from tinysoh.errors import TinysohError
from tinysoh.export.c_source import model_sources
from tinysoh.model import Model
from tinysoh.resources import source_root

Files = dict[str, bytes]
"""By each one's name within the folder."""

GENERATED = ("include/tinysoh_model.h", "src/tinysoh_model.c", "tinysoh_model.bin")
EXAMPLE_SUFFIXES = (".yaml", ".ino")


def _files_in(folder: Path) -> Files:
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in sorted(folder.rglob("*"))
        if path.is_file() and not path.name.startswith(".") and path.suffix != ".pyc"
    }


def _plain(model: Model) -> Files:
    generated = model_sources(model)
    of_model = generated["tinysoh_model.h"], generated["tinysoh_model.c"], model.table
    return _files_in(source_root() / "shared") | dict(zip(GENERATED, of_model, strict=True))


def _core(model: Model) -> tuple[Files, Files]:
    """The files of include/ and of src/, by their bare names, without the serial protocol's."""
    model.cell_table()
    if "tracked" not in model.methods:
        raise TinysohError("--for needs a model with `tracked`: train without --recipe")
    files = _plain(model)

    def within(folder: str) -> Files:
        return {
            PurePosixPath(name).name: content
            for name, content in files.items()
            if name.startswith(folder) and "wire" not in name
        }

    return within("include/"), within("src/")


def _esphome(model: Model) -> Files:
    public, private = _core(model)
    # ESPHome takes a component's sources from one folder, and includes every header in its C++.
    hidden = {
        name: b"#ifndef __cplusplus\n" + content + b"#endif\n" if name.endswith(".h") else content
        for name, content in private.items()
    }
    core = {f"components/tinysoh/{n}": c for n, c in (public | hidden).items()}
    return _files_in(source_root() / "firmware/esphome") | core


def _arduino(model: Model) -> Files:
    public, private = _core(model)
    # Only src/ itself is on a sketch's include path, so private headers lie below it.
    return (
        _files_in(source_root() / "firmware/arduino")
        | {f"src/{name}": content for name, content in public.items()}
        | {f"src/core/{name}": content for name, content in private.items()}
    )


class Layout(NamedTuple):
    files: Callable[[Model], Files]
    next_step: str


_LAYOUTS = {
    None: Layout(
        _plain, "Compile src/*.c with include/ on the include path, and include tinysoh_model.h."
    ),
    "esphome": Layout(
        _esphome, "Put your sensors in esp32.yaml, or copy its last four blocks to your own YAML."
    ),
    "arduino": Layout(
        _arduino, "Put the folder in your sketchbook's libraries/, and open its example."
    ),
}


def layout_for(platform: str | None) -> Layout:
    if platform not in _LAYOUTS:
        names = " or ".join(filter(None, _LAYOUTS))
        raise TinysohError(f"--for is {platform!r}, not {names}; leave it out for any other build")
    return _LAYOUTS[platform]
