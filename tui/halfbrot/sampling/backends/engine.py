"""The back end for any formula: the engine, which interprets the formula's bytecode."""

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
"""In steps of z^2 + c. It is low because many formulas have wide regions that wander for ever."""
_LOWEST_CEILING = 1024
"""An automatic iteration limit may rise this far, however costly the formula is."""


class EngineBackend(EscapeTimeBackend):
    """Runs bytecode for each point: on SIMD lanes, or in NumPy until that kernel loads."""

    def __init__(self, scene: Scene, subject: EngineSubject) -> None:
        super().__init__(scene)
        self._subject = subject

    @property
    def kernels(self) -> Kernels:
        return frozenset({Kernel.ENGINE})

    def fallback(self, missing: Kernels) -> Scene:
        return replace(self.scene, missing_kernels=self.kernels)

    @property
    def arithmetic(self) -> str:
        return "engine in NumPy" if self.scene.missing_kernels else "engine"

    @property
    def max_auto_iterations(self) -> int:
        doublings = math.floor(math.log2(_MAX_AUTO_EFFORT / self._subject.step_cost))
        return max(_LOWEST_CEILING, 1 << doublings)

    def _iterate(self, batch: Batch, limit: int, job: Job, on_progress: ProgressCallback) -> int:
        bytecode = self._subject.bytecode
        if self.is_compiled:
            from halfbrot.kernels.engine.interpreter import interpret

            calls = [shared_call(interpret, bytecode, batch, limit)] * job.threads_per_kernel
        else:
            from halfbrot.kernels.engine import numpy_interpreter

            calls = [functools.partial(numpy_interpreter.interpret, bytecode, batch, limit)]
        job.run(calls, on_progress)
        return int(limit * bytecode.cost)
