"""`Dialog`: the base class of all dialogs, and the Textual theme that colours them."""

import asyncio
import contextlib
from typing import ClassVar, TypeVar

from textual.await_complete import AwaitComplete
from textual.binding import Binding, BindingType
from textual.color import Color
from textual.geometry import Region
from textual.screen import ModalScreen
from textual.strip import Strip
from textual.theme import Theme as TextualTheme

from halfbrot.color.theme import Theme
from halfbrot.coordinates import join_wrapped_lines

_Result = TypeVar("_Result")

NOTICE_SECONDS = 10
"""How long a pop-up notice stays on the screen."""

_MAX_DARK_LIGHTNESS = 0.6
"""A theme whose background's lightness is below this, out of 1, counts as a dark one."""
_SURFACE_TINT = 0.1
"""The share of the foreground colour in the background of input fields and the like."""
_MAX_KEY_WAIT_SECONDS = 2
"""The longest that `wait_for_typed_keys` waits."""


def dialog_theme(theme: Theme) -> TextualTheme:
    """Return a Textual theme, for dialogs and notices, in the colours of a picture's theme."""
    is_dark = theme.background.lightness < _MAX_DARK_LIGHTNESS
    surface = Color(*theme.background).blend(Color(*theme.foreground), _SURFACE_TINT).hex
    return TextualTheme(
        name=f"halfbrot {theme.background.hex} {theme.foreground.hex} {theme.accent.hex}",
        primary=theme.accent.hex,
        accent=theme.accent.hex,
        warning=theme.accent.hex,
        success=theme.accent.hex,
        foreground=theme.foreground.hex,
        background=theme.background.hex,
        surface=surface,
        panel=surface,
        dark=is_dark,
    )


class Dialog(ModalScreen[_Result | None]):
    """A modal screen that floats over the live picture. Esc closes it, with the result None.

    A subclass puts its content in one container with the CSS class `box`.
    """

    DEFAULT_CSS = """
    Dialog {
        align: center middle;
        background: $background;
        overflow: hidden;

        & > .box {
            height: auto;
            max-width: 100%;
            max-height: 100%;
            padding: 0 1;
            background: $background;
            border: round $accent;
            border-title-style: bold;
            scrollbar-size-vertical: 1;
        }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", priority=True)]

    def render_lines(self, crop: Region) -> list[Strip]:
        """Draw the main screen's picture and bars, but no tool's panel, as the dialog's backdrop.

        A translucent screen would do the same, but Textual would then restyle every cell.
        """
        lines: list[Strip] = []
        for widget in self.app.screen_stack[0].query("Canvas, Bar"):
            if widget.display and widget.size:
                lines += widget.render_lines(Region(crop.x, 0, crop.width, widget.size.height))
        # Once the window has grown, the main screen's rows are too short until it is laid out.
        lines = [line.extend_cell_length(crop.width) for line in lines[crop.y : crop.bottom]]
        return lines + [Strip.blank(crop.width)] * (crop.height - len(lines))

    def text_for_field(self, pasted: str) -> str:
        """Return what a paste puts in an input field, which would keep only its first line."""
        return join_wrapped_lines(pasted)

    def dismiss(self, result: _Result | None = None) -> AwaitComplete:
        """Close the dialog, unless a key just before has done so, which Textual would raise for."""
        return super().dismiss(result) if self.is_active else AwaitComplete()

    async def wait_for_typed_keys(self) -> None:
        """Wait until the focused input field has handled all the keys that came before now.

        A slow link can deliver text and Enter together. Enter is a priority binding, so that keys
        after it do not reach the field. It also overtakes the keys before it, so it calls this.
        """
        is_up_to_date = asyncio.Event()
        if self.focused and self.focused.call_later(is_up_to_date.set):
            with contextlib.suppress(TimeoutError):  # the field may be closing
                await asyncio.wait_for(is_up_to_date.wait(), _MAX_KEY_WAIT_SECONDS)
