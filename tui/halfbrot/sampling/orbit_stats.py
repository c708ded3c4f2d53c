"""Going on from a batch's escape counts to what stripes, traps and a lit interior need."""

import numpy as np

from halfbrot.kernels.deep.reference import empty_tables
from halfbrot.kernels.deep.tables import BatchPlacement, ReferenceTables
from halfbrot.kernels.escape.iteration import STRIPES, TAIL_STEPS, TRAP, Batch, Formula
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.kernels.loader import require_compiler

_BACK = np.arange(TAIL_STEPS + 1)
_WEIGHTS = {
    STRIPES: np.minimum(_BACK / 3, 1) ** 2 * (1 - _BACK / TAIL_STEPS) ** 1.0,
    TRAP: np.minimum(_BACK / 2, 1) * np.minimum((TAIL_STEPS - _BACK) / 10, 1),
}
_IN_FLOATS = empty_tables(1)._replace(orbits=0), BatchPlacement(0j, 1.0, 0)


def find_orbit_stats(
    batch: Batch,
    formula: Formula,
    limit: int,
    job: Job,
    on_progress: ProgressCallback,
    deep: tuple[ReferenceTables, BatchPlacement] | None = None,
) -> None:
    require_compiler("this colouring")
    found = batch._replace(orbit_stats=np.zeros(len(batch.re)))
    if formula.tail:
        from halfbrot.kernels.orbit_stats.tails import follow_tails

        where = deep or _IN_FLOATS
        job.share(
            follow_tails, found, formula, *where, _WEIGHTS[formula.tail], on_progress=on_progress
        )
    if formula.periods and deep:
        from halfbrot.kernels.orbit_stats.deep_cycles import find_deep_cycles

        job.share(find_deep_cycles, found, formula.bare(), *deep, limit, on_progress=on_progress)
    elif formula.periods:
        from halfbrot.kernels.orbit_stats.cycles import find_cycles

        job.share(find_cycles, found, formula, limit, on_progress=on_progress)
    batch.orbit_stats[:] = found.orbit_stats
