"""`Navigator`: every way in which a key or the mouse changes the view.

A move that cannot be made raises `InputError` and changes nothing. While a tool has a crosshair,
the arrows and the mouse move that, and zooms and Space act on its point.
"""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

from halfbrot.coordinates import EXACT, ORIGIN, Point, significant
from halfbrot.errors import InputError
from halfbrot.exploration.navigation.history import History, HistoryEntry
from halfbrot.exploration.navigation.toolbox import Toolbox
from halfbrot.exploration.navigation.zoom_path import STEPS_PER_DECADE, ZoomPath
from halfbrot.fractals import transitions
from halfbrot.fractals.registry import (
    FRACTALS,
    find_fractal,
    julia_constant,
    shown_fractal,
    subject_of,
)
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Size
from halfbrot.motion.detail_map import DetailMap
from halfbrot.motion.steering import drifted_center
from halfbrot.pipeline.tools.picker import Picker
from halfbrot.pipeline.tools.tool import Tool
from halfbrot.sampling.scene import Scene, within_depth
from halfbrot.sampling.survey import MIN_AUTO_ITERATIONS
from halfbrot.terminal.graphics.half_blocks import CELL
from halfbrot.view import (
    COLORINGS,
    DEFAULT_POWER,
    DEFAULT_THEME,
    INTERIORS,
    MAX_ITERATIONS,
    MAX_POWER,
    MIN_ZOOM,
    View,
)

_SIGHT = 5
"""The rungs that a drifting zoom may go beyond its last picture, before it steers blindly."""
_PAN_STEPS_PER_HEIGHT = 12
_ROTATE_STEP = 15
_AIM_STEP = 2
_DENSITIES = 0.25, 0.35, 0.5, 0.7, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64
_OFFSET_STEP = 0.05


class StepRange(NamedTuple):
    """A part of a key's travel, in steps. A held key's parts add up exactly, however it is cut."""

    start: float
    stop: float

    @property
    def steps(self) -> float:
        return self.stop - self.start

    def whole(self, per_step: int) -> int:
        """Its length in units that cannot be divided."""
        return round(self.stop * per_step) - round(self.start * per_step)


ONE_STEP = StepRange(0, 1)


class Navigator:
    def __init__(
        self,
        view: View,
        size: Size,
        themes: Iterable[str],
        pixel_aspect: float = 1.0,
        drift: bool = True,
        usual_theme: str = DEFAULT_THEME,
    ) -> None:
        self.size, self.pixel_aspect = size, pixel_aspect
        self.auto_iterations = MIN_AUTO_ITERATIONS
        """The limit of the picture on the screen, from which doubling and halving start."""
        self.toolbox = Toolbox()
        self._themes, self._usual_theme = themes, usual_theme
        self.history = History(view)
        self._may_drift = drift
        self._detail_maps: list[DetailMap] = []
        self._climb: tuple[ZoomPath, Scene] | None = None
        """The latest zoom, and where it ended."""

    @property
    def view(self) -> View:
        """However it was reached, and however the window has changed, it can be drawn."""
        return within_depth(self.history.current.view, self.size)[0]

    @property
    def notice(self) -> str:
        """What the user should know of the view."""
        return within_depth(self.history.current.view, self.size)[1] or self.subject.blank_warning

    @property
    def subject(self) -> Subject:
        return subject_of(self.view)

    @property
    def scene(self) -> Scene:
        return Scene.of(self.view, self.size, self.pixel_aspect)

    @property
    def tool(self) -> Tool | None:
        return self.toolbox.tool_for(self.subject)

    @property
    def lasting_theme(self) -> str:
        """The theme in which to open a place that has none of its own."""
        return transitions.lasting_theme(self._view_by_escape_time, self._usual_theme)

    @property
    def _view_by_escape_time(self) -> View:
        return transitions.out_of_inverse_iteration(self.view, self.history.current.before_inverse)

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

    def press_arrow(
        self, right: int, down: int, span: StepRange = ONE_STEP, *, finely: bool = False
    ) -> None:
        """What an arrow key does."""
        step = span.whole(1 if finely else _AIM_STEP)
        if not self._crosshair and isinstance(self.tool, Picker):
            if halves := span.whole(2):
                steps = Decimal(halves) / 2
                self.nudge_julia(right * steps, down * steps, finely=finely)
        elif not (self._crosshair and self.toolbox.shift(right * step, down * step, self.size)):
            self.pan(right, down, span, finely=finely)

    def hover(self, column: float, row: float) -> None:
        """What the mouse pointer does as it passes."""
        if self._crosshair:
            width, height = self.size
            self.toolbox.aim(int(column) - width // 2, int(row) - height // 2, self.size)

    def pan(
        self, right: int, down: int, span: StepRange = ONE_STEP, *, finely: bool = False
    ) -> None:
        """By whole cells, or else by single pixels."""
        cells = max(1, round(self.size.height / _PAN_STEPS_PER_HEIGHT / CELL.height))
        step = span.whole(1) if finely else span.whole(cells) * CELL.height
        self._change(("pan", right, down, finely), **self._shifted(right * step, down * step))

    def drag(self, right: int, down: int, drag_id: int) -> None:
        """The picture follows the pointer by so many pixels. One drag is one step to undo."""
        self.move_in_gesture(replace(self.view, **self._shifted(-right, -down)), ("drag", drag_id))

    def move_in_gesture(
        self, view: View, gesture: object, is_center_given: bool | None = None
    ) -> None:
        """All the moves of one gesture are one step to undo, however far apart in time."""
        self.history.record(view, gesture, 0, is_center_given)

    def center_on(self, column: float, row: float) -> None:
        if self._crosshair:
            self.hover(column, row)
        else:
            self._change(None, center=self.scene.grid.point_at(column, row), zoom=self.scene.zoom)

    def add_detail_map(self, detail_map: DetailMap) -> None:
        """The last one with any detail is kept too, in case that is panned out of sight."""
        older = next((each for each in self._detail_maps if not each.is_flat), None)
        self._detail_maps = [detail_map, older] if older else [detail_map]

    @property
    def zoom_path(self) -> ZoomPath:
        """The one that the view is on."""
        scene = self.scene
        if self._climb is None or _pose(self._climb[1]) != _pose(scene):
            self._climb = ZoomPath(self.view, scene), scene
        return self._climb[0]

    def rungs_in_sight(self) -> float:
        """How far in it can zoom before it needs another picture to steer by."""
        if not self._drifts:
            return math.inf
        zoom_path, detail_maps = self.zoom_path, self._matching_detail_maps()
        if not detail_maps:
            return zoom_path.top - zoom_path.place
        decades = float(significant(9).divide(detail_maps[0].scene.zoom, self.scene.zoom).log10())
        return max(min(decades, 0) * STEPS_PER_DECADE + _SIGHT, zoom_path.top - zoom_path.place)

    def zoom(self, rungs: float, about: tuple[float, float] | None = None) -> None:
        """In for a positive number: about a given position, or else drifting toward detail.

        It goes as far as it can, and raises only if that is nowhere.
        """
        scene, zoom_path = self.scene, self.zoom_path
        place = zoom_path.place + rungs
        while place > zoom_path.place and zoom_path.zoom_at(place) > scene.depth_limit.zoom:
            place = max(math.ceil(place) - 1, zoom_path.place)
        while place < zoom_path.place and zoom_path.zoom_at(place) < MIN_ZOOM:
            place = min(math.floor(place) + 1, zoom_path.place)
        if place == zoom_path.place and rungs:
            raise InputError(
                str(scene.depth_limit) if rungs > 0 else "this is as far out as it goes"
            )
        zoom_path.place, zoom = place, zoom_path.zoom_at(place)
        if about := self._crosshair.position(scene) if self._crosshair else about:
            center = scene.grid.center_for_zoom_about(*about, scene.moved(ORIGIN, zoom).grid.pitch)
            zoom_path.recenter(center)
        else:
            center = zoom_path.center_at(place, scene, self._center_for)
        pose = {"center": center, "zoom": zoom} | (zoom_path.foot if place == 0 else {})
        self._change(("zoom", rungs > 0), **pose)
        self._climb = zoom_path, self.scene

    @property
    def _drifts(self) -> bool:
        is_free = self._may_drift and not (self.history.current.is_center_given or self._crosshair)
        return is_free and self.subject.has_boundary

    def _matching_detail_maps(self) -> list[DetailMap]:
        return [each for each in self._detail_maps if _pose(each.scene)[0] == _pose(self.scene)[0]]

    def _center_for(self, scene: Scene, zoom: Decimal) -> Point:
        return drifted_center(scene, zoom, *self._matching_detail_maps() * self._drifts)

    def rotate(self, steps: float) -> None:
        self._change(("rotate", steps > 0), rotate=self.view.rotate + steps * _ROTATE_STEP)

    def flip(self) -> None:
        self._change(None, flip=not self.scene.grid.orientation.flip)

    def go_to(self, view: View) -> None:
        before = self.history.current.view
        self._climb = None
        self.history.record(view, None, time.monotonic(), is_center_given=True)
        if (view.fractal, view.julia) != (before.fractal, before.julia):
            self._forget_the_ways_back()

    def _forget_the_ways_back(self) -> None:
        self.history.note_julia_origin(None)
        self.history.note_before_inverse(None)

    def reset(self) -> None:
        self._go(None, transitions.reset(self.view))

    def undo(self) -> None:
        if not self.history.undo():
            raise InputError("nothing to undo")

    def redo(self) -> None:
        if not self.history.redo():
            raise InputError("nothing to redo")

    def scale_iterations(self, factor: float) -> None:
        iterations = int((self.view.iterations or self.auto_iterations) * factor)
        self._change(("iterations", factor), iterations=min(max(iterations, 1), MAX_ITERATIONS))

    def use_auto_iterations(self) -> None:
        self._change(None, iterations=None)

    def step_power(self, steps: int) -> None:
        """To the next whole power up or down, over those from -1 up to the fractal's usual one."""
        usual = find_fractal(self.view.fractal).usual_power
        drawn = usual if self.view.power == DEFAULT_POWER else self.view.power
        power = (math.floor if steps > 0 else math.ceil)(drawn) + steps
        if -1 <= power < usual:
            power = usual if steps > 0 else -2
        if abs(power) > MAX_POWER:
            raise InputError(f"powers run from -{MAX_POWER} to {MAX_POWER}")
        view = replace(self.view, power=DEFAULT_POWER if power == usual else power)
        self._go(("power", steps), transitions.whole(view))

    def choose_fractal(self, name: str) -> None:
        view = transitions.with_fractal(self._view_by_escape_time, name, self._usual_theme)
        self._go("fractal", view)
        self._forget_the_ways_back()

    def step_fractal(self, steps: int) -> None:
        self.choose_fractal(_neighbour(FRACTALS, shown_fractal(self.view).name, steps))

    def chosen_point(self) -> Point:
        return self._crosshair.point(self.scene) if self._crosshair else self.scene.grid.center

    def toggle_julia(self) -> None:
        """Into the Julia set of the chosen point, or back out to where that was."""
        constant = julia_constant(self.view)
        if constant is None:
            origin = self.history.current._replace(view=self.pinned_view)
            julia_set = transitions.with_julia_constant(self.view, self.chosen_point())
            self._go(None, transitions.whole(julia_set))
            self.history.note_julia_origin(origin)
            return
        at_the_constant = HistoryEntry(
            replace(self.view, center=constant, zoom=None), is_center_given=True
        )
        origin = self.history.current.julia_origin or at_the_constant
        view = transitions.out_of_julia_set(self._view_by_escape_time, origin.view)
        self.history.record(view, None, time.monotonic(), origin.is_center_given)
        self._forget_the_ways_back()

    def nudge_julia(
        self, right: Decimal | int, down: Decimal | int, *, finely: bool = False
    ) -> None:
        """Move c by a round number that is a fraction of a pixel, so the closer, the finer."""
        constant = julia_constant(self.view)
        if constant is None:
            raise InputError("only a Julia set has a c to nudge; Space goes into one")
        grid = self.scene.grid
        step = EXACT.scaleb(5, grid.pitch.adjusted() - 1 - finely)
        down = -down if grid.orientation.flip else down
        julia = EXACT.fma(step, right, constant.real), EXACT.fma(step, -down, constant.imag)
        self._change(("nudge", right > 0, down > 0, not right), julia=julia, **self._shifted(0, 0))

    def toggle_method(self) -> None:
        """Into inverse iteration, or back to the picture as it was before."""
        before, is_entering = self.view, self.view.method == "escape"
        if is_entering:
            view = transitions.into_inverse_iteration(before)
        else:
            view = self._view_by_escape_time
        Scene.of(view, self.size).require_depth()
        self._go(None, view)
        self.history.note_before_inverse(before if is_entering else None)

    def choose_theme(self, name: str) -> None:
        self._go("theme", transitions.with_theme(self.view, name))

    def step_theme(self, steps: int) -> None:
        self.choose_theme(_neighbour(self._themes, self.view.theme, steps))

    def choose_coloring(self, name: str) -> None:
        self._change("coloring", coloring=name)

    def step_coloring(self) -> None:
        """Go on to the next colouring. Only a Fractint entry is offered `indexed`."""
        offered = [name for name in COLORINGS if name != "indexed" or self.view.fractint]
        name = _neighbour(offered, self.view.coloring, 1)
        self._go("coloring", transitions.with_coloring(self.view, name))

    def step_density(self, steps: int) -> None:
        now = self.view.density
        further = [each for each in _DENSITIES[::steps] if (each - now) * steps > 0]
        self._change("density", density=further[0] if further else now)

    def step_color_offset(self, steps: int) -> None:
        """The gradient is back where it was after twice its length."""
        offset = round(self.view.color_offset + steps * _OFFSET_STEP, 6)
        self._change("color_offset", color_offset=offset if abs(offset) != 2 else 0)

    def step_interior(self) -> None:
        self._change("interior", interior=_neighbour(INTERIORS, self.view.interior, 1))

    @property
    def _crosshair(self) -> Tool | None:
        tool = self.tool
        return tool if tool and tool.has_crosshair(self.subject) else None

    def _shifted(self, right: int, down: int) -> dict[str, Any]:
        scene = self.scene
        center = scene.grid.point_at(self.size.width / 2 + right, self.size.height / 2 + down)
        return {"center": center, "zoom": scene.zoom}

    def _change(self, gesture: object, **changes: Any) -> None:
        self._go(gesture, replace(self.view, **changes))

    def _go(self, gesture: object, view: View) -> None:
        """Record a view in the history, or raise `InputError` if its options do not go together."""
        subject_of(view)
        self.history.record(view, gesture, time.monotonic())


Move: TypeAlias = Callable[[Navigator], None]


def _pose(scene: Scene) -> tuple[object, ...]:
    """What is drawn, whatever its colours, and then where."""
    return scene.subject.without_coloring(), scene.grid.center, scene.zoom


def _neighbour(known: Iterable[str], name: str, steps: int) -> str:
    names = [*known] if name in known else [name, *known]
    return names[(names.index(name) + steps) % len(names)]
