"""What an export wrote, so that a later one can tell its files from the user's."""

import csv
import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path

from tinysoh.errors import TinysohError

MANIFEST = "tinysoh_export.json"
FORMAT = "tinysoh-export"
VERSION = 1
# No part may begin with a dot, which rules out "..", and ".git" too.
_PLAIN_NAME = re.compile(r"\w[\w.-]{0,99}(/\w[\w.-]{0,99}){0,8}", re.ASCII)
_RELEASED_FILE = Path(__file__).with_name("released_0_1_0.csv")

Digests = dict[str, str]
"""By each file's name within the folder."""


def digest(name: str, content: bytes) -> str:
    """Git on Windows changes line ends as it checks out, and that is not an edit."""
    same = content if name.endswith(".bin") else content.replace(b"\r\n", b"\n")
    return hashlib.sha256(same).hexdigest()


def released_files() -> Digests:
    """The library of release 0.1.0, which wrote no manifest."""
    rows = csv.DictReader(_RELEASED_FILE.read_text(encoding="utf-8").splitlines())
    return {row["file"]: row["sha256"] for row in rows}


def manifest_of(contents: Mapping[str, bytes]) -> bytes:
    files = {name: digest(name, content) for name, content in sorted(contents.items())}
    manifest = {"format": FORMAT, "version": VERSION, "files": files}
    return (json.dumps(manifest, indent=1) + "\n").encode()


def read_manifest(path: Path) -> Digests | None:
    """None if it is damaged. One name that is not plainly inside the folder damages all of it."""
    try:
        manifest = json.loads(path.read_bytes()) if path.is_file() else None
    except (OSError, ValueError, RecursionError):
        return None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        return None
    version, files = manifest.get("version"), manifest.get("files")
    if isinstance(version, int) and version > VERSION:
        raise TinysohError(
            f"{path}: written by a newer tinysoh: upgrade tinysoh, or export to a new folder"
        )
    if version != VERSION or not isinstance(files, dict):
        return None
    sound = all(_PLAIN_NAME.fullmatch(n) and isinstance(d, str) for n, d in files.items())
    return files if sound else None
