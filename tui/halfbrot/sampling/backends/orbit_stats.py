"""A second pass over a batch, for the statistics that stripes, traps and a lit interior need.

A *batch* holds points, and arrays for the results that its `outputs` ask for. The first pass leaves
a *checkpoint* of each orbit, from which a *kernel* (a compiled function) here goes on:

- For an orbit that escaped, it replays the *tail*, the last TAIL_STEPS steps. That gives a mean of
  sin(6 arg z) for STRIPES, or the nearness of the orbit to the axes for TRAP.
- For one that did not, it finds the period and multiplier of its cycle, which colour the interior.

A batch is *deep* if floats cannot tell its points apart. It is then computed by perturbation: each
orbit is followed as a small difference from one precise *reference orbit*.
"""

from collections.abc import Callable

import numpy as np

from halfbrot.kernels.catalog import Kernel, Kernels
from halfbrot.kernels.deep.reference import empty_tables
from halfbrot.kernels.deep.tables import BatchPlacement, ReferenceTables
from halfbrot.kernels.escape.batch import STRIPES, TAIL_STEPS, TRAP, Batch, Outputs
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.job import Job, ProgressCallback, shared_call

_STEPS_BACK = np.arange(TAIL_STEPS + 1)
_TAIL_WEIGHTS = {
    STRIPES: np.minimum(_STEPS_BACK / 3, 1) ** 2 * (1 - _STEPS_BACK / TAIL_STEPS),
    TRAP: np.minimum(_STEPS_BACK / 2, 1) * np.minimum((TAIL_STEPS - _STEPS_BACK) / 10, 1),
}
"""The weight of each step of an orbit's tail, counted back from the escape. Each rises from 0 and
falls to 0, so that no step comes or goes at once between one pixel and the next."""
_NO_REFERENCE = empty_tables(1)._replace(orbit_count=0), BatchPlacement(0j, 1.0, 0)
"""What the kernel for tails is given in place of a reference orbit, for a batch in floats."""


def orbit_stat_kernels(outputs: Outputs, *, is_deep: bool) -> Kernels:
    """Return the kernels that `find_orbit_stats` runs for these outputs."""
    kernels = set()
    if outputs.tail_stat:
        kernels.add(Kernel.TAILS)
    if outputs.periods:
        kernels.add(Kernel.DEEP_CYCLES if is_deep else Kernel.CYCLES)
    return frozenset(kernels)


def find_orbit_stats(
    batch: Batch,
    formula: Formula,
    limit: int,
    job: Job,
    on_progress: ProgressCallback,
    deep: tuple[ReferenceTables, BatchPlacement] | None = None,
) -> None:
    """Fill in `batch.orbit_stats` from its checkpoints, if its outputs include any.

    `limit` is the iteration limit. `deep` is the reference orbit of a deep batch, and where the
    batch lies beside it; it is None for a batch in floats.
    """
    outputs = batch.outputs
    if not outputs.has_orbit_stats:
        return
    # Other threads take a statistic that is not NaN as finished, so they see them only at the end.
    scratch = batch._replace(orbit_stats=np.zeros(len(batch.re)))

    def run(kernel: Callable[..., None], *arguments: object) -> None:
        job.run(
            [shared_call(kernel, scratch, formula, *arguments)] * job.threads_per_kernel,
            on_progress,
        )

    if outputs.tail_stat:
        from halfbrot.kernels.orbit_stats.tails import follow_tails

        tables, placement = deep or _NO_REFERENCE
        run(follow_tails, tables, placement, _TAIL_WEIGHTS[outputs.tail_stat])
    if outputs.periods and deep:
        from halfbrot.kernels.orbit_stats.deep_cycles import find_deep_cycles

        tables, placement = deep
        run(find_deep_cycles, tables, placement, limit)
    elif outputs.periods:
        from halfbrot.kernels.orbit_stats.cycles import find_cycles

        run(find_cycles, limit)
    batch.orbit_stats[:] = scratch.orbit_stats
