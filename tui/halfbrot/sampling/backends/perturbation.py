"""The back end for deep zoom: each point is followed as a difference from a reference orbit.

A back end is a method of computing a scene, which is a fractal on a grid of pixels. The reference
orbit is that of one nearby point, computed with every digit. A BLA (bivariate linear approximation)
skips many steps along it. A batch is an array of points, with room for their results.
"""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.fractals.depth import MIN_FLOAT_PITCH
from halfbrot.fractals.formulas.power_subject import PowerSubject
from halfbrot.kernels.catalog import DEEP_KERNELS, Kernel, Kernels
from halfbrot.kernels.deep.reference import ReferenceOrbit
from halfbrot.kernels.deep.tables import BatchPlacement
from halfbrot.kernels.escape.batch import MEMBER, PENDING, Batch
from halfbrot.kernels.escape.iteration import skips_main_bulbs
from halfbrot.kernels.job import Job, ProgressCallback, ignore_progress, shared_call
from halfbrot.sampling.backends.base import EscapeTimeBackend, without_orbit_stats
from halfbrot.sampling.backends.orbit_stats import find_orbit_stats, orbit_stat_kernels
from halfbrot.sampling.reference_choice import choose_reference
from halfbrot.sampling.scene import Scene

_MAX_AUTO_ITERATIONS = 2**36
"""BLAs skip most steps, so the search for a limit is stopped by its cost long before this."""
_CUSP = Decimal("0.25")
"""The cusp of the Mandelbrot set's main cardioid."""
_CUSP_RADIUS = 1e-3
"""A picture whose centre is within this distance of the cusp counts as near it."""
_CARDIOID_MARGIN = 1e-12
"""The relative error that is allowed for in the cardioid's equation."""


class PerturbationBackend(EscapeTimeBackend):
    """The back end for z <- fold(z)^p + c with a whole power p, at any depth.

    A fold is an absolute value or a change of sign. A batch's points are in pixels from the centre.
    """

    is_deep = True

    def __init__(self, scene: Scene, subject: PowerSubject) -> None:
        super().__init__(scene)
        self._subject = subject

    @property
    def kernels(self) -> Kernels:
        """The compiled functions that the scene needs."""
        return DEEP_KERNELS | orbit_stat_kernels(self.scene.outputs, is_deep=True)

    def fallback(self, missing: Kernels) -> Scene:
        """Return the scene to draw while the `missing` kernels have yet to load.

        It has no orbit statistics (stripes, traps or periods). If the deep kernels are missing, it
        is drawn in floats, unless its pixels are too small for those. Then it must wait.
        """
        scene = without_orbit_stats(self.scene)
        if missing.isdisjoint(DEEP_KERNELS):
            return scene
        if scene.grid.min_pitch < MIN_FLOAT_PITCH:
            return replace(scene, missing_kernels=DEEP_KERNELS)
        return replace(scene, missing_kernels=DEEP_KERNELS | (missing & {Kernel.ESCAPE}))

    @property
    def arithmetic(self) -> str:
        """A name for how it rounds. Back ends with the same name give a point the same result."""
        return "perturbation"

    @property
    def max_auto_iterations(self) -> int:
        """The highest iteration limit that may be chosen automatically."""
        return _MAX_AUTO_ITERATIONS

    @property
    def batch_pitch(self) -> float:
        """The side of a pixel, in the units of a batch's points."""
        return 1.0

    def _batch_points(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
        """Convert positions in the picture to pixels from its centre, along the plane's axes."""
        return self.scene.grid.offsets(columns, rows)

    def _iterate(self, batch: Batch, limit: int, job: Job, on_progress: ProgressCallback) -> int:
        """Fill in a batch, following each orbit for at most `limit` steps.

        Return the effort, in steps for each point. It tells whether a higher limit is affordable.
        """
        from halfbrot.kernels.deep.perturb import perturb

        self._find_members_at_the_cusp(batch)
        if np.all(batch.counts != PENDING) and not batch.outputs.has_orbit_stats:
            return 0
        with job.locking_the_reference(on_progress):
            reference, placement = choose_reference(self._subject, self.scene.grid, job)
            work = run_on_reference(perturb, batch, reference, placement, limit, job, on_progress)
            deep = reference.tables, placement
            find_orbit_stats(batch, self.scene.formula, limit, job, on_progress, deep)
        # BLAs make even a hopeless view cheap, as at a cusp, but its reference would fill memory.
        # So a reference that does not drive nearby orbits apart is charged for by its length.
        futile_steps = 0 if reference.is_expanding else reference.length // 2
        work_per_point = work // max(1, len(batch.re))
        return min(limit, max(work_per_point, futile_steps))

    def _find_members_at_the_cusp(self, batch: Batch) -> None:
        """Mark the points that lie in the main cardioid, if the picture is near its cusp.

        Orbits there take for ever to settle. But measured from the cusp, floats are exact enough
        for the cardioid's equation.
        """
        center = self.scene.grid.center
        is_near = abs(complex(center) - float(_CUSP)) < _CUSP_RADIUS
        if is_near and skips_main_bulbs(self.scene.formula):
            pitch = float(self.scene.grid.pitch)
            x = batch.re * pitch + float(center.real - _CUSP)
            y = batch.im * pitch + float(center.imag)
            q = x * x + y * y
            margin = _CARDIOID_MARGIN * q * (q + abs(x))
            batch.counts[q * (q + x) + margin < 0.25 * y * y] = MEMBER


def run_on_reference(
    kernel: Callable[..., int],
    batch: Batch,
    reference: ReferenceOrbit,
    placement: BatchPlacement,
    limit: int,
    job: Job,
    on_progress: ProgressCallback = ignore_progress,
) -> int:
    """Run a deep kernel until its batch is done, extending the reference orbit when it runs out.

    `placement` says where the batch lies beside the reference point, and `limit` is the iteration
    limit. Return the work that the kernel reports, in steps.
    """
    work = 0
    while True:
        call = shared_call(kernel, batch, reference.formula, reference.tables, placement, limit)
        # Only one batch at a time has the reference, so it takes every thread.
        work += sum(job.run([call] * job.threads, on_progress))
        if np.all(batch.counts != PENDING):
            return work
        _extend(reference, limit, job, on_progress)


def _extend(reference: ReferenceOrbit, limit: int, job: Job, on_progress: ProgressCallback) -> None:
    """Make the reference orbit longer, and keep its length up to date for a progress display."""

    def report_length() -> None:
        job.raise_if_cancelled()
        job.reference_cache.growing_length = reference.length
        on_progress()

    try:
        reference.extend(limit, report_length)
    finally:
        job.reference_cache.growing_length = None
