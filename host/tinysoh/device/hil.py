"""Hardware in the loop: replay logs to a device, and compare its results with the host's."""

import os
import time
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from tinysoh._util.progress import progress
from tinysoh.core import FEATURES, METHODS
from tinysoh.device import emulator
from tinysoh.device.battery_playback import BatteryPlayback
from tinysoh.device.battery_script import BatteryScript
from tinysoh.device.boards import MACHINES, NATIVE, describe_emulator
from tinysoh.device.client import REFLASH, Device
from tinysoh.device.compare import Comparison
from tinysoh.device.link import DEFAULT_BAUD, DeviceResetError, Link, open_port
from tinysoh.device.playback import Playback
from tinysoh.device.protocol import Identity
from tinysoh.device.result import HilResult
from tinysoh.device.script import Script
from tinysoh.device.spread import SpreadScript
from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.logs import Log
from tinysoh.model import Model
from tinysoh.model.pack import Capacities

_MAX_RESETS = 3

CellsScript = Script | SpreadScript


@dataclass(frozen=True)
class Scripts:
    """A replay for each part that the model has."""

    cells: CellsScript | None
    gauge: BatteryScript | None = None
    proves_flash: bool = False
    """The gauge's flash is tried even without `save`: it holds nobody's history."""

    @property
    def model_checksum(self) -> int:
        if self.gauge:
            return self.gauge.model.checksum
        return self.cells.model_checksum if self.cells else 0

    @property
    def parts(self) -> list[CellsScript | BatteryScript]:
        return [part for part in (self.gauge, self.cells) if part]


def run_hil(
    model: Model,
    log: Log | Sequence[Log],
    *,
    port: str | None = None,
    emulate: str | None = None,
    rated_ah: float | None = None,
    ambient_c: float | None = None,
    capacity_ah: Capacities = None,
    save: bool = False,
    baud: int = DEFAULT_BAUD,
    release_dtr_rts: bool = False,
) -> HilResult:
    """Replays `log` to the device on `port` (a name or pyserial URL), or to an emulated board.

    Several logs are the cells of a series pack; for a pack-spread model, each is a pack.
    A model's gauge is compared too, through a save and a reset of the device halfway.
    The device's flash is left alone unless `save`,
    which overwrites its saved state at the end and checks that it loads back. `release_dtr_rts`
    is for a board that those lines hold in reset.

    A device that computes something else gives a result that has not `passed`. One that cannot
    be reached, or holds another model, raises TinysohError.
    """
    if (port is None) == (emulate is None):
        raise TinysohError("give either a port (--port URL) or a board (--emulate BOARD)")
    if release_dtr_rts and port is None:
        raise TinysohError("--release-dtr-rts needs --port")
    logs = [log] if isinstance(log, Log) else log
    if model.reads_spread and (save or capacity_ah):
        raise TinysohError("--save and --capacity-ah need a model with `tracked`")
    cells: CellsScript | None = None
    if model.reads_spread:
        cells = SpreadScript.prepare(model, logs, rated_ah)
    elif not model.is_gauge_only:
        each = [cell for one in logs for cell in one.cells()] if model.has_gauge else logs
        cells = Script.prepare(model, each, rated_ah, ambient_c, capacity_ah)
    gauge = None
    if model.has_gauge:
        gauge = BatteryScript.prepare(model, logs, rated_ah, ambient_c, capacity_ah)
    scripts = Scripts(cells, gauge, _has_flash_to_spare(emulate))
    with ExitStack() as stack:
        if emulate is not None:
            url = stack.enter_context(emulator.emulate(model, emulate))
            name = describe_emulator(emulate)
        else:
            url = name = str(port)
        opened = stack.enter_context(open_port(url, baud, release_dtr_rts))
        return run_script(scripts, Link(opened, name), save)


def _has_flash_to_spare(board: str | None) -> bool:
    """Whether its flash works, and ends with the run."""
    return board in MACHINES or (board == NATIVE and not os.environ.get("TINYSOH_FLASH_FILE"))


def run_script(script: Scripts | CellsScript, link: Link, save: bool = False) -> HilResult:
    asked = script if isinstance(script, Scripts) else Scripts(script)
    started_at = time.monotonic()
    for resets in range(_MAX_RESETS + 1):
        device = Device(link, asked.model_checksum, is_for_gauge=asked.gauge is not None)
        scripts = _suited(asked, device.identity, link.name)
        try:
            comparisons, reboots = _play(scripts, device, link, save)
            break
        except DeviceResetError as error:
            if resets < _MAX_RESETS:
                warnings.warn(f"{error}; starting again", TinysohWarning, stacklevel=2)
    else:
        raise TinysohError(
            f"{link.name}: the device was reset {_MAX_RESETS + 1} times during the replay; "
            "check its power supply, watchdog and stack size"
        )
    span_cells = asked.cells.span_cells if scripts.cells and isinstance(asked.cells, Script) else 0
    batteries = scripts.gauge.batteries if scripts.gauge else ()
    result = HilResult(
        log_name=scripts.parts[0].name,
        device=f"{device.identity.board} ({link.name})",
        model_checksum=asked.model_checksum,
        sample_count=sum(part.sample_count for part in scripts.parts),
        comparisons=comparisons,
        traffic=link.traffic,
        resets=resets,
        elapsed_s=time.monotonic() - started_at,
        cells_without_span=max(span_cells - device.identity.span_cells, 0),
        gauge_cells=max((battery.cell_count for battery in batteries), default=0),
        gauge_reboots=reboots,
    )
    if scripts.cells:
        _warn_of_what_was_left_out(result, device.identity, link.name)
    return result


def _suited(scripts: Scripts, identity: Identity, name: str) -> Scripts:
    """What this firmware can run."""
    cells, gauge = scripts.cells, scripts.gauge
    if gauge and not identity.has_battery:
        if not cells:
            raise TinysohError(f"{name}: the firmware has no gauge; {REFLASH}")
        gauge = None
        text = f"{name}: the firmware has no gauge, so that is not compared; {REFLASH}"
        warnings.warn(text, TinysohWarning, stacklevel=3)
    if cells and not identity.cell_count:
        if not gauge:
            raise TinysohError(
                f"{name}: the firmware answers only for a gauge, and this model has none; train "
                f"one with --chemistry, or {REFLASH}"
            )
        cells = None
        text = f"{name}: the firmware answers only for its gauge, so only that is compared"
        warnings.warn(text, TinysohWarning, stacklevel=3)
    if isinstance(cells, Script) and len(cells.cells) > identity.cell_count:
        raise TinysohError(
            f"{name}: got {len(cells.cells)} logs, but the firmware holds "
            f"{identity.cell_count} cells; TINYSOH_APP_CELLS sets that as it is built"
        )
    if isinstance(cells, Script) and cells.span_cells > identity.span_cells:
        cells = cells.with_span_cells(identity.span_cells)
    return Scripts(cells, gauge, scripts.proves_flash)


def _play(
    scripts: Scripts, device: Device, link: Link, save: bool
) -> tuple[tuple[Comparison, ...], int]:
    """Also gives the resets that were asked for. The gauge goes first: it shares the flash with
    the cells, whose state is the one that the serial application loads as it boots."""
    comparisons: list[Comparison] = []
    reboots = 0
    total = sum(part.sample_count for part in scripts.parts)
    with progress(f"Replaying to {link.name}", total) as advance:
        if scripts.gauge:
            playback = BatteryPlayback(scripts.gauge, link, device.identity, advance)
            comparisons += playback.play(save or scripts.proves_flash)
            reboots = playback.reboots
        if isinstance(scripts.cells, Script):
            comparisons += Playback(scripts.cells, device, advance).play(save)
        elif scripts.cells:
            comparisons += scripts.cells.play(device, advance)
    return tuple(comparisons), reboots


def _warn_of_what_was_left_out(result: HilResult, identity: Identity, name: str) -> None:
    if identity.method_count < len(METHODS) or identity.feature_count < len(FEATURES):
        warnings.warn(
            f"{name}: the firmware is older than this tinysoh, so only its "
            f"{identity.method_count} methods and {identity.feature_count} features were "
            "compared; reflash it to compare all",
            TinysohWarning,
            stacklevel=3,
        )
    if result.passed and not result.estimate_count:
        warnings.warn(
            f"{result.log_name}: the model answered no charge, so only features and statuses "
            "were compared; `tinysoh estimate` shows why",
            TinysohWarning,
            stacklevel=3,
        )
