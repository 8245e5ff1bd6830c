"""Builds C test programs with the host's compiler, under ASan and UBSan."""

import os
import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from tinysoh._util.resources import source_root

SHARED = source_root() / "shared"
_FLAGS = ["-std=c99", "-O1", "-g", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
_SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
_OBJECTS = tempfile.TemporaryDirectory(prefix="tinysoh-objects-")


def run(command, stdin=b""):
    """The standard output of a command that must succeed."""
    # LeakSanitizer needs ptrace, which containers often deny, and the library has no heap.
    environment = {**os.environ, "ASAN_OPTIONS": "detect_leaks=0"}
    done = subprocess.run(
        list(map(str, command)), input=stdin, capture_output=True, env=environment, timeout=120
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout


@cache
def _object_of(source, command):
    target = Path(tempfile.mkdtemp(dir=_OBJECTS.name), f"{source.stem}.o")
    run([*command, f"-I{SHARED / 'include'}", "-c", source, "-o", target])
    return target


def build(program, *arguments):
    """The library's own sources are compiled once for each set of options."""
    flags = *_FLAGS, *_SANITIZERS, *os.environ.get("CFLAGS", "").split()
    compiler = os.environ.get("CC", "cc"), *flags
    options = [word for word in arguments if re.match(r"-(?!I|l|Wl,|DTINYSOH_APP_)", str(word))]
    inputs = [
        _object_of(word, (*compiler, *options)) if Path(word).parent == SHARED / "src" else word
        for word in arguments
    ]
    run([*compiler, *inputs, "-o", program])
    return program
