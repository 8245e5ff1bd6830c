"""From a path or pattern to a trusted log: read each file, check it, and join them."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tinysoh._util.files import PathLike
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs.joining import join
from tinysoh.logs.log import Log
from tinysoh.logs.options import ReadOptions
from tinysoh.logs.physics import CheckedFile, check
from tinysoh.logs.reader import read_raw


@dataclass(frozen=True)
class Life:
    log: Log
    files: tuple[CheckedFile, ...]
    repairs: tuple[str, ...]


def find_files(pattern: PathLike, folder: Path = Path()) -> list[Path]:
    """In the order of their names, with 2 before 10. A file's own name is never a pattern."""
    path = folder / pattern
    if not re.search(r"[*?[]", str(pattern)) or path.exists():
        return [path]
    base = Path(pattern).anchor
    try:
        matches = list((folder / base).glob(str(Path(pattern).relative_to(base))))
    except ValueError as error:
        raise TinysohError(f"{path}: not a valid pattern: {error}") from error
    # macOS and Excel keep files of their own beside the real ones.
    files = [file for file in matches if not (file.is_dir() or file.name.startswith((".", "~$")))]
    if not files:
        raise TinysohError(f"{path}: no file matches")
    return sorted(files, key=lambda f: re.sub(r"\d+", lambda n: n[0].zfill(20), str(f).casefold()))


def read_life(paths: PathLike | Sequence[PathLike], options: ReadOptions | None = None) -> Life:
    options = options or ReadOptions()
    patterns = paths if isinstance(paths, Sequence) and not isinstance(paths, str) else [paths]
    found = [path for pattern in patterns for path in find_files(pattern)]
    if not found:
        raise TinysohError("no log was given")
    files = tuple(check(read_raw(path, options), options) for path in found)
    repairs = [repair for file in files for repair in file.repairs]
    log = join(files, repairs)
    return Life(log, files, tuple(repairs))


def warn_of_repairs(life: Life) -> None:
    for repair in life.repairs:
        warnings.warn(repair, TinysohWarning, stacklevel=3)


def read_log(path: PathLike | Sequence[PathLike], options: ReadOptions | None = None) -> Log:
    """Reads one cell or pack from a file, a glob or a list of files. Each repair is a warning."""
    life = read_life(path, options)
    warn_of_repairs(life)
    return life.log
