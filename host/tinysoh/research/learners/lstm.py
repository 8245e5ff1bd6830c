"""The LSTM, and the BiLSTM whose settings come from a sparrow search (Zhu, Ma and Xuan)."""

import time
import warnings
from contextlib import suppress
from dataclasses import asdict, replace

import numpy as np
from numpy.typing import NDArray

from tinysoh._util.progress import progress
from tinysoh.errors import TinysohWarning
from tinysoh.logs.log import Floats
from tinysoh.research.learners import Learner, State
from tinysoh.research.learners.lstm_network import Settings, run_network, train_network
from tinysoh.research.learners.sparrow import TRIALS, sparrow_search
from tinysoh.research.table import Cycles

_WINDOW_CYCLES = 5
# An epoch is one batch, so long lives are thinned evenly.
_MOST_WINDOWS = 256
_LINE_PENALTY = 1e-3
_PUBLISHED_LSTM = Settings(learning_rate=0.02, hidden=100, epochs=350, bidirectional=False)
# Learning rate, hidden size and epochs. The paper gives only its optimum: 0.0191, 119 and 148.
_LOWEST, _HIGHEST = np.array([0.001, 8, 30]), np.array([0.05, 128, 300])


def past_windows(cycles: Cycles, length: int) -> Floats:
    """Each complete row after the complete rows before it. A life's first row fills the start."""
    windows = np.zeros((len(cycles), length, len(cycles.names)))
    for life in cycles.lives():
        rows = life[cycles.complete[life]]
        earlier = np.arange(len(rows))[:, None] + np.arange(1 - length, 1)
        windows[rows] = cycles.values[rows[np.maximum(earlier, 0)]]
    return windows


def _examples(cycles: Cycles) -> tuple[Floats, Floats]:
    rows = cycles.complete & ~np.isnan(cycles.truth)
    return past_windows(cycles, _WINDOW_CYCLES)[rows], cycles.truth[rows]


def _train(windows: Floats, truth: Floats, settings: Settings, stop_at: float = np.inf) -> State:
    centre, scale = windows[:, -1].mean(axis=0), np.maximum(windows[:, -1].std(axis=0), 1e-12)
    scaled, mean = (windows - centre) / scale, float(truth.mean())
    # An LSTM's output levels off beyond the training range, which is where later cycles lie.
    # So a straight line takes the trend, and the network learns what it leaves.
    flat = scaled.reshape(len(truth), -1)
    penalty = _LINE_PENALTY * len(truth) * np.eye(flat.shape[1])
    line = np.linalg.solve(flat.T @ flat + penalty, flat.T @ (truth - mean))
    left = truth - mean - flat @ line
    spread = max(float(left.std()), 1e-12)
    rows = np.linspace(0, len(truth) - 1, min(len(truth), _MOST_WINDOWS)).astype(int)
    weights, epochs = train_network(scaled[rows], left[rows] / spread, settings, stop_at)
    return {
        "settings": asdict(replace(settings, epochs=epochs)),
        "window": windows.shape[1],
        "centre": centre.tolist(),
        "scale": scale.tolist(),
        "mean": mean,
        "line": line.tolist(),
        "spread": spread,
        "weights": weights,
    }


def _run(state: State, windows: Floats) -> Floats:
    scaled = (windows - state["centre"]) / state["scale"]
    trend = state["mean"] + scaled.reshape(len(scaled), len(state["line"])) @ state["line"]
    return np.asarray(trend + state["spread"] * run_network(state["weights"], scaled))


def _predict(state: State, cycles: Cycles) -> Floats:
    return _run(state, past_windows(cycles, state["window"]))


def validation_rows(labelled: Cycles) -> NDArray[np.bool_]:
    """Every fourth cell whole; or with one cell, the last fifth of its cycles."""
    if len(labelled.cells) > 1:
        return np.asarray(labelled.cell_index % 4 == 1)
    return np.arange(len(labelled)) >= len(labelled) * 4 // 5


def _settings_at(place: Floats) -> Settings:
    rate, hidden, epochs = _LOWEST * (_HIGHEST / _LOWEST) ** place
    return Settings(float(rate), round(hidden), round(epochs), bidirectional=True)


def _search(cycles: Cycles, budget_s: float) -> State:
    windows, truth = _examples(cycles)
    held_out = validation_rows(cycles.labelled())
    # PyTorch takes seconds to load on first use, which is no part of the search.
    _train(windows[:2], truth[:2], Settings(0.01, 1, 1, bidirectional=True))
    end = time.monotonic() + budget_s
    flock = sparrow_search(len(_LOWEST), np.random.default_rng(0))
    place = next(flock)
    best, best_rmse, refit_s, trials = _settings_at(place), np.inf, 0.0, 0
    with progress("Sparrow search", TRIALS, nested=True) as advance, suppress(StopIteration):
        while (start := time.monotonic()) < end - refit_s or not trials:
            # Whichever trial wins must be trained again, on every row, within the budget.
            stop_at = min((start + end) / 2, end - refit_s)
            state = _train(windows[~held_out], truth[~held_out], _settings_at(place), stop_at)
            rmse = float(np.sqrt(np.mean((_run(state, windows[held_out]) - truth[held_out]) ** 2)))
            if rmse < best_rmse:
                best, best_rmse = Settings(**state["settings"]), rmse
                refit_s = time.monotonic() - start
            trials += 1
            advance()
            place = flock.send(rmse)
    if trials < TRIALS:
        warnings.warn(
            f"the sparrow search used its {budget_s:.3g} s before the last of its {TRIALS} trials, "
            "and keeps the best so far; --budget-s gives it longer",
            TinysohWarning,
            stacklevel=2,
        )
    search = {"trials": trials, "validation_rmse": best_rmse}
    return {**_train(windows, truth, best), "search": search}


LSTM = Learner(lambda cycles, _: _train(*_examples(cycles), _PUBLISHED_LSTM), _predict)
SSA_BILSTM = Learner(_search, _predict, searches=True)
