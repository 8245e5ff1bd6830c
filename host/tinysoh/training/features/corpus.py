"""Labelled cells, ready to be replayed through the core many times."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from tinysoh._util.workers import map_cells
from tinysoh.core import EVENT_CHARGE, FEATURES, METHODS, NO_VALUE, Cell, to_samples
from tinysoh.core.samples import event_times_s
from tinysoh.core.table import Layout, encode_table
from tinysoh.logs.log import AgedCell, Floats
from tinysoh.training.features import answers
from tinysoh.training.features.sensor import Board

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Charges:
    """One row for each label; where boards are imitated, one for each label and board."""

    cell: Ints
    """Index into the corpus."""
    board: Ints
    """0 is the log as recorded."""
    cycle: Ints
    number: Ints
    """How many charges the core had seen before this one."""
    soh_pct: Floats
    features: Floats
    """A column for each of FEATURES. NaN is missing."""
    events: NDArray[np.void]
    """The core's EVENT for the charge; its `events` field is 0 where the core found none."""
    answers_pct: Floats
    """For each of METHODS, its estimate, low and high. NaN is no answer."""
    remaining_cycles: Floats
    """The remaining life that came with `tracked`'s answer, likewise."""

    def columns(self, names: Sequence[str]) -> Floats:
        return self.features[:, [FEATURES.index(name) for name in names]]

    def __len__(self) -> int:
        return len(self.cell)

    def __getitem__(self, rows: NDArray[np.bool_] | Ints) -> "Charges":
        return Charges(*(column[rows] for column in vars(self).values()))

    def lives(self) -> Iterator["Charges"]:
        """The charges that the core found, for each cell and board."""
        for cell, board in np.unique(np.column_stack([self.cell, self.board]), axis=0):
            yield self[(self.cell == cell) & (self.board == board) & (self.events["events"] != 0)]

    @staticmethod
    def join(parts: Iterable["Charges"]) -> "Charges":
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return Charges(*(np.concatenate(column) for column in columns))


@dataclass(frozen=True)
class Member:
    aged: AgedCell
    samples: NDArray[np.void]

    @property
    def soh_pct(self) -> Floats:
        return self.aged.capacity_ah * 100 / self.aged.rated_ah

    def readings(self, boards: Sequence[Board], index: int) -> Iterator[NDArray[np.void]]:
        """The samples as recorded, then as each board reads them. `index` seeds the noise."""
        yield self.samples
        for number, board in enumerate(boards, 1):
            yield board.measure(self.samples, np.random.default_rng([index, number]))

    def replay(
        self,
        table: bytes,
        samples: NDArray[np.void] | None = None,
        stages: NDArray[np.uint8] | None = None,
    ) -> NDArray[np.void]:
        cell = Cell(table, round(self.aged.rated_ah * 1e6))
        return cell.replay(self.samples if samples is None else samples, stages)

    def fullest_charges(self, events: NDArray[np.void]) -> Ints:
        """For each label, the index of the fullest charge that ended in its span, or NO_EVENT."""
        ended = np.flatnonzero(events["events"] & EVENT_CHARGE != 0)
        chosen = np.full(len(self.aged.capacity_ah), answers.NO_EVENT)
        if len(ended):
            label = answers.labels_at(self.aged, event_times_s(self.aged.log.time_s, events[ended]))
            inside = np.flatnonzero(label >= 0)
            fullness = (events["features"][ended[inside]] != NO_VALUE).sum(axis=1)
            for index in inside[np.argsort(fullness, kind="stable")]:
                chosen[label[index]] = ended[index]
        return chosen


@dataclass(frozen=True)
class Corpus:
    members: tuple[Member, ...]
    min_soh_pct: float
    """Labels below this are left out."""
    with_discharges: bool = False
    """The labels' spans take in the discharge, so every method's answer is its last number there.
    Otherwise the charge-bound methods and `tracked` answer at the span's fullest charge."""

    @staticmethod
    def of(cells: Iterable[AgedCell], min_soh_pct: float = 0.0) -> "Corpus":
        members = (Member(cell, to_samples(cell.log, cell.ambient_c)) for cell in cells)
        return Corpus(tuple(members), min_soh_pct)

    @property
    def rated_ah(self) -> float:
        return float(np.median([member.aged.rated_ah for member in self.members]))

    def whole_lives(self) -> "Corpus":
        return replace(self, min_soh_pct=0.0)

    def charges(self, table: Layout | bytes, boards: Sequence[Board] = ()) -> Charges:
        """Replays every log as recorded, and again as each of `boards` would read it."""
        packed = encode_table(table) if isinstance(table, Layout) else table
        work = partial(_cell_charges, packed, boards, self.with_discharges)
        charges = Charges.join(map_cells(work, self.members))
        return charges[charges.soh_pct >= self.min_soh_pct]


def _events_at(events: NDArray[np.void], chosen: Ints) -> NDArray[np.void]:
    matched = np.zeros(len(chosen), events.dtype)
    matched["features"] = NO_VALUE
    found = chosen != answers.NO_EVENT
    matched[found] = events[chosen[found]]
    return matched


def _cell_charges(
    table: bytes, boards: Sequence[Board], with_discharges: bool, member: Member, index: int
) -> Charges:
    at_charges = () if with_discharges else (*answers.CHARGE_BOUND, "tracked")
    parts = []
    for number, samples in enumerate(member.readings(boards, index)):
        every = member.replay(table, samples)
        fullest = member.fullest_charges(every)
        events = _events_at(every, fullest)
        chosen = {
            name: fullest if name in at_charges else answers.last_numbers(member.aged, every, name)
            for name in METHODS
        }
        ended = every["sample"][every["events"] & EVENT_CHARGE != 0]
        parts.append(
            Charges(
                np.full(len(events), index),
                np.full(len(events), number),
                member.aged.label_cycle,
                np.searchsorted(ended, events["sample"]),
                member.soh_pct,
                np.where(events["features"] == NO_VALUE, np.nan, events["features"]),
                events,
                np.stack([answers.numbers_pct(every, chosen[name], name) for name in METHODS], 1),
                answers.remaining_cycles(every, chosen["tracked"]),
            )
        )
    return Charges.join(parts)
