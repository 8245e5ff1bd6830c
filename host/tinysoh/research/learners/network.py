"""The small network of Yue et al. 2023: one hidden layer of 5, first weights from a genetic search,
and back-propagation with a momentum term. All weights are one flat vector."""

import numpy as np

from tinysoh.logs.log import Floats
from tinysoh.training.features.information import information

HIDDEN = 5
_INDIVIDUALS, _GENERATIONS = 5, 50
_CROSSING, _MUTATING = 0.6, 0.4
_EPOCHS, _RATE, _MOMENTUM = 1500, 0.15, 0.15


def size(inputs: int) -> int:
    return HIDDEN * (inputs + 2) + 1


def _hidden(weights: Floats, x: Floats) -> Floats:
    first = weights[: -HIDDEN - 1].reshape(-1, HIDDEN)
    return np.asarray(np.tanh(x @ first[1:] + first[0]))


def forward(weights: Floats, x: Floats) -> Floats:
    return np.asarray(_hidden(weights, x) @ weights[-HIDDEN - 1 : -1] + weights[-1])


def gradient(weights: Floats, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Of half the mean squared error; and the outputs."""
    hidden, second = _hidden(weights, x), weights[-HIDDEN - 1 : -1]
    outputs = hidden @ second + weights[-1]
    error = (outputs - y) / len(y)
    inner = np.outer(error, second) * (1 - hidden**2)
    parts = (inner.sum(axis=0), (x.T @ inner).ravel(), error @ hidden, [error.sum()])
    return np.concatenate(parts), outputs


def genetic_search(x: Floats, y: Floats, rng: np.random.Generator) -> Floats:
    """Roulette selection, arithmetic crossing of one gene, and a mutation that fades with the
    generations. Genes lie within +-1, and the best individual always survives."""
    population = rng.uniform(-1, 1, (_INDIVIDUALS, size(x.shape[1])))
    for generation in range(_GENERATIONS + 1):
        fitness = 1 / np.array([np.abs(forward(w, x) - y).sum() + 1e-12 for w in population])
        best = population[np.argmax(fitness)].copy()
        population = population[rng.choice(_INDIVIDUALS, _INDIVIDUALS, p=fitness / fitness.sum())]
        for individual in population:
            mate, (crossed, mutated) = (
                population[rng.integers(_INDIVIDUALS)],
                rng.integers(len(best), size=2),
            )
            if rng.random() < _CROSSING:
                step = rng.random() * (mate[crossed] - individual[crossed])
                individual[crossed] += step
                mate[crossed] -= step
            if rng.random() < _MUTATING:
                reach = rng.random() * (1 - generation / _GENERATIONS) ** 2
                individual[mutated] += reach * (rng.choice([-1, 1]) - individual[mutated])
        population[0] = best
    return np.asarray(best)


def descend(weights: Floats, x: Floats, y: Floats, momentum: bool) -> Floats:
    """w += -rate * g_now - theta * (1 - exp(-e)) * g_before, where e grows with the squared error
    and with the gap in information between the outputs and the labels."""
    wanted, before = information(y), np.zeros(len(weights))
    for _ in range(_EPOCHS):
        now, outputs = gradient(weights, x, y)
        weights = weights - _RATE * now
        if momentum:
            gap = (np.sum((outputs - y) ** 2) + abs(information(outputs) - wanted)) / (len(y) + 1)
            weights -= _MOMENTUM * (1 - np.exp(-gap)) * before
        before = now
    return weights
