"""The folder that `tinysoh export` writes: the library, with the model among its sources."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from tinysoh._util.files import PathLike, write_atomically
from tinysoh._util.resources import licence
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.export.layouts import EXAMPLE_SUFFIXES, layout_for
from tinysoh.export.library import GENERATED, Files
from tinysoh.export.manifest import (
    MANIFEST,
    Digests,
    digest,
    manifest_of,
    read_manifest,
    released_files,
)
from tinysoh.model import Model

_MAIN_HEADER = "include/tinysoh.h"
# A user's folder may well have these already. Theirs stay, and ours take the second name.
_SECOND_NAMES = {"LICENSE": "LICENSE.tinysoh", "README.md": "README.tinysoh.md"}


def _holds(folder: Path, name: str, expected: str | None) -> bool:
    """Whether the file is there, with this digest."""
    path = folder / name
    try:
        return path.is_file() and digest(name, path.read_bytes()) == expected
    except OSError:
        return False


def _contents(model: Model | None, folder: Path, platform: str | None) -> Files:
    files = layout_for(platform).files(model) | {"LICENSE": licence()}
    listed = read_manifest(folder / MANIFEST) or {}
    for name in files.keys() & _SECOND_NAMES.keys():
        ours = digest(name, files[name]), listed.get(name)
        if os.path.lexists(folder / name) and not any(_holds(folder, name, one) for one in ours):
            files[_SECOND_NAMES[name]] = files.pop(name)
    return files | {MANIFEST: manifest_of(files)}


@dataclass(frozen=True)
class _Earlier:
    """What earlier exports left in a folder."""

    files: Digests
    """As they were written; an empty digest where that is not known."""
    damaged: bool = False
    """The manifest cannot be trusted."""


def _earlier_export(folder: Path, contents: Mapping[str, bytes]) -> _Earlier:
    released, has_manifest = released_files(), (folder / MANIFEST).exists()
    listed = read_manifest(folder / MANIFEST)
    if listed is None and not (folder / _MAIN_HEADER).exists():
        return _Earlier({})
    if not has_manifest:
        return _Earlier(released | dict.fromkeys(GENERATED, ""))
    # Release 0.1.0 may have exported here since, and it leaves the manifest as it was.
    untouched = {name: known for name, known in released.items() if _holds(folder, name, known)}
    if listed is None:
        return _Earlier(dict.fromkeys(contents, "") | untouched, damaged=True)
    return _Earlier(listed | untouched | {MANIFEST: ""})


def _is_adopted(folder: Path, name: str, earlier: _Earlier) -> bool:
    """An example that the user has edited is theirs."""
    is_example = name.endswith(EXAMPLE_SUFFIXES) and name in earlier.files
    return (
        is_example and (folder / name).is_file() and not _holds(folder, name, earlier.files[name])
    )


def _outdated(folder: Path, contents: Mapping[str, bytes], earlier: _Earlier) -> list[str]:
    return [
        name
        for name, content in contents.items()
        if not _holds(folder, name, digest(name, content))
        and not _is_adopted(folder, name, earlier)
    ]


def _obsolete(folder: Path, contents: Mapping[str, bytes], earlier: _Earlier) -> list[str]:
    return [
        name
        for name, written in earlier.files.items()
        if name not in contents
        and (folder / name).is_file()
        and (name not in _SECOND_NAMES or _holds(folder, name, written))
    ]


def stale_files(model: Model | None, folder: PathLike, platform: str | None = None) -> list[str]:
    """The files in `folder` that `export_model` would add, change or remove."""
    root = Path(folder)
    contents = _contents(model, root, platform)
    earlier = _earlier_export(root, contents)
    stale = _outdated(root, contents, earlier) + _obsolete(root, contents, earlier)
    return sorted(stale, key=lambda name: name == MANIFEST)


def _warn(message: str) -> None:
    warnings.warn(message, TinysohWarning, stacklevel=2)


def _retire(folder: Path, name: str, written: str) -> bool:
    """Takes an obsolete file out of the build. True if it was deleted."""
    path = folder / name
    if not path.parent.resolve().is_relative_to(folder.resolve()):
        _warn(f"{path}: obsolete, but a link leads out of {folder}: remove it yourself")
        return False
    try:
        if _holds(folder, name, written):
            path.unlink()
            return True
        spares = (Path(f"{path}.edited{number or ''}") for number in count())
        spare = path.rename(next(one for one in spares if not os.path.lexists(one)))
    except OSError as error:
        raise TinysohError(f"{path}: obsolete, but cannot be removed: {error.strerror}") from error
    _warn(f"{path}: no longer part of the library, but edited, so it is kept as {spare.name}")
    return False


def update_folder(model: Model | None, folder: Path, platform: str | None = None) -> list[str]:
    """Does the work of `export_model`, and returns the names of the files that it deleted."""
    contents = _contents(model, folder, platform)
    earlier = _earlier_export(folder, contents)
    obsolete = _obsolete(folder, contents, earlier)
    if model is None and any(name.endswith("/tinysoh_model.c") for name in obsolete):
        raise TinysohError(
            f"{folder}: holds a model, which this would remove: give MODEL, or use a new folder"
        )
    for name in _outdated(folder, contents, earlier):
        if name not in earlier.files and (folder / name).exists():
            raise TinysohError(
                f"{folder / name}: exists and is not from an export: "
                "rename it, or give the library a folder of its own"
            )
    if earlier.damaged:
        _warn(f"{folder / MANIFEST}: damaged, so obsolete files may remain: it is written anew")
    # In this order a cut-short export can be repeated: the old manifest stays until its obsolete
    # files are gone, and the new one claims each file before it is written.
    removed = [name for name in obsolete if _retire(folder, name, earlier.files[name])]
    for name in sorted(_outdated(folder, contents, earlier), key=lambda name: name != MANIFEST):
        write_atomically(folder / name, contents[name])
    return removed


def export_model(model: Model | None, folder: PathLike, *, platform: str | None = None) -> None:
    """Writes the model's table and the C library into `folder`; with `platform`, as a component
    for "esphome" or a library for "arduino". The built-in profiles need no model: give None.

    Files of an earlier export that the library no longer has are removed; one that was edited is
    renamed to NAME.edited instead, with a warning. Your own files there are kept.
    """
    update_folder(model, Path(folder), platform)
