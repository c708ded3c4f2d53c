"""The dialogs that edit fields of the view: go to, and formula."""

from dataclasses import replace
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, VerticalScroll
from textual.widgets import Input, Label

from halfbrot.app.dialogs.modal import Dialog
from halfbrot.coordinates import format_number
from halfbrot.errors import InputError, matching_name
from halfbrot.files.locations import find_location, is_file_name, location_names
from halfbrot.files.places import Place
from halfbrot.fractals import transitions
from halfbrot.fractals.language.fractint_text import on_one_line
from halfbrot.fractals.language.own_syntax import FUNCTIONS
from halfbrot.fractals.registry import find_fractal, julia_constant
from halfbrot.grid import Size
from halfbrot.sampling.scene import Scene
from halfbrot.view import DEFAULT_POWER, View, ViewError, check


class Form(Dialog[Place]):
    DEFAULT_CSS = """
    Form {
        & > .box { width: 72; padding: 1 2 0 2; }
        HorizontalGroup { margin-bottom: 1; }
        HorizontalGroup > Label { width: 14; }
        Input { width: 1fr; }
        .box > Label { width: 1fr; }
        #problem { color: $accent; text-style: bold; }
    }
    """
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("tab,down", "app.focus_next", priority=True),
        Binding("shift+tab,up", "app.focus_previous", priority=True),
        Binding("enter", "submit", priority=True),
    ]
    HEADING: ClassVar[str]
    FIELDS: ClassVar[dict[str, tuple[str, str]]]
    """For a field of the view: its label, and what leaving it empty means."""
    ADVICE: ClassVar[str] = ""

    def __init__(self, view: View, size: Size) -> None:
        super().__init__()
        self._view, self._picture_size = view, size

    def _texts(self) -> dict[str, object]:
        """What the fields hold at first."""
        return {field: getattr(self._view, field) for field in self.FIELDS}

    def _text_of(self, field: str) -> str:
        return str(self._texts()[field] or "")

    def _if_empty(self, field: str) -> str:
        return self.FIELDS[field][1]

    def _destination(self, edited: dict[str, Any]) -> View:
        """The view that the edited fields ask for. One that was emptied is None."""
        return replace(self._view, **edited)

    def _place(self, edited: dict[str, Any]) -> Place:
        view = self._destination(edited)
        has_left_an_entry = self._view.fractint and not view.fractint
        return Place("", "", view, has_theme=not has_left_an_entry)

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="box", can_focus=False) as box:
            box.border_title = self.HEADING
            box.border_subtitle = "Enter goes, Tab moves on, Esc closes"
            for field, (label, _) in self.FIELDS.items():
                with HorizontalGroup():
                    yield Label(label)
                    yield Input(self._text_of(field), self._if_empty(field), id=field, compact=True)
            if self.ADVICE:
                yield Label(self.ADVICE)
            yield Label(id="problem", markup=False)

    async def action_submit(self) -> None:
        await self.wait_for_typed_keys()
        entered = {str(field.id): field.value.rstrip() for field in self.query(Input)}
        edited = {
            field: text or None
            for field, text in entered.items()
            if text.strip() != self._text_of(field).strip()
        }
        if not edited:
            self.dismiss()
            return
        try:
            place = self._place(edited)
            Scene.of(place.view, self._picture_size).require_depth()
        except InputError as error:
            self._complain(error if isinstance(error, ViewError) else ViewError("zoom", str(error)))
        else:
            self.dismiss(place)

    def _complain(self, error: ViewError) -> None:
        if error.field not in self.FIELDS:
            self.query_one("#problem", Label).update(error.problem)
            return
        self.query_one("#problem", Label).update(f"{self.FIELDS[error.field][0]}: {error.problem}")
        field = self.query_one(f"#{error.field}", Input)
        field.select_on_focus = error.position is None
        field.focus()
        if error.position is not None:
            field.cursor_position = error.position


class GoToForm(Form):
    HEADING = "Go to"
    FIELDS: ClassVar = {
        "center": ("Centre", "the middle of the fractal"),
        "zoom": ("Zoom", "the whole fractal"),
        "iterations": ("Iterations", "auto"),
        "julia": ("Julia c", "none"),
    }

    ADVICE = "The centre may also be a place, a bookmark or a file."

    def _place(self, edited: dict[str, Any]) -> Place:
        name = (edited.get("center") or "").strip().strip("'\"")  # as a dropped file comes
        if not (is_file_name(name) or matching_name(name, location_names())):
            return super()._place(edited)
        try:
            return find_location(name, may_offer=True)
        except InputError as error:
            raise ViewError("center", str(error)) from None

    def _texts(self) -> dict[str, object]:
        scene = Scene.of(self._view, self._picture_size)
        place = {"center": scene.grid.center, "zoom": format_number(scene.zoom)}
        return super()._texts() | place | {"julia": julia_constant(self._view)}

    def _destination(self, edited: dict[str, Any]) -> View:
        if edited.keys() & {"center", "zoom", "julia"}:
            # The frame is the one that the fields show, though it may have been automatic.
            edited = {field: self._text_of(field) for field in ("center", "zoom")} | edited
        view = super()._destination(edited)
        return transitions.with_julia_constant(view, view.julia) if "julia" in edited else view


class FormulaForm(Form):
    HEADING = "Formula"
    FIELDS: ClassVar = {
        "formula": ("Formula", "the fractal's own; or, say, z^3 - z + c"),
        "power": ("Power", "2"),
        "params": ("p1/p2/...", "none"),
        "start_offset": ("Start offset", "none"),
        "bailout": ("Bailout", "auto"),
    }
    ADVICE = (
        "z c i pi e p1-p5   + - * / ^   if(a < b, x, y)\n"
        f"{' '.join(sorted(FUNCTIONS))}\n"
        "In full:  z = 1: w = z^2; w + c; until escaped or settled"
    )

    def _texts(self) -> dict[str, object]:
        power, bailout = self._view.power, self._view.bailout
        numbers = {"power": None if power == 2 else power, "bailout": bailout and f"{bailout:.15g}"}
        return super()._texts() | numbers | {"formula": on_one_line(self._view.formula or "")}

    def _if_empty(self, field: str) -> str:
        return str(self._usual_power) if field == "power" else super()._if_empty(field)

    @property
    def _usual_power(self) -> int:
        return find_fractal(self._view.fractal).usual_power

    def _destination(self, edited: dict[str, Any]) -> View:
        changes = dict(edited)
        formula = edited.get("formula")
        if "power" in edited:
            changes["power"] = check("power", edited["power"] or DEFAULT_POWER)
            is_unusual = self._usual_power != DEFAULT_POWER and not formula
            if is_unusual and edited["power"] and changes["power"] == DEFAULT_POWER:
                problem = f"{self._view.fractal} takes {DEFAULT_POWER} to mean {self._usual_power}"
                raise ViewError("power", problem)
        view = transitions.with_formula(self._view, formula) if formula else self._view
        return replace(view, **changes)
