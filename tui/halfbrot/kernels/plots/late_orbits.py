"""The kernel for the bifurcation diagram: where the orbit of x^2 + c settles, for each real c."""

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.plots.target import PlotTarget, pixel_at
from halfbrot.kernels.runtime.atomics import atomic_load, fetch_add
from halfbrot.kernels.runtime.jit import kernel

_GROUP_SIZE = 32
"""The number of orbits that are followed side by side, which lets the compiler use vectors."""


@kernel
def plot_late_orbits(
    density: Ints,
    target: PlotTarget,
    vertical_scale: float,
    constants: Floats,
    steps: int,
    claimed: Ints,
    cancel: Ints,
) -> None:
    """Count in `density`, the flattened picture, the late points of the orbit of 0 for each c.

    `constants` holds the values of c. An orbit settles for `steps` steps. Then as many more are
    plotted, at (c, x * vertical_scale) in the plane. `target` maps the plane to pixels, and its
    `radius` is that of a circle which holds the whole picture.

    Several threads can run this at once, each with a `density` of its own. `claimed[0]` starts at
    0, and counts the constants that they have taken. They stop if `cancel[0]` is set.
    """
    while True:
        first = fetch_add(claimed, _GROUP_SIZE)
        if first >= len(constants):
            return
        c = constants[first : first + _GROUP_SIZE]
        x = np.zeros(len(c))
        for count in range(2 * steps):
            if atomic_load(cancel):
                return
            for orbit in range(len(c)):
                x[orbit] = x[orbit] * x[orbit] + c[orbit]
            if count >= steps:
                for orbit in range(len(c)):
                    height = x[orbit] * vertical_scale
                    # In a close view, this quick test rejects most points.
                    if abs(height - target.center.imag) < target.radius:
                        pixel = pixel_at(target, c[orbit], height)
                        if pixel >= 0:  # it is -1 outside the picture
                            density[pixel] += 1
