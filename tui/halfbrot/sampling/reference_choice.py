"""Choosing the reference orbit for a deep picture, and placing the picture beside it."""

import math

from halfbrot.coordinates import significant
from halfbrot.fractals.formulas.power_subject import PowerSubject
from halfbrot.grid import Grid
from halfbrot.kernels.deep.limbs import limbs_for
from halfbrot.kernels.deep.reference import ReferenceOrbit
from halfbrot.kernels.deep.tables import BatchPlacement
from halfbrot.kernels.job import Job

_GUARD_DIGITS = 18
"""Beyond those of the pixel."""
_SPARE_DIGITS, _SPARE_SHARE = 10, 0.03
"""A new reference has more digits than it needs, so that it lasts while the zoom goes on."""
_MAX_LIMB_RATIO = 3
"""A reference with this many times the limbs needed is too slow to extend."""
_MAX_DISTANCE = 4
"""From the reference to the centre, in sides of the picture. Further off, BLAs get short."""
_LOW_PRECISION = significant(20)


def choose_reference(
    subject: PowerSubject, grid: Grid, job: Job
) -> tuple[ReferenceOrbit, BatchPlacement]:
    """The reference is the one that the job has kept, if that will serve."""
    reference, prepared = job.reference_cache.reference, job.reference_cache.prepared
    if prepared and _is_usable(prepared, subject, grid, math.inf):
        reference = prepared
    elif reference is None or not _is_usable(reference, subject, grid, _MAX_LIMB_RATIO):
        reference = new_reference(subject, grid)
    job.reference_cache.reference = reference
    exponent = math.floor(grid.pitch.adjusted() * math.log2(10))
    pitch = float(_LOW_PRECISION.multiply(grid.pitch, _LOW_PRECISION.power(2, -exponent)))
    return reference, BatchPlacement(-grid.offset_to(reference.point), pitch, exponent)


def new_reference(subject: PowerSubject, grid: Grid) -> ReferenceOrbit:
    digits = _digits_needed(subject, grid) * (1 + _SPARE_SHARE) + _SPARE_DIGITS
    return ReferenceOrbit(subject.formula, subject.constants, grid.center, limbs_for(digits))


def _digits_needed(subject: PowerSubject, grid: Grid) -> int:
    """A Julia set's pixels are all that tells its orbits apart, and a pass by 0 raises their
    differences to the power. Elsewhere, each step adds the difference in c afresh."""
    digits = max(0, -grid.least_pitch.adjusted())
    return digits * (subject.formula.power if subject.formula.is_julia else 1) + _GUARD_DIGITS


def _is_usable(
    reference: ReferenceOrbit, subject: PowerSubject, grid: Grid, max_limb_ratio: float
) -> bool:
    limbs = limbs_for(_digits_needed(subject, grid))
    return (
        reference.formula == subject.formula
        and reference.constants == subject.constants
        and limbs <= reference.limbs <= max_limb_ratio * limbs
        and grid.orientation.screen_length(grid.offset_to(reference.point))
        <= _MAX_DISTANCE * max(grid.size)
    )
