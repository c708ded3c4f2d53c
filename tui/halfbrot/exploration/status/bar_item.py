"""`BarItem`: a piece of text in one of the two bars under the picture."""

from typing import NamedTuple


class BarItem(NamedTuple):
    """One item of the status line, or one hint about a key. It is shown whole or not at all."""

    priority: int
    """When a bar is too narrow, the item with the lowest priority is dropped first."""
    highlighted: str = ""
    """The first part of the text, in bold and in the theme's accent colour."""
    plain: str = ""
    """The second part of the text, in the theme's foreground colour."""
    align_right: bool = False
    """Whether the item goes with those at the right end of its bar, and not the left."""

    @property
    def text(self) -> str:
        """The two parts together, with a space between them if neither is empty."""
        return " ".join(part for part in (self.highlighted, self.plain) if part)
