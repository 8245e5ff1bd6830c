"""A file's bytes: unpacked, within the limits, and text as UTF-8 in blocks of whole lines."""

import bz2
import codecs
import gzip
import lzma
import re
import stat
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs import limits

BLOCK_BYTES = 4 << 20
ZIP_MAGIC = b"PK\x03\x04"
_PACKERS: dict[bytes, tuple[str, Any]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh": ("bzip2", bz2.open),
    b"\xfd7zXZ": ("xz", lzma.open),
}
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# zipfile raises the last two for passwords, unknown methods and broken names.
_CORRUPT = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_UNREADABLE = (*_CORRUPT, RuntimeError, ValueError)


def file_size(path: Path, limit_bytes: int) -> int:
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise TinysohError(f"{path}: cannot read: {getattr(error, 'strerror', error)}") from error
    if not stat.S_ISREG(status.st_mode):
        raise TinysohError(f"{path}: cannot read: not a regular file")
    check_unpacked(path, status.st_size, status.st_size, limit_bytes)
    return status.st_size


def check_unpacked(path: Path, packed_bytes: int, unpacked_bytes: int, limit_bytes: int) -> None:
    if unpacked_bytes > limit_bytes:
        raise TinysohError(f"{path}: larger than the limit of {limit_bytes >> 20} MiB; split it")
    if unpacked_bytes > max(limits.ALWAYS_UNPACKED_BYTES, limits.PACKING_RATIO * packed_bytes):
        raise TinysohError(
            f"{path}: unpacks to more than the limit of {limits.PACKING_RATIO} times its size;"
            " if it is a log, unpack it first"
        )


def read_bytes(path: Path, limit_bytes: int = limits.FILE_BYTES) -> bytes:
    file_size(path, limit_bytes)
    try:
        return path.read_bytes()
    except OSError as error:
        raise TinysohError(f"{path}: cannot read: {error.strerror or error}") from error


@contextmanager
def _unpacking(path: Path, kind: str | None) -> Iterator[None]:
    try:
        yield
    except _UNREADABLE as error:
        cause = f"the {kind} data is corrupt or cut short" if kind else f"cannot read: {error}"
        raise TinysohError(f"{path}: {cause}") from error


def unpacked_chunks(path: Path, limit_bytes: int) -> Iterator[bytes]:
    """A zip of one file is opened; workbooks and .ndax files, also zips, pass as they are."""
    size = file_size(path, limit_bytes)
    with ExitStack() as stack:
        with _unpacking(path, None):
            stream: Any = stack.enter_context(path.open("rb"))
            magic = stream.peek(8)
        kind, opener = next((p for m, p in _PACKERS.items() if magic.startswith(m)), (None, None))
        with _unpacking(path, "zip" if magic.startswith(ZIP_MAGIC) else kind):
            if opener:
                stream = stack.enter_context(opener(stream))
            elif magic.startswith(ZIP_MAGIC):
                archive = stack.enter_context(zipfile.ZipFile(path))
                names = [n for n in archive.namelist() if not re.search(r"/$|^__MACOSX/", n)]
                if len(names) == 1:
                    stream = stack.enter_context(archive.open(names[0]))
            total = 0
            while chunk := stream.read(BLOCK_BYTES):
                total += len(chunk)
                check_unpacked(path, size, total, limit_bytes)
                yield chunk


def whole(path: Path, chunks: Iterable[bytes]) -> bytes:
    content = bytearray()
    for chunk in chunks:
        content += chunk
        check_unpacked(path, len(content), len(content), limits.BINARY_BYTES)
    return bytes(content)


def archive_chunks(path: Path, source: Any) -> Iterator[tuple[str, bytes]]:
    """Every member of a zip, by name. Checks the sizes, stated and real, as it goes."""
    with _unpacking(path, "zip"), zipfile.ZipFile(source) as archive:
        stated = sum(member.file_size for member in archive.infolist())
        check_unpacked(path, file_size(path, limits.BINARY_BYTES), stated, limits.BINARY_BYTES)
        for member in archive.infolist():
            yield member.filename, b""
            # zipfile stops at the stated size, and then fails the checksum.
            with archive.open(member) as stream:
                while chunk := stream.read(BLOCK_BYTES):
                    yield member.filename, chunk


def _encoding(head: bytes) -> str:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    start = head[:400]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Chinese Windows writes these for degrees Celsius, micro-amperes and "voltage".
        is_chinese = any(
            word in head for word in (b"(\xa1\xe6)", b"\xa6\xccA", b"\xb5\xe7\xd1\xb9")
        )
        return "gb18030" if is_chinese else "cp1252"
    return "utf-8"


def text_blocks(
    path: Path, chunks: Iterator[bytes], encoding: str | None, *, names_matter: bool = False
) -> Iterator[bytes]:
    """Lines end in a line feed, but the file's last may not."""
    head = next(chunks, b"")
    name = encoding or _encoding(head)
    start = head[:4096].rstrip(b"\0")
    if name in ("utf-8", "cp1252", "gb18030") and len(_CONTROL.findall(start)) > len(start) / 20:
        raise TinysohError(f"{path}: a binary file of an unknown kind; export it as CSV")
    if names_matter and not encoding and name == "cp1252":
        warnings.warn(
            f"{path}: not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8",
            TinysohWarning,
            stacklevel=2,
        )
    try:
        b"tinysoh ".decode(name, "replace")
        decoder = codecs.getincrementaldecoder(name)("replace")
    except (LookupError, ValueError) as error:
        raise TinysohError(f"{path}: --encoding {name!r} is not a text encoding") from error
    rest, line, after_return = b"", 1, False
    for chunk in chain([head], chunks):
        try:
            if name == "utf-8" and chunk.isascii() and not decoder.getstate()[0]:
                text = chunk
            else:
                text = decoder.decode(chunk).replace("\ufeff", "").encode(errors="replace")
        except UnicodeError as error:
            raise TinysohError(f"{path}: not {name} text; check --encoding") from error
        if after_return:
            text = text.removeprefix(b"\n")
        after_return = text.endswith(b"\r")
        if b"\r" in text:
            text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        text = rest + text
        _refuse_long_lines(path, text, line)
        end = text.rfind(b"\n") + 1
        block, rest = _without_padding(text[:end]), text[end:]
        line += count_lines(block)
        if block:
            yield block
    if rest := _without_padding(rest):
        yield rest


def count_lines(block: bytes) -> int:
    """Three times as fast as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def _without_padding(text: bytes) -> bytes:
    """A loss of power leaves zeros in a logger's file; DOS left a Ctrl-Z."""
    return text.translate(None, b"\0\x1a") if b"\0" in text or b"\x1a" in text else text


def _refuse_long_lines(path: Path, text: bytes, first_line: int) -> None:
    start = 0
    while len(text) - start > limits.LINE_BYTES:
        end = text.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            line = first_line + text.count(b"\n", 0, start)
            raise TinysohError(
                f"{path}: line {line}: longer than the limit of {limits.LINE_BYTES >> 20} MiB"
            )
        start = end + 1
