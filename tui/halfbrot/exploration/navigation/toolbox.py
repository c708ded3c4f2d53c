"""`Toolbox`: the tool that is open, and where its crosshair is."""

from dataclasses import replace

from halfbrot.errors import InputError
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Size
from halfbrot.pipeline.tools.tool import Tool


class Toolbox:
    def __init__(self) -> None:
        self._tool: Tool | None = None

    @property
    def open_tool(self) -> Tool | None:
        """The tool that was opened last, whether or not it suits the view."""
        return self._tool

    def tool_for(self, subject: Subject) -> Tool | None:
        """The open tool, unless the view has moved on to something that it cannot study."""
        try:
            if self._tool:
                self._tool.check(subject)
        except InputError:
            return None
        return self._tool

    def toggle(self, kind: type[Tool], subject: Subject) -> None:
        if isinstance(self.tool_for(subject), kind):
            self.close()
            return
        tool = kind(self._tool.aim) if self._tool else kind()
        tool.check(subject)
        self._tool = tool

    def close(self) -> None:
        self._tool = None

    def aim(self, right: int, down: int, picture: Size) -> None:
        """So many pixels from the middle, or as near to that as the picture allows."""
        if self._tool:
            across, up = ((side - 1) // 2 for side in picture)
            aim = min(max(right, -across), across), min(max(down, -up), up)
            self._tool = replace(self._tool, aim=aim)

    def shift(self, right: int, down: int, picture: Size) -> bool:
        """Whether the crosshair had room to move by so many pixels."""
        if self._tool is None:
            return False
        wanted = self._tool.aim[0] + right, self._tool.aim[1] + down
        if has_room := all(2 * abs(at) < side for at, side in zip(wanted, picture, strict=True)):
            self.aim(*wanted, picture)
        return has_room
