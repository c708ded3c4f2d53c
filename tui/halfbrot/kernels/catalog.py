"""`Kernel`: the names of the compiled kernels, which can be used without importing numba."""

import enum
from typing import TypeAlias


@enum.unique
class Kernel(enum.Enum):
    """A module that holds a numba kernel. Importing it compiles that, or loads it from the cache.

    No such module imports another, so they can be compiled in any order, and side by side. Each
    is listed with the seconds that it took to compile on one machine; only their order matters.
    """

    ESCAPE = "escape.simd", 3.2
    ENGINE = "engine.interpreter", 5.8
    EXACT_ORBIT = "deep.exact", 3.8
    BLA_BUILDER = "deep.bla_builder", 2.1
    PERTURBATION = "deep.perturb", 6.6
    PERIOD_SEARCH = "deep.period_search", 1.3
    TAILS = "orbit_stats.tails", 2.0
    CYCLES = "orbit_stats.cycles", 1.0
    DEEP_CYCLES = "orbit_stats.deep_cycles", 2.0
    BUDDHABROT = "plots.metropolis", 2.0
    BIFURCATION = "plots.late_orbits", 1.0
    SELF_SIMILAR = "plots.descent", 1.0
    INVERSE_JULIA = "plots.preimages", 1.0

    def __init__(self, module: str, compile_seconds: float) -> None:
        self.module = f"{__package__}.{module}"
        self.compile_seconds = compile_seconds


Kernels: TypeAlias = frozenset[Kernel]

NO_KERNELS: Kernels = frozenset()
DEEP_KERNELS: Kernels = frozenset({Kernel.EXACT_ORBIT, Kernel.BLA_BUILDER, Kernel.PERTURBATION})
"""The kernels that every picture by perturbation needs."""
KERNELS_WITH_NUMPY_FALLBACK: Kernels = frozenset({Kernel.ESCAPE, Kernel.ENGINE})
