"""`Location` and `Palette`: what the readers of other programs' files return."""

from typing import NamedTuple

from halfbrot.color.theme import Color
from halfbrot.view import View


class Location(NamedTuple):
    """A position in a fractal, saved by another program and converted to a view."""

    view: View
    warnings: list[str]
    """Messages for the user about how the view differs from what the file describes."""
    has_theme: bool = False
    """Whether `view.theme` holds the file's own colours, rather than just the default theme."""


class Palette(NamedTuple):
    """The colours in another program's file, from which a theme can be made."""

    gradient: list[Color]
    """Evenly spaced colours for the points that escape."""
    interior: Color = Color(0, 0, 0)
    """The colour of the points that do not escape."""
    warnings: tuple[str, ...] = ()
    """Messages for the user about what in the file was left out."""
    entries: tuple[Color, ...] = ()
    """The colours by Fractint's palette index. Palettes of other programs leave this empty.

    The `indexed` colouring picks one of them for each point, as Fractint does, with no blending.
    """
