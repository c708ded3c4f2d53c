"""`Navigator`: every way in which a key or the mouse changes the view.

A move that cannot be made raises `InputError` and changes nothing.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, TypeAlias

from halfbrot.app.history import History
from halfbrot.coordinates import significant
from halfbrot.errors import InputError
from halfbrot.fractals.registry import FRACTALS, counterpart, julia_constant
from halfbrot.fractals.scene import Scene
from halfbrot.fractals.survey import MIN_AUTO_ITERATIONS
from halfbrot.grid import Size
from halfbrot.view import COLORINGS, MAX_ITERATIONS, MAX_POWER, MIN_POWER, MIN_ZOOM, View

_ZOOM_STEPS_PER_DECADE = 8
_PAN_STEPS_PER_HEIGHT = 12
_ROTATE_STEP = 15
_WHOLE: dict[str, Any] = {"center": None, "zoom": None}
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
    def __init__(self, view: View, size: Size, themes: Sequence[str]) -> None:
        self.size = size
        self.auto_iterations = MIN_AUTO_ITERATIONS
        """The limit of the picture on the screen, from which doubling and halving start."""
        self._themes = themes
        self._history = History(view)
        self._ladder = _Ladder(Decimal(1))
        self._left_for_julia: View | None = None

    @property
    def view(self) -> View:
        return self._history.view

    @property
    def scene(self) -> Scene:
        return Scene.of(self.view, self.size)

    def pan(self, right: int, down: int, *, finely: bool = False) -> None:
        """By steps of whole cells, or else of single pixels."""
        step = 1 if finely else 2 * max(1, round(self.size.height / _PAN_STEPS_PER_HEIGHT / 2))
        self._change(("pan", right, down, finely), **self._shifted(right * step, down * step))

    def drag(self, right: int, down: int, drag_id: int) -> None:
        """The picture follows the pointer by so many pixels. One drag is one step to undo."""
        view = replace(self.view, **self._shifted(-right, -down))
        self._history.record(view, ("drag", drag_id), now=0)

    def center_on(self, column: float, row: float) -> None:
        scene = self.scene
        self._change(None, center=scene.grid.point_at(column, row), zoom=scene.zoom)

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
        if about:
            zoomed = Scene.of(replace(self.view, zoom=ladder.zoom), self.size)
            center = scene.grid.center_holding(*about, zoomed.grid.pitch)
        self._change(("zoom", steps), center=center, zoom=ladder.zoom)
        self._ladder = ladder

    def rotate(self, steps: int) -> None:
        self._change(("rotate", steps), rotate=self.view.rotate + steps * _ROTATE_STEP)

    def flip(self) -> None:
        self._change(None, flip=not self.scene.grid.orientation.flip)

    def go_to(self, view: View) -> None:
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
        power = self.view.power + steps
        if not MIN_POWER <= power <= MAX_POWER:
            raise InputError(f"powers run from {MIN_POWER} to {MAX_POWER}")
        self._change(("power", steps), power=power, **_WHOLE)

    def choose_fractal(self, name: str) -> None:
        self._change("fractal", fractal=name, julia=None, **_WHOLE, **_UPRIGHT)

    def step_fractal(self, steps: int) -> None:
        shown = counterpart(self.view.fractal, julia=julia_constant(self.view) is not None)
        self.choose_fractal(_neighbour(list(FRACTALS), shown.name, steps))

    def toggle_julia(self) -> None:
        """Into the Julia set of the centre, or back out to its c in the parameter plane."""
        constant = julia_constant(self.view)
        fractal = counterpart(self.view.fractal, julia=constant is None).name
        if constant is None:
            scene = self.scene
            self._left_for_julia = replace(self.view, center=scene.grid.center, zoom=scene.zoom)
            self._change(None, fractal=fractal, julia=scene.grid.center, **_WHOLE)
            return
        origin = self._left_for_julia
        if origin is None or (origin.fractal, origin.center) != (fractal, constant):
            origin = replace(self.view, zoom=None)
        pose = {"zoom": origin.zoom, "rotate": origin.rotate, "flip": origin.flip}
        self._change(None, fractal=fractal, julia=None, center=constant, **pose)

    def choose_theme(self, name: str) -> None:
        self._change("theme", theme=name)

    def step_theme(self, steps: int) -> None:
        self.choose_theme(_neighbour(self._themes, self.view.theme, steps))

    def choose_coloring(self, name: str) -> None:
        self._change("coloring", coloring=name)

    def step_coloring(self, steps: int) -> None:
        self.choose_coloring(_neighbour(COLORINGS, self.view.coloring, steps))

    def _shifted(self, right: int, down: int) -> dict[str, Any]:
        scene = self.scene
        center = scene.grid.point_at(self.size.width / 2 + right, self.size.height / 2 + down)
        return {"center": center, "zoom": scene.zoom}

    def _change(self, gesture: object, **changes: Any) -> None:
        self._history.record(replace(self.view, **changes), gesture, time.monotonic())


Move: TypeAlias = Callable[[Navigator], None]


def _neighbour(names: Sequence[str], name: str, steps: int) -> str:
    return names[(names.index(name) + steps) % len(names)]
