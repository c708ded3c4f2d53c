"""`Draft`: a gradient and an interior colour while they are being edited, and the edits.

A *stop* is one of a gradient's evenly spaced colours. A *channel* is hue, lightness or chroma.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from halfbrot.color.editing.oklch import MAX_CHROMA, Oklch
from halfbrot.color.spaces import linear_to_srgb_bytes
from halfbrot.color.theme import Color, Theme
from halfbrot.errors import InputError

MIN_STOPS = 2
MAX_STOPS = 32
"""The most stops that can be edited. A theme with more is sampled at so many places."""


class Channel(NamedTuple):
    """One of the three things about a colour that can be changed."""

    name: str
    """The name of its field in `Oklch`."""
    maximum: float
    step: float
    """The change for one press of a key."""


HUE = Channel("hue", 360, 6)
LIGHTNESS = Channel("lightness", 1, 0.02)
CHROMA = Channel("chroma", MAX_CHROMA, 0.01)
CHANNELS = HUE, LIGHTNESS, CHROMA


class Swatch(NamedTuple):
    """One editable colour, both as it is shown and as it is steered.

    Black has no hue, for example, but one that was made black gets its hue back with its light.
    """

    color: Color
    oklch: Oklch

    @classmethod
    def of_color(cls, color: Color) -> "Swatch":
        return cls(color, Oklch.of(color))

    @classmethod
    def of_oklch(cls, oklch: Oklch) -> "Swatch":
        return cls(oklch.to_color(), oklch)


@dataclass(frozen=True)
class Draft:
    """Colours being edited, of which one is selected. Each edit returns a new draft."""

    swatches: tuple[Swatch, ...]
    """The gradient's stops, and last the interior."""
    selected: int = 0
    """The index of the swatch that edits apply to."""

    @classmethod
    def of(cls, theme: Theme, selected: int = 0) -> "Draft":
        gradient = theme.gradient
        if len(gradient) > MAX_STOPS:
            samples = linear_to_srgb_bytes(theme.sample(np.linspace(0, 1, MAX_STOPS)))
            gradient = tuple(Color(*rgb) for rgb in samples.tolist())
        swatches = tuple(map(Swatch.of_color, (*gradient, theme.interior)))
        return cls(swatches, min(selected, len(gradient)))

    @property
    def gradient(self) -> tuple[Color, ...]:
        return tuple(swatch.color for swatch in self.swatches[:-1])

    @property
    def interior(self) -> Color:
        return self.swatches[-1].color

    @property
    def swatch(self) -> Swatch:
        """The selected colour."""
        return self.swatches[self.selected]

    @property
    def is_interior_selected(self) -> bool:
        return self.selected == len(self.gradient)

    def value_of(self, channel: Channel) -> float:
        """Return a channel of the selected colour, as far as sRGB can show it."""
        value: float = getattr(self.swatch.oklch.in_gamut(), channel.name)
        return value

    def with_selected(self, index: int) -> "Draft":
        """Select a swatch. An index beyond either end wraps round."""
        return replace(self, selected=index % len(self.swatches))

    def with_value(self, channel: Channel, value: float) -> "Draft":
        """Set a channel of the selected colour. The hue wraps round, and the others stop."""
        value = value % HUE.maximum if channel is HUE else min(max(value, 0), channel.maximum)
        oklch = self.swatch.oklch._replace(**{channel.name: value})
        return self._with_swatch(Swatch.of_oklch(oklch))

    def with_color(self, color: Color) -> "Draft":
        return self._with_swatch(Swatch.of_color(color))

    def with_gradient(self, gradient: Sequence[Color], interior: Color) -> "Draft":
        swatches = tuple(map(Swatch.of_color, (*gradient, interior)))
        return Draft(swatches, min(self.selected, len(gradient)))

    def with_stop_added(self) -> "Draft":
        """Add a stop halfway to the next one, or after the last halfway back, and select it."""
        stop_count = len(self.gradient)
        if stop_count >= MAX_STOPS:
            raise InputError(f"the editor takes up to {MAX_STOPS} stops")
        index = min(self.selected + 1, stop_count - 1)
        before, after = self.swatches[index - 1 : index + 1]
        added = Swatch.of_oklch(before.oklch.halfway_to(after.oklch))
        return Draft((*self.swatches[:index], added, *self.swatches[index:]), selected=index)

    def with_stop_removed(self) -> "Draft":
        if self.is_interior_selected:
            raise InputError("the interior cannot be removed")
        if len(self.gradient) <= MIN_STOPS:
            raise InputError(f"a gradient needs {MIN_STOPS} stops")
        swatches = self.swatches[: self.selected] + self.swatches[self.selected + 1 :]
        return Draft(swatches, min(self.selected, len(self.gradient) - 2))

    def reversed(self) -> "Draft":
        """Reverse the gradient. The same colour stays selected."""
        *stops, interior = self.swatches
        selected = self.selected if self.is_interior_selected else len(stops) - 1 - self.selected
        return Draft((*stops[::-1], interior), selected)

    def _with_swatch(self, swatch: Swatch) -> "Draft":
        swatches = list(self.swatches)
        swatches[self.selected] = swatch
        return replace(self, swatches=tuple(swatches))
