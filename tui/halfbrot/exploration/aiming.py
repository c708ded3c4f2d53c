"""`Aimer`: a navigator that also holds a tool, and aims its crosshair."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from halfbrot.coordinates import Point
from halfbrot.errors import InputError
from halfbrot.exploration.navigator import Navigator
from halfbrot.grid import Size
from halfbrot.pipeline.tools.picker import Picker
from halfbrot.pipeline.tools.study import Tool

_AIM_STEP = 2


class Aimer(Navigator):
    """While there is a crosshair, the arrows move it, and zooms and Space act on its point."""

    _tool: Tool | None = None

    @property
    def tool(self) -> Tool | None:
        """The open tool, unless the view has moved on to something that it cannot study."""
        if self._tool:
            try:
                self._tool.check(self.subject)
            except InputError:
                return None
        return self._tool

    def toggle_tool(self, kind: type[Tool]) -> None:
        if isinstance(self.tool, kind):
            self.close_tool()
            return
        tool = kind(self._tool.aim) if self._tool else kind()
        tool.check(self.subject)
        self._tool = tool

    def close_tool(self) -> None:
        self._tool = None

    def steer(self, right: int, down: int, *, finely: bool = False) -> None:
        """What an arrow key does."""
        if tool := self._crosshair:
            step = 1 if finely else _AIM_STEP
            wanted = tool.aim[0] + right * step, tool.aim[1] + down * step
            if self._within_the_picture(*wanted) == wanted:
                self._tool = replace(tool, aim=wanted)
                return
        elif isinstance(self.tool, Picker):
            self.nudge_julia(right, down, finely=finely)
            return
        self.pan(right, down, finely=finely)

    def point_at(self, column: float, row: float) -> None:
        """What the mouse pointer does as it passes."""
        if tool := self._crosshair:
            right, down = int(column) - self.size.width // 2, int(row) - self.size.height // 2
            self._tool = replace(tool, aim=self._within_the_picture(right, down))

    def resize(self, size: Size) -> None:
        super().resize(size)
        if self._tool:
            self._tool = replace(self._tool, aim=self._within_the_picture(*self._tool.aim))

    def center_on(self, column: float, row: float) -> None:
        if self._crosshair:
            self.point_at(column, row)
        else:
            super().center_on(column, row)

    def zoom(self, steps: int, about: tuple[float, float] | None = None) -> None:
        tool = self._crosshair
        super().zoom(steps, tool.position(self.scene) if tool else about)

    def chosen_point(self) -> Point:
        tool = self._crosshair
        return tool.point(self.scene) if tool else super().chosen_point()

    @property
    def _crosshair(self) -> Tool | None:
        tool = self.tool
        return tool if tool and tool.has_crosshair(self.subject) else None

    def _within_the_picture(self, right: int, down: int) -> tuple[int, int]:
        across, up = ((side - 1) // 2 for side in self.size)
        return min(max(right, -across), across), min(max(down, -up), up)


Move: TypeAlias = Callable[[Aimer], None]
