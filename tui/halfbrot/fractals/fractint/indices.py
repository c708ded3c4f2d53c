"""From an orbit to its entry in a palette of 256."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Complexes, Floats, Ints
from halfbrot.fractals.fractint.settings import OUTSIDE_MODES, FractintSettings

_COLORS = 256
_LARGEST_TABLE = 32_767
_LEAST_FLOAT = 1.2e-38
_TWO_HALVES_SINCE = 1827
"""Before this release, `decomp=2` gave alternate quadrants."""


@np.errstate(all="ignore")
def palette_indices(
    settings: FractintSettings, counts: Ints, final_values: Complexes
) -> NDArray[np.uint8]:
    """As a batch has them. With no marks, every mode is taken to be the plainest."""
    is_inside, steps = counts <= 0, np.maximum(counts - settings.lag, 1).astype(float)
    inside, outside = np.full(len(counts), _plain_inside(settings)), steps
    if len(final_values):
        z, tallies = final_values[0::2], final_values[1::2]
        if not settings.potential:
            inside = _inside(settings, z, tallies.imag)
        outside = _outside(settings, steps, z, tallies.real)
        if settings.inside == "epsiloncross":
            is_x, is_y = (abs(part) < abs(settings.proximity) for part in (z.real, z.imag))
            inside[is_y], inside[is_x] = 6, 2
            is_inside |= is_x | is_y
    values = np.trunc(np.nan_to_num(np.where(is_inside, inside, outside)).clip(0, 2**53))
    indices = _mapped(settings, values)
    if isinstance(settings.inside, int) and not settings.potential:
        indices[is_inside] = settings.inside
    if isinstance(settings.outside, int) and not settings.potential:
        indices[~is_inside] = settings.outside
    indices = np.where(indices < _COLORS, indices, (indices - 1) % (_COLORS - 1) + 1)
    return indices.clip(min=settings.passes == "b").astype(np.uint8)


def _plain_inside(settings: FractintSettings) -> float:
    """With a potential, every inside mode gives way to the potential's highest colour."""
    if not settings.potential:
        return float(settings.maxiter)
    highest = settings.inside if isinstance(settings.inside, int) else settings.potential[0]
    return min(float(highest), _COLORS - 1)


def _sectors(settings: FractintSettings, z: Complexes) -> Floats:
    """Which of `decomp` equal angles holds z. Their number is rounded down to a power of two."""
    decomp = settings.decomp
    turns = np.angle(z) / (2 * math.pi) % 1
    if decomp == 2 and settings.reset < _TWO_HALVES_SINCE:
        sectors = np.floor(turns * 4) % 2
    elif decomp in (2, _COLORS):
        sectors = np.floor(turns * decomp)
    else:
        sectors = np.floor(turns * min(max(2 ** (decomp.bit_length() - 1), 4), _COLORS // 2))
    return np.asarray(sectors + (decomp < _COLORS))


def _angles(settings: FractintSettings, z: Complexes) -> Floats:
    angles: Floats = abs(np.angle(z)) * ((180 if settings.reset <= 2002 else _COLORS) / math.pi)
    return angles


def _inside(settings: FractintSettings, z: Complexes, tally: Floats) -> Floats:
    match settings.inside:
        case "bof60":
            return 75 * np.sqrt(tally)
        case "bof61":
            return tally + 1
        case "fmod":
            return tally * (_COLORS / settings.proximity)
        case "atan":
            return _angles(settings, z)
        case "zmag":
            return (z.real**2 + z.imag**2) * (settings.maxiter // 2) + 1
    return np.full(len(z), float(settings.maxiter))


def _outside(settings: FractintSettings, steps: Floats, z: Complexes, tally: Floats) -> Floats:
    x, y = z.real, z.imag
    if settings.potential:
        most, slope = settings.potential
        potential = np.log(np.maximum(x * x + y * y, 1)) * np.exp2(-2 - steps)
        depth = np.sqrt(np.where(potential < _LEAST_FLOAT, 0, potential)) * slope
        return np.asarray((most - depth - 1).clip(1, _COLORS - 1))
    if settings.decomp:
        return _sectors(settings, z)
    values = steps
    if settings.outside == "fmod":
        values = tally * (_COLORS / settings.proximity)
    elif settings.outside in OUTSIDE_MODES[1:]:
        modes: dict[object, Callable[[], Floats]] = {
            "real": lambda: steps + np.trunc(x) + 7,
            "imag": lambda: steps + np.trunc(y) + 7,
            "summ": lambda: steps + np.trunc(x + y),
            "mult": lambda: np.where(y == 0, steps, steps * x / y),
            "atan": lambda: _angles(settings, z),
            "tdis": lambda: tally,
        }
        values = np.trunc(modes[settings.outside]())
        values = np.where(
            (values > 0) & (values <= settings.maxiter), values, settings.reset >= 1961
        )
    if settings.biomorph >= 0:
        is_slim = np.minimum(abs(x), abs(y)) < math.sqrt(settings.bailout)
        values = np.where(is_slim, settings.biomorph, values)
    return values


def _mapped(settings: FractintSettings, values: Floats) -> Floats:
    if settings.ranges:
        return _in_ranges(settings.ranges, values)
    if not settings.logmap:
        return values
    most, logmap = settings.maxiter, settings.logmap
    low = min(abs(logmap), most - 1) if abs(logmap) > 1 else 0
    above = (values if most > _LARGEST_TABLE else np.minimum(values, most)) - low
    if logmap < -1:
        scale = (_COLORS - 2) / math.sqrt(most - low)
        indices = np.where(above <= scale * scale, above + 1, np.trunc(scale * np.sqrt(above)) + 1)
    else:
        scale = (_COLORS - 1 - bool(low)) / math.log(max(most - low, 2))
        indices = np.trunc(scale * np.log(above)) + 1
        if logmap > 0:  # no index is skipped
            is_slow = (above > 1) & (above / np.log(above) <= scale)
            indices = np.where(is_slow, above + (low > 0 and settings.reset < 2002), indices)
    return np.where(above <= 0, (values > 0) | (settings.reset > 1920), indices)


def _in_ranges(ranges: tuple[int, ...], values: Floats) -> Floats:
    """A negative number before a bound is the width of stripes in two colours."""
    indices, index, first, width = np.zeros_like(values), 0, 0, 0
    for bound in ranges:
        if bound < 0:
            width = -bound
            continue
        stripes = (values - first) // width % 2 if width else 0
        indices = np.where(values >= first, index + stripes, indices)
        index, first, width = index + 1 + bool(width), bound + 1, 0
    return indices
