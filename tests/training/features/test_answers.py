from dataclasses import replace

import numpy as np
import pytest

from tests import ideal_cell
from tinysoh.core import EVENT_CHARGE, METHODS, STATUSES
from tinysoh.core.cell import EVENT, EVENT_CAPACITY
from tinysoh.core.samples import ticks_ms
from tinysoh.logs.log import Log
from tinysoh.training.features import answers
from tinysoh.training.features.corpus import Corpus, Member
from tinysoh.training.features.scenarios import in_scenario

CELL = ideal_cell.aged_cell("a", [1.0, 0.9, 0.8])
OWN_EVENT = EVENT_CAPACITY


def events_of(log, rows):
    """Each row: the event's bits, its sample, and all methods' last used sample and SOH."""
    events = np.zeros(len(rows), EVENT)
    for event, (bits, raised, used, soh_pct) in zip(events, rows, strict=True):
        event["events"], event["sample"] = bits, raised
        event["time_ms"] = ticks_ms(log.time_s)[used] % 2**32
        event["status"] = STATUSES.index("ok" if soh_pct else "not_covered")
        for field, offset_pct in (("soh_cpct", 0), ("low_cpct", -1), ("high_cpct", 2)):
            event[field] = 100 * (soh_pct + offset_pct)
    return events


def answered(monkeypatch, corpus, rows):
    events = events_of(corpus.members[0].aged.log, rows)
    monkeypatch.setattr(Member, "replay", lambda *_: events)
    return dict(zip(METHODS, corpus.charges(b"").answers_pct.transpose(1, 0, 2), strict=True))


@pytest.mark.parametrize("scenario", ["swing", "drain"])
def test_the_last_number_of_a_cut_out_is_its_answer(monkeypatch, scenario):
    corpus = in_scenario(Corpus.of([CELL]), scenario)
    aged = corpus.members[0].aged
    one, _, three = np.searchsorted(aged.log.time_s, aged.label_to_s)
    rows = [
        (EVENT_CHARGE, one - 60, one - 61, 91),
        (OWN_EVENT, one - 20, one - 20, 92),
        (OWN_EVENT, one + 1, one, 93),  # raised by the gap, in the next cut-out
        (EVENT_CHARGE, one + 20, one + 19, 0),
        (OWN_EVENT, three - 9, three - 9, 94),
        (OWN_EVENT, three + 1, three, 0),  # a status does not undo a number
    ]
    for method, found in answered(monkeypatch, corpus, rows).items():
        bound = method in ("vdsi", "cv_rest", "charge")
        expected = [91, np.nan, np.nan] if bound else [93, np.nan, 94]
        np.testing.assert_array_equal(found, np.add.outer(expected, [0, -1, 2]), method)


def test_on_charges_alone_only_further_methods_answer_at_their_own_times(monkeypatch):
    corpus = in_scenario(Corpus.of([CELL]), "whole")
    aged = corpus.members[0].aged
    one, two, _ = np.searchsorted(aged.log.time_s, aged.label_from_s) + 100
    rows = [(EVENT_CHARGE, one, one, 91), (OWN_EVENT, one + 9, one + 9, 92)]
    rows += [(OWN_EVENT, two, two, 93)]
    for method in ("vdsi", "cv_rest", "charge", "tracked"):
        found = answered(monkeypatch, corpus, rows)[method]
        np.testing.assert_array_equal(found[:, 0], [91, np.nan, np.nan])
    monkeypatch.setattr(answers, "CHARGE_BOUND", ("cv_rest", "charge"))
    found = answered(monkeypatch, corpus, rows)["vdsi"]
    np.testing.assert_array_equal(found[:, 0], [92, 93, np.nan])


def test_an_old_number_does_not_pass_for_a_new_one_when_the_clock_wraps():
    time_s = np.arange(0, 5e6, 100)
    aged = ideal_cell.aged_cell("a", [1.0, 0.9])
    spans_s = {"label_from_s": np.array([0, 4e6]), "label_to_s": np.array([1e6, 5e6])}
    aged = replace(aged, log=Log("a", time_s, time_s, time_s), **spans_s)
    events = events_of(aged.log, [(OWN_EVENT, 10, 10, 90), (EVENT_CHARGE, 49_000, 10, 90)])
    assert list(answers.last_numbers(aged, events, "tracked")) == [0, answers.NO_EVENT]
