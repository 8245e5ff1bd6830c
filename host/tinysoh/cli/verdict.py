"""What `estimate` says to a person: each cell's answer, what it rests on, and what was declined."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from tinysoh._util.plain_text import printable
from tinysoh.model import Estimate

_ADVICE = {
    "not_covered": "too little of the curve was seen: charge or discharge further",
    "interrupted": "the current paused or stepped",
    "gap": "samples stopped: log at least every 2 minutes while current flows",
    "sensor_fault": "readings were impossible: check the sensor, and `tinysoh inspect`",
    "outside_current": "the model never saw this charge current: check --rated-ah, or train at it",
    "outside_temperature": "the model never saw this temperature: train at it",
    "unfamiliar": "unlike the trained cells: check their type, --rated-ah and the wiring",
}
_WHY_UNKNOWN = "Too little has been seen yet: a full charge and a deep discharge would tell most."
_WHY_LOST = "It may have fallen since it was last known: a full discharge would tell."
_TRY_GAUGE = "`tinysoh gauge` learns more from shallow use."
_WIDE_PCT = 16.0


@dataclass(frozen=True)
class Verdict:
    name: str
    latest: Estimate | None
    statuses: Counter[tuple[str, str]]
    """How often each method gave each status."""
    full_discharges: int

    @staticmethod
    def of(name: str, rows: Sequence[Estimate], latest: Estimate | None) -> "Verdict":
        # Only a full discharge gives `tracked` a row that follows no other method's.
        methods = ["tracked", *(row.method for row in rows)]
        alone = sum(pair == ("tracked", "tracked") for pair in pairwise(methods))
        return Verdict(name, latest, Counter((row.method, row.status) for row in rows), alone)

    def _answer(self, end_of_life_pct: float) -> list[str]:
        row = self.latest
        if row is None or row.soh_pct is None:
            was_known = self.statuses["tracked", "ok"] > 0
            return ["SOH unknown.", _WHY_LOST if was_known else _WHY_UNKNOWN]
        lines = [
            f"SOH {row.soh_pct:.1f} %, between {row.low_pct:.1f} and {row.high_pct:.1f} (95 %)"
        ]
        lines += [_TRY_GAUGE] * ((row.high_pct or 0) - (row.low_pct or 0) > _WIDE_PCT)
        if row.rul_cycles is None:
            return [*lines, "Cycles left: unknown"]
        life = f"{row.rul_cycles:,}, between {row.rul_low:,} and {row.rul_high:,}"
        return [*lines, f"Cycles left to {end_of_life_pct:g} %: {life}"]

    def lines(self, end_of_life_pct: float) -> list[str]:
        counts = {pair: count for pair, count in self.statuses.items() if pair[0] != "tracked"}
        # `tracked` takes these two; a model without them has only its own method to show.
        used = {method for method, _ in counts} & {"charge", "span"} or {m for m, _ in counts}
        grounds = [
            f"{count:,} from `{method}`"
            for (method, status), count in counts.items()
            if status == "ok" and method in used
        ]
        grounds += [f"{self.full_discharges:,} from full discharges"] * bool(self.full_discharges)
        headline, *details = self._answer(end_of_life_pct)
        details += [f"Rests on estimates: {', '.join(grounds)}"] * bool(grounds)
        details += [
            f"Declined {count:,} by `{method}`: {_ADVICE.get(status, status)}"
            for (method, status), count in Counter(counts).most_common()
            if status != "ok" and method in used
        ]
        return [f"{printable(self.name)}: {headline}", *(f"  {line}" for line in details)]


def print_verdicts(verdicts: Sequence[Verdict], end_of_life_pct: float) -> None:
    """The worst cell first."""

    def badness(verdict: Verdict) -> float:
        return (verdict.latest and verdict.latest.soh_pct) or float("inf")

    for verdict in sorted(verdicts, key=badness):
        print("\n".join(verdict.lines(end_of_life_pct)), end="\n\n")
    print("Every row: --no-summary, or --csv.")
