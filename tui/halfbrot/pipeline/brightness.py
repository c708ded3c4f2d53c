"""Steadying the brightness of a fast zoom, in which light and dark parts sweep by in turn."""

import numpy as np

from halfbrot.arrays import Pixels

_ADAPTATION_RATE = 0.15
"""How far the brightness goes toward a new picture's own."""
_GAMMAS = 0.8, 1.25
_INTENSITIES = np.linspace(0, 1, 256)
_GAMMA_DERIVATIVES = _INTENSITIES * np.log(_INTENSITIES.clip(1e-9))
"""How each level changes with the gamma."""


def stabilize_brightness(pixels: Pixels, before: float | None) -> tuple[Pixels, float]:
    """The picture, with a gamma that brings it near the brightness before; and its brightness."""
    greens = pixels.reshape(-1, 3)[:: 1 + 2 * (pixels.size // 60_000), 1]
    shares = np.bincount(greens, minlength=256) / len(greens)
    own = float(shares @ _INTENSITIES)
    if before is None:
        return pixels, own
    change = (1 - _ADAPTATION_RATE) * (before - own)
    curve = _INTENSITIES ** np.clip(1 + change / min(shares @ _GAMMA_DERIVATIVES, -0.01), *_GAMMAS)
    return (curve * 255 + 0.5).astype(np.uint8).take(pixels), float(shares @ curve)
