"""What a hardware-in-the-loop run found."""

from collections import Counter
from dataclasses import dataclass

from tinysoh._util.plain_text import printable
from tinysoh.device.compare import Comparison, Kind
from tinysoh.device.link import Traffic

NOTHING_COMPARED = "the log holds no charge or swing, so nothing was compared"
_DIFFERENCES_SHOWN = 10


@dataclass(frozen=True)
class HilResult:
    """How a device's answers to a log compared with the host's."""

    log_name: str
    """For a pack, the first log and how many more."""
    device: str
    """The board's own name for itself, and where it ran."""
    model_checksum: int
    sample_count: int
    comparisons: tuple[Comparison, ...]
    traffic: Traffic
    resets: int
    elapsed_s: float
    cells_without_span: int = 0
    """The last cells of the pack, for which the device has no `span`. The host left it off too."""
    gauge_cells: int = 0
    """In the largest battery that the gauge was given; 0 if it did not run."""
    gauge_reboots: int = 0
    """How often the gauge's replay had the device reset itself."""

    @property
    def charges(self) -> tuple[Comparison, ...]:
        """The comparisons that were made at the end of a charge."""
        return tuple(one for one in self.comparisons if one.kind == Kind.CHARGE)

    @property
    def swings(self) -> tuple[Comparison, ...]:
        """The comparisons that were made where only `span` had something new."""
        return tuple(one for one in self.comparisons if one.kind == Kind.SWING)

    @property
    def gauge_readings(self) -> tuple[Comparison, ...]:
        """The comparisons of all of the gauge's properties and health figures."""
        return tuple(one for one in self.comparisons if one.kind == Kind.GAUGE)

    @property
    def ran_cells(self) -> bool:
        """Whether the per-cell methods were replayed, and not the gauge alone."""
        return not self.gauge_cells or any(one.kind == Kind.CELL for one in self.comparisons)

    @property
    def is_empty(self) -> bool:
        """No charge, swing or reading of the gauge was compared, so the run proves nothing."""
        return not (self.charges or self.swings or self.gauge_readings)

    @property
    def estimate_count(self) -> int:
        """How many numbers the methods gave, over the charges and swings."""
        return sum(one.estimate_count for one in self.charges + self.swings)

    @property
    def passed(self) -> bool:
        """Something was compared, and every value equals the host's."""
        return not self.is_empty and not any(one.differences for one in self.comparisons)

    @property
    def bytes_per_sample(self) -> float:
        """From host to device, with framing, retries and restarts."""
        return self.traffic.sent_bytes / max(self.sample_count, 1)

    def summary(self) -> str:
        """The verdict, the first differences and the traffic, as `tinysoh hil` prints them."""
        return "\n".join(
            [
                *self._verdict(),
                f"  device  {self.device}, model {self.model_checksum:08x}",
                f"  log     {printable(self.log_name)}, {self.sample_count:,} samples",
                f"  line    {self.elapsed_s:.1f} s, {self.bytes_per_sample:.2f} bytes a sample, "
                f"retries: {self.traffic.retries}, device resets: {self.resets}",
                *self._span(),
                *self._health(),
                *self._gauge(),
                *self._flash(),
            ]
        )

    def _verdict(self) -> list[str]:
        wrong = [comparison for comparison in self.comparisons if comparison.differences]
        if wrong:
            lines = [f"  {one.name}: {text}" for one in wrong for text in one.differences]
            if len(lines) > _DIFFERENCES_SHOWN:
                lines[_DIFFERENCES_SHOWN:] = [f"  and {len(lines) - _DIFFERENCES_SHOWN:,} more"]
            totals = Counter(comparison.kind for comparison in self.comparisons)
            counts = ", ".join(
                f"{count:,} of {totals[kind]:,} {kind}s"
                for kind, count in Counter(comparison.kind for comparison in wrong).items()
            )
            return [f"FAILED: the device differs from the host on {counts}", *lines]
        if self.is_empty:
            return [f"FAILED: {NOTHING_COMPARED}"]
        values = sum(comparison.value_count for comparison in self.comparisons)
        swings = f"swings: {len(self.swings):,}, " if self.swings else ""
        cells = f"charges: {len(self.charges):,}, {swings}estimates: {self.estimate_count:,}, "
        gauge = f"gauge readings: {len(self.gauge_readings):,}, " if self.gauge_cells else ""
        return [
            "PASSED: the device equals the host bit for bit "
            f"({cells * self.ran_cells}{gauge}values: {values:,})"
        ]

    def _span(self) -> list[str]:
        if not self.cells_without_span:
            return []
        return [
            f"  span    {self.cells_without_span} of the cells ran without it, on the host too; "
            "TINYSOH_APP_SPAN_CELLS sets how many have it"
        ]

    def _health(self) -> list[str]:
        count = sum(one.kind == Kind.HEALTH for one in self.comparisons)
        hint = "" if count else "; TINYSOH_APP_HEALTH_CELLS sets how many cells have one"
        return [f"  health  records compared: {count}{hint}"] * self.ran_cells

    def _gauge(self) -> list[str]:
        if not self.gauge_cells:
            return []
        halfway = (
            "saved halfway, and restored after a reset of the device"
            if self.gauge_reboots
            else "saved halfway, and restored without a reset, since the firmware offers none"
        )
        return [f"  gauge   cells: {self.gauge_cells}, with the health record; {halfway}"]

    def _flash(self) -> list[str]:
        lines = []
        for kind, subject, loaded in (
            (Kind.KEPT, "the gauge's state", "loaded as on the host"),
            (Kind.SAVED, "the state", "loaded back unchanged"),
        ):
            saved = [one for one in self.comparisons if one.kind == kind]
            if any("flash_failed" in text for one in saved for text in one.differences):
                lines += [f"  flash   {subject} was not kept (QEMU's STM32 ignores flash writes)"]
            elif any(one.differences for one in saved):
                lines += [f"  flash   {subject} was not {loaded}"]
            elif saved:
                lines += [f"  flash   {subject} was saved, and {loaded}"]
        return lines
