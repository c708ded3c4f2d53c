"""Views that many tests use, and a kernel that counts its work."""

import numpy as np

from halfbrot import View
from halfbrot.grid import Size
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.escape import numpy_escape, simd
from halfbrot.kernels.escape.batch import UNDECIDED
from halfbrot.kernels.job import Job, shared_call
from halfbrot.sampling.backends.choice import escape_time_backend_for, fallback_for
from halfbrot.sampling.samples import Samples
from halfbrot.sampling.scene import Scene

SEAHORSE = "-0.761574,-0.0847596"
SPIRALS = "-0.743643887037151,0.131825904205330"
SIZE = Size(96, 48)


def scene(size=SIZE, **options):
    return Scene.of(View(**options), size)


ALL_KERNELS = frozenset(Kernel)


def in_numpy(scene):
    """Return the scene as it is drawn before any kernel has loaded."""
    return fallback_for(scene, ALL_KERNELS)


def iterated_batch(scene, columns, rows, limit, job=None):
    """Return a finished batch of the points at these positions, and its samples."""
    backend = escape_time_backend_for(scene)
    batch = backend.batch_at(columns, rows)
    backend.iterate(batch, limit, job or Job())
    return batch, Samples.from_batch(batch, backend)


def run_escape_kernel(batch, formula, limit, job=None, *, is_compiled=True, **options):
    """Run the compiled escape kernel on all of a job's threads, or else its NumPy fallback."""
    job = job or Job()
    call = shared_call(simd.escape if is_compiled else numpy_escape.escape, batch, formula, limit)
    job.run([call] * (job.threads if is_compiled else 1), **options)


class CountingJob(Job):
    """Counts the points that the escape kernel is given, and the steps that they take."""

    def __init__(self):
        super().__init__(threads=1)
        self.points = self.steps = 0

    def run(self, calls, *arguments, **options):
        results = super().run(calls, *arguments, **options)
        if getattr(calls[0], "func", None) is simd.escape:
            batch, _, limit, _ = calls[0].args
            self.points += len(batch.re)
            self.steps += int(np.where(batch.counts == UNDECIDED, limit, batch.counts).sum())
        return results
