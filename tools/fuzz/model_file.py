"""Fuzzes the model loader: `python -m tools.fuzz.model_file -max_total_time=60`.

A model must be refused with a TinysohError, or else run and export. Edits are signed again, or the
checksums would stop nearly all of them at the door.
"""

import json
import sys
import zlib
from contextlib import suppress

import atheris

with atheris.instrument_imports(include=["tinysoh"]):
    from tinysoh._util.resources import example_dataset, source_root
    from tinysoh.core import Cell, to_samples
    from tinysoh.errors import TinysohError
    from tinysoh.export.c_source import model_sources
    from tinysoh.logs import read_log
    from tinysoh.model.file import digest, parse_model

SOUND = (source_root() / "firmware" / "model" / "model.json").read_bytes()
SAMPLES = to_samples(read_log(example_dataset() / "sim1.bdf.csv.gz"))[:1500]


def _edited(choices: atheris.FuzzedDataProvider) -> bytes:
    content = json.loads(SOUND)
    del content["sha256"]
    table = bytearray.fromhex("".join(content["table"]))
    for _ in range(choices.ConsumeIntInRange(0, 4)):
        reach = choices.PickValueInList([64, 1024, len(table)])
        table[choices.ConsumeIntInRange(0, reach - 1)] = choices.ConsumeIntInRange(0, 255)
    table[8:12] = zlib.crc32(table[12:]).to_bytes(4, "little")
    content["table"] = [table.hex()]
    if choices.ConsumeBool():
        odd: list[object] = [
            None,
            1,
            -1.5,
            "",
            [],
            [[]],
            {},
            {"a": None},
            choices.ConsumeUnicode(8),
        ]
        content[choices.PickValueInList(list(content))] = choices.PickValueInList(odd)
    return json.dumps({**content, "sha256": digest(content)}).encode()


def try_one(data: bytes) -> None:
    choices = atheris.FuzzedDataProvider(data)
    text = _edited(choices) if choices.ConsumeBool() else data
    with suppress(TinysohError):
        model = parse_model(text, "fuzzed.json")
        model_sources(model)
        Cell(model.table).replay(SAMPLES)


if __name__ == "__main__":
    atheris.Setup(sys.argv, try_one)
    atheris.Fuzz()
