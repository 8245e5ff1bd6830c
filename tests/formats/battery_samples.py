"""Wrote the samples of a battery's formats. A released sample must never be written again.

python -m tests.formats.battery_samples
"""

from pathlib import Path

from tests.gauge.bench_battery import Bench
from tinysoh import from_datasheet
from tinysoh.core._native import lib
from tinysoh.core.battery import Battery
from tinysoh.core.health import Limits
from tinysoh.core.profile import built_in
from tools.products.flash import Flash, keep

HERE = Path(__file__).parent


def main():
    flash = Flash()
    battery = Battery(
        built_in("nmc"), Limits(), rated_uah=5_000_000, cell_count=3, **flash.config()
    )
    battery.feed(Bench(capacities=(0.84, 0.8, 0.86)).cycle(3).charge().ride(1500).samples())
    for _ in flash.slots:
        keep(battery, 0, lib.TINYSOH_KEEP_BEFORE_OFF)
    (HERE / "battery_record_v1.bin").write_bytes(battery.save())
    (HERE / "slots_v2.bin").write_bytes(b"".join(flash.slots))
    from_datasheet("lfp", 280, full_v=3.55, empty_v=2.8).save(HERE / "datasheet_model_v1.json")


if __name__ == "__main__":
    main()
