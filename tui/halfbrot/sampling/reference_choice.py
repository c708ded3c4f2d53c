"""Choosing the reference orbit for a deep zoom, and locating the picture relative to it.

A deep picture is drawn by perturbation. One orbit, the reference, is computed in high precision
(as numbers of several machine words, or limbs), and every pixel is followed as a small difference
from it. A reference is costly, so it is reused from picture to picture for as long as possible.

A `subject` is the fractal. A `grid` places the picture's pixels in the plane, and its `pitch` is
the side of a pixel there.
"""

import math

from halfbrot.coordinates import decimal_context
from halfbrot.fractals.formulas.power_subject import PowerSubject
from halfbrot.grid import Grid
from halfbrot.kernels.deep.limbs import limbs_for
from halfbrot.kernels.deep.reference import ReferenceOrbit
from halfbrot.kernels.deep.tables import BatchPlacement
from halfbrot.kernels.job import Job

_GUARD_DIGITS = 18
"""The decimal digits that a reference needs beyond those that tell two pixels apart."""
# A new reference gets more digits than it needs, so that it lasts while a zoom goes deeper: a fixed
# number, and a share of those needed.
_SPARE_DIGITS = 10
_SPARE_SHARE = 0.03
_MAX_LIMB_RATIO = 3
"""A reference with more than this many times the limbs needed is too slow to extend."""
_MAX_DISTANCE = 4
"""How far a reference may lie from the picture's centre, in lengths of the picture's longer side.

Further away, the bilinear approximations (BLAs) that skip iterations become short.
"""
_LOW_PRECISION = decimal_context(20)
"""A decimal context for results that end up as floats."""


def choose_reference(
    subject: PowerSubject, grid: Grid, job: Job
) -> tuple[ReferenceOrbit, BatchPlacement]:
    """Return a reference orbit for a picture, and the picture's position relative to it.

    A reference from the job's cache is reused if it suits the picture. Whichever one is chosen is
    stored in that cache. The position gives the picture's centre in pixels from the reference's
    point, and the side of a pixel as a mantissa and an exponent of 2.
    """
    cache = job.reference_cache
    reference = cache.reference
    prepared = cache.prepared  # computed ahead for the pictures to come, which may be deeper
    if prepared and _is_usable(prepared, subject, grid, max_limb_ratio=math.inf):
        reference = prepared
    elif reference is None or not _is_usable(reference, subject, grid, _MAX_LIMB_RATIO):
        reference = new_reference(subject, grid)
    cache.reference = reference

    # The side of a pixel may be too small for a float, so it is split into mantissa * 2^exponent.
    exponent = math.floor(grid.pitch.adjusted() * math.log2(10))
    mantissa = float(_LOW_PRECISION.multiply(grid.pitch, _LOW_PRECISION.power(2, -exponent)))
    return reference, BatchPlacement(-grid.offset_to(reference.point), mantissa, exponent)


def new_reference(subject: PowerSubject, grid: Grid) -> ReferenceOrbit:
    """Return a reference orbit at the centre of a picture, with no steps computed yet."""
    digits = _digits_needed(subject, grid) * (1 + _SPARE_SHARE) + _SPARE_DIGITS
    return ReferenceOrbit(subject.formula, subject.constants, grid.center, limbs_for(digits))


def _digits_needed(subject: PowerSubject, grid: Grid) -> int:
    """Return the decimal digits of precision that a picture's reference orbit must have."""
    digits = max(0, -grid.min_pitch.adjusted())
    if subject.formula.is_julia:
        # The orbits of a Julia set differ only in where they start, and passing near 0 raises that
        # difference to the power. In other pictures, each step adds the difference in c again.
        digits *= subject.formula.power
    return digits + _GUARD_DIGITS


def _is_usable(
    reference: ReferenceOrbit, subject: PowerSubject, grid: Grid, max_limb_ratio: float
) -> bool:
    """Return whether a reference has the right formula, precision and position for a picture.

    It must have the limbs that the picture needs, but at most `max_limb_ratio` times as many.
    """
    limbs_needed = limbs_for(_digits_needed(subject, grid))
    if reference.formula != subject.formula or reference.constants != subject.constants:
        return False
    if not limbs_needed <= reference.limbs <= max_limb_ratio * limbs_needed:
        return False
    pixels_away: float = grid.orientation.screen_length(grid.offset_to(reference.point))
    return pixels_away <= _MAX_DISTANCE * max(grid.size)
