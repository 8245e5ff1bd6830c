"""The rows of `estimate`, with the worst cells first."""

import json
import math
from collections.abc import Iterator
from typing import BinaryIO

from tinysoh.fleet.spool import Spool
from tinysoh.fleet.tasks import Outcome, Row


class Ranking:
    def __init__(self, spool: BinaryIO) -> None:
        self._spool = Spool(spool)
        self._latest: list[Row] = []
        self.has_packs = False

    @staticmethod
    def _badness(row: Row) -> float:
        """Cells without a number come last."""
        return math.inf if row.get("soh_pct") is None else float(row["soh_pct"])

    def add(self, outcome: Outcome) -> None:
        latest = [
            {**(vars(last) if last else {"status": "no_charge"}), "log": name}
            for name, _, last in outcome.cells
        ]
        self._latest += latest
        rows = [{**vars(row), "log": name} for name, found, _ in outcome.cells for row in found]
        self.has_packs |= bool(outcome.pack_rows)
        worst_pct = min(map(self._badness, latest), default=math.inf)
        self._spool.add(worst_pct, json.dumps(rows + outcome.pack_rows).encode())

    def latest(self) -> list[Row]:
        return sorted(self._latest, key=self._badness)

    def rows(self) -> Iterator[Row]:
        """A pack's rows stay together, where its worst cell ranks."""
        for rows in self._spool.worst_first():
            yield from json.loads(rows)
