"""Conversions between sRGB, linear light and Oklab. An array's last axis holds the channels.

sRGB is what a screen is sent. Linear light is sRGB without its gamma curve, and is right for
averaging. Oklab is a perceptual space of lightness and two colour axes, a and b, and is right for
blending gradients.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Floats, Pixels

# The two matrices that define Oklab. LMS is the response of the eye's three kinds of cone.
_LINEAR_TO_LMS = np.array(
    [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ]
)
_LMS_TO_OKLAB = np.array(
    [
        [0.2104542553, 0.7936177850, -0.0040720468],
        [1.9779984951, -2.4285922050, 0.4505937099],
        [0.0259040371, 0.7827717662, -0.8086757660],
    ]
)
_OKLAB_TO_LMS = np.linalg.inv(_LMS_TO_OKLAB)
_LMS_TO_LINEAR = np.linalg.inv(_LINEAR_TO_LMS)


def srgb_to_linear(srgb: Floats) -> Floats:
    """Remove sRGB's gamma curve. The argument and the result both run from 0 to 1."""
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def linear_to_srgb(linear: Floats) -> Floats:
    """Apply sRGB's gamma curve. The argument and the result both run from 0 to 1."""
    return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)


_LIGHT_STEPS = 2**14
SRGB_BYTES = (linear_to_srgb(np.linspace(0, 1, _LIGHT_STEPS + 1)) * 255 + 0.5).astype(np.uint8)
"""A lookup table of the sRGB byte for each of the even steps of linear light from 0 to 1."""


def linear_to_srgb_bytes(linear: NDArray[Any]) -> Pixels:
    """Return linear light as sRGB bytes of the same shape. Light beyond 0 or 1 is clipped."""
    steps = linear * _LIGHT_STEPS
    steps += 0.5  # so that the cast rounds to the nearest step
    pixels: Pixels = SRGB_BYTES.take(steps.astype(np.intp), mode="clip")
    return pixels


def linear_to_oklab(linear: Floats) -> Floats:
    """Return colours in linear light as Oklab: lightness (1 for white), a and b."""
    oklab: Floats = np.cbrt(linear @ _LINEAR_TO_LMS.T) @ _LMS_TO_OKLAB.T
    return oklab


def oklab_to_linear(oklab: Floats) -> Floats:
    """Return Oklab colours in linear light, clipped to those that sRGB can show."""
    return oklab_to_unclipped_linear(oklab).clip(0, 1)


def oklab_to_unclipped_linear(oklab: Floats) -> Floats:
    """Return Oklab colours in linear light, which is beyond 0 or 1 if sRGB cannot show them."""
    linear: Floats = (oklab @ _OKLAB_TO_LMS.T) ** 3 @ _LMS_TO_LINEAR.T
    return linear
