"""`Panel`: the area beside the picture, where a tool such as the orbit inspector reports."""

from rich.segment import Segment
from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from halfbrot.app.textual_internals import PixelStrip
from halfbrot.app.widgets.picture import crop_and_pad
from halfbrot.color.theme import Theme
from halfbrot.pipeline.tools.tool import PanelContent
from halfbrot.terminal.screen.cells import Patch


class Panel(Widget):
    """A widget with an optional small picture (the *inset*), a headline and lines of text."""

    DEFAULT_CSS = "Panel { max-width: 60%; height: 1fr; display: none; }"

    def __init__(self) -> None:
        super().__init__()
        self._strips: list[Strip] = []
        """The rows that the panel shows, from the top."""
        self._plain_style = Style()
        self._columns = 0

    def set_width(self, columns: int) -> None:
        """Open the panel at a width, or close it for 0. A change of width empties it."""
        if columns == self._columns:  # setting the styles would lay the whole screen out again
            return
        self._columns = columns
        self._strips = []
        self.styles.width = columns
        self.display = columns > 0

    def show(self, content: PanelContent, inset: Patch | None, theme: Theme) -> None:
        """Replace what the panel shows. `inset` is the content's picture, ready for the screen."""
        plain = Style(color=theme.foreground.hex, bgcolor=theme.background.hex)
        highlighted = plain + Style(color=theme.accent.hex, bold=True)
        self._plain_style = plain
        self._strips = [*PixelStrip.rows_of(inset)] if inset else []
        self._strips.append(Strip([Segment(f" {content.headline}", highlighted)]))
        self._strips.extend(Strip([Segment(f" {line}", plain)]) for line in content.lines)
        self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
        """Give Textual the rows within a region of the panel, filled out with blanks."""
        return crop_and_pad(self._strips, crop, self._plain_style)
