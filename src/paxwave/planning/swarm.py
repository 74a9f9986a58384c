"""Particle swarm optimisation (Kennedy and Eberhart, 1995), with inertia and a speed limit."""

from collections.abc import Callable

import numpy as np

from paxwave.arrays import Floats

PARTICLES, STEPS = 40, 300
PULL = 2.0
"""Towards a particle's own best, and towards the swarm's."""
FIRST_INERTIA, LAST_INERTIA = 0.9, 0.3
FASTEST_SHARE = 0.2
"""Of each dimension's range, in one step."""


def swarm_minimum(costs: Callable[[Floats], Floats], lowest: Floats, highest: Floats) -> Floats:
    """`costs` takes a row for each particle. The same question always gets the same answer."""
    draw, shape, fastest = np.random.default_rng(0), (PARTICLES, len(lowest)), FASTEST_SHARE * (highest - lowest)
    places, speeds = draw.uniform(lowest, highest, shape), draw.uniform(-fastest, fastest, shape)
    bests, least = places.copy(), costs(places)
    for inertia in np.linspace(FIRST_INERTIA, LAST_INERTIA, STEPS):
        pulls = draw.random(shape) * (bests - places) + draw.random(shape) * (bests[least.argmin()] - places)
        speeds = (inertia * speeds + PULL * pulls).clip(-fastest, fastest)
        places = (places + speeds).clip(lowest, highest)
        found = costs(places)
        better = found < least
        bests[better], least[better] = places[better], found[better]
    return np.asarray(bests[least.argmin()])
