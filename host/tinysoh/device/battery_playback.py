"""One pass of a script through a device's gauge, with the host's battery fed beside it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from tinysoh._util.progress import Advance
from tinysoh.core._native import lib
from tinysoh.core.battery import Battery, BatterySamples
from tinysoh.device.battery_client import (
    LOADED_FLASH,
    NO_FLASH,
    UNREAD_FLASH,
    RemoteBattery,
    Setup,
    reboot,
)
from tinysoh.device.battery_script import BatteryLog, BatteryScript
from tinysoh.device.client import Device
from tinysoh.device.compare import (
    Comparison,
    Kind,
    Place,
    compare,
    compare_records,
    health_pairs,
    property_pairs,
)
from tinysoh.device.host_flash import HostFlash
from tinysoh.device.link import Link
from tinysoh.device.protocol import Identity, OwnBattery
from tinysoh.errors import TinysohError

# A difference between readings is not lost: it stays in the state, and so in the next record.
_READINGS = 16
_KEPT_AT_S, _LOADED_AT_S = 1, 3601


def _rows(samples: BatterySamples, start: int, end: int) -> BatterySamples:
    given = {name: column for name, column in vars(samples).items() if column is not None}
    return BatterySamples(**{name: column[start:end] for name, column in given.items()})


def _after(step: str, place: Place) -> Place:
    return place._replace(log_name=f"{place.log_name}, {step}")


def _check_flash(own: OwnBattery, identity: Identity, script: BatteryScript, name: str) -> None:
    """A firmware that cannot load a state leaves it in place, and so would never save again."""
    if not own.has_flash:
        raise TinysohError(f"{name}: --save needs a flash in the firmware's battery config")
    if identity.cell_count:  # the serial application, which has no battery of its own
        return
    own_cells, cells = max(own.config.cell_count, 1), script.batteries[-1].cell_count
    own_uah = own.config.rated_uah or round(script.model.rated_ah * 1e6)
    if (own_cells, own_uah) != (cells, script.rated_uah or own_uah):
        raise TinysohError(
            f"{name}: the firmware's battery has {own_cells} cells of {own_uah / 1e6:g} Ah, so it "
            f"could not load what --save would write: {cells} of "
            f"{(script.rated_uah or own_uah) / 1e6:g} Ah"
        )


class BatteryPlayback:
    """Halfway through each log the device saves its record, is reset, and is given the record back.
    The host's battery never stops, unless it has the methods, whose open charge no record holds."""

    def __init__(
        self, script: BatteryScript, link: Link, identity: Identity, advance: Advance
    ) -> None:
        self._script, self._link, self._identity, self._advance = script, link, identity, advance
        self._device = RemoteBattery(link, identity)
        self.reboots = 0

    def play(self, use_flash: bool) -> Iterator[Comparison]:
        """With `use_flash`, the last battery then replaces what the device's flash holds."""
        if use_flash:
            _check_flash(self._device.own, self._identity, self._script, self._link.name)
        *earlier, last = self._script.batteries
        for battery in earlier:
            yield from self._replay(battery, None)
        yield from self._replay(last, HostFlash() if use_flash else None)

    def _replay(self, battery: BatteryLog, flash: HostFlash | None) -> Iterator[Comparison]:
        setup, source = self._script.setup(
            battery, self._device.own, self._identity.has_model, self._link.name
        )
        parts = {"flash": flash.part} if flash else {}
        device_flash = UNREAD_FLASH if flash else NO_FLASH
        self._device.start(setup, device_flash)
        new_host = partial(Battery, source, setup.limits, setup.with_methods, **parts)
        host = new_host(**setup.config._asdict())
        if battery.capacity_uah is not None:
            # A device that refuses it will differ at the first reading.
            host.set_capacity(battery.capacity_uah)
            self._device.set_capacity(battery.capacity_uah)
        count = len(battery.log.time_s)
        stops = np.unique(np.arange(_READINGS + 1) * count // _READINGS).tolist()
        for start, end in pairwise(stops):
            samples, place = _rows(battery.samples, start, end), battery.place(end)
            host.feed(samples)
            self._device.feed(samples, self._advance)
            yield self._read(Kind.GAUGE, place, host)
            if end == count // 2:
                record = self._device.save()
                own_record = host.save()
                yield compare_records(Kind.RECORD, place, own_record, record)
                if setup.with_methods:
                    host = new_host(**setup.config._asdict())
                    host.restore(own_record)
                self._reboot()
                self._device.start(setup, device_flash)
                status = self._device.restore(record)
                place = _after("restored", place)
                yield compare(Kind.RECORD, place, [("restore status", 0, status)])
                yield self._read(Kind.GAUGE, place, host)
        place = battery.place(count)
        yield compare_records(Kind.RECORD, place, host.save(), self._device.save())
        if flash:
            later = replace(setup, config=setup.config._replace(clock_s=_LOADED_AT_S))
            loaded = partial(new_host, **later.config._asdict())
            yield from self._keep_and_load(place, host, later, loaded)

    def _keep_and_load(
        self, place: Place, host: Battery, later: Setup, host_loaded: Callable[[], Battery]
    ) -> Iterator[Comparison]:
        lib.tinysoh_battery_keep(host.pointer, _KEPT_AT_S, lib.TINYSOH_KEEP_NOW)
        status = self._device.keep(_KEPT_AT_S, lib.TINYSOH_KEEP_NOW)
        yield compare(Kind.KEPT, _after("kept", place), [("keep status", 0, status)])
        if status:
            return
        self._reboot()
        self._device.start(later, LOADED_FLASH)
        host = host_loaded()
        yield self._read(Kind.KEPT, _after("loaded", place), host)
        record = self._device.save()
        yield compare_records(Kind.KEPT, _after("loaded and saved", place), host.save(), record)

    def _read(self, kind: Kind, place: Place, host: Battery) -> Comparison:
        properties = property_pairs(host.answers(), self._device.answers())
        figures = health_pairs(
            host.health() | host.passport(), self._device.health() | self._device.passport()
        )
        return compare(kind, place, [*properties, *figures])

    def _reboot(self) -> None:
        """If the firmware cannot, opening its battery again at least clears that."""
        if reboot(self._link):
            self.reboots += 1
            Device(self._link, self._script.model.checksum, is_for_gauge=True)
        self._device = RemoteBattery(self._link, self._identity)
