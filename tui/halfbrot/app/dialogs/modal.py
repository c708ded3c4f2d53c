"""What dialogs share: they wear the theme and float over the live picture, and Esc closes them."""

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

_Result = TypeVar("_Result")


def dialog_theme(theme: Theme) -> TextualTheme:
    dark = theme.background.lightness < 0.6
    surface = Color(*theme.background).blend(Color(*theme.foreground), 0.1).hex
    return TextualTheme(
        name=f"halfbrot {theme.name}",
        primary=theme.accent.hex,
        accent=theme.accent.hex,
        warning=theme.accent.hex,
        success=theme.accent.hex,
        foreground=theme.foreground.hex,
        background=theme.background.hex,
        surface=surface,
        panel=surface,
        dark=dark,
    )


class Dialog(ModalScreen[_Result | None]):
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
        """The main screen, less its panel. A translucent screen would restyle every cell of it."""
        lines: list[Strip] = []
        for widget in self.app.screen_stack[0].query("Canvas, Bar"):
            if widget.display and widget.size:
                lines += widget.render_lines(Region(crop.x, 0, crop.width, widget.size.height))
        lines = lines[crop.y : crop.bottom]
        return lines + [Strip.blank(crop.width)] * (crop.height - len(lines))

    def dismiss(self, result: _Result | None = None) -> AwaitComplete:
        """Two keys in quick succession may both close it, and Textual would raise at the second."""
        return super().dismiss(result) if self.is_active else AwaitComplete()

    async def wait_for_typed_keys(self) -> None:
        """Wait until the field has had the keys so far.

        Enter has priority and calls this, so that keys which a slow link delivers along with it
        fall on the right side of it.
        """
        has_caught_up = asyncio.Event()
        if self.focused and self.focused.call_later(has_caught_up.set):
            with contextlib.suppress(TimeoutError):  # the field may be closing
                await asyncio.wait_for(has_caught_up.wait(), 2)
