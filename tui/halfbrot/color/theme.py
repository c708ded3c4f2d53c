"""`Theme`: the colours of the picture and of the interface around it."""

import functools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.color.spaces import linear_to_oklab, oklab_to_linear, srgb_to_linear

PALETTE_LENGTH = 256
_PALETTE_PADDING = 162, 162, 162
_GRADIENT_TABLE_LENGTH = 4096
_PALETTE_ENTRIES_PER_GRADIENT = 255 / 8


class Color(NamedTuple):
    """sRGB, from 0 to 255."""

    red: int
    green: int
    blue: int

    @property
    def hex(self) -> str:
        return f"#{bytes(self).hex()}"

    @property
    def linear(self) -> Floats:
        return srgb_to_linear(np.array(self) / 255)

    @property
    def lightness(self) -> float:
        """Perceived, from 0 to 1."""
        return float(linear_to_oklab(self.linear)[0])


@dataclass(frozen=True)
class Theme:
    name: str
    description: str
    gradient: tuple[Color, ...]
    """Evenly spaced, from the quickest escape in view to the slowest."""
    interior: Color
    background: Color
    foreground: Color
    accent: Color
    density: float = 1.0
    offset: float = 0.0
    palette: tuple[Color, ...] = ()
    """Up to PALETTE_LENGTH entries, if it came from Fractint."""

    def with_density(self, density: float, offset: float) -> "Theme":
        """With the gradient run so many times, forth and back, and slid by a share of itself."""
        return replace(self, density=density, offset=offset % 2)

    def sample(self, positions: Floats) -> Floats:
        """The gradient in linear light, at positions from 0 to 1."""
        if (self.density, self.offset) != (1, 0):
            positions = 1 - abs((positions * self.density + self.offset) % 2 - 1)
        nearest = (positions * (_GRADIENT_TABLE_LENGTH - 1) + 0.5).astype(np.intp)
        return _gradient_table(self.gradient).take(nearest, axis=0, mode="clip")

    def palette_colors(self) -> Floats:
        """In linear light: its palette, or else its gradient forth and back. Entry 0 stays put."""
        steps = np.arange(PALETTE_LENGTH) - 1
        if not self.palette:
            return self.sample(1 - abs(steps / _PALETTE_ENTRIES_PER_GRADIENT % 2 - 1))
        laid = np.floor(steps * self.density + self.offset * (PALETTE_LENGTH - 1)).astype(np.intp)
        indices = np.where(steps < 0, 0, laid % (PALETTE_LENGTH - 1) + 1)
        padded = np.array([*self.palette, *[_PALETTE_PADDING] * PALETTE_LENGTH])
        return srgb_to_linear(padded[indices] / 255)

    @functools.cached_property
    def exterior(self) -> Color:
        """The one colour outside the set, when only membership is shown."""
        return max(self.gradient, key=lambda color: abs(color.lightness - self.interior.lightness))

    @functools.cached_property
    def max_contrast_position(self) -> float:
        """The position on the gradient that stands out most against its start."""
        contrasts = [abs(color.lightness - self.gradient[0].lightness) for color in self.gradient]
        return max(1, contrasts.index(max(contrasts))) / (len(contrasts) - 1)


@functools.lru_cache(maxsize=32)
def _gradient_table(gradient: tuple[Color, ...]) -> Floats:
    stops = linear_to_oklab(srgb_to_linear(np.array(gradient) / 255))
    return oklab_to_linear(_monotone_spline(stops, np.linspace(0, 1, _GRADIENT_TABLE_LENGTH)))


def _monotone_spline(stops: Floats, positions: Floats) -> Floats:
    """A cubic through evenly spaced stops that overshoots none of them.

    Straight blends would have a corner at each stop, which the eye sees as a ring.
    """
    rises = np.diff(stops, axis=0)
    before, after = rises[:-1], rises[1:]
    # The harmonic mean of the rises on either side, or flat at a peak or a trough.
    inner = np.divide(
        2 * before * after, before + after, out=np.zeros_like(before), where=before * after > 0
    )
    slopes = np.concatenate([rises[:1], inner, rises[-1:]])

    along = positions * len(rises)
    span = np.minimum(along.astype(np.intp), len(rises) - 1)
    t = (along - span)[:, np.newaxis]
    bend = (1 - t) * (slopes[span] - rises[span]) - t * (slopes[span + 1] - rises[span])
    curve: Floats = stops[span] + t * rises[span] + t * (1 - t) * bend
    return curve
