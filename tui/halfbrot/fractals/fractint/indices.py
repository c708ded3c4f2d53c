"""Fractint's colouring: from the end of each orbit to an index in a palette of 256 colours.

An orbit is "outside" if it ends, and "inside" if it does not. Each orbit first gets a value, by
the inside or the outside mode. That is compressed by `logmap` or `ranges`, and wrapped round the
palette. The constants are Fractint's own, as are the differences between its releases, which
`settings.reset` selects.

The settings have Fractint's names. `inside` and `outside` are each the name of a mode, or a fixed
index. `potential` is (highest index, slope), or empty for none. `biomorph` is the value for an
orbit that ends with either part of z still small, or negative for none.
"""

import math

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Complexes, Floats, Ints
from halfbrot.fractals.fractint.settings import ORBIT_OUTSIDE_MODES, FractintSettings

_PALETTE_SIZE = 256
_MAX_INDEX = _PALETTE_SIZE - 1
_MAX_VALUE = 2**53
"""The largest value before wrapping. Up to this, floats hold every integer."""
_MAX_LOG_TABLE_SIZE = 32_767
"""The largest `maxiter` for which `logmap` is a table, and so treats higher values as `maxiter`."""
_MIN_POTENTIAL = 1.2e-38
"""The potential below which it counts as 0. It is about the smallest normal 32-bit float."""
# The values that `epsiloncross` gives an orbit that comes near an axis.
_NEAR_REAL_AXIS = 6
_NEAR_IMAG_AXIS = 2
_REAL_IMAG_OFFSET = 7
"""The number that the outside modes `real` and `imag` add to every value."""

# The releases of Fractint from which a colouring changed. 1827 is release 18.27.
_DECOMP_2_IS_HALVES_SINCE = 1827
_LOGMAP_SKIPS_INDEX_0_SINCE = 1921
_OUT_OF_RANGE_IS_1_SINCE = 1961
_LOGMAP_HAS_NO_SHIFT_SINCE = 2002
_ATAN_FILLS_PALETTE_SINCE = 2003


@np.errstate(all="ignore")
def palette_indices(
    settings: FractintSettings, counts: Ints, final_values: Complexes
) -> NDArray[np.uint8]:
    """Return the palette index of each orbit.

    `counts` are escape counts, which are 0 or less for an inside orbit. `final_values` has two
    numbers for each orbit: its last z, and then its tallies. A tally is a number gathered along the
    orbit; the real part is the outside mode's, and the imaginary part the inside mode's. If
    `final_values` is empty, the modes that need it fall back on the count alone.
    """
    is_inside = counts <= 0
    # For some fractal types, Fractint counts one step fewer.
    fractint_counts = np.maximum(counts - settings.count_offset, 1).astype(float)
    inside_values = np.full(len(counts), _flat_inside_value(settings))
    outside_values = fractint_counts
    if len(final_values):
        z = final_values[0::2]
        tallies = final_values[1::2]
        if not settings.potential:
            inside_values = _inside_values(settings, z, tallies.imag)
        outside_values = _outside_values(settings, fractint_counts, z, tallies.real)
        if settings.inside == "epsiloncross":
            is_near_real_axis = abs(z.imag) < abs(settings.proximity)
            is_near_imag_axis = abs(z.real) < abs(settings.proximity)
            inside_values[is_near_real_axis] = _NEAR_REAL_AXIS
            inside_values[is_near_imag_axis] = _NEAR_IMAG_AXIS
            is_inside |= is_near_real_axis | is_near_imag_axis

    values = np.where(is_inside, inside_values, outside_values)
    indices = _compressed(settings, np.trunc(np.nan_to_num(values).clip(0, _MAX_VALUE)))
    if isinstance(settings.inside, int) and not settings.potential:
        indices[is_inside] = settings.inside
    if isinstance(settings.outside, int) and not settings.potential:
        indices[~is_inside] = settings.outside
    # Higher indices wrap round to 1, not 0.
    indices = np.where(indices < _PALETTE_SIZE, indices, (indices - 1) % _MAX_INDEX + 1)
    min_index = 1 if settings.passes == "b" else 0  # boundary tracing never draws index 0
    return indices.clip(min=min_index).astype(np.uint8)


# The value of an orbit.


def _flat_inside_value(settings: FractintSettings) -> float:
    """Return the value of all inside orbits, for when no inside mode tells them apart.

    With a potential, no mode does: the value is the inside colour if that is a number, and
    otherwise the potential's highest index.
    """
    if not settings.potential:
        return float(settings.maxiter)
    index = settings.inside if isinstance(settings.inside, int) else settings.potential[0]
    return min(float(index), _MAX_INDEX)


def _inside_values(settings: FractintSettings, z: Complexes, tallies: Floats) -> Floats:
    """Return each orbit's value by the inside mode, from its last z and its inside tally."""
    match settings.inside:
        case "bof60":  # the tally is the smallest |z|^2
            return 75 * np.sqrt(tallies)
        case "bof61":  # the tally is the count at which |z| was smallest
            return tallies + 1
        case "fmod":
            return _fmod_values(settings, tallies)
        case "atan":
            return _atan_values(settings, z)
        case "zmag":
            return (z.real**2 + z.imag**2) * (settings.maxiter // 2) + 1
    return np.full(len(z), float(settings.maxiter))


def _outside_values(
    settings: FractintSettings, counts: Floats, z: Complexes, tallies: Floats
) -> Floats:
    """Return each orbit's value as an outside one, from its count, last z and outside tally.

    A potential overrides `decomp`, which overrides `biomorph` and the outside mode.
    """
    if settings.potential:
        return _potential_values(settings, counts, z)
    if settings.decomp:
        return _decomp_values(settings, z)
    values = counts
    if settings.outside == "fmod":
        values = _fmod_values(settings, tallies)
    elif settings.outside in ORBIT_OUTSIDE_MODES:
        values = np.trunc(_outside_mode_values(settings, counts, z, tallies))
        is_in_range = (values > 0) & (values <= settings.maxiter)
        out_of_range_value = 1 if settings.reset >= _OUT_OF_RANGE_IS_1_SINCE else 0
        values = np.where(is_in_range, values, out_of_range_value)
    if settings.biomorph >= 0:
        has_small_part = np.minimum(abs(z.real), abs(z.imag)) < math.sqrt(settings.bailout)
        values = np.where(has_small_part, settings.biomorph, values)
    return values


def _outside_mode_values(
    settings: FractintSettings, counts: Floats, z: Complexes, tallies: Floats
) -> Floats:
    """Return the raw values of any outside mode but `iter` and `fmod`."""
    x, y = z.real, z.imag
    values: Floats
    match settings.outside:
        case "real":
            values = counts + np.trunc(x) + _REAL_IMAG_OFFSET
        case "imag":
            values = counts + np.trunc(y) + _REAL_IMAG_OFFSET
        case "summ":
            values = counts + np.trunc(x + y)
        case "mult":
            values = np.where(y == 0, counts, counts * x / y)
        case "atan":
            values = _atan_values(settings, z)
        case _:  # "tdis", whose tally is the distance that the orbit has travelled
            values = tallies
    return values


def _fmod_values(settings: FractintSettings, tallies: Floats) -> Floats:
    """Return the values of the mode `fmod`, whose tally is the last |z|^2 below `proximity`."""
    return tallies * (_PALETTE_SIZE / settings.proximity)


def _atan_values(settings: FractintSettings, z: Complexes) -> Floats:
    """Return the values of the mode `atan`: the angle of z from the positive real axis."""
    half_turn = _PALETTE_SIZE if settings.reset >= _ATAN_FILLS_PALETTE_SINCE else 180
    values: Floats = abs(np.angle(z)) * (half_turn / math.pi)
    return values


def _potential_values(settings: FractintSettings, counts: Floats, z: Complexes) -> Floats:
    """Return values that fall from the highest index as the potential, log|z| / 2^count, rises."""
    max_index, slope = settings.potential
    norm = z.real * z.real + z.imag * z.imag
    potential = np.log(np.maximum(norm, 1)) * np.exp2(-2 - counts)
    drop = np.sqrt(np.where(potential < _MIN_POTENTIAL, 0, potential)) * slope
    return np.asarray((max_index - drop - 1).clip(1, _MAX_INDEX))


def _decomp_values(settings: FractintSettings, z: Complexes) -> Floats:
    """Return the number of the sector that holds each z, out of `decomp` equal sectors round 0.

    Sectors are numbered from 1, or from 0 if `decomp` is 256 or more. Unless `decomp` is 2 or 256,
    it is rounded down to a power of two from 4 to 128.
    """
    decomp = settings.decomp
    turns = np.angle(z) / (2 * math.pi) % 1
    if decomp == 2 and settings.reset < _DECOMP_2_IS_HALVES_SINCE:
        sectors = np.floor(turns * 4) % 2  # alternate quadrants
    elif decomp in (2, _PALETTE_SIZE):
        sectors = np.floor(turns * decomp)
    else:
        power_of_two = 2 ** (decomp.bit_length() - 1)
        sector_count = min(max(power_of_two, 4), _PALETTE_SIZE // 2)
        sectors = np.floor(turns * sector_count)
    first_sector = 1 if decomp < _PALETTE_SIZE else 0
    return np.asarray(sectors + first_sector)


# From a value to an index.


def _compressed(settings: FractintSettings, values: Floats) -> Floats:
    """Return the values mapped by `ranges` or else by `logmap`, or as they are with neither."""
    if settings.ranges:
        return _ranges_indices(settings.ranges, values)
    if settings.logmap:
        return _logmap_indices(settings, values)
    return values


def _logmap_indices(settings: FractintSettings, values: Floats) -> Floats:
    """Return indices that spread the values up to `maxiter` over the palette, as `logmap` says.

    A `logmap` of 1 is a logarithm, and -1 is Fractint's old logarithm. Above 1 it is a logarithm
    from that value on, and below -1 a square root from minus that value on.
    """
    maxiter = settings.maxiter
    logmap = settings.logmap
    # Values up to the threshold share one index, and the curve starts from there.
    threshold = min(abs(logmap), maxiter - 1) if abs(logmap) > 1 else 0
    capped = values if maxiter > _MAX_LOG_TABLE_SIZE else np.minimum(values, maxiter)
    excess = capped - threshold

    # A curve that rises by more than one index for each value would skip indices. Except with the
    # old logarithm, a straight line takes the place of that steep part.
    if logmap < -1:
        scale = (_MAX_INDEX - 1) / math.sqrt(maxiter - threshold)
        is_steep = excess <= scale * scale
        indices = np.where(is_steep, excess + 1, np.trunc(scale * np.sqrt(excess)) + 1)
    else:
        index_span = _MAX_INDEX - 1 if threshold else _MAX_INDEX
        scale = index_span / math.log(max(maxiter - threshold, 2))
        indices = np.trunc(scale * np.log(excess)) + 1
        if logmap > 0:
            is_steep = (excess > 1) & (excess / np.log(excess) <= scale)
            shift = 1 if threshold > 0 and settings.reset < _LOGMAP_HAS_NO_SHIFT_SINCE else 0
            indices = np.where(is_steep, excess + shift, indices)

    index_for_zero = 1 if settings.reset >= _LOGMAP_SKIPS_INDEX_0_SINCE else 0
    lowest_indices = np.where(values > 0, 1, index_for_zero)
    return np.where(excess <= 0, lowest_indices, indices)


def _ranges_indices(ranges: tuple[int, ...], values: Floats) -> Floats:
    """Return the index of the range that holds each value. Each range is given by its upper bound.

    A negative number before a bound makes that range striped: it alternates between two indices,
    in stripes of that width.
    """
    indices = np.zeros_like(values)
    index = 0
    range_start = 0
    stripe_width = 0
    for bound in ranges:
        if bound < 0:
            stripe_width = -bound
            continue
        stripes = (values - range_start) // stripe_width % 2 if stripe_width else 0
        indices = np.where(values >= range_start, index + stripes, indices)
        index += 2 if stripe_width else 1
        range_start = bound + 1
        stripe_width = 0
    return indices
