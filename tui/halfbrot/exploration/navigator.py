"""`Navigator`: every way in which a key or the mouse changes the view.

A move that cannot be made raises `InputError` and changes nothing. While a tool has a crosshair,
the arrows and the mouse move that, and zooms and Space act on its point.
"""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, TypeAlias

from halfbrot.coordinates import EXACT, Point, significant
from halfbrot.errors import InputError
from halfbrot.exploration.history import History
from halfbrot.exploration.toolbox import Toolbox
from halfbrot.fractals.registry import (
    FRACTALS,
    counterpart,
    julia_constant,
    shown_fractal,
    subject_of,
    without_objections,
)
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Size
from halfbrot.pipeline.tools.picker import Picker
from halfbrot.pipeline.tools.study import Tool
from halfbrot.sampling.scene import Scene, within_depth
from halfbrot.sampling.survey import MIN_AUTO_ITERATIONS
from halfbrot.terminal.graphics.half_blocks import CELL
from halfbrot.view import COLORINGS, MAX_ITERATIONS, MAX_POWER, MIN_ZOOM, View

_ZOOM_STEPS_PER_DECADE = 8
_PAN_STEPS_PER_HEIGHT = 12
_ROTATE_STEP = 15
_AIM_STEP = 2
_WHOLE: dict[str, Any] = {"center": None, "zoom": None}
_OWN_FORMULA: dict[str, Any] = {"julia": None, "formula": None, "start_offset": None}
_UPRIGHT: dict[str, Any] = {"rotate": 0, "flip": None}


@dataclass(frozen=True)
class _Ladder:
    """Zooms counted from where zooming began, so that they stay short and a step back is exact."""

    foot: Decimal
    rung: int = 0

    @property
    def zoom(self) -> Decimal:
        if self.rung == 0:
            return self.foot
        factor = significant(12).power(10, Decimal(self.rung) / _ZOOM_STEPS_PER_DECADE)
        return significant(5).multiply(self.foot, factor)


class Navigator:
    def __init__(self, view: View, size: Size, themes: Iterable[str], stretch: float = 1.0) -> None:
        self.size, self.stretch = size, stretch
        self.auto_iterations = MIN_AUTO_ITERATIONS
        """The limit of the picture on the screen, from which doubling and halving start."""
        self.toolbox = Toolbox()
        self._themes = themes
        self._history = History(view)
        self._ladder = _Ladder(Decimal(1))
        self._left_for_julia: View | None = None

    @property
    def view(self) -> View:
        """However it was reached, and however the window has changed, it can be drawn."""
        return within_depth(self._history.view, self.size)[0]

    @property
    def notice(self) -> str:
        """What the user should know of the view."""
        return within_depth(self._history.view, self.size)[1] or self.subject.doubt

    @property
    def subject(self) -> Subject:
        return subject_of(self.view)

    @property
    def scene(self) -> Scene:
        return Scene.of(self.view, self.size, self.stretch)

    @property
    def tool(self) -> Tool | None:
        return self.toolbox.tool_for(self.subject)

    @property
    def pinned_view(self) -> View:
        """The view, framed as it is here whatever the shape of the window that opens it."""
        return replace(self.view, center=self.scene.grid.center, zoom=self.scene.zoom)

    def resize(self, size: Size) -> None:
        self.size = size
        if self.tool:
            self.toolbox.aim(*self.tool.aim, size)

    def toggle_tool(self, kind: type[Tool]) -> None:
        self.toolbox.toggle(kind, self.subject)

    def steer(self, right: int, down: int, *, finely: bool = False) -> None:
        """What an arrow key does."""
        step = 1 if finely else _AIM_STEP
        if not self._crosshair and isinstance(self.tool, Picker):
            self.nudge_julia(right, down, finely=finely)
        elif not (self._crosshair and self.toolbox.shift(right * step, down * step, self.size)):
            self.pan(right, down, finely=finely)

    def point_at(self, column: float, row: float) -> None:
        """What the mouse pointer does as it passes."""
        if self._crosshair:
            width, height = self.size
            self.toolbox.aim(int(column) - width // 2, int(row) - height // 2, self.size)

    def pan(self, right: int, down: int, *, finely: bool = False) -> None:
        """By steps of whole cells, or else of single pixels."""
        cells = max(1, round(self.size.height / _PAN_STEPS_PER_HEIGHT / CELL.height))
        step = 1 if finely else cells * CELL.height
        self._change(("pan", right, down, finely), **self._shifted(right * step, down * step))

    def drag(self, right: int, down: int, drag_id: int) -> None:
        """The picture follows the pointer by so many pixels. One drag is one step to undo."""
        self.glide(replace(self.view, **self._shifted(-right, -down)), ("drag", drag_id))

    def glide(self, view: View, gesture: object) -> None:
        """All the moves of one gesture are one step to undo, however far apart in time."""
        self._history.record(view, gesture, now=0)

    def center_on(self, column: float, row: float) -> None:
        if self._crosshair:
            self.point_at(column, row)
        else:
            self._change(None, center=self.scene.grid.point_at(column, row), zoom=self.scene.zoom)

    def zoom(self, steps: int, about: tuple[float, float] | None = None) -> None:
        """In for positive steps, about the middle or a given position."""
        scene = self.scene
        ladder = self._ladder if self._ladder.zoom == scene.zoom else _Ladder(scene.zoom)
        ladder = replace(ladder, rung=ladder.rung + steps)
        if steps > 0 and ladder.zoom > scene.deepest_zoom:
            raise InputError(scene.describe_limit())
        if ladder.zoom < MIN_ZOOM:
            raise InputError("this is as far out as it goes")
        center = scene.grid.center
        if about := self._crosshair.position(scene) if self._crosshair else about:
            zoomed = Scene.of(replace(self.view, zoom=ladder.zoom), self.size)
            center = scene.grid.center_holding(*about, zoomed.grid.pitch)
        self._change(("zoom", steps), center=center, zoom=ladder.zoom)
        self._ladder = ladder

    def rotate(self, steps: int) -> None:
        self._change(("rotate", steps), rotate=self.view.rotate + steps * _ROTATE_STEP)

    def flip(self) -> None:
        self._change(None, flip=not self.scene.grid.orientation.flip)

    def go_to(self, view: View) -> None:
        if view.julia != self.view.julia:
            self._left_for_julia = None
        self._history.record(view, None, time.monotonic())

    def reset(self) -> None:
        self._change(None, iterations=None, **_WHOLE, **_UPRIGHT)

    def undo(self) -> None:
        if not self._history.undo():
            raise InputError("nothing to undo")

    def redo(self) -> None:
        if not self._history.redo():
            raise InputError("nothing to redo")

    def scale_iterations(self, factor: float) -> None:
        iterations = int((self.view.iterations or self.auto_iterations) * factor)
        self._change(("iterations", factor), iterations=min(max(iterations, 1), MAX_ITERATIONS))

    def automate_iterations(self) -> None:
        self._change(None, iterations=None)

    def step_power(self, steps: int) -> None:
        """To the next whole power up or down, over -1, 0 and 1, which make no fractal."""
        power = (math.floor if steps > 0 else math.ceil)(self.view.power) + steps
        if power in (-1, 0, 1):
            power = 2 if steps > 0 else -2
        if abs(power) > MAX_POWER:
            raise InputError(f"powers run from -{MAX_POWER} to {MAX_POWER}")
        self._change(("power", steps), power=power, **_WHOLE)

    def choose_fractal(self, name: str) -> None:
        self._left_for_julia = None
        self._adapt("fractal", fractal=name, **_OWN_FORMULA, **_WHOLE, **_UPRIGHT)

    def step_fractal(self, steps: int) -> None:
        self.choose_fractal(_neighbour(FRACTALS, shown_fractal(self.view).name, steps))

    def chosen_point(self) -> Point:
        return self._crosshair.point(self.scene) if self._crosshair else self.scene.grid.center

    def toggle_julia(self) -> None:
        """Into the Julia set of the chosen point, or back out to where that was."""
        constant = julia_constant(self.view)
        fractal = counterpart(self.view.fractal, julia=constant is None).name
        if constant is None:
            origin = self.pinned_view
            self._change(None, fractal=fractal, julia=self.chosen_point(), **_WHOLE)
            self._left_for_julia = origin
            return
        origin = self._left_for_julia or replace(self.view, center=constant, zoom=None)
        pose = {name: getattr(origin, name) for name in (*_WHOLE, *_UPRIGHT)}
        self._adapt(None, fractal=fractal, julia=None, **pose)

    def nudge_julia(self, right: int, down: int, *, finely: bool = False) -> None:
        """Move c by a round number that is a fraction of a pixel, so the closer, the finer."""
        constant = julia_constant(self.view)
        if constant is None:
            raise InputError("only a Julia set has a c to nudge; Space goes into one")
        grid = self.scene.grid
        step = EXACT.scaleb(5, grid.pitch.adjusted() - 1 - finely)
        down = -down if grid.orientation.flip else down
        julia = EXACT.fma(step, right, constant.real), EXACT.fma(step, -down, constant.imag)
        self._change(("nudge", right, down), julia=julia, **self._shifted(0, 0))

    def toggle_method(self) -> None:
        method = "inverse" if self.view.method == "escape" else "escape"
        view = replace(self.view, method=method, iterations=None, bailout=None, coloring="smooth")
        Scene.of(view, self.size).require_depth()
        self._history.record(view, None, time.monotonic())

    def choose_theme(self, name: str) -> None:
        self._change("theme", theme=name)

    def step_theme(self, steps: int) -> None:
        self.choose_theme(_neighbour(self._themes, self.view.theme, steps))

    def choose_coloring(self, name: str) -> None:
        self._change("coloring", coloring=name)

    def step_coloring(self) -> None:
        """To the next that applies. If none does, say why."""
        name = _neighbour(COLORINGS, self.view.coloring, 1)
        if self.view.coloring == "smooth":
            self.choose_coloring(name)
        else:
            self._adapt("coloring", coloring=name)

    @property
    def _crosshair(self) -> Tool | None:
        tool = self.tool
        return tool if tool and tool.has_crosshair(self.subject) else None

    def _shifted(self, right: int, down: int) -> dict[str, Any]:
        scene = self.scene
        center = scene.grid.point_at(self.size.width / 2 + right, self.size.height / 2 + down)
        return {"center": center, "zoom": scene.zoom}

    def _change(self, gesture: object, **changes: Any) -> None:
        view = replace(self.view, **changes)
        subject_of(view)
        self._history.record(view, gesture, time.monotonic())

    def _adapt(self, gesture: object, **changes: Any) -> None:
        """As `_change`, but what no longer applies is dropped."""
        view = without_objections(replace(self.view, **changes))
        self._history.record(view, gesture, time.monotonic())


Move: TypeAlias = Callable[[Navigator], None]


def _neighbour(known: Iterable[str], name: str, steps: int) -> str:
    names = [*known] if name in known else [name, *known]
    return names[(names.index(name) + steps) % len(names)]
