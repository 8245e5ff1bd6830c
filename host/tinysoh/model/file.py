"""The model file: versioned JSON around the table that the core reads."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tinysoh._util.files import PathLike, write_atomically
from tinysoh.core import check_table
from tinysoh.core import table as tables
from tinysoh.errors import TinysohError

FORMAT = "tinysoh-model"
VERSION = 1
_BYTES_A_LINE = 48
_LARGEST_BYTES = 64 * 2**20
_ABOUT = {"data": dict, "valid": dict, "methods": dict, "left_out": dict}
_GAUGE_ONLY = (
    "this model holds only the gauge, which serves `tinysoh gauge`, `tinysoh health` and the "
    "commands for firmware"
)


@dataclass(frozen=True)
class Model:
    """A trained model: the table that the core reads, and how it was made."""

    table: bytes
    """What the device holds. Empty for a model that runs on the host only."""
    about: dict[str, Any]
    """How it was made: `recipe`, `data`, `valid`, `methods` and so on (docs/formats.md)."""

    def device_table(self) -> bytes:
        """The table, or for a model that has none, an error that says what to train instead."""
        if not self.table:
            raise TinysohError(self.about["cycles"].get("on_device", "this model has no table"))
        return self.table

    def cell_table(self) -> bytes:
        """The table, for whatever runs the per-cell methods: the gauge alone has none of them."""
        if self.is_gauge_only:
            raise TinysohError(_gauge_only(self))
        return self.device_table()

    @property
    def has_gauge(self) -> bool:
        """Whether the table has the gauge's section."""
        return bool(self.table) and "gauge" in tables.section_names(self.table)

    @property
    def is_gauge_only(self) -> bool:
        """Whether the table has that section and no other, as one from a datasheet does."""
        return bool(self.table) and tables.section_names(self.table) == {"gauge"}

    @property
    def checksum(self) -> int:
        """The table's CRC-32, by which a device names its model."""
        return tables.checksum(self.device_table())

    @property
    def rated_ah(self) -> float:
        """The training cells' rated capacity, which is the default for a new cell."""
        return tables.rated_ah(self.table)

    @property
    def reads_spread(self) -> bool:
        """Whether the device's table is for a whole pack's spread, and not for its cells."""
        return bool(self.table) and "spread predictor" in tables.split(self.table)

    @property
    def methods(self) -> tuple[str, ...]:
        """The names of the methods that were trained."""
        return tuple(self.about["methods"])

    @property
    def profile(self) -> dict[str, Any] | None:
        """For a model trained without an ageing campaign, what its logs showed; else None."""
        span = self.about["methods"].get("span")
        return span.get("profile") if isinstance(span, dict) else None

    def save(self, path: PathLike) -> None:
        """Writes the JSON file that `load_model` reads, atomically."""
        starts = range(0, len(self.table), _BYTES_A_LINE)
        content = {
            "format": FORMAT,
            "version": VERSION,
            **self.about,
            "table": [self.table[start : start + _BYTES_A_LINE].hex() for start in starts],
        }
        content["sha256"] = digest(content)
        write_atomically(path, json.dumps(content, indent=1, allow_nan=False) + "\n")


def _gauge_only(model: Model) -> str:
    if reason := model.about["left_out"].get("span"):
        return f"{_GAUGE_ONLY}; `span` and `tracked` were left out, because {reason}"
    return f"{_GAUGE_ONLY}; for the per-cell methods, train on a log"


def digest(content: dict[str, Any]) -> str:
    """Of the meaning, so that reformatting the file or changing its line ends does no harm."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def load_model(path: PathLike) -> Model:
    """Reads a model file, and refuses one that is damaged, edited or from a newer release."""
    try:
        with Path(path).open("rb") as stream:
            text = stream.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise TinysohError(f"{path}: cannot read: {error.strerror}") from error
    if len(text) > _LARGEST_BYTES:
        raise TinysohError(f"{path}: not a model file: it is over {_LARGEST_BYTES >> 20} MiB")
    return parse_model(text, str(path))


def load_cell_model(path: PathLike) -> Model:
    """For the commands that run the per-cell methods."""
    model = load_model(path)
    if model.is_gauge_only:
        raise TinysohError(f"{path}: {_gauge_only(model)}")
    return model


def parse_model(text: bytes, path: str) -> Model:
    try:
        content = json.loads(text)
        # Nesting that the parser just manages can still be too deep to write.
        json.dumps(content, sort_keys=True)
    except json.JSONDecodeError as error:
        raise TinysohError(
            f"{path}, line {error.lineno}: not a model file, or cut short ({error.msg})"
        ) from error
    except (ValueError, RecursionError) as error:
        raise TinysohError(f"{path}: not a model file: it is not JSON text") from error
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise TinysohError(f"{path}: not a model file; `tinysoh train` writes one")
    if content.get("version") != VERSION:
        raise TinysohError(
            f"{path}: model format {content.get('version')!r:.20}, but this tinysoh reads format "
            f"{VERSION}: upgrade tinysoh"
        )
    if content.pop("sha256", None) != digest(content):
        raise TinysohError(f"{path}: damaged or edited since it was written: train it again")
    try:
        table = bytes.fromhex("".join(content.pop("table")))
    except (KeyError, TypeError, ValueError) as error:
        raise TinysohError(f"{path}: its table is missing or not hexadecimal") from error
    for key, kind in _ABOUT.items():
        if not isinstance(content.get(key), kind):
            raise TinysohError(f"{path}: its {key!r} is missing or damaged: train it again")
    on_host_only = not table and isinstance(content.get("cycles"), dict)
    if not on_host_only and (verdict := tables.check_frame(table) or check_table(table)) != "ok":
        raise TinysohError(f"{path}: the core refuses its table ({verdict}): train it again")
    del content["format"], content["version"]
    return Model(table, content)
