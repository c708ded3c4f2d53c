"""The Buddhabrot's kernel: the density of escaping orbits, by Metropolis sampling.

A hit is a point of an orbit that falls within the picture. In a close view, almost no random c has
an orbit with any hits. So each of many Markov chains wanders among the c that do, and stays at each
in proportion to the square root of its number of hits. Dividing by that again when the hits are
counted leaves the true density. (Staying in proportion to the hits themselves would make short
orbits so rare and so heavily weighted that they would show as speckles.)

An orbit is stored as x, y, x, y... in one array of floats. `target` is the picture's grid of pixels
and its position in the plane.
"""

import math

import numpy as np

from halfbrot.arrays import Complexes, Floats, Ints
from halfbrot.kernels.escape.iteration import in_main_bulbs, step
from halfbrot.kernels.plots.target import PlotTarget, pixel_at
from halfbrot.kernels.runtime.atomics import atomic_load, fetch_add
from halfbrot.kernels.runtime.jit import inlined, kernel

_JUMP_PROBABILITY = 0.5
"""The share of proposals that jump to anywhere around the set, and not near the chain's c."""
_MIN_MUTATION = 1e-3
"""The smallest scale of a proposal near the chain's c, as a share of the picture's radius."""
_PROPOSAL_COST = 16
"""The work of making a proposal, in iterations, besides following its orbit."""
_MAX_STAY = 24
"""The most proposals for which a stay at one c is counted. A chain can stick at a c whose
neighbours all miss the picture, and counted in full, that one orbit would show as speckles."""
_WEIGHT_SCALE = 2**20
"""Weights are multiplied by this and made whole, so that their sum is the same in any order."""
_CYCLE_TOLERANCE = 1e-12
"""An orbit that comes this close to an earlier point of its own is taken never to escape."""

# Knuth's 64-bit linear congruential generator.
_LCG_MULTIPLIER = 6364136223846793005
_LCG_INCREMENT = 1442695040888963407


@inlined
def _random(seed: int) -> tuple[int, float]:
    """Return the next seed, and a random number in [0, 1) that is made of its top 53 bits."""
    seed = seed * _LCG_MULTIPLIER + _LCG_INCREMENT
    return seed, ((seed >> 11) & (2**53 - 1)) / 2**53


@inlined
def _record_orbit(c: complex, power: int, orbit: Floats) -> tuple[int, bool]:
    """Write the orbit of c into `orbit`, for as long as |z| <= 2 and there is room.

    The step is z^power + c, and the first point is c itself. Return the number of points written,
    and whether the orbit escaped. It stops early if it is found never to escape.
    """
    if power == 2 and in_main_bulbs(c.real, c.imag):
        return 0, False
    x, y = c.real, c.imag
    saved_x, saved_y = math.nan, math.nan
    for count in range(len(orbit) // 2):
        if x * x + y * y > 4:
            return count, True
        # Brent's cycle detection: z is saved whenever the count is a power of two.
        if abs(x - saved_x) + abs(y - saved_y) < _CYCLE_TOLERANCE:
            return count, False
        if count & (count - 1) == 0:
            saved_x, saved_y = x, y
        orbit[2 * count], orbit[2 * count + 1] = x, y
        if power == 2:  # a constant lets the compiler drop the loop within `step`
            x, y = step(x, y, c.real, c.imag, folds=0, power=2)
        else:
            x, y = step(x, y, c.real, c.imag, folds=0, power=power)
    return len(orbit) // 2, False


@inlined
def _find_hits(target: PlotTarget, orbit: Floats, length: int, hits: Ints) -> int:
    """List in `hits` the pixels that an orbit and its mirror image meet, and return how many.

    `length` is the orbit's number of points. A pixel is listed as row * width + column, once for
    each hit. The mirror image is the orbit of conj(c), so it is a second sample at no cost.
    """
    hit_count = 0
    for index in range(length):
        for y in (orbit[2 * index + 1], -orbit[2 * index + 1]):
            hits[hit_count] = pixel_at(target, orbit[2 * index], y)
            hit_count += hits[hit_count] >= 0  # a miss is overwritten by the next point
    return hit_count


@inlined
def _closest_approach(target: PlotTarget, orbit: Floats, length: int) -> float:
    """Return the least squared distance from an orbit, or its mirror image, to the centre."""
    closest = math.inf
    for index in range(length):
        dx = orbit[2 * index] - target.center.real
        dy = abs(orbit[2 * index + 1]) - abs(target.center.imag)
        closest = min(closest, dx * dx + dy * dy)
    return closest


@inlined
def _add_to_density(
    density: Ints, limits: Ints, hits: Ints, hit_count: int, length: int, stay: int
) -> None:
    """Add an orbit's hits to each channel whose iteration limit is above the orbit's length.

    `stay` is the number of proposals for which the chain stayed at this orbit.
    """
    weight = int(min(stay, _MAX_STAY) * _WEIGHT_SCALE / math.sqrt(max(hit_count, 1)))
    for channel in range(len(limits)):
        if length < limits[channel]:
            for index in range(hit_count):
                density[hits[index] * len(limits) + channel] += weight


@kernel
def sample_orbits(
    density: Ints,
    target: PlotTarget,
    power: int,
    limits: Ints,
    chain_points: Complexes,
    seeds: Ints,
    work: int,
    claimed: Ints,
    cancel: Ints,
) -> None:
    """Advance each Markov chain by about `work` iterations, and add its orbits to `density`.

    A chain's state is its c in `chain_points` and its random seed in `seeds`; both are updated.
    `density` is a flattened array of shape (height, width, channels). A channel counts the orbits
    that escape within its iteration limit in `limits`, of which the first must be the highest.

    `claimed[0]` counts the chains that threads have taken. Setting `cancel[0]` stops the work
    between chains, so that a second call with the same `claimed` ends just as one call would have.
    """
    orbit = np.empty(2 * limits[0])
    hits = np.empty(len(orbit) + 1, np.int64)
    proposed_hits = np.empty(len(orbit) + 1, np.int64)
    log_min_mutation = math.log(min(target.radius, 1.0) * _MIN_MUTATION)

    while not atomic_load(cancel):
        chain = fetch_add(claimed, 1)
        if chain >= len(chain_points):
            return
        c = chain_points[chain]
        proposal = c  # the hits of c are not kept between calls, so they are found again first
        seed = seeds[chain]
        work_done = 0
        hit_count = length = stay = 0  # these three describe the orbit of c
        closest_miss = math.inf
        while work_done < work:
            proposed_length, escapes = _record_orbit(proposal, power, orbit)
            work_done += proposed_length + _PROPOSAL_COST
            seed, chance = _random(seed)
            proposed_count = (
                _find_hits(target, orbit, proposed_length, proposed_hits) if escapes else 0
            )
            # Accept the proposal with probability sqrt(proposed_count / hit_count).
            if proposed_count > chance * chance * hit_count:
                _add_to_density(density, limits, hits, hit_count, length, stay)
                hits, proposed_hits = proposed_hits, hits
                c = proposal
                hit_count = proposed_count
                length = proposed_length
                stay = 0
            elif escapes and not hit_count:  # no hit yet, so move to any orbit that comes closer
                miss = _closest_approach(target, orbit, proposed_length)
                if miss < closest_miss:
                    c = proposal
                    closest_miss = miss
            stay += 1

            # Propose a point anywhere in the square from -2 - 2i to 2 + 2i, or else one near c.
            seed, chance = _random(seed)
            seed, u = _random(seed)
            seed, v = _random(seed)
            proposal = complex(4 * u - 2, 4 * v - 2)
            if chance > _JUMP_PROBABILITY:
                # The square is shrunk to a side that is log-uniform, from 1 down to the smallest.
                smallness = (chance - _JUMP_PROBABILITY) / (1 - _JUMP_PROBABILITY)
                proposal = c + proposal * (0.25 * math.exp(log_min_mutation * smallness))
        _add_to_density(density, limits, hits, hit_count, length, stay)
        chain_points[chain] = c
        seeds[chain] = seed
