"""Builds and runs the libFuzzer targets of the C core, under ASan and UBSan."""

import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

from tinysoh._util.resources import source_root

TARGETS = ("samples", "frames", "table", "state", "battery")

_HERE = Path(__file__).parent
_ROOT = source_root()
_FLAGS = [
    *("-std=c99", "-O1", "-g", "-Wall", "-Wextra", "-Wconversion", "-Werror"),
    *("-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all"),
    *(f"-I{_ROOT / folder}" for folder in ("shared/include", "shared/src", "firmware/model")),
    f"-I{_ROOT / 'tools/proof'}",
]
# Tracing the comparisons of the gauge's arithmetic would only slow the search.
_UNTRACED = ("gauge_", "math_fixed", "math_wide", "model_curve", "store_sections")


def build_targets(folder: Path) -> None:
    """Leaves a program for each target in `folder`."""
    objects = folder / "objects"
    objects.mkdir(parents=True, exist_ok=True)
    sources = [
        *(_ROOT / "shared/src").glob("*.c"),
        _ROOT / "firmware/model/tinysoh_model.c",
        _HERE / "script.c",
        _HERE / "battery_script.c",
        _HERE / "battery_state.c",
    ]
    compiler = ["clang", *_FLAGS, *os.environ.get("CFLAGS", "").split()]
    untraced = [source for source in sources if source.stem.startswith(_UNTRACED)]
    traced = [source for source in sources if source not in untraced]
    for arguments in (traced, ["-fno-sanitize-coverage=trace-cmp", *untraced]):
        subprocess.run([*compiler, "-c", *arguments], cwd=objects, check=True)
    built = [objects / f"{source.stem}.o" for source in sources]
    for target in TARGETS:
        subprocess.run(
            [*compiler, _HERE / f"{target}.c", *built, "-o", folder / target], check=True
        )


def fuzz(program: Path, inputs: Sequence[bytes], *options: str) -> str | None:
    """The report of a finding, if any. Its input and the corpus stay beside the program."""
    corpus = program.with_suffix(".corpus")
    corpus.mkdir(exist_ok=True)
    for number, content in enumerate(inputs):
        (corpus / f"seed-{number}").write_bytes(content)
    # libFuzzer's memory limit reads a peak that Linux carries over from the parent process, so
    # ASan, which reads the present size, keeps the limit instead.
    limits = ["-timeout=10", "-rss_limit_mb=0"]
    done = subprocess.run(
        [str(program), str(corpus), *limits, f"-artifact_prefix={program}-", *options],
        # LeakSanitizer needs ptrace, which containers often deny, and the library has no heap.
        env={**os.environ, "ASAN_OPTIONS": "detect_leaks=0:hard_rss_limit_mb=2048"},
        capture_output=True,
        text=True,
        errors="replace",
    )
    program.with_suffix(".log").write_text(done.stderr)
    return done.stderr[-6000:] if done.returncode else None
