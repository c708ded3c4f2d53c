"""Rolling a gradient that is harmonious and shows detail well.

It rises from near black to near white in one family of hues, and falls back in another. Detail
shows because the lightness never stands still. Within a family the hue turns as a painter's would:
toward violet in the shadows, and toward yellow or ice in the lights. That also keeps dark yellows,
which look like mud, out of it.

The constants were tuned by eye, on sheets of fifty rolls over a spiral and the whole set.
"""

import random

import numpy as np

from halfbrot.color.editing.oklch import MAX_CHROMA, Oklch
from halfbrot.color.theme import Color

_RISING_LIGHTNESS = 0.15, 0.31, 0.53, 0.77, 0.96
_FALLING_LIGHTNESS = 0.88, 0.75, 0.56, 0.35, 0.19
_LIGHTNESS_JITTER = 0.025

_FAMILY_LIGHTNESS = 0.15, 0.55, 0.95
_HUE_FAMILIES = {
    "crimson": (-25, 22, 75),
    "fire": (-10, 42, 95),
    "gold": (5, 58, 100),
    "leaf": (225, 152, 112),
    "jade": (250, 180, 135),
    "lagoon": (265, 212, 175),
    "sky": (278, 255, 205),
    "iris": (272, 285, 320),
    "orchid": (280, 315, 370),
    "rose": (295, 352, 410),
}
"""Each family's hue in degrees at the lightnesses of `_FAMILY_LIGHTNESS`."""
_PARTNERS = {
    "crimson": ("jade", "lagoon", "sky", "iris"),
    "fire": ("jade", "lagoon", "sky", "iris"),
    "gold": ("jade", "lagoon", "sky", "iris"),
    "leaf": ("fire", "gold", "sky"),
    "jade": ("crimson", "fire", "gold", "iris"),
    "lagoon": ("crimson", "fire", "gold", "orchid", "rose"),
    "sky": ("crimson", "fire", "gold", "jade", "rose"),
    "iris": ("crimson", "fire", "gold", "jade", "lagoon"),
    "orchid": ("fire", "gold", "lagoon", "sky"),
    "rose": ("gold", "jade", "lagoon", "sky"),
}
"""For each family that a gradient rises in, those that it may fall in."""
_HUE_JITTER = 12

_CHROMA_BY_LIGHTNESS = (0.15, 0.35, 0.6, 0.8, 0.96), (0.06, 0.13, 0.19, 0.14, 0.035)
"""Some lightnesses, and the chroma at each in a vivid roll."""
_VIVIDNESS = 0.75, 1.05
_MAX_SHARE_OF_GAMUT = 0.95
_INTERIOR_LIGHTNESS = 0.08


def random_gradient(generator: random.Random) -> tuple[list[Color], Color]:
    """Return the stops of a new gradient, and an interior colour for it."""
    rising = generator.choice(list(_HUE_FAMILIES))
    falling = generator.choice(_PARTNERS[rising])
    stops = _family_stops(_HUE_FAMILIES[rising], _RISING_LIGHTNESS, generator)
    stops += _family_stops(_HUE_FAMILIES[falling], _FALLING_LIGHTNESS, generator)
    interior = stops[0]._replace(lightness=_INTERIOR_LIGHTNESS, chroma=stops[0].chroma / 2)
    return [stop.to_color() for stop in stops], interior.to_color()


def _family_stops(
    hues: tuple[int, int, int], lightnesses: tuple[float, ...], generator: random.Random
) -> list[Oklch]:
    """Return a stop near each lightness, in a random variant of a family of hues."""
    hue_shift = generator.uniform(-_HUE_JITTER, _HUE_JITTER)
    vividness = generator.uniform(*_VIVIDNESS)
    stops = []
    for usual_lightness in lightnesses:
        lightness = usual_lightness + generator.uniform(-_LIGHTNESS_JITTER, _LIGHTNESS_JITTER)
        hue = (float(np.interp(lightness, _FAMILY_LIGHTNESS, hues)) + hue_shift) % 360
        most_vivid = Oklch(lightness, MAX_CHROMA, hue).in_gamut()
        chroma = vividness * float(np.interp(lightness, *_CHROMA_BY_LIGHTNESS))
        stops.append(Oklch(lightness, min(chroma, _MAX_SHARE_OF_GAMUT * most_vivid.chroma), hue))
    return stops
