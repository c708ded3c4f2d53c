"""`Theme`: the colours of the picture and of the interface around it."""

import functools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.color.spaces import linear_to_oklab, oklab_to_linear, srgb_to_linear

PALETTE_LENGTH = 256
"""The number of entries in a full palette, from which the `indexed` colouring picks by number."""
_PALETTE_PADDING = 162, 162, 162
"""The grey of the entries that a short palette lacks."""
_PALETTE_ENTRIES_PER_GRADIENT = 255 / 8
"""In a palette that is made from a gradient, the entries for one run from end to end."""
_GRADIENT_TABLE_LENGTH = 4096
"""The number of colours in the lookup table that stands in for a continuous gradient."""


class Color(NamedTuple):
    """A colour in sRGB, with channels from 0 to 255."""

    red: int
    green: int
    blue: int

    @property
    def hex(self) -> str:
        """The colour as #rrggbb."""
        return f"#{bytes(self).hex()}"

    @property
    def linear(self) -> Floats:
        """The three channels in linear light, from 0 to 1."""
        return srgb_to_linear(np.array(self) / 255)

    @property
    def lightness(self) -> float:
        """The perceived (Oklab) lightness, from 0 to 1."""
        return float(linear_to_oklab(self.linear)[0])


@dataclass(frozen=True)
class Theme:
    """A gradient and an interior colour for the picture, and three colours for the interface."""

    name: str
    description: str
    gradient: tuple[Color, ...]
    """The gradient's evenly spaced stops, from the quickest escape in view to the slowest."""
    interior: Color
    """The colour of the inside of the set."""
    background: Color
    foreground: Color
    accent: Color
    """The colour of highlighted text. Other text is in `foreground`, on `background`."""
    density: float = 1.0
    """The number of times that the gradient is run through, alternately forwards and backwards."""
    offset: float = 0.0
    """The distance by which the gradient is shifted, in lengths of itself, from 0 up to 2.

    A shift of 1 reverses the gradient, and a shift of 2 would bring it back to where it began.
    """
    palette: tuple[Color, ...] = ()
    """The palette of a theme that came from Fractint, with up to `PALETTE_LENGTH` entries."""

    def with_density_and_offset(self, density: float, offset: float) -> "Theme":
        """Return a copy whose gradient is run through `density` times, and shifted by `offset`."""
        return replace(self, density=density, offset=offset % 2)

    def sample(self, positions: Floats) -> Floats:
        """Return the gradient's colours in linear light, at positions from 0 to 1 or beyond.

        Beyond either end the gradient runs back. The theme's density and offset are applied. The
        result has one more axis, for the channels.
        """
        positions = triangle_wave(positions * self.density + self.offset)
        nearest_rows = (positions * (_GRADIENT_TABLE_LENGTH - 1) + 0.5).astype(np.intp)
        return _gradient_table(self.gradient).take(nearest_rows, axis=0, mode="clip")

    def palette_colors(self) -> Floats:
        """Return a full palette in linear light, with the density and the offset applied.

        A theme with no palette of its own runs through its gradient, forwards and backwards. In a
        theme's own palette entry 0 stays in place, and the other entries cycle.
        """
        steps_from_entry_1 = np.arange(PALETTE_LENGTH) - 1
        if not self.palette:
            return self.sample(triangle_wave(steps_from_entry_1 / _PALETTE_ENTRIES_PER_GRADIENT))
        cycle_length = PALETTE_LENGTH - 1
        shifted_steps = np.floor(steps_from_entry_1 * self.density + self.offset * cycle_length)
        indices = shifted_steps.astype(np.intp) % cycle_length + 1
        indices[0] = 0
        padding = [_PALETTE_PADDING] * PALETTE_LENGTH
        entries = np.array([*self.palette, *padding])
        return srgb_to_linear(entries[indices] / 255)

    @functools.cached_property
    def exterior(self) -> Color:
        """The one colour of the outside of the set, for when only membership is shown.

        It is the stop of the gradient that differs most in lightness from the interior.
        """
        return max(self.gradient, key=lambda color: abs(color.lightness - self.interior.lightness))

    @functools.cached_property
    def max_contrast_position(self) -> float:
        """The position, above 0 and up to 1, of the stop furthest in lightness from the first."""
        contrasts = [abs(color.lightness - self.gradient[0].lightness) for color in self.gradient]
        stop_index = max(1, contrasts.index(max(contrasts)))
        return stop_index / (len(contrasts) - 1)


def triangle_wave(x: Floats) -> Floats:
    """Return a wave that rises from 0 at x = 0 to 1 at x = 1, falls to 0 at x = 2, and repeats."""
    return np.asarray(abs(x - 2 * np.rint(x / 2)))


@functools.lru_cache(maxsize=32)
def _gradient_table(gradient: tuple[Color, ...]) -> Floats:
    """Return a gradient's colours at even steps, in linear light. Stops are blended in Oklab."""
    stops = linear_to_oklab(srgb_to_linear(np.array(gradient) / 255))
    return oklab_to_linear(_monotone_spline(stops, np.linspace(0, 1, _GRADIENT_TABLE_LENGTH)))


def _monotone_spline(stops: Floats, positions: Floats) -> Floats:
    """Evaluate a cubic spline through evenly spaced stops, at positions from 0 to 1.

    The spline overshoots none of the stops. Linear interpolation would have a corner at each stop,
    which the eye sees as a ring in the picture.
    """
    rises = np.diff(stops, axis=0)
    before, after = rises[:-1], rises[1:]
    # A stop's slope is the harmonic mean of the rises on either side, or 0 at a peak or a trough.
    inner_slopes = np.divide(
        2 * before * after, before + after, out=np.zeros_like(before), where=before * after > 0
    )
    slopes = np.concatenate([rises[:1], inner_slopes, rises[-1:]])

    # Each segment is a cubic Hermite curve, written as a straight line plus a bend.
    in_segments = positions * len(rises)
    segment = np.minimum(in_segments.astype(np.intp), len(rises) - 1)
    t = (in_segments - segment)[:, np.newaxis]
    rise = rises[segment]
    bend = (1 - t) * (slopes[segment] - rise) - t * (slopes[segment + 1] - rise)
    curve: Floats = stops[segment] + t * rise + t * (1 - t) * bend
    return curve
