"""The late orbits of x^2 + c, plotted against c."""

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.plots.target import PlotTarget, pixel_at
from halfbrot.kernels.runtime.atomics import atomic_load, fetch_add
from halfbrot.kernels.runtime.jit import kernel

GROUP = 32
"""Orbits followed side by side, which lets the compiler use vectors."""


@kernel
def plot_late_orbits(
    density: Ints,
    target: PlotTarget,
    squash: float,
    constants: Floats,
    steps: int,
    claimed: Ints,
    cancel: Ints,
) -> None:
    """For each c, let the orbit of 0 settle for `steps`, then plot as many at (c, x * squash)."""
    while True:
        first = fetch_add(claimed, GROUP)
        if first >= len(constants):
            return
        c = constants[first : first + GROUP]
        x = np.zeros(len(c))
        for count in range(2 * steps):
            if atomic_load(cancel):
                return
            for lane in range(len(c)):
                x[lane] = x[lane] * x[lane] + c[lane]
            if count >= steps:
                for lane in range(len(c)):
                    if abs(x[lane] * squash - target.center.imag) < target.radius:
                        pixel = pixel_at(target, c[lane], x[lane] * squash)
                        if pixel >= 0:
                            density[pixel] += 1
