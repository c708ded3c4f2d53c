"""The classic fractals, each a table of maps that shrink the figure onto its own parts."""

import cmath
import math
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from halfbrot.arrays import Complexes, Floats, Mask
from halfbrot.fractals.plots.base import LineImage, Plot, plot_target
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.job import Job, ProgressCallback, ignore_progress
from halfbrot.kernels.plots.target import SimilarityMaps

Segment: TypeAlias = tuple[complex, complex]
"""Stands for the map that takes 0 to its start and 1 to its end."""


class Figure(NamedTuple):
    """A figure that passes through 0 and 1."""

    copies: tuple[Segment, ...]
    roots: tuple[Segment, ...] = ((0, 1),)
    """Where the whole figure is placed."""
    radius: float = 1.0
    """A bound on its distance from 0."""
    stroke: float = 0.0
    """For a figure on a line: how tall to draw it, as a share of the picture's height."""


_APEX = cmath.rect(1, math.pi / 3)
_PEAK = (1 + _APEX) / 3
FIGURES = {
    "sierpinski": Figure(((0, 0.5), (_APEX / 2, (_APEX + 1) / 2), (0.5, 1))),
    "koch": Figure(
        ((0, 1 / 3), (1 / 3, _PEAK), (_PEAK, 2 / 3), (2 / 3, 1)),
        roots=((0, _APEX), (_APEX, 1), (1, 0)),
    ),
    "dragon": Figure(((0, 0.5 + 0.5j), (1, 0.5 + 0.5j)), radius=1.25),
    "cantor": Figure(((0, 1 / 3), (2 / 3, 1)), stroke=0.3),
}
_FINENESS = 2


def _maps(segments: tuple[Segment, ...]) -> SimilarityMaps:
    starts, ends = np.array(segments, complex).T
    return SimilarityMaps(ends - starts, starts.copy())


class SelfSimilar(Plot):
    KERNEL = Kernel.SELF_SIMILAR
    IS_FIGURE = True
    HAS_ORBITS = False
    _hues: Floats
    _unstroked: Mask | None = None

    @classmethod
    def outline(cls, name: str) -> Complexes:
        figure, points = FIGURES[name], np.array([0j, 1])
        while len(points) < 4000:
            points = _applied(_maps(figure.copies), points)
        return _applied(_maps(figure.roots), points)

    def _run_pass(self, job: Job, on_progress: ProgressCallback) -> None:
        stroke = FIGURES[self.name].stroke * self.grid.size.height * _FINENESS / 2
        self._hues = self._descend(_FINENESS, int(stroke), job, on_progress)
        self._unstroked = self.trace(job) if stroke else None

    def figure(self) -> Mask | None:
        return super().figure() if self._unstroked is None else self._unstroked

    def image(self) -> LineImage:
        return LineImage(self._hues, _FINENESS)

    def trace(self, job: Job) -> Mask:
        """The pixels that the figure itself meets, with no stroke."""
        job.load(frozenset({self.KERNEL}))
        return ~np.isnan(self._descend(1, 0, job, ignore_progress))

    def _descend(
        self, fineness: int, stroke: int, job: Job, on_progress: ProgressCallback
    ) -> Floats:
        from halfbrot.kernels.plots.descent import descend

        figure, target = FIGURES[self.name], plot_target(self.grid, fineness)
        # The kernel wants a figure within 1 of 0, so it gets one shrunk, and roots that enlarge it.
        copies, roots = _maps(figure.copies), _maps(figure.roots)
        copies = copies._replace(shifts=copies.shifts / figure.radius)
        roots = roots._replace(scales=roots.scales * figure.radius)
        hues = np.full((target.height, target.width), np.nan)
        job.run([partial(descend, hues.ravel(), target, copies, roots, stroke)], on_progress)
        return hues


def _applied(maps: SimilarityMaps, points: Complexes) -> Complexes:
    return (np.outer(points, maps.scales) + maps.shifts).ravel()
