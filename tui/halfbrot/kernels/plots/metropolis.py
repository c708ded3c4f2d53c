"""The density of escaping orbits, by Metropolis sampling.

In a close view, almost no random c has an orbit that passes through. So each of many chains
wanders among the c that do, and dwells on each in proportion to the square root of its orbit's
hits. Dividing by that again when they are counted leaves the true density. (Dwelling by the hits
themselves would leave short orbits so rare and so heavy that they show as speckles.)
"""

import math

import numpy as np

from halfbrot.arrays import Complexes, Floats, Ints
from halfbrot.kernels.escape.iteration import in_main_bulbs, step
from halfbrot.kernels.plots.target import PlotTarget, pixel_at
from halfbrot.kernels.runtime.atomics import atomic_load, fetch_add
from halfbrot.kernels.runtime.jit import inlined, kernel

FRESH_START = 0.5
"""How often a proposal is anywhere at all, and not near the chain's c."""
PROPOSAL_COST = 16
"""In iterations."""
LONGEST_STAY = 24
"""A chain can stick at a c whose neighbours all miss. In full, that one orbit would be speckles."""
UNIT = 2**20
"""Weights are whole numbers, so that their sum is the same in any order."""


@inlined
def _random(seed: int) -> tuple[int, float]:
    """A 64-bit linear congruential generator: the next seed, and a number from 0 up to 1."""
    seed = seed * 6364136223846793005 + 1442695040888963407
    return seed, ((seed >> 11) & (2**53 - 1)) / 2**53


@inlined
def _follow(c: complex, power: int, orbit: Floats) -> tuple[int, bool]:
    """Record the orbit as x, y, x, y...; give its length within |z| <= 2, and whether it left."""
    if power == 2 and in_main_bulbs(c.real, c.imag):
        return 0, False
    x, y, seen_x, seen_y = c.real, c.imag, math.nan, math.nan
    for count in range(len(orbit) // 2):
        if x * x + y * y > 4:
            return count, True
        if abs(x - seen_x) + abs(y - seen_y) < 1e-12:
            return count, False
        if count & (count - 1) == 0:
            seen_x, seen_y = x, y
        orbit[2 * count], orbit[2 * count + 1] = x, y
        if power == 2:
            x, y = step(x, y, c.real, c.imag, 0, 2)
        else:
            x, y = step(x, y, c.real, c.imag, 0, power)
    return len(orbit) // 2, False


@inlined
def _find_hits(target: PlotTarget, orbit: Floats, length: int, hits: Ints) -> int:
    """The pixels of the orbit, and of its mirror image, which is the orbit of conj(c)."""
    found = 0
    for index in range(length):
        for y in (orbit[2 * index + 1], -orbit[2 * index + 1]):
            hits[found] = pixel_at(target, orbit[2 * index], y)
            found += hits[found] >= 0
    return found


@inlined
def _closest_approach(target: PlotTarget, orbit: Floats, length: int) -> float:
    closest = math.inf
    for index in range(length):
        across = orbit[2 * index] - target.center.real
        up = abs(orbit[2 * index + 1]) - abs(target.center.imag)
        closest = min(closest, across * across + up * up)
    return closest


@inlined
def _deposit(density: Ints, limits: Ints, hits: Ints, found: int, length: int, stay: int) -> None:
    weight = int(min(stay, LONGEST_STAY) * UNIT / math.sqrt(max(found, 1)))
    for channel in range(len(limits)):
        if length < limits[channel]:
            for index in range(found):
                density[hits[index] * len(limits) + channel] += weight


@kernel
def sample_orbits(
    density: Ints,
    target: PlotTarget,
    power: int,
    limits: Ints,
    places: Complexes,
    seeds: Ints,
    work: int,
    claimed: Ints,
    cancel: Ints,
) -> None:
    """Take each chain, which is a place and a seed, on by about `work` iterations.

    `density` is (height, width, channel), and a channel counts the orbits that escape within its
    limit. The first limit is the highest. A cancel takes effect between chains, so that a second
    call with the same `claimed` ends just as one call would have.
    """
    orbit = np.empty(2 * limits[0])
    hits, proposed_hits = np.empty(len(orbit) + 1, np.int64), np.empty(len(orbit) + 1, np.int64)
    smallest_step = math.log(min(target.radius, 1.0) * 1e-3)

    while not atomic_load(cancel):
        chain = fetch_add(claimed, 1)
        if chain >= len(places):
            return
        c = proposal = places[chain]
        seed, spent = seeds[chain], 0
        found = length = stay = 0
        miss = math.inf
        while spent < work:
            steps, escapes = _follow(proposal, power, orbit)
            spent += steps + PROPOSAL_COST
            seed, chance = _random(seed)
            proposed = _find_hits(target, orbit, steps, proposed_hits) if escapes else 0
            if proposed > chance * chance * found:
                _deposit(density, limits, hits, found, length, stay)
                hits, proposed_hits = proposed_hits, hits
                c, found, length, stay = proposal, proposed, steps, 0
            elif escapes and not found:  # still looking for a first hit: go wherever is closer
                closest = _closest_approach(target, orbit, steps)
                if closest < miss:
                    c, miss = proposal, closest
            stay += 1

            seed, chance = _random(seed)
            seed, u = _random(seed)
            seed, v = _random(seed)
            proposal = complex(4 * u - 2, 4 * v - 2)
            if chance > FRESH_START:  # a step of any scale, from far below the view's size up
                scale = (chance - FRESH_START) / (1 - FRESH_START)
                proposal = c + proposal * (0.25 * math.exp(smallest_step * scale))
        _deposit(density, limits, hits, found, length, stay)
        places[chain], seeds[chain] = c, seed
