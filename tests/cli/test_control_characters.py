"""A file's name never reaches the terminal with its control characters."""

import shlex
import subprocess
import sys
from dataclasses import replace

import pytest

from tests.circuit_cell import CircuitCell
from tests.fleet.commands import MODEL, write

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="its file names cannot hold them")
NAME = "a\x1b[2J\nb"


@pytest.mark.parametrize(
    "line",
    [
        "inspect {log} --rated-ah 3",
        "inspect {missing}",
        "convert {log} --out {out}.bdf.csv",
        "train {log} --rated-ah 3 --out {out}.json",
        "export --out {out}",
        "health {model} {log} {missing}",
        "estimate {model} {log} {missing}",
        "gauge {log} {missing} --chemistry nmc --rated-ah 3",
    ],
)
def test_they_are_spelled_out(tmp_path, line):
    log = CircuitCell().cycles(2).log()
    write(tmp_path / f"{NAME}.csv", replace(log, current_a=-log.current_a))  # for a warning
    names = {"log": f"{NAME}.csv", "missing": f"{NAME}.txt", "out": NAME}
    line = line.format(model=MODEL, **{key: shlex.quote(name) for key, name in names.items()})
    words = [sys.executable, "-m", "tinysoh", *shlex.split(line)]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "\x1b" not in done.stdout + done.stderr
    assert r"a\x1b[2J\nb" in done.stdout + done.stderr
