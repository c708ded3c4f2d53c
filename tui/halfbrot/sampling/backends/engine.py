"""The back end for any formula: the engine, which interprets the formula's bytecode.

A back end is a method of computing a scene: a fractal (its subject), with a grid of pixels. A
kernel is a compiled function that loads in the background, and a batch holds points and results.
"""

import functools
import math
from dataclasses import replace

from halfbrot.fractals.formulas.engine_subject import EngineSubject
from halfbrot.kernels.catalog import Kernel, Kernels
from halfbrot.kernels.escape.batch import Batch
from halfbrot.kernels.job import Job, ProgressCallback, shared_call
from halfbrot.sampling.backends.base import EscapeTimeBackend
from halfbrot.sampling.scene import Scene

_MAX_AUTO_EFFORT = 2**18
"""The most that an automatic iteration limit spends on one orbit, in steps of z^2 + c.

It is low because many formulas have wide regions that wander for ever.
"""
_LOWEST_CEILING = 1024
"""An automatic iteration limit may rise this far, however costly the formula is."""


class EngineBackend(EscapeTimeBackend):
    """Runs bytecode for each point: on SIMD lanes, or in NumPy until that kernel loads."""

    def __init__(self, scene: Scene, subject: EngineSubject) -> None:
        super().__init__(scene)
        self._subject = subject

    @property
    def kernels(self) -> Kernels:
        """The one kernel that it uses: the compiled interpreter."""
        return frozenset({Kernel.ENGINE})

    def fallback(self, missing: Kernels) -> Scene:
        """Return the scene to draw until the kernel loads: the same one, but computed in NumPy."""
        return replace(self.scene, missing_kernels=self.kernels)

    @property
    def arithmetic(self) -> str:
        """A name for how it rounds. NumPy's results may differ from the kernel's."""
        return "engine in NumPy" if self.scene.missing_kernels else "engine"

    @property
    def max_auto_iterations(self) -> int:
        """The highest automatic iteration limit: a power of two, lower for a costlier formula."""
        doublings = math.floor(math.log2(_MAX_AUTO_EFFORT / self._subject.step_cost))
        return max(_LOWEST_CEILING, 1 << doublings)

    def _iterate(self, batch: Batch, limit: int, job: Job, on_progress: ProgressCallback) -> int:
        """Fill in a batch, following each orbit for at most `limit` steps.

        Return what an orbit costs if it runs to the limit, in steps of z^2 + c.
        """
        bytecode = self._subject.bytecode
        if self.is_compiled:
            from halfbrot.kernels.engine.interpreter import interpret

            calls = [shared_call(interpret, bytecode, batch, limit)] * job.threads_per_kernel
        else:
            from halfbrot.kernels.engine import numpy_interpreter

            calls = [functools.partial(numpy_interpreter.interpret, bytecode, batch, limit)]
        job.run(calls, on_progress)
        return int(limit * bytecode.cost)
