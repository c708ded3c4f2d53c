"""Conversions between sRGB, linear light and Oklab. The last axis holds the three channels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Floats, Pixels

# The two matrices that define Oklab.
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


def srgb_to_linear(srgb: Floats) -> Floats:
    """Both run from 0 to 1."""
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def linear_to_srgb(linear: Floats) -> Floats:
    return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)


_LIGHT_STEPS = 2**14
_SRGB_BYTE_TABLE = (linear_to_srgb(np.linspace(0, 1, _LIGHT_STEPS + 1)) * 255 + 0.5).astype(
    np.uint8
)


def to_pixels(linear: NDArray[Any]) -> Pixels:
    """Linear light, clipped, as sRGB bytes."""
    steps = linear * _LIGHT_STEPS
    steps += 0.5
    pixels: Pixels = _SRGB_BYTE_TABLE.take(steps.astype(np.intp), mode="clip")
    return pixels


def linear_to_oklab(linear: Floats) -> Floats:
    oklab: Floats = np.cbrt(linear @ _LINEAR_TO_LMS.T) @ _LMS_TO_OKLAB.T
    return oklab


def oklab_to_linear(oklab: Floats) -> Floats:
    """A colour that sRGB cannot show is clipped to one that it can."""
    cones = (oklab @ np.linalg.inv(_LMS_TO_OKLAB).T) ** 3
    linear: Floats = (cones @ np.linalg.inv(_LINEAR_TO_LMS).T).clip(0, 1)
    return linear
