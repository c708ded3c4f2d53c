"""What a sample says: above all its level, which is its escape count made continuous.

For a point that escapes at step n the level lies in (n - 1, n], so rounding up gives n back.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Floats
from halfbrot.kernels.escape.iteration import PENDING, Batch, Formula
from halfbrot.sampling.scene import Scene

INSIDE = np.inf
"""The level of a point that did not escape."""
UNKNOWN = np.nan
"""The level of a point that has not been computed."""


class Samples(NamedTuple):
    """Arrays of one shape."""

    levels: Floats
    slopes: NDArray[np.complex64] | None = None

    @classmethod
    def unknown(cls, shape: tuple[int, ...], has_slopes: bool) -> "Samples":
        return cls(np.full(shape, UNKNOWN), np.zeros(shape, np.complex64) if has_slopes else None)

    @classmethod
    def of(cls, batch: Batch, scene: Scene) -> "Samples":
        levels = levels_of(batch, scene.formula)  # first, in case a kernel is still at work
        return cls(levels, slopes_of(batch, scene) if len(batch.gradients) else None)

    def changed(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> "Samples":
        return Samples(change(self.levels), None if self.slopes is None else change(self.slopes))

    def at(self, where: Any) -> "Samples":
        return self.changed(lambda array: array[where])

    def put(self, where: Any, samples: "Samples") -> None:
        if self.slopes is not None:
            self.slopes[where] = samples.slopes
        self.levels[where] = samples.levels


def levels_of(batch: Batch, formula: Formula) -> Floats:
    """n - log_p(ln|z_n| / ln bailout). The batch may be one that a kernel is still filling in."""
    counts = batch.counts.copy()
    # Where nothing escaped, the norm is whatever was in memory.
    with np.errstate(all="ignore"):
        overshoot = np.log(batch.norms)
        overshoot *= 0.5 / np.log(formula.bailout)
        np.log(overshoot, out=overshoot)
    overshoot *= 1 / np.log(formula.power)
    levels = np.subtract(counts, overshoot.clip(0, 0.999, out=overshoot), dtype=np.float64)
    if counts.min(initial=1) <= PENDING:
        levels[counts < 0] = INSIDE
        levels[counts == PENDING] = UNKNOWN
    return levels


def slopes_of(batch: Batch, scene: Scene) -> NDArray[np.complex64]:
    """Steps (right + i up) that lead away from the set, as long as the distance to it in pixels.

    The distance is estimated as |z| ln|z| / |z'|. It is 0 where there is no estimate.
    """
    with np.errstate(all="ignore"):
        x, y = batch.gradients.real, batch.gradients.imag
        steepness = x * x + y * y
        factor = np.log(batch.norms)
        factor *= batch.norms
        factor *= 0.5 / scene.batch_pitch
        factor /= steepness
        steps = np.empty(len(x), np.complex64)
        steps.real, steps.imag = scene.grid.orientation.to_screen(x * factor, y * factor)
        steps[~(factor * factor * steepness < 1e60) | (batch.counts <= 0)] = 0
    return steps
