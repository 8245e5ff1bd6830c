"""Measures the branch coverage of shared/ under the core's tests, and fails below the floor."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

from tinysoh._util.resources import source_root

FLOOR_PCT = 95
_TESTS = [
    "tests/core",
    "tests/formats/test_battery_records.py",
    *(f"tests/gauge/test_{name}.py" for name in ("record", "passport_figures")),
    *(f"tests/health/test_{name}.py" for name in ("figures", "passport")),
    "tests/shared/test_battery_store.py",
    *(f"tests/shared/test_{name}.py" for name in ("store", "wire", "fuzz", "sanitized_gauge")),
]
# The long runs take no branch that the short ones miss.
_SHORT = "not twenty_years and not 20_years and not 30_years and not a_cut_at_any_byte and not link"
_PARALLEL = ["-n", "auto", "--maxprocesses", "4", "--dist", "loadfile"]
_FLAGS = "-fprofile-instr-generate -fcoverage-mapping -fno-sanitize=address,undefined -Wno-error"


def _run_tests(root: Path, folder: Path) -> int:
    os.environ.update(
        CC="clang",
        LDSHARED="clang -shared",
        CFLAGS=_FLAGS,
        LLVM_PROFILE_FILE=str(folder / "%m.profraw"),
    )
    builder = runpy.run_path(str(root / "host/tinysoh/core/build_native.py"))["make_builder"](None)
    os.environ["TINYSOH_MEASURED_CORE"] = builder.compile(tmpdir=str(folder / "binding"))
    options = ["-q", "--tb=short", f"--basetemp={folder / 'tests'}", "-k", _SHORT]
    command = [sys.executable, "-m", "pytest", "-p", "tools.proof.measured_core", *_PARALLEL]
    return subprocess.run([*command, *options, *_TESTS], cwd=root).returncode


def main() -> int:
    root = source_root()
    folder = root / "build" / "coverage"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    tests_failed = _run_tests(root, folder)

    profile = folder / "all.profdata"
    subprocess.run(["llvm-profdata", "merge", "-o", profile, *folder.glob("*.profraw")], check=True)
    first, *others = (p for p in folder.rglob("*") if p.is_file() and os.access(p, os.X_OK))
    inputs = [str(first), *(f"-object={path}" for path in others), f"-instr-profile={profile}"]
    inputs.append(str(root / "shared"))
    with (folder / "branches.txt").open("w") as listing:
        show = ["llvm-cov", "show", "-show-branches=count", "-show-instantiations=false"]
        subprocess.run([*show, *inputs], stdout=listing, check=True)
    report = subprocess.check_output(["llvm-cov", "report", *inputs], text=True)
    for row in map(str.split, report.splitlines()):
        if row and row[-1].endswith("%"):
            print(f"{row[0]:32}{row[-2]:>4} of {row[-3]:>4} branches missed {row[-1]:>8}")
    covered_pct = float(report.split()[-1].rstrip("%"))
    print(f"The floor is {FLOOR_PCT} %. Each branch's count is in {folder / 'branches.txt'}.")
    return int(tests_failed != 0 or covered_pct < FLOOR_PCT)


if __name__ == "__main__":
    sys.exit(main())
