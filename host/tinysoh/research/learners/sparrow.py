"""Sparrow search (Xue and Shen 2020): a flock looks for the lowest cost in the unit cube."""

from collections.abc import Generator

import numpy as np

from tinysoh.logs.log import Floats

SPARROWS = 15
ROUNDS = 20
_ALARM_THRESHOLD = 0.7
_PRODUCERS = 3
_SENTRIES = 3
_STEP = 0.25
TRIALS = SPARROWS + ROUNDS * (SPARROWS + _SENTRIES)


def sparrow_search(dimensions: int, rng: np.random.Generator) -> Generator[Floats, float, None]:
    """Yields each place to try and is sent its cost, so the caller can stop at any trial."""
    places, costs = rng.random((SPARROWS, dimensions)), np.full(SPARROWS, np.inf)

    def visit(bird: int, place: Floats) -> Generator[Floats, float, None]:
        place = np.clip(place, 0, 1)
        cost = yield place
        if cost < costs[bird]:
            places[bird], costs[bird] = place, cost

    for bird in range(SPARROWS):
        yield from visit(bird, places[bird])
    for _ in range(ROUNDS):
        ranking = np.argsort(costs)
        worst, safe = places[ranking[-1]].copy(), rng.random() < _ALARM_THRESHOLD
        for rank, bird in enumerate(ranking, 1):
            here, best = places[bird], places[costs.argmin()]
            if rank <= _PRODUCERS and safe:
                place = here * np.exp(-rank / ((1 - rng.random()) * ROUNDS))
            elif rank <= _PRODUCERS:
                place = here + _STEP * rng.normal()
            elif rank > SPARROWS / 2:
                # The hungry fly anywhere. Published about the origin, here about the cube's centre.
                place = 0.5 + _STEP * rng.normal(size=dimensions) * np.exp((worst - here) / rank**2)
            else:
                place = best + np.mean(np.abs(here - best) * rng.choice((-1, 1), dimensions))
            yield from visit(bird, place)
        for bird in rng.choice(SPARROWS, _SENTRIES, replace=False):
            here, best = places[bird], places[costs.argmin()]
            if costs[bird] > costs.min():
                place = best + rng.normal(size=dimensions) * np.abs(here - best)
            else:
                lead = float(costs.max()) - float(costs[bird])
                away = np.abs(here - places[costs.argmax()]) / (lead if lead > 0 else 1)
                place = here + rng.uniform(-1, 1) * away
            yield from visit(bird, place)
