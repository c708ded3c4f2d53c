"""Views that many tests use, and a kernel that counts its work."""

import numpy as np

from halfbrot import View
from halfbrot.grid import Size
from halfbrot.kernels.escape.iteration import UNDECIDED
from halfbrot.kernels.job import Job
from halfbrot.kernels.loader import Kernel, compiled
from halfbrot.sampling.scene import Scene

SEAHORSE = "-0.761574,-0.0847596"
SPIRALS = "-0.743643887037151,0.131825904205330"
SIZE = Size(96, 48)


def scene(size=SIZE, **options):
    return Scene.of(View(**options), size)


class CountingJob(Job):
    def __init__(self):
        def run(batch, formula, limit, *arguments):
            self.points += len(batch.re)
            compiled().run(batch, formula, limit, *arguments)
            self.steps += int(np.where(batch.counts == UNDECIDED, limit, batch.counts).sum())

        super().__init__(Kernel(run, is_compiled=True), threads=1)
        self.points = self.steps = 0
