"""Checkpoints of deep orbits: states from which a later kernel can replay an orbit's last steps.

In a deep zoom, a point's z is held as a small difference d from the reference orbit, which is
computed exactly and has a row of a table for each step.

The stripes and trap colourings need the tail: the last TAIL_STEPS steps before the escape. It is
not known in advance when that will come, so two checkpoints are kept for each point, at least
TAIL_STEPS apart. The older is in the first half of `Batch.checkpoints`, and the newer in the
second. When the orbit finishes, the one to use is left in the first half. In each function, `point`
is an index into the points of the batch.
"""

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

_MAX_REPLAY_STEPS = 3 * TAIL_STEPS
"""If the older checkpoint is further back than this, the orbit leapt from it up to the newer.

Such a leap is a BLA (bivariate linear approximation), which takes many steps at once.
"""


@inlined
def record_checkpoint(
    batch: Batch, point: int, d: FloatExp, row: int, count: int, is_final: bool
) -> None:
    """Record that a point's z_count is the reference at `row` plus d, if a checkpoint is due.

    `count` is the number of steps so far. A checkpoint is due TAIL_STEPS after the newer one, or
    if that is not valid. The state that `is_final`, of an orbit that did not escape, is always due,
    and goes straight to the first half. z_0 is never recorded, so a count of 0 means empty.
    """
    checkpoints = batch.checkpoints
    older = point * CHECK_FIELDS
    newer = older + len(checkpoints) // 2
    newer_count = checkpoints[newer + CHECK_COUNT]
    # A higher count than this one is left over from an attempt at the point that was given up.
    is_newer_valid = 0 < newer_count <= count
    if count and (is_final or count - newer_count >= TAIL_STEPS or not is_newer_valid):
        for field in range(CHECK_FIELDS):
            checkpoints[older + field] = checkpoints[newer + field]
        base = older if is_final else newer
        checkpoints[base + CHECK_X] = d.x
        checkpoints[base + CHECK_Y] = d.y
        checkpoints[base + CHECK_EXPONENT] = d.exponent
        checkpoints[base + CHECK_ROW] = row
        checkpoints[base + CHECK_COUNT] = count


@inlined
def select_checkpoint(batch: Batch, point: int, escape_count: int) -> None:
    """Leave the better of an escaped point's two checkpoints in the first half of the array.

    That is the newer if the whole tail comes after it, or if the older is empty, left over from
    another attempt, or too far back.
    """
    checkpoints = batch.checkpoints
    older = point * CHECK_FIELDS
    newer = older + len(checkpoints) // 2
    older_count = checkpoints[older + CHECK_COUNT]
    newer_covers_tail = escape_count - checkpoints[newer + CHECK_COUNT] >= TAIL_STEPS
    is_older_in_range = 0 < escape_count - older_count <= _MAX_REPLAY_STEPS
    if newer_covers_tail or not is_older_in_range or not older_count:
        for field in range(CHECK_FIELDS):
            checkpoints[older + field] = checkpoints[newer + field]
