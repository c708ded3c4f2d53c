"""`Oklch`: a colour as lightness, chroma and hue, which are the polar form of Oklab.

Equal steps in each of the three look about equal, and change neither of the other two.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from halfbrot.color.spaces import (
    linear_to_oklab,
    linear_to_srgb,
    oklab_to_linear,
    oklab_to_unclipped_linear,
)
from halfbrot.color.theme import Color

MAX_CHROMA = 0.33
"""A little more than the chroma of magenta, the most vivid colour of sRGB."""
_GAMUT_STEPS = 14
"""The steps of bisection in which the edge of sRGB is found, to well within one byte."""
_GAMUT_TOLERANCE = 1e-7


class Oklch(NamedTuple):
    """A colour that may be more vivid than sRGB can show."""

    lightness: float
    """From 0 for black to 1 for white."""
    chroma: float
    """The vividness, from 0 for a grey up to `MAX_CHROMA`."""
    hue: float
    """In degrees: red is near 30, yellow 110, green 140 and blue 265."""

    @classmethod
    def of(cls, color: Color) -> "Oklch":
        return cls._of_oklab(*linear_to_oklab(color.linear).tolist())

    @classmethod
    def _of_oklab(cls, lightness: float, a: float, b: float) -> "Oklch":
        chroma, angle = cmath.polar(complex(a, b))
        return cls(lightness, chroma, math.degrees(angle) % 360)

    def to_color(self) -> Color:
        """Return the colour in sRGB. One that is too vivid keeps its lightness and its hue."""
        srgb = linear_to_srgb(oklab_to_linear(np.array(self.in_gamut()._oklab)))
        return Color(*(round(255 * channel) for channel in srgb.tolist()))

    def in_gamut(self) -> "Oklch":
        """Return the colour with no more chroma than sRGB can show."""
        if self._is_in_gamut:
            return self
        low = 0.0
        high = self.chroma
        for _ in range(_GAMUT_STEPS):
            middle = (low + high) / 2
            if self._replace(chroma=middle)._is_in_gamut:
                low = middle
            else:
                high = middle
        return self._replace(chroma=low)

    def halfway_to(self, other: "Oklch") -> "Oklch":
        """Return the even blend of two colours, as a gradient between them would have it."""
        return self._of_oklab(*np.mean([self._oklab, other._oklab], axis=0).tolist())

    @property
    def _oklab(self) -> tuple[float, float, float]:
        tint = cmath.rect(self.chroma, math.radians(self.hue))
        return self.lightness, tint.real, tint.imag

    @property
    def _is_in_gamut(self) -> bool:
        linear = oklab_to_unclipped_linear(np.array(self._oklab)).tolist()
        return all(-_GAMUT_TOLERANCE <= light <= 1 + _GAMUT_TOLERANCE for light in linear)
