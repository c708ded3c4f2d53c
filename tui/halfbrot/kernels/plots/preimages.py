"""The kernel that draws a Julia set by the modified inverse iteration method (MIIM).

The preimages of a point of the set under z^p + c, and their preimages in turn, form a tree that
fills the set. The tree is searched depth first. A branch is cut off when it comes to a cell of a
grid that has been visited often, so that the rarely visited parts of the set get their turn.

Few of those points would land in a close view. So the caller supplies a chain of discs, which
follows the picture forward under z^p + c until it is large. Points in the last disc are pulled back
along the chain, through the preimages that lie in each earlier disc, and so into the picture.

A *kernel* is a function that numba compiles. A `PlotTarget` is a grid of pixels with its position
in the complex plane, and `pixel_at` gives a point's flat index in it, or -1 outside it.
"""

import cmath
import math

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.plots.target import DiscChain, PlotTarget, pixel_at
from halfbrot.kernels.runtime.atomics import atomic_load
from halfbrot.kernels.runtime.jit import inlined, kernel

_STACK_SIZE = 2**18
"""The room for points that wait their turn. A branch that would need more is dropped."""
_PULLBACKS_PER_CELL = 2
"""Only this many of the points that visit a cell are pulled back into the picture."""


@inlined
def _is_in_disc(z: complex, discs: DiscChain, index: int) -> bool:
    offset = z - discs.centers[index]
    return bool(offset.real**2 + offset.imag**2 <= discs.radii[index] ** 2)


@kernel
def walk_preimages(
    hues: Floats,
    target: PlotTarget,
    visit_grid: PlotTarget,
    discs: DiscChain,
    c: complex,
    power: int,
    seed: complex,
    max_visits: int,
    cancel: Ints,
) -> None:
    """Set each pixel that the Julia set of z^power + c meets to a hue from 0 to 1.

    `hues` is the flattened picture, and `target` is its grid. A hue is the point's distance from
    the centre, over the radius of a circle that holds the picture. The search starts from `seed`, a
    point of the set. `visit_grid` covers the whole set, and a branch ends at a cell of it that has
    had `max_visits` visits (at most 255). The kernel stops if `cancel[0]` is set.
    """
    visits = np.zeros(visit_grid.width * visit_grid.height, np.uint8)
    # The stack of points still to visit. Each has the index of its disc if it is being pulled back,
    # and otherwise `off_chain`.
    points = np.empty(_STACK_SIZE, np.complex128)
    disc_indices = np.empty(_STACK_SIZE, np.int64)
    off_chain = len(discs.radii)
    last_disc = off_chain - 1
    root_of_unity = cmath.rect(1.0, 2 * math.pi / power)
    points[0] = seed
    disc_indices[0] = off_chain
    top = 1

    while top and not atomic_load(cancel):
        top -= 1
        z = points[top]
        disc = disc_indices[top]
        if disc == 0:  # this disc holds the picture
            pixel = pixel_at(target, z.real, z.imag)
            if pixel >= 0:
                hues[pixel] = min(abs(z - target.center) / target.radius, 1.0)
            continue
        if top + power + 1 >= _STACK_SIZE:
            continue

        if disc == off_chain:
            cell = pixel_at(visit_grid, z.real, z.imag)
            if cell < 0 or visits[cell] == max_visits:
                continue
            visits[cell] += 1
            if visits[cell] <= _PULLBACKS_PER_CELL and _is_in_disc(z, discs, last_disc):
                points[top] = z
                disc_indices[top] = last_disc
                top += 1
        else:
            disc -= 1  # the disc in which its preimages must lie

        # The preimages of z are the roots of z - c.
        w = z - c
        if power == 2:
            preimage = cmath.sqrt(w)
        else:
            preimage = cmath.rect(abs(w) ** (1 / power), cmath.phase(w) / power)
        for _ in range(power):
            if disc == off_chain or _is_in_disc(preimage, discs, disc):
                points[top] = preimage
                disc_indices[top] = disc
                top += 1
            preimage *= root_of_unity
