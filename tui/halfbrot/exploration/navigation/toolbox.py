"""`Toolbox`: the tool that is open, and where its crosshair is.

A *tool* (the Julia picker, the orbit inspector or the box dimension) studies the view, and reports
in a panel beside the picture. Its `crosshair_offset` is (right, down) from the picture's centre.
Offsets and sizes are in half blocks, of which a terminal cell is one wide and two high. A *subject*
is the fractal that a view shows.
"""

from dataclasses import replace

from halfbrot.errors import InputError
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Size
from halfbrot.pipeline.tools.tool import Tool


class Toolbox:
    """The holder of the one open tool, if there is one. Tools are immutable, and get replaced."""

    def __init__(self) -> None:
        self._tool: Tool | None = None

    @property
    def open_tool(self) -> Tool | None:
        """The tool that is open, whether or not it suits the view."""
        return self._tool

    def tool_for(self, subject: Subject) -> Tool | None:
        """Return the open tool, or None if there is none or it cannot study this subject."""
        if self._tool is None:
            return None
        try:
            self._tool.require_applicable(subject)
        except InputError:
            return None
        return self._tool

    def toggle(self, kind: type[Tool], subject: Subject) -> None:
        """Close a tool of this kind if one is showing, or else open one in place of any other.

        The crosshair stays where it is. Raises `InputError` if the tool cannot study the subject.
        """
        if isinstance(self.tool_for(subject), kind):
            self.close()
            return
        tool = kind(self._tool.crosshair_offset) if self._tool else kind()
        tool.require_applicable(subject)
        self._tool = tool

    def close(self) -> None:
        self._tool = None

    def place_crosshair(self, right: int, down: int, picture_size: Size) -> None:
        """Put the crosshair at an offset from the centre, or as near as the picture allows."""
        if self._tool:
            offset = (
                _clamp_offset(right, picture_size.width),
                _clamp_offset(down, picture_size.height),
            )
            self._tool = replace(self._tool, crosshair_offset=offset)

    def move_crosshair(self, right: int, down: int, picture_size: Size) -> bool:
        """Move the crosshair by an offset, and return whether it moved.

        It does not if no tool is open, or if it would leave the picture.
        """
        if self._tool is None:
            return False
        old_right, old_down = self._tool.crosshair_offset
        new_right, new_down = old_right + right, old_down + down
        if 2 * abs(new_right) >= picture_size.width or 2 * abs(new_down) >= picture_size.height:
            return False
        self.place_crosshair(new_right, new_down, picture_size)
        return True


def _clamp_offset(offset: int, side: int) -> int:
    """Return an offset from the middle of a side of the picture, limited to lie within it."""
    max_offset = (side - 1) // 2
    return min(max(offset, -max_offset), max_offset)
