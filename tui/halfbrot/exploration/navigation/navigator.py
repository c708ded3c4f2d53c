"""`Navigator`: every way in which a key or the mouse changes the view.

Each such change is a *move*. A move that cannot be made raises `InputError` and changes nothing.
A *tool* measures the picture and reports in a panel. While the open tool has a crosshair, the
arrows and the mouse move that, and zooms and `toggle_julia` act on its point.

A *view* is the options that define a picture. A `gesture` is any value that names a kind of move,
so that repeats of it can be merged into one undo step. *Inverse iteration* is the way of drawing a
Julia set by plotting points, in place of escape time.

Sizes and positions are in pixels that are half blocks, whatever the graphics mode: a terminal cell
is one wide and two high. A `direction` is 1 for next or up, and -1 for previous or down. A *step*
is what one tap of a key does. A `StepRange` is the part of a held key's steps to make now.
"""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from decimal import Decimal
from typing import TypeAlias

from halfbrot.coordinates import EXACT, Point
from halfbrot.errors import InputError
from halfbrot.exploration.navigation import option_steps
from halfbrot.exploration.navigation.history import History, HistoryEntry
from halfbrot.exploration.navigation.step_range import ONE_STEP, StepRange
from halfbrot.exploration.navigation.toolbox import Toolbox
from halfbrot.exploration.navigation.zoom_planner import ZoomPlanner
from halfbrot.fractals import transitions
from halfbrot.fractals.registry import FRACTALS, julia_constant, shown_fractal, subject_of
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Size
from halfbrot.motion.detail_map import DetailMap
from halfbrot.pipeline.tools.picker import Picker
from halfbrot.pipeline.tools.tool import Tool
from halfbrot.sampling.scene import Scene, clamp_to_depth_limit
from halfbrot.sampling.survey import MIN_AUTO_ITERATIONS
from halfbrot.terminal.graphics.half_blocks import CELL
from halfbrot.view import DEFAULT_THEME, INTERIORS, MAX_ITERATIONS, View

_PAN_STEPS_PER_HEIGHT = 12
_ROTATE_STEP_DEGREES = 15
_CROSSHAIR_STEP_PIXELS = 2


class Navigator:
    """The current view with its undo history and open tool, and the moves that change them."""

    def __init__(
        self,
        view: View,
        size: Size,
        themes: Iterable[str],
        *,
        pixel_aspect: float = 1.0,
        may_drift: bool = True,
        default_theme: str = DEFAULT_THEME,
    ) -> None:
        """Begin at a view. `themes` has the names of the themes to step through.

        `may_drift` lets a zoom move its centre toward detail. `default_theme` is the theme to go
        back to on leaving a Fractint entry that has its own palette. `pixel_aspect` is a pixel's
        width over its height.
        """
        self.size = size
        self.pixel_aspect = pixel_aspect
        self.auto_iterations = MIN_AUTO_ITERATIONS
        """The iteration limit of the picture on the screen, from which doubling and halving start
        if the view's limit is automatic."""
        self.history = History(view)
        self.toolbox = Toolbox()
        self._zoom_planner = ZoomPlanner()
        self._themes = themes
        self._default_theme = default_theme
        self._may_drift = may_drift

    # The current state.

    @property
    def recorded_view(self) -> View:
        """The current view just as the history has it, which may be too deep to draw."""
        return self.history.current.view

    @property
    def view(self) -> View:
        """The current view, zoomed out as far as it must be to be drawn at the current size."""
        view, _ = clamp_to_depth_limit(self.recorded_view, self.size)
        return view

    @property
    def pinned_view(self) -> View:
        """The view with any automatic centre and zoom filled in, so any window frames it alike."""
        return replace(self.view, center=self.scene.grid.center, zoom=self.scene.zoom)

    @property
    def warning(self) -> str:
        """A message that the view was too deep to draw or will be blank, or "" if all is well."""
        _, depth_warning = clamp_to_depth_limit(self.recorded_view, self.size)
        return depth_warning or self.subject.blank_warning

    @property
    def subject(self) -> Subject:
        """The fractal that the view shows, whatever part of it is in the picture."""
        return subject_of(self.view)

    @property
    def scene(self) -> Scene:
        """The view at the current size, with its defaults filled in and a grid of pixels."""
        return Scene.of(self.view, self.size, self.pixel_aspect)

    @property
    def tool(self) -> Tool | None:
        """The open tool, or None if there is none or it cannot study the current fractal."""
        return self.toolbox.tool_for(self.subject)

    @property
    def theme_to_carry_over(self) -> str:
        """The name of the theme for a place (a named view) that has none of its own.

        It is the current theme, unless that is the palette of a Fractint entry.
        """
        return transitions.theme_to_carry_over(self._escape_time_view, self._default_theme)

    def chosen_point(self) -> Point:
        """Return the point under the crosshair, or without one the centre."""
        tool = self._crosshair_tool
        return tool.crosshair_point(self.scene) if tool else self.scene.grid.center

    @property
    def _crosshair_tool(self) -> Tool | None:
        """The open tool, if it shows a crosshair on the current fractal."""
        tool = self.tool
        return tool if tool and tool.has_crosshair(self.subject) else None

    @property
    def _escape_time_view(self) -> View:
        """The view as it would be after leaving inverse iteration, if it is in that."""
        return transitions.out_of_inverse_iteration(self.view, self.history.current.before_inverse)

    def resize(self, size: Size) -> None:
        """Change the picture's size, and keep any crosshair within it."""
        self.size = size
        if self.tool:
            right, down = self.tool.crosshair_offset
            self.toolbox.place_crosshair(right, down, size)

    # Tools, the arrows and the mouse.

    def toggle_tool(self, kind: type[Tool]) -> None:
        """Open a tool of this class in place of any other, or close it if it is open already."""
        self.toolbox.toggle(kind, self.subject)

    def close_tool(self) -> None:
        self.toolbox.close()

    def press_arrow(
        self, right: int, down: int, steps: StepRange = ONE_STEP, *, finely: bool = False
    ) -> None:
        """Do what an arrow key does, in the direction (`right`, `down`), each -1, 0 or 1.

        That is to pan, or to move the crosshair until it reaches an edge and then pan. The picker
        is the tool for choosing a Julia constant. Within a Julia set it has no crosshair, and the
        arrow moves that constant. `finely` makes the steps smaller.
        """
        if self._crosshair_tool:
            pixels = steps.whole_units(1 if finely else _CROSSHAIR_STEP_PIXELS)
            if not self.toolbox.move_crosshair(right * pixels, down * pixels, self.size):
                self.pan(right, down, steps, finely=finely)
        elif isinstance(self.tool, Picker):
            # Whole numbers of half steps keep the constant a short decimal.
            if half_steps := steps.whole_units(2):
                distance = Decimal(half_steps) / 2
                self.nudge_julia(right * distance, down * distance, finely=finely)
        else:
            self.pan(right, down, steps, finely=finely)

    def pan(
        self, right: int, down: int, steps: StepRange = ONE_STEP, *, finely: bool = False
    ) -> None:
        """Pan toward (`right`, `down`). A step is some whole cells, or one pixel if `finely`."""
        if finely:
            pixels = steps.whole_units(1)
        else:
            rows_per_step = max(1, round(self.size.height / _PAN_STEPS_PER_HEIGHT / CELL.height))
            pixels = steps.whole_units(rows_per_step) * CELL.height
        view = self._panned_view(right * pixels, down * pixels)
        self._record(view, gesture=("pan", right, down, finely))

    def drag(self, right: int, down: int, drag_id: int) -> None:
        """Move the picture with the pointer. All moves with one `drag_id` are one undo step."""
        self.move_in_gesture(self._panned_view(-right, -down), ("drag", drag_id))

    def hover(self, column: float, row: float) -> None:
        """Put the crosshair, if there is one, at the mouse pointer's position."""
        if self._crosshair_tool:
            width, height = self.size
            self.toolbox.place_crosshair(
                int(column) - width // 2, int(row) - height // 2, self.size
            )

    def center_on(self, column: float, row: float) -> None:
        """Centre the view on a clicked position, or if there is a crosshair, put that there."""
        if self._crosshair_tool:
            self.hover(column, row)
        else:
            center = self.scene.grid.point_at(column, row)
            self._record(replace(self.view, center=center, zoom=self.scene.zoom))

    def _panned_view(self, right: int, down: int) -> View:
        """Return the view with its centre moved by so many pixels, and an explicit zoom."""
        scene = self.scene
        center = scene.grid.point_at(self.size.width / 2 + right, self.size.height / 2 + down)
        return replace(self.view, center=center, zoom=scene.zoom)

    # Zooming.

    def zoom(self, steps: float, about: tuple[float, float] | None = None) -> None:
        """Zoom in by so many zoom steps, or out for a negative number, as far as the limits allow.

        The crosshair's point stays in place, or else the point at `about`, a (column, row). With
        neither, the centre may drift toward detail.
        """
        scene = self.scene
        if tool := self._crosshair_tool:
            about = tool.crosshair_position(scene)
        planner = self._zoom_planner
        view = planner.zoomed_view(self.view, scene, steps, about=about, drifts=self._drifts)
        self._record(view, gesture=("zoom", steps > 0))
        planner.confirm_zoom(self.scene)

    def add_detail_map(self, detail_map: DetailMap) -> None:
        """Take a new picture's map of where the detail is, for later zooms to steer by."""
        self._zoom_planner.add_detail_map(detail_map)

    def steerable_zoom_steps(self) -> float:
        """Return how many steps a zoom can go in before it needs a newer picture to steer by."""
        if not self._drifts:
            return math.inf
        return self._zoom_planner.steerable_steps(self.view, self.scene)

    def zoom_steps_from_start(self) -> float:
        """Return how many steps the view has zoomed in since it was last moved in another way."""
        return self._zoom_planner.path_for(self.view, self.scene).position

    @property
    def _drifts(self) -> bool:
        """Whether a zoom from the current view should move its centre toward detail."""
        if not self._may_drift or self.history.current.is_center_given or self._crosshair_tool:
            return False
        return self.subject.has_boundary

    # The view as a whole.

    def rotate(self, steps: float) -> None:
        """Turn the view by so many steps of `_ROTATE_STEP_DEGREES`, which may be negative."""
        angle = self.view.rotate + steps * _ROTATE_STEP_DEGREES
        self._record(replace(self.view, rotate=angle), gesture=("rotate", steps > 0))

    def flip(self) -> None:
        """Mirror the picture, by reversing the direction of the imaginary axis."""
        self._record(replace(self.view, flip=not self.scene.grid.orientation.flip))

    def reset(self) -> None:
        """Show the whole fractal, upright and with automatic iterations."""
        self._record(transitions.reset(self.view))

    def go_to(self, view: View) -> None:
        """Move to any view as one undo step. Later zooms will not drift from its centre."""
        before = self.recorded_view
        self._zoom_planner.forget_path()
        self.history.record(view, gesture=None, when=time.monotonic(), is_center_given=True)
        if (view.fractal, view.julia) != (before.fractal, before.julia):
            self._forget_return_views()

    def move_in_gesture(
        self, view: View, gesture: object, *, is_center_given: bool | None = None
    ) -> None:
        """Move to a view. Successive moves with an equal `gesture` are one undo step, however slow.

        `is_center_given` says whether later zooms must keep to the centre. With None, that stays as
        it was while the centre does not move.
        """
        # With the same time for every move, the history sees no pause between them.
        self.history.record(view, gesture, when=0, is_center_given=is_center_given)

    def undo(self) -> None:
        if not self.history.undo():
            raise InputError("nothing to undo")

    def redo(self) -> None:
        if not self.history.redo():
            raise InputError("nothing to redo")

    def _record(self, view: View, gesture: object = None) -> None:
        """Make a view the current one. Quick repeats of one `gesture` are a single undo step."""
        subject_of(view)  # which raises `InputError` if the view's options do not go together
        self.history.record(view, gesture, when=time.monotonic())

    def _forget_return_views(self) -> None:
        """Forget the views to which leaving a Julia set or inverse iteration would return."""
        self.history.set_julia_origin(None)
        self.history.set_before_inverse(None)

    # The fractal.

    def choose_fractal(self, name: str) -> None:
        view = transitions.with_fractal(self._escape_time_view, name, self._default_theme)
        self._record(view, gesture="fractal")
        self._forget_return_views()

    def step_fractal(self, direction: int) -> None:
        current = shown_fractal(self.view).name
        self.choose_fractal(option_steps.next_name(FRACTALS, current, direction))

    def step_power(self, direction: int) -> None:
        """Go to the next whole power that makes a fractal, and show the whole of that."""
        view = replace(self.view, power=option_steps.next_power(self.view, direction))
        self._record(transitions.showing_whole_fractal(view), gesture=("power", direction))

    def scale_iterations(self, factor: float) -> None:
        """Multiply the iteration limit by a factor. An automatic limit becomes an explicit one."""
        iterations = int((self.view.iterations or self.auto_iterations) * factor)
        iterations = min(max(iterations, 1), MAX_ITERATIONS)
        self._record(replace(self.view, iterations=iterations), gesture=("iterations", factor))

    def use_auto_iterations(self) -> None:
        self._record(replace(self.view, iterations=None))

    def toggle_julia(self) -> None:
        """Enter the Julia set of the chosen point, or go back to where this one was entered."""
        constant = julia_constant(self.view)
        if constant is None:
            origin = self.history.current._replace(view=self.pinned_view)
            julia_set = transitions.with_julia_constant(self.view, self.chosen_point())
            self._record(transitions.showing_whole_fractal(julia_set))
            self.history.set_julia_origin(origin)
            return
        # A Julia set that was not entered from the parameter plane is left for its constant.
        at_constant = replace(self.view, center=constant, zoom=None)
        origin = self.history.current.julia_origin or HistoryEntry(
            at_constant, is_center_given=True
        )
        view = transitions.out_of_julia_set(self._escape_time_view, origin.view)
        self.history.record(
            view, gesture=None, when=time.monotonic(), is_center_given=origin.is_center_given
        )
        self._forget_return_views()

    def nudge_julia(
        self, right: Decimal | int, down: Decimal | int, *, finely: bool = False
    ) -> None:
        """Move the Julia constant by so many steps. The deeper the zoom, the smaller a step is."""
        constant = julia_constant(self.view)
        if constant is None:
            raise InputError("only a Julia set has a c to nudge; Space goes into one")
        grid = self.scene.grid
        # A step is a round number, 5 * 10**exponent, that is a fraction of a pixel.
        exponent = grid.pitch.adjusted() - (2 if finely else 1)
        step = EXACT.scaleb(5, exponent)
        imag_steps = down if grid.orientation.flip else -down
        julia = EXACT.fma(step, right, constant.real), EXACT.fma(step, imag_steps, constant.imag)
        # The framing is made explicit, since an automatic one would change with the constant.
        view = replace(self._panned_view(0, 0), julia=julia)
        # Each of the four directions is a gesture of its own.
        self._record(view, gesture=("nudge", right > 0, imag_steps < 0, not right))

    def toggle_method(self) -> None:
        """Switch to inverse iteration, or back to escape time with the options that it dropped."""
        before = self.view
        is_entering = before.method == "escape"
        view = transitions.into_inverse_iteration(before) if is_entering else self._escape_time_view
        Scene.of(view, self.size).require_depth()
        self._record(view)
        self.history.set_before_inverse(before if is_entering else None)

    # Colours.

    def choose_theme(self, name: str) -> None:
        self._record(transitions.with_theme(self.view, name), gesture="theme")

    def step_theme(self, direction: int) -> None:
        self.choose_theme(option_steps.next_name(self._themes, self.view.theme, direction))

    def choose_coloring(self, name: str) -> None:
        self._record(replace(self.view, coloring=name), gesture="coloring")

    def step_coloring(self) -> None:
        """Go on to the next colouring, and drop any other option that it rules out."""
        view = transitions.with_coloring(self.view, option_steps.next_coloring(self.view))
        self._record(view, gesture="coloring")

    def step_density(self, direction: int) -> None:
        """Go to the next or previous colour density: how often the gradient repeats."""
        density = option_steps.next_density(self.view.density, direction)
        self._record(replace(self.view, density=density), gesture="density")

    def step_color_offset(self, direction: int) -> None:
        """Shift the colours one step along the gradient."""
        offset = option_steps.next_color_offset(self.view.color_offset, direction)
        self._record(replace(self.view, color_offset=offset), gesture="color_offset")

    def step_interior(self) -> None:
        """Go on to the next way of colouring the inside of the set."""
        interior = option_steps.next_name(INTERIORS, self.view.interior, 1)
        self._record(replace(self.view, interior=interior), gesture="interior")


Move: TypeAlias = Callable[[Navigator], None]
"""A function that changes a navigator's view or tool, or raises `InputError` if it cannot."""
