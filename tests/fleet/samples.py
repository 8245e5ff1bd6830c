"""Writes a sample state in tests/formats, from a simulated log. A released one must not change.

python -m tests.fleet.samples gauge_fleet_v1
"""

import shlex
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from tests.fleet.commands import GAUGE, YEAR_2024_S, command, cycling, write

FORMATS = Path(__file__).resolve().parents[1] / "formats"
ROWS = 2000
COMMANDS = {
    "gauge_fleet_v1": GAUGE,
    "fleet_v3": f"estimate {shlex.quote(str(FORMATS / 'model_v1.json'))} --csv --summary",
}

if __name__ == "__main__":
    (name,) = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        write("cell.csv", cycling(worn=True), YEAR_2024_S, slice(ROWS))
        done = command(f"{COMMANDS[name]} cell.csv --state state")
        if done.status:
            sys.exit(done.errors)
        ignore = shutil.ignore_patterns(".lock")
        shutil.copytree("state", FORMATS / name, ignore=ignore, dirs_exist_ok=True)
