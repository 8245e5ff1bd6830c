"""The library's files and a model's, from which every kind of export is made."""

from pathlib import Path, PurePosixPath

from tinysoh._util.resources import source_root
from tinysoh.errors import TinysohError
from tinysoh.export.c_source import model_sources
from tinysoh.model import Model

Files = dict[str, bytes]
"""By each one's name within the folder."""

GENERATED = ("include/tinysoh_model.h", "src/tinysoh_model.c", "tinysoh_model.bin")


def files_in(folder: Path) -> Files:
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in sorted(folder.rglob("*"))
        if path.is_file() and not path.name.startswith(".") and path.suffix != ".pyc"
    }


def plain_files(model: Model | None) -> Files:
    library = files_in(source_root() / "shared")
    if model is None:
        return library
    generated = model_sources(model)
    of_model = generated["tinysoh_model.h"], generated["tinysoh_model.c"], model.table
    return library | dict(zip(GENERATED, of_model, strict=True))


def core_files(model: Model | None, *, with_wire: bool = False) -> tuple[Files, Files]:
    """The files of include/ and of src/, by their bare names. The wire is the serial protocol."""
    files = plain_files(model)
    if model is not None and not model.has_gauge and "tracked" not in model.methods:
        raise TinysohError(
            "--for needs a model with `tracked` or the gauge: train without --recipe"
        )

    def within(folder: str) -> Files:
        return {
            PurePosixPath(name).name: content
            for name, content in files.items()
            if name.startswith(folder) and (with_wire or "wire" not in name)
        }

    return within("include/"), within("src/")
