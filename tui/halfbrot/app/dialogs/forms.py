"""The dialogs that edit options of the view in text fields: "Go to" and "Formula".

A `View` holds the options that say what is drawn and how. A `Place` is a view to go to, which also
says whether the view's colour theme is to be used with it.
"""

from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, VerticalScroll
from textual.widgets import Input, Label

from halfbrot.app.dialogs.dialog import Dialog
from halfbrot.coordinates import format_number, join_wrapped_lines, parse_point
from halfbrot.errors import InputError, matching_name
from halfbrot.files.locations import find_pasted_location, location_names
from halfbrot.files.places import Place
from halfbrot.fractals import transitions
from halfbrot.fractals.language.fractint_text import on_one_line
from halfbrot.fractals.language.own_syntax import FUNCTIONS
from halfbrot.fractals.registry import find_fractal, julia_constant
from halfbrot.grid import Size
from halfbrot.sampling.scene import Scene
from halfbrot.view import DEFAULT_POWER, View, ViewError, check_option


class FieldText(NamedTuple):
    """The fixed wording of one field of a form."""

    label: str
    placeholder: str
    """The text that is shown while the field is empty, which says what that means."""


class Form(Dialog[Place]):
    """The base class of dialogs that have a text field for each of some options of a view.

    Only the options whose fields are edited change. The result is a `Place` with the new view, or
    None if nothing was edited. After a mistake, the dialog stays open and says what is wrong.
    """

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
    FIELDS: ClassVar[dict[str, FieldText]]
    """The form's fields in order, each under the name of the view's option that it edits."""
    ADVICE: ClassVar[str] = ""
    """Any help to show under the fields."""

    def __init__(self, view: View, picture_size: Size) -> None:
        """Make a form that edits a view, which is being shown at `picture_size` in pixels."""
        super().__init__()
        self._view = view
        self._picture_size = picture_size

    def _initial_values(self) -> dict[str, object]:
        """Return the value that each field shows at first. For None, the field is empty."""
        return {field: getattr(self._view, field) for field in self.FIELDS}

    def _initial_text(self, field: str) -> str:
        return str(self._initial_values()[field] or "")

    def _placeholder(self, field: str) -> str:
        return self.FIELDS[field].placeholder

    def _edited_view(self, edited: dict[str, Any]) -> View:
        """Return the new view. `edited` has each edited field's text, or None if it was emptied."""
        return replace(self._view, **edited)

    def _edited_place(self, edited: dict[str, Any]) -> Place:
        """Return the form's result for the edited fields. Raises `InputError` for a mistake."""
        view = self._edited_view(edited)
        # A Fractint entry's own palette is left behind if the edit makes it an ordinary view.
        has_theme = transitions.keeps_its_theme(self._view, view)
        return Place(name="", description="", view=view, has_theme=has_theme)

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="box", can_focus=False) as box:
            box.border_title = self.HEADING
            box.border_subtitle = "Enter goes, Tab moves on, Esc closes"
            for field, wording in self.FIELDS.items():
                with HorizontalGroup():
                    yield Label(wording.label)
                    text = self._initial_text(field)
                    yield Input(text, self._placeholder(field), id=field, compact=True)
            if self.ADVICE:
                yield Label(self.ADVICE)
            yield Label(id="problem", markup=False)

    async def action_submit(self) -> None:
        """Close the dialog with the result of the edits, or stay open and show the mistake."""
        await self.wait_for_typed_keys()
        entered = {str(field.id): field.value.rstrip() for field in self.query(Input)}
        edited = {
            field: text or None
            for field, text in entered.items()
            if text.strip() != self._initial_text(field).strip()
        }
        if not edited:
            self.dismiss()
            return
        try:
            place = self._edited_place(edited)
            Scene.of(place.view, self._picture_size).require_depth()
        except ViewError as error:
            self._show_problem(error)
        except InputError as error:  # the view is too deep to draw
            self._show_problem(ViewError("zoom", str(error)))
        else:
            self.dismiss(place)

    def _show_problem(self, error: ViewError) -> None:
        """Say what is wrong. If the form has the field at fault, put the cursor on the mistake."""
        problem_label = self.query_one("#problem", Label)
        if error.field not in self.FIELDS:
            problem_label.update(error.problem)
            return
        problem_label.update(f"{self.FIELDS[error.field].label}: {error.problem}")
        field = self.query_one(f"#{error.field}", Input)
        field.select_on_focus = error.position is None
        field.focus()
        if error.position is not None:
            field.cursor_position = error.position


class GoToForm(Form):
    """The form for the centre, the zoom, the iteration limit and the Julia constant."""

    HEADING = "Go to"
    FIELDS: ClassVar = {
        "center": FieldText("Centre", "the middle of the fractal"),
        "zoom": FieldText("Zoom", "the whole fractal"),
        "iterations": FieldText("Iterations", "auto"),
        "julia": FieldText("Julia c", "none"),
    }
    ADVICE = "The centre may also be a name, a file or a pasted location."

    _last_paste = ""
    """The text that was last pasted, with its line breaks, which a .kfr or a .par needs."""

    def text_for_field(self, pasted: str) -> str:
        self._last_paste = pasted
        return super().text_for_field(pasted)

    def _edited_place(self, edited: dict[str, Any]) -> Place:
        """Return the edited view, or the location in the centre's field with any other edits."""
        text = (edited.get("center") or "").strip()
        if not text or (_is_point(text) and not matching_name(text, location_names())):
            return super()._edited_place(edited)
        is_last_paste = text == join_wrapped_lines(self._last_paste).strip()
        try:
            place = find_pasted_location(self._last_paste if is_last_paste else text)
        except InputError as error:
            raise ViewError("center", str(error)) from None
        if place.reading and place.view == View(center=place.view.center):  # a point, after all
            edited_place = super()._edited_place(edited | {"center": place.view.center})
            return replace(edited_place, warnings=place.warnings)
        other_edits = {field: text for field, text in edited.items() if field != "center"}
        if not other_edits:
            return place
        return replace(place, view=replace(place.view, **other_edits), reading="")

    def _initial_values(self) -> dict[str, object]:
        """Show the actual centre, zoom and Julia constant, even where the view has defaults."""
        scene = Scene.of(self._view, self._picture_size)  # the view with its defaults filled in
        return super()._initial_values() | {
            "center": scene.grid.center,
            "zoom": format_number(scene.zoom),
            "julia": julia_constant(self._view),
        }

    def _edited_view(self, edited: dict[str, Any]) -> View:
        """Return the new view. Emptying the Julia constant leaves the Julia set for the c plane."""
        if edited.keys() & {"center", "zoom", "julia"}:
            # Use the centre and the zoom that the fields show, even if they were automatic.
            edited = {field: self._initial_text(field) for field in ("center", "zoom")} | edited
        view = super()._edited_view(edited)
        return transitions.with_julia_constant(view, view.julia) if "julia" in edited else view


def _is_point(text: str) -> bool:
    try:
        parse_point(text)
    except InputError:
        return False
    return True


class FormulaForm(Form):
    """The form for the formula, and for the options that go with it."""

    HEADING = "Formula"
    FIELDS: ClassVar = {
        "formula": FieldText("Formula", "the fractal's own; or, say, z^3 - z + c"),
        "power": FieldText("Power", "2"),
        "params": FieldText("p1/p2/...", "none"),
        "start_offset": FieldText("Start offset", "none"),
        "bailout": FieldText("Bailout", "auto"),
    }
    ADVICE = (
        "z c i pi e p1-p5   + - * / ^   if(a < b, x, y)\n"
        f"{' '.join(sorted(FUNCTIONS))}\n"
        "In full:  z = 1: w = z^2; w + c; until escaped or settled"
    )

    def _initial_values(self) -> dict[str, object]:
        """Show the formula on one line. A default power or bailout leaves its field empty."""
        view = self._view
        return super()._initial_values() | {
            "formula": on_one_line(view.formula or ""),
            "power": None if view.power == DEFAULT_POWER else view.power,
            "bailout": f"{view.bailout:.15g}" if view.bailout else None,
        }

    def _placeholder(self, field: str) -> str:
        return str(self._usual_power) if field == "power" else super()._placeholder(field)

    @property
    def _usual_power(self) -> int:
        """The power that the fractal is drawn with when the view has the default one."""
        return find_fractal(self._view.fractal).usual_power

    def _edited_view(self, edited: dict[str, Any]) -> View:
        """Return the new view. Raises `ViewError` for a power that would be drawn as another."""
        changes = dict(edited)
        formula = edited.get("formula")
        if "power" in edited:
            changes["power"] = check_option("power", edited["power"] or DEFAULT_POWER)
            # For a fractal such as Newton's, the default power stands for another. Typing it would
            # not draw what was typed, so that is explained.
            typed_the_default = edited["power"] and changes["power"] == DEFAULT_POWER
            if typed_the_default and self._usual_power != DEFAULT_POWER and not formula:
                problem = f"{self._view.fractal} takes {DEFAULT_POWER} to mean {self._usual_power}"
                raise ViewError("power", problem)
        view = transitions.with_formula(self._view, formula) if formula else self._view
        return replace(view, **changes)
