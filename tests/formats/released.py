"""The stored inputs of the first release, and ways to run today's code on them."""

import gzip
import io
import subprocess
import sys
from pathlib import Path

import numpy as np

from tests.compiling import SHARED, build, run

FORMATS = Path(__file__).parent
RELEASE = FORMATS / "release_1"
MODEL = FORMATS / "model_v1.json"
TABLES = ("table_v1", "table_v1_all", "table_v1_forest", "table_v1_spread")
# Rows of tick, microvolts, microamps and 0.1 degC. Simulated: whole, partial and stepped charges,
# then gaps, failed readings, glitches, fast samples, heat and a tick that wraps.
SAMPLES = gzip.decompress((RELEASE / "samples.csv.gz").read_bytes())
# Rows at which a fleet's day ends: in CC, in CV, in the rest after it, and in a discharge.
DAY_ENDS = {"cc": 1500, "cv": 1800, "rest": 2060, "discharge": 2300}


def build_with(table, program, *sources):
    includes = f"-I{SHARED / 'include'}", f"-I{FORMATS / table}"
    library = FORMATS / table / "tinysoh_model.c", *(SHARED / "src").glob("*.c")
    return build(program, "-O0", *includes, *sources, *library)


def program_output(table, folder, *arguments, samples=SAMPLES):
    program = build_with(table, folder / "program", RELEASE / "program.c")
    return run([program, *arguments], samples).decode()


def build_device(folder):
    firmware = SHARED.parent / "firmware"
    sources = *firmware.glob("app/*.c"), *firmware.glob("boards/native/*.c")
    flags = f"-I{firmware / 'app'}", "-DTINYSOH_APP_CELLS=2"
    return build_with("table_v1_all", folder / "device", *flags, *sources)


def write_log(path, rows=slice(None)):
    tick, voltage_uv, current_ua, temperature_dc = np.loadtxt(io.BytesIO(SAMPLES), delimiter=",").T
    time_s = np.cumsum(np.diff(tick, prepend=tick[0]) % 2**32) / 1000
    columns = np.column_stack([time_s, voltage_uv / 1e6, current_ua / 1e6, temperature_dc / 10])
    header = "Test Time / s,Voltage / V,Current / A,Surface Temperature / degC"
    np.savetxt(path, columns[rows], "%.6f", ",", header=header, comments="")
    return path.name


def estimate_in(folder, model, *arguments):
    """What `tinysoh estimate --csv` prints, and its warnings."""
    command = [sys.executable, "-m", "tinysoh", "estimate", model, *arguments, "--csv"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return done.stdout, done.stderr
