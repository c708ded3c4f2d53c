"""`Display`: what the explorer needs from the user interface that shows it."""

from collections.abc import Sequence
from typing import Literal, Protocol, TypeAlias

from halfbrot.pipeline.frames import Frame
from halfbrot.pipeline.overlay import Label

Severity: TypeAlias = Literal["information", "warning", "error"]
"""How serious a notice is."""


class Display(Protocol):
    """A user interface that shows an `Explorer`. It is only ever called on the event loop."""

    def show_frame(self, frame: Frame, labels: Sequence[Label]) -> None:
        """Show a picture with labels written over it, and its panel content if it has any."""

    def show_status(self) -> None:
        """Read the explorer's `status` and `hints` again, and show them."""

    def set_panel_width(self, panel_width: int) -> None:
        """Give the panel beside the picture this many columns. A width of 0 closes it."""

    def show_notice(self, message: str, severity: Severity = "warning") -> None:
        """Show a message in a pop-up box, which goes away by itself."""

    def quit(self) -> None:
        """End the program."""
