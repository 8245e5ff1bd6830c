"""`estimate` on 100 and 1,000 simulated one-day logs."""

import gzip
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tinysoh._util.resources import example_dataset, source_root
from tools.bench.common import print_markdown
from tools.bench.speed import measure_command

_ROWS_A_DAY = 8640


def _rows(scratch: Path) -> Iterator[tuple[object, ...]]:
    header, *lines = gzip.decompress(
        (example_dataset() / "sim1.bdf.csv.gz").read_bytes()
    ).splitlines()
    logs = [scratch / f"cell{number}.csv" for number in range(1000)]
    for number, log in enumerate(logs):
        log.write_bytes(b"\n".join([header, *lines[30 * number : 30 * number + _ROWS_A_DAY]]))
    model = source_root() / "firmware" / "model" / "model.json"
    for count in (100, 1000):
        state = scratch / f"state{count}"
        seconds, megabytes = measure_command(
            "estimate", model, *logs[:count], "--csv", "--state", state
        )
        yield count, f"{seconds:.1f}", round(megabytes)


def run() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        print_markdown(("logs", "seconds", "largest process, MB"), _rows(Path(scratch)))
