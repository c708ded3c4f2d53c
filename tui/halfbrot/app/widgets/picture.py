"""`Picture`: a widget that shows pixels, with labels written over them.

Labels are positioned in half blocks. A terminal cell is one wide and two high, which is `CELL`.
"""

from collections.abc import Sequence

from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from halfbrot.app.textual_internals import PixelStrip
from halfbrot.pipeline.overlay import Label
from halfbrot.terminal.graphics.half_blocks import CELL
from halfbrot.terminal.screen.cells import BACKGROUND, BOLD, FOREGROUND, GLYPH, STYLE, Cells, Patch

# Labels are black on white, which can be read on any theme and at any colour depth.
_LABEL_FOREGROUND = 0x000000
_LABEL_BACKGROUND = 0xFFFFFF


class Picture(Widget):
    """A widget that shows a `Patch`, which is a picture already converted to terminal cells."""

    def __init__(self) -> None:
        super().__init__()
        self.shown: tuple[Patch, Cells] | None = None
        """The latest patch, and its cells with the labels written over them."""

    def show(self, patch: Patch, labels: Sequence[Label] = ()) -> None:
        """Replace the picture, and write each label over it, centred on the label's position."""
        cells = patch.cells.copy()
        for label in labels:
            _write_label(cells, label)
        self.shown = patch, cells
        self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
        """Return the rows that Textual asks for, cut from the picture as it was last shown."""
        # Padding shows for a moment after the window has grown, until a larger picture comes.
        _, background = self.background_colors
        strips: list[Strip] = [*PixelStrip.rows_of(*self.shown)] if self.shown else []
        return crop_and_pad(strips, crop, Style(bgcolor=background.rich_color))


def crop_and_pad(strips: list[Strip], crop: Region, padding: Style) -> list[Strip]:
    """Return the part of some rows that lies in a region, filled out to its size with blanks."""
    cropped = [
        strip.crop(crop.x, crop.right).extend_cell_length(crop.width, padding)
        for strip in strips[crop.y : crop.bottom]
    ]
    return cropped + [Strip.blank(crop.width, padding)] * (crop.height - len(cropped))


def _write_label(cells: Cells, label: Label) -> None:
    """Write a label into cells of shape (4, rows, columns), shifted or cut short to fit."""
    _, rows, columns = cells.shape
    text = label.text[:columns]
    centered_left = round(label.column / CELL.width - len(text) / 2)
    left = min(max(centered_left, 0), columns - len(text))
    row = min(int(label.row / CELL.height), rows - 1)
    label_cells = cells[:, row, left : left + len(text)]
    label_cells[GLYPH] = [ord(character) for character in text]
    label_cells[STYLE] = BOLD
    label_cells[FOREGROUND] = _LABEL_FOREGROUND
    label_cells[BACKGROUND] = _LABEL_BACKGROUND
