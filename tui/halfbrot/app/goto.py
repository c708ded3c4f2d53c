"""The go-to dialog."""

from dataclasses import replace
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, VerticalScroll
from textual.widgets import Input, Label

from halfbrot.app.dialog import Dialog
from halfbrot.coordinates import format_number
from halfbrot.errors import InputError
from halfbrot.fractals.registry import counterpart, julia_constant
from halfbrot.fractals.scene import Scene
from halfbrot.grid import Size
from halfbrot.view import View, ViewError

_FIELDS = {  # a field of the view: its label, and what leaving it empty means
    "center": ("Centre", "the middle of the fractal"),
    "zoom": ("Zoom", "the whole fractal"),
    "iterations": ("Iterations", "auto"),
    "julia": ("Julia c", "none"),
}


class GoToDialog(Dialog[View]):
    DEFAULT_CSS = """
    GoToDialog {
        & > .box { width: 72; padding: 1 2 0 2; }
        HorizontalGroup { margin-bottom: 1; }
        HorizontalGroup > Label { width: 12; }
        Input { width: 1fr; }
        #problem { width: 1fr; color: $accent; text-style: bold; }
    }
    """
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("tab,down", "app.focus_next", priority=True),
        Binding("shift+tab,up", "app.focus_previous", priority=True),
    ]

    def __init__(self, view: View, size: Size) -> None:
        super().__init__()
        self._view, self._picture_size = view, size
        scene = Scene.of(view, size)
        self._texts = {
            "center": str(scene.grid.center),
            "zoom": format_number(scene.zoom),
            "iterations": str(view.iterations or ""),
            "julia": str(julia_constant(view) or ""),
        }

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="box", can_focus=False) as box:
            box.border_title = "Go to"
            box.border_subtitle = "Enter goes, Tab moves on, Esc closes"
            for field, (label, if_empty) in _FIELDS.items():
                with HorizontalGroup():
                    yield Label(label)
                    yield Input(self._texts[field], if_empty, id=field, compact=True)
            yield Label(id="problem", markup=False)

    def on_input_submitted(self) -> None:
        try:
            self.dismiss(self._destination())
        except ViewError as error:
            self._complain(error.field, error.problem)

    def _destination(self) -> View:
        texts = {field: self.query_one(f"#{field}", Input).value.strip() for field in _FIELDS}
        fractal = counterpart(self._view.fractal, julia=bool(texts["julia"])).name
        changes: dict[str, Any] = {field: text or None for field, text in texts.items()}
        view = replace(self._view, fractal=fractal, **changes)
        try:
            Scene.of(view, self._picture_size).require_depth()
        except InputError as error:
            raise ViewError("zoom", str(error)) from None
        return view

    def _complain(self, field: str, problem: str) -> None:
        self.query_one("#problem", Label).update(f"{_FIELDS[field][0]}: {problem}")
        self.query_one(f"#{field}").focus()
