"""A figure made of smaller copies of itself, drawn by descending into the copies in view."""

import math

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.plots.target import PlotTarget, SimilarityMaps, pixel_at, screen_offset
from halfbrot.kernels.runtime.atomics import atomic_load
from halfbrot.kernels.runtime.jit import kernel

STACK = 1024
"""Far more than the depth of a descent, times the copies at each level."""


@kernel
def descend(
    hues: Floats,
    target: PlotTarget,
    copies: SimilarityMaps,
    roots: SimilarityMaps,
    stroke: int,
    cancel: Ints,
) -> None:
    """Set the pixels that the figure meets to a hue from 0 to 1. It is placed once for each root.

    Each point is drawn `stroke` pixels up and down along the imaginary axis.
    """
    scales, shifts = np.empty(STACK, np.complex128), np.empty(STACK, np.complex128)
    tints = np.zeros(STACK)
    top = len(roots.scales)
    for root in range(top):
        scales[root], shifts[root] = roots.scales[root], roots.shifts[root]
    last_copy = len(copies.scales) - 1

    while top and not atomic_load(cancel):
        top -= 1
        scale, shift, tint = scales[top], shifts[top], tints[top]
        size = math.sqrt(scale.real**2 + scale.imag**2) / target.pitch
        column, row = screen_offset(target, shift.real, shift.imag)
        if max(abs(column) - target.width / 2, abs(row) - target.height / 2) > size + stroke:
            continue
        if size < 0.75:
            for rise in range(-stroke, stroke + 1):
                pixel = pixel_at(target, shift.real, shift.imag + rise * target.pitch)
                if pixel >= 0:
                    hues[pixel] = 0.5 + 0.5 * math.sin(tint)
            continue
        # Copies of about the picture's size differ most in hue, so the colours follow a zoom.
        relative = size / min(target.width, target.height)
        contrast = 1.5 * relative / (1 + relative * relative)
        for copy in range(last_copy + 1):
            scales[top] = scale * copies.scales[copy]
            shifts[top] = scale * copies.shifts[copy] + shift
            tints[top] = tint + contrast * (2 * copy / last_copy - 1)
            top += 1
