"""`Kernel`: the names of the compiled kernels, which can be used without importing numba.

A kernel is a function that numba compiles, to do the inner loops of drawing or of a search.
"""

import enum
from typing import TypeAlias


@enum.unique
class Kernel(enum.Enum):
    """A module that holds a numba kernel. Importing it compiles that, or loads it from the cache.

    No such module imports another, so they can be compiled in any order, and side by side. Each
    is listed with the seconds that it took to compile on one machine; only their order matters.
    """

    ESCAPE = "escape.simd", 2.7
    ENGINE = "engine.interpreter", 5.7
    SHADING = "shading.compiled", 1.6
    EXACT_ORBIT = "deep.exact", 2.9
    BLA_BUILDER = "deep.bla_builder", 1.8
    PERTURBATION = "deep.perturb", 7.6
    PERIOD_SEARCH = "deep.period_search", 1.5
    TAILS = "orbit_stats.tails", 1.4
    CYCLES = "orbit_stats.cycles", 0.8
    DEEP_CYCLES = "orbit_stats.deep_cycles", 1.9
    BUDDHABROT = "plots.metropolis", 1.4
    BIFURCATION = "plots.late_orbits", 0.5
    SELF_SIMILAR = "plots.descent", 0.6
    INVERSE_JULIA = "plots.preimages", 0.8

    def __init__(self, module: str, compile_seconds: float) -> None:
        """`module` is named from this package. The attribute holds its full name, to import."""
        self.module = f"{__package__}.{module}"
        self.compile_seconds = compile_seconds


Kernels: TypeAlias = frozenset[Kernel]

NO_KERNELS: Kernels = frozenset()
DEEP_KERNELS: Kernels = frozenset({Kernel.EXACT_ORBIT, Kernel.BLA_BUILDER, Kernel.PERTURBATION})
"""The kernels that every deep zoom needs, to follow pixels as differences from one exact orbit."""
KERNELS_WITH_NUMPY_FALLBACK: Kernels = frozenset({Kernel.ESCAPE, Kernel.ENGINE, Kernel.SHADING})
"""The kernels whose work NumPy can do, more slowly, while they are not loaded."""
