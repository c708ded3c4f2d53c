"""Choosing the colours of the bars and the dialogs to go with a gradient."""

from collections.abc import Sequence

from halfbrot.color.editing.oklch import Oklch
from halfbrot.color.theme import Color

# For the background, the text and the accent: the lightness, and the most chroma.
_DARK_INTERFACE = (0.17, 0.04), (0.89, 0.03), (0.82, 0.14)
_LIGHT_INTERFACE = (0.96, 0.015), (0.28, 0.05), (0.48, 0.15)
_MIN_LIGHT_GROUND = 0.75
"""A gradient that starts lighter than this gets a light interface."""


def interface_colors(gradient: Sequence[Color]) -> dict[str, Color]:
    """Return a theme's `background`, `foreground` and `accent`, which are always legible.

    The first two take the hue that the gradient starts with, and the accent its most vivid one.
    """
    stops = [Oklch.of(color) for color in gradient]
    ground = stops[0]
    most_vivid = max(stops, key=lambda stop: stop.chroma * stop.lightness**2)
    targets = _LIGHT_INTERFACE if ground.lightness > _MIN_LIGHT_GROUND else _DARK_INTERFACE
    sources = {"background": ground, "foreground": ground, "accent": most_vivid}
    return {
        key: Oklch(lightness, min(source.chroma, max_chroma), source.hue).to_color()
        for (key, source), (lightness, max_chroma) in zip(sources.items(), targets, strict=True)
    }
