"""Fuzzes the C core: `python -m tools.fuzz.core SECONDS [TARGET...]`, that long for each."""

import sys

from tinysoh._util.resources import source_root
from tools.fuzz.core import TARGETS, build_targets, fuzz
from tools.fuzz.core.seeds import seeds


def main(seconds: int, targets: list[str]) -> int:
    if unknown := set(targets) - set(TARGETS):
        sys.exit(f"no target {unknown.pop()}: choose from {', '.join(TARGETS)}")
    folder = source_root() / "build" / "fuzz"
    build_targets(folder)
    inputs = seeds()
    failed = False
    for target in targets or TARGETS:
        finding = fuzz(folder / target, inputs[target], f"-max_total_time={seconds}")
        summary = (folder / f"{target}.log").read_text().splitlines()[-1]
        print(f"{target}: {finding or summary}", flush=True)
        failed |= finding is not None
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), sys.argv[2:]))
