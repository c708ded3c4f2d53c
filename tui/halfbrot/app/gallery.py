"""The gallery of places."""

from collections.abc import Callable
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.widgets import Input, Label, OptionList

from halfbrot.app.dialog import Dialog
from halfbrot.app.picture import Picture
from halfbrot.files.places import Place, load_places
from halfbrot.fractals.registry import counterpart, julia_constant
from halfbrot.grid import Size
from halfbrot.view import View


def search_places(query: str) -> list[Place]:
    """Those that mention every word, with the ones that do so in their name first."""

    def mentions(text: str) -> bool:
        return all(word in text.lower() for word in query.lower().split())

    def everything(place: Place) -> str:
        fractal = counterpart(place.view.fractal, julia=julia_constant(place.view) is not None)
        return f"{place.name} {place.about} {fractal.name} {place.view.formula or ''}"

    found = [place for place in load_places().values() if mentions(everything(place))]
    return sorted(found, key=lambda place: not mentions(place.name))


class Gallery(Dialog[View]):
    DEFAULT_CSS = """
    Gallery {
        & > .box { width: 90%; min-width: 76; height: 90%; }
        #index { width: 22; margin-right: 1; }
        Input { margin-bottom: 1; }
        OptionList {
            height: 1fr;
            max-height: 100%;
            background: $background;
            scrollbar-size-vertical: 1;
            & > .option-list--option-highlighted { color: $background; background: $accent; }
        }
        Picture { height: 1fr; }
        #about { height: 2; width: 1fr; }
    }
    """
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(key, f"browse('{action}')", priority=True)
        for key, action in {
            "down": "cursor_down",
            "up": "cursor_up",
            "pagedown": "page_down",
            "pageup": "page_up",
        }.items()
    ]

    def __init__(self, request_preview: Callable[[View, Size], None]) -> None:
        """Whoever is asked for a preview shows it in `preview`."""
        super().__init__()
        self.preview = Picture()
        self._request_preview = request_preview
        self._places = search_places("")
        self._index = OptionList(
            *(place.name for place in self._places), compact=True, markup=False
        )
        self._index.can_focus = False

    def compose(self) -> ComposeResult:
        with Horizontal(classes="box") as box:
            box.border_title = "Places"
            box.border_subtitle = "Enter goes, Esc closes"
            with Vertical(id="index"):
                yield Input(placeholder="Search", compact=True)
                yield self._index
            with Vertical():
                yield self.preview
                yield Label(id="about", markup=False)

    @property
    def _chosen(self) -> Place | None:
        index = self._index.highlighted
        return None if index is None else self._places[index]

    async def action_browse(self, action: str) -> None:
        await self._index.run_action(action)

    def on_input_changed(self, event: Input.Changed) -> None:
        self._places = search_places(event.value)
        self._index.set_options(place.name for place in self._places)
        self._index.highlighted = 0 if self._places else None
        self._describe()

    def on_resize(self, event: events.Resize) -> None:
        self.call_after_refresh(self._describe)

    def on_option_list_option_highlighted(self) -> None:
        self._describe()

    def on_option_list_option_selected(self) -> None:
        self.on_input_submitted()

    def on_input_submitted(self) -> None:
        if self._chosen:
            self.dismiss(self._chosen.view)

    def _describe(self) -> None:
        place, cells = self._chosen, self.preview.size
        self.query_one("#about", Label).update(place.about if place else "No place matches.")
        self.preview.visible = place is not None
        if place and cells:
            self._request_preview(place.view, Size(cells.width, 2 * cells.height))
