"""The compiled function that draws a self-similar figure, such as the Sierpinski triangle.

The figure is made of smaller copies of itself. A depth-first search replaces each copy that is in
view by its own copies, until they are small enough to be drawn as single dots.
"""

import math

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.plots.target import PlotTarget, SimilarityMaps, pixel_at, screen_offset
from halfbrot.kernels.runtime.atomics import atomic_load
from halfbrot.kernels.runtime.jit import kernel

_STACK_SIZE = 1024
"""The room for copies that wait their turn: far more than the depth times the copies per level."""
_DOT_RADIUS = 0.75
"""A copy with a smaller radius than this, in pixels, is drawn as a dot."""
_HUE_CONTRAST = 1.5
"""A factor on how much the hues of a copy's parts differ."""


@kernel
def descend(
    hues: Floats,
    target: PlotTarget,
    copies: SimilarityMaps,
    roots: SimilarityMaps,
    stroke: int,
    cancel: Ints,
) -> None:
    """Set each pixel that the figure meets to a hue from 0 to 1. Stop if `cancel[0]` is set.

    `hues` is the flattened picture. `copies` maps the figure onto its own parts, and each map in
    `roots` places the whole figure once. Each dot is extended by `stroke` pixels in both directions
    along the imaginary axis, which turns a figure that lies on a line, like Cantor's, into bars.

    `target` is the grid of pixels, and its `pitch` is the side of one in the plane. Each map is
    z -> scale z + shift, and acts on a figure that passes through 0 and lies within 1 of it.
    """
    # The stack of copies still to visit. Each is a map from the figure, and a phase for its hue.
    scales = np.empty(_STACK_SIZE, np.complex128)
    shifts = np.empty(_STACK_SIZE, np.complex128)
    hue_phases = np.zeros(_STACK_SIZE)
    top = len(roots.scales)
    for root in range(top):
        scales[root], shifts[root] = roots.scales[root], roots.shifts[root]
    last_copy = len(copies.scales) - 1

    while top and not atomic_load(cancel):
        top -= 1
        scale, shift = scales[top], shifts[top]
        hue_phase = hue_phases[top]
        # The copy passes through `shift`, and lies within this many pixels of it.
        radius = math.sqrt(scale.real**2 + scale.imag**2) / target.pitch
        column, row = screen_offset(target, shift.real, shift.imag)
        distance_outside = max(abs(column) - target.width / 2, abs(row) - target.height / 2)
        if distance_outside > radius + stroke:
            continue
        if radius < _DOT_RADIUS:
            for rise in range(-stroke, stroke + 1):
                pixel = pixel_at(target, shift.real, shift.imag + rise * target.pitch)
                if pixel >= 0:
                    hues[pixel] = 0.5 + 0.5 * math.sin(hue_phase)
            continue
        # Copies of about the picture's size differ most in hue, so the colours follow a zoom.
        relative_size = radius / min(target.width, target.height)
        contrast = _HUE_CONTRAST * relative_size / (1 + relative_size * relative_size)
        for copy in range(last_copy + 1):
            scales[top] = scale * copies.scales[copy]
            shifts[top] = scale * copies.shifts[copy] + shift
            spread = 2 * copy / last_copy - 1  # from -1 for the first copy to 1 for the last
            hue_phases[top] = hue_phase + contrast * spread
            top += 1
