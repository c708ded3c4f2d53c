"""The back end that iterates z <- fold(z)^p + c in 64-bit floats, for a whole power p.

A back end is one method of computing a scene, which is a fractal and a grid of pixels. A fold is an
absolute value or a change of sign in one part of z. A kernel is a compiled function, and a batch is
some points with the arrays for their results. Orbit statistics are stripes, traps and periods.
"""

from dataclasses import replace

from halfbrot.kernels.catalog import Kernel, Kernels
from halfbrot.kernels.escape import numpy_escape
from halfbrot.kernels.escape.batch import Batch
from halfbrot.kernels.job import Job, ProgressCallback, shared_call
from halfbrot.sampling.backends.base import EscapeTimeBackend, without_orbit_stats
from halfbrot.sampling.backends.orbit_stats import find_orbit_stats, orbit_stat_kernels
from halfbrot.sampling.scene import Scene

_POINTS_PER_THREAD = 64
"""A thread is not worth starting for fewer points."""
# Amounts of work, as the steps that a batch would take if no point escaped.
_MIN_WORK_TO_SHARE = 1_000_000
"""Less is done before another thread has woken."""
_MAX_BRIEF_WORK = 25_000_000
"""This takes less than a frame's time, so nobody need watch its progress."""


class FloatBackend(EscapeTimeBackend):
    """Iterates each point in plain floats: on SIMD lanes, or in NumPy until that kernel loads."""

    @property
    def kernels(self) -> Kernels:
        """The kernel that iterates, and those for any orbit statistics that the scene wants."""
        return orbit_stat_kernels(self.scene.outputs, is_deep=False) | {Kernel.ESCAPE}

    def fallback(self, missing: Kernels) -> Scene:
        """Return a scene for the explorer to draw while some of this one's kernels are loading.

        It has no orbit statistics, which need all of them. If the main kernel is among the
        `missing`, NumPy does its work.
        """
        return replace(without_orbit_stats(self.scene), missing_kernels=missing & {Kernel.ESCAPE})

    @property
    def arithmetic(self) -> str:
        """A name for how it rounds. Back ends with the same name give the same results."""
        return "floats"  # NumPy and the kernel agree to the bit

    def _iterate(self, batch: Batch, limit: int, job: Job, on_progress: ProgressCallback) -> int:
        """Fill in a batch with at most `limit` steps a point. Return the most steps, as a cost."""
        formula = self.scene.formula
        if self.is_compiled:
            self._run_compiled(batch, limit, job, on_progress)
        else:
            job.run([shared_call(numpy_escape.escape, batch, formula, limit)], on_progress)
        find_orbit_stats(batch, formula, limit, job, on_progress)
        return limit

    def _run_compiled(
        self, batch: Batch, limit: int, job: Job, on_progress: ProgressCallback
    ) -> None:
        """Run the SIMD kernel on a batch, on as many threads as the work is worth."""
        from halfbrot.kernels.escape.simd import escape

        points = len(batch.re)
        work = max(points, _POINTS_PER_THREAD) * limit
        threads = min(job.threads_per_kernel, 1 + points // _POINTS_PER_THREAD)
        if work <= _MIN_WORK_TO_SHARE:
            threads = 1
        call = shared_call(escape, batch, self.scene.formula, limit)
        job.run([call] * threads, on_progress, is_brief=work <= _MAX_BRIEF_WORK)
