"""Runs the real ESPHome, and builds for its host platform what it generates."""

import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock

from tests.compiling import run
from tinysoh._util.resources import source_root

ESPHOME = Path(sys.prefix, "esphome/bin/esphome")
needs_esphome = pytest.mark.skipif(not ESPHOME.exists(), reason="needs ESPHome: run `make test`")

EXAMPLES = source_root() / "firmware/esphome"
HELPERS = Path(__file__).parent / "esphome"
FORMATS = Path(__file__).parents[1] / "formats"
PREFERENCES = ".esphome/prefs/tinysoh-host.prefs"
SECRETS = f"""
wifi_ssid: example
wifi_password: not-a-real-password
ota_password: not-a-real-password-either
api_key: {"QUJD" * 10}QUI=
"""

_CPP = "g++", "-std=gnu++20", "-DUSE_HOST", "-DESPHOME_LOG_LEVEL=ESPHOME_LOG_LEVEL_WARN"
_STANDARD_HEADERS = "algorithm array atomic cmath functional memory mutex span string vector"


def esphome(folder, *arguments):
    return subprocess.run([ESPHOME, *arguments], cwd=folder, capture_output=True, text=True)


def edited(text, *changes):
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new)
    return text


def _defined(path):
    return set(re.findall(r"(?m)^#define (\w+)", path.read_text()))


class Builder:
    """As ESPHome's own build, which would download a platform. Within one run of the tests the
    headers do not change, so each source compiles once for all of its workers."""

    def __init__(self, base):
        self.objects = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "esphome.o"
        self.objects.mkdir(exist_ok=True)
        self.standard = self.objects / "standard.h"

    def _once(self, name, command):
        target = self.objects / name
        with FileLock(f"{target}.lock"):
            if not target.exists():
                run([*command, "-o", target])
        return target

    def _compile(self, source, root):
        compiler = ["gcc"] if source.suffix == ".c" else [*_CPP, "-include", self.standard]
        strict = ["-Wall", "-Wextra", "-Werror"] * source.parent.name.startswith("tinysoh")
        content = str(source.relative_to(root)).encode() + source.read_bytes()
        name = f"{hashlib.sha256(content).hexdigest()}.o"
        return self._once(name, [*compiler, *strict, "-isystem", root, "-c", source])

    def build(self, folder, name, yaml):
        (folder / "built.yaml").write_text(yaml)
        done = esphome(folder, "compile", "--only-generate", "built.yaml")
        assert done.returncode == 0, done.stdout + done.stderr
        root = folder / ".esphome/build/tinysoh-host/src"
        defines = root / "esphome/core/defines.h"
        assert _defined(defines) <= _defined(HELPERS / "defines.h")
        defines.write_text((HELPERS / "defines.h").read_text())
        with FileLock(f"{self.standard}.lock"):
            if not self.standard.exists():
                includes = (f"#include <{header}>\n" for header in _STANDARD_HEADERS.split())
                self.standard.write_text("".join(includes))
        self._once("standard.h.gch", [*_CPP, "-x", "c++-header", self.standard])
        objects = [self._compile(one, root) for one in (*root.rglob("*.c"), *root.rglob("*.cpp"))]
        run(["g++", *objects, "-o", folder / name])
        return folder / name


def boot(program, home, log_text, **environment):
    """What one run prints."""
    done = subprocess.run(
        [program],
        input=log_text,
        capture_output=True,
        text=True,
        env={"HOME": str(home), **{name: str(value) for name, value in environment.items()}},
        timeout=100,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def csv_lines(printed):
    """Without ESPHome's log."""
    return re.findall(r"(?m)^(?:time_s|\d).*", printed)
