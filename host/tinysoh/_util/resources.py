"""Where the files that ship with the package are, in a checkout and in an installed wheel."""

from pathlib import Path

from tinysoh.errors import TinysohError

_PACKAGE = Path(__file__).resolve().parents[1]


def source_root() -> Path:
    """The read-only folder with shared/, firmware/, tools/platformio/, platformio.ini, LICENSE."""
    for root in (_PACKAGE / "_sources", _PACKAGE.parent.parent):
        if (root / "shared" / "include" / "tinysoh.h").is_file():
            return root
    raise TinysohError(f"{_PACKAGE}: the C sources are missing; reinstall tinysoh")


def licence() -> bytes:
    """Its terms ask that a copy goes wherever the library does."""
    return (source_root() / "LICENSE").read_bytes()


def example_dataset() -> Path:
    """The folder of the simulated example cells."""
    return _PACKAGE / "example"
