import itertools
import json
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import torch

from tinysoh.errors import TinysohError, TinysohWarning
from tinysoh.research.fitted import fit
from tinysoh.research.learners import lstm, lstm_network
from tinysoh.research.learners.lstm_network import Settings, run_network, train_network
from tinysoh.research.learners.sparrow import TRIALS, sparrow_search
from tinysoh.research.recipes import Method
from tinysoh.research.table import Cycles


def lives(cells="a", cycles=40):
    age = np.tile(np.arange(cycles, dtype=float), len(cells))
    spread = 200 + age + np.random.default_rng(0).normal(0, 0.1, len(age))
    cell = np.repeat(list(cells), cycles)
    return Cycles(Path("t.csv"), cell, age, age, 100 - age / 4, ("spread",), spread[:, None])


@pytest.fixture(scope="module")
def searched():
    """A small search, on a clock that ticks a second each time it is read: about once an epoch."""
    ticks = itertools.count()
    clock = SimpleNamespace(monotonic=lambda: next(ticks))
    with pytest.MonkeyPatch.context() as patch, pytest.warns(TinysohWarning, match="--budget-s"):
        for module in (lstm, lstm_network):
            patch.setattr(module, "time", clock)
        return fit(Method("ssa-bilstm"), lives()[np.arange(30)], 200), next(ticks)


def test_the_search_and_the_last_training_fit_in_the_budget(searched):
    fitted, elapsed_s = searched
    assert 1 < fitted.state["search"]["trials"] < TRIALS
    assert 190 < elapsed_s <= 210


def test_follows_later_cycles_from_json_without_torch(searched, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    fitted = replace(searched[0], state=json.loads(json.dumps(searched[0].state)))
    assert fitted.predict(lives()) == pytest.approx(lives().truth, abs=0.3)


def test_later_cycles_do_not_change_an_estimate(searched):
    whole = searched[0].predict(lives())
    assert searched[0].predict(lives()[np.arange(20)]) == pytest.approx(whole[:20], abs=1e-9)


def test_windows_skip_gaps_and_stay_within_a_cell():
    cycles = replace(lives("ab", 3), values=np.array([[1], [np.nan], [3], [4], [5], [6]]))
    windows = lstm.past_windows(cycles, 3)[cycles.complete, :, 0]
    assert windows.tolist() == [[1, 1, 1], [1, 1, 3], [4, 4, 4], [4, 4, 5], [4, 5, 6]]


def test_validates_on_whole_cells_or_on_the_latest_cycles():
    assert np.flatnonzero(lstm.validation_rows(lives("a", 10))).tolist() == [8, 9]
    assert np.flatnonzero(lstm.validation_rows(lives("abc", 2))).tolist() == [2, 3]


@pytest.mark.parametrize("bidirectional", [False, True])
def test_the_network_learns_and_numpy_agrees_with_torch(bidirectional):
    windows = np.random.default_rng(0).normal(size=(40, 4, 2))
    targets = np.abs(windows[:, -1, 0]) - windows[:, -2, 1]
    weights, _ = train_network(windows, targets, Settings(0.05, 6, 80, bidirectional))
    assert np.std(run_network(weights, windows) - targets) < 0.3 * targets.std()
    network = torch.nn.LSTM(2, 6, batch_first=True, bidirectional=bidirectional)
    network.load_state_dict({name: torch.tensor(weights[name]) for name in network.state_dict()})
    _, (last, _) = network(torch.tensor(windows, dtype=torch.float32))
    expected = np.hstack(last.detach().numpy()) @ weights["weight"][0] + weights["bias"][0]
    assert run_network(weights, windows) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("learner", ["lstm", "ssa-bilstm"])
def test_a_missing_extra_gives_its_command(learner, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(TinysohError, match=r"pip install 'tinysoh\[torch\]'"):
        fit(Method(learner), lives(), 1)


def test_sparrows_find_the_bottom_of_a_bowl():
    flock, costs = sparrow_search(3, np.random.default_rng(0)), []
    place = next(flock)
    with pytest.raises(StopIteration):
        while True:
            costs.append(float(np.linalg.norm(place - [0.8, 0.2, 0.65])))
            place = flock.send(costs[-1])
    assert len(costs) == TRIALS
    assert min(costs) < 0.03
