"""Noting where a deep orbit has been, so that its last steps can be gone over again."""

from halfbrot.kernels.deep.floatexp import FloatExp
from halfbrot.kernels.escape.batch import (
    CHECK_COUNT,
    CHECK_EXPONENT,
    CHECK_FIELDS,
    CHECK_ROW,
    CHECK_X,
    CHECK_Y,
    TAIL_STEPS,
    Batch,
)
from halfbrot.kernels.runtime.jit import inlined


@inlined
def record_checkpoint(
    batch: Batch, point: int, d: FloatExp, row: int, count: int, is_last: bool
) -> None:
    """Two are kept, at least TAIL steps apart. The newer one is in the second half."""
    points = batch.checkpoints
    older = point * CHECK_FIELDS
    newer = older + len(points) // 2
    before = points[newer + CHECK_COUNT]
    if count and (is_last or count - before >= TAIL_STEPS or not 0 < before <= count):
        for field in range(CHECK_FIELDS):
            points[older + field] = points[newer + field]
        at = older if is_last else newer
        points[at + CHECK_X], points[at + CHECK_Y], points[at + CHECK_EXPONENT] = d
        points[at + CHECK_ROW], points[at + CHECK_COUNT] = row, count


@inlined
def select_checkpoint(batch: Batch, point: int, count: int) -> None:
    """For an orbit that has escaped. A long way between the two is a BLA, up to the newer."""
    points = batch.checkpoints
    older = point * CHECK_FIELDS
    newer = older + len(points) // 2
    since = points[older + CHECK_COUNT]
    if (
        count - points[newer + CHECK_COUNT] >= TAIL_STEPS
        or not 0 < count - since <= 3 * TAIL_STEPS
        or not since
    ):
        for field in range(CHECK_FIELDS):
            points[older + field] = points[newer + field]
