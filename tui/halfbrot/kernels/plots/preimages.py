"""Modified inverse iteration: the tree of preimages of a point of a Julia set."""

import cmath
import math

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.plots.target import DiscChain, PlotTarget, pixel_at
from halfbrot.kernels.runtime.atomics import atomic_load
from halfbrot.kernels.runtime.jit import inlined, kernel

STACK = 2**18
CARRIED_VISITS = 2
"""So many of a cell's points are carried back into a close view."""


@inlined
def _is_in_disc(z: complex, trail: DiscChain, level: int) -> bool:
    offset = z - trail.centers[level]
    return bool(offset.real**2 + offset.imag**2 <= trail.radii[level] ** 2)


@kernel
def walk_preimages(
    hues: Floats,
    target: PlotTarget,
    whole: PlotTarget,
    trail: DiscChain,
    c: complex,
    power: int,
    seed: complex,
    max_visits: int,
    cancel: Ints,
) -> None:
    """Set the pixels that the Julia set of z^power + c meets to a hue from 0 to 1.

    The walk covers all of the set, counting visits on the grid `whole`, and a branch ends at a cell
    with `max_visits` (at most 255). Its points in the trail's last disc are then
    carried back along the trail, which shrinks them into the picture.
    """
    visits = np.zeros(whole.width * whole.height, np.uint8)
    points, levels = np.empty(STACK, np.complex128), np.empty(STACK, np.int64)
    walking = len(trail.radii)  # the level of a point that is not on the trail
    turn = cmath.rect(1.0, 2 * math.pi / power)
    points[0], levels[0], top = seed, walking, 1

    while top and not atomic_load(cancel):
        top -= 1
        z, level = points[top], levels[top]
        if level == 0:
            pixel = pixel_at(target, z.real, z.imag)
            if pixel >= 0:
                hues[pixel] = min(abs(z - target.center) / target.radius, 1.0)
            continue
        if top + power + 1 >= STACK:
            continue
        if level == walking:
            cell = pixel_at(whole, z.real, z.imag)
            if cell < 0 or visits[cell] == max_visits:
                continue
            visits[cell] += 1
            if visits[cell] <= CARRIED_VISITS and _is_in_disc(z, trail, walking - 1):
                points[top], levels[top] = z, walking - 1
                top += 1
        else:
            level -= 1
        w = z - c
        if power == 2:
            root = cmath.sqrt(w)
        else:
            root = cmath.rect(abs(w) ** (1 / power), cmath.phase(w) / power)
        for _ in range(power):
            if level == walking or _is_in_disc(root, trail, level):
                points[top], levels[top] = root, level
                top += 1
            root *= turn
