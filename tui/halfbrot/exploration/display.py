"""`Display`: what the explorer needs from the user interface that shows it.

The explorer holds the interactive program's state and runs its commands. It has no widgets.
"""

from collections.abc import Sequence
from typing import Literal, Protocol, TypeAlias

from halfbrot.pipeline.frames import Frame
from halfbrot.pipeline.overlay import Label

Severity: TypeAlias = Literal["information", "warning", "error"]
"""How serious a notice is."""


class Display(Protocol):
    """A user interface that shows an `Explorer`. It is only ever called on the event loop."""

    @property
    def is_link_fast(self) -> bool:
        """Whether the connection to the terminal has room for a whole image in every frame."""

    def show_frame(self, frame: Frame, labels: Sequence[Label]) -> None:
        """Show a frame's picture under some labels, its content for the panel, and the status."""

    def show_status(self) -> None:
        """Show the explorer's current `status` line and key `hints`, under the picture."""

    def set_panel_width(self, panel_width: int) -> None:
        """Give the panel beside the picture this many columns. A width of 0 closes it."""

    def show_notice(self, message: str, severity: Severity = "warning") -> None:
        """Show a message in a pop-up box, which goes away by itself."""

    def quit(self) -> None:
        """End the program."""
