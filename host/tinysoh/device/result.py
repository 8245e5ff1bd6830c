"""What a hardware-in-the-loop run found."""

from collections import Counter
from dataclasses import dataclass

from tinysoh.device.compare import Comparison, Kind
from tinysoh.device.link import Traffic

NOTHING_COMPARED = "the log holds no charge, so nothing was compared"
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

    @property
    def charges(self) -> tuple[Comparison, ...]:
        """The comparisons that were made at the end of a charge."""
        return tuple(one for one in self.comparisons if one.kind == Kind.CHARGE)

    @property
    def passed(self) -> bool:
        """At least one charge was compared, and every value equals the host's."""
        return bool(self.charges) and not any(one.differences for one in self.comparisons)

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
                f"  log     {self.log_name}, {self.sample_count:,} samples",
                f"  line    {self.elapsed_s:.1f} s, {self.bytes_per_sample:.2f} bytes a sample, "
                f"retries: {self.traffic.retries}, device resets: {self.resets}",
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
        if not self.charges:
            return [f"FAILED: {NOTHING_COMPARED}"]
        values = sum(comparison.value_count for comparison in self.comparisons)
        estimates = sum(charge.estimate_count for charge in self.charges)
        return [
            f"PASSED: the device equals the host bit for bit (charges: {len(self.charges):,}, "
            f"estimates: {estimates:,}, values: {values:,})"
        ]

    def _flash(self) -> list[str]:
        saved = [one for one in self.comparisons if one.kind == Kind.SAVED]
        if not saved:
            return []
        if any(one.differences for one in saved):
            return ["  flash   the state was not kept (QEMU's STM32 ignores flash writes)"]
        return ["  flash   the state was saved, and loaded back unchanged"]
