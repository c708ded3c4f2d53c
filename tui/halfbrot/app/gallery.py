"""The gallery of places."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.widgets import Input, Label, OptionList

from halfbrot.app.dialog import Dialog
from halfbrot.app.naming import NameForm
from halfbrot.app.picture import Picture
from halfbrot.errors import InputError
from halfbrot.files.bookmarks import Bookmark, delete_bookmark, load_bookmarks, rename_bookmark
from halfbrot.files.places import Place, load_places
from halfbrot.fractals.registry import counterpart, julia_constant
from halfbrot.grid import Size


def search_places(places: Iterable[Place], query: str) -> list[Place]:
    """Those that mention every word, with the ones that do so in their name first."""

    def mentions(text: str) -> bool:
        return all(word in text.lower() for word in query.lower().split())

    def everything(place: Place) -> str:
        fractal = counterpart(place.view.fractal, julia=julia_constant(place.view) is not None)
        return f"{place.name} {place.about} {fractal.name} {place.view.formula or ''}"

    found = [place for place in places if mentions(everything(place))]
    return sorted(found, key=lambda place: not mentions(place.name))


class Gallery(Dialog[Place]):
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
        Binding(key, action, priority=True)
        for key, action in {
            "down": "browse('cursor_down')",
            "up": "browse('cursor_up')",
            "pagedown": "browse('page_down')",
            "pageup": "browse('page_up')",
            "enter": "submit",
            "ctrl+r": "rename",
            "ctrl+d": "delete",
        }.items()
    ]

    def __init__(self, request_preview: Callable[[Place, Size], None]) -> None:
        """Whoever is asked for a preview shows it in `preview`."""
        super().__init__()
        self.preview = Picture()
        self._request_preview = request_preview
        self._bookmarks = load_bookmarks()
        self._places: list[Place] = []
        self._query: str | None = None
        self._condemned: Place | None = None
        """The bookmark that Ctrl+D has been pressed on once."""
        self._index = OptionList(compact=True, markup=False)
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

    def on_mount(self) -> None:
        self._search()
        for problem in self._bookmarks.problems:
            self.notify(problem, severity="warning", timeout=10, markup=False)

    def on_input_changed(self) -> None:
        self._search()

    def _search(self) -> None:
        if (query := self.query_one(Input).value) != self._query:
            self._query = query
            self._list()

    def _list(self, chosen: str = "") -> None:
        everything = [*self._bookmarks.by_name.values(), *load_places().values()]
        self._places = search_places(everything, self._query or "")
        self._index.set_options(
            f"* {place.name}" if isinstance(place, Bookmark) else place.name
            for place in self._places
        )
        names = [place.name for place in self._places]
        self._index.highlighted = names.index(chosen) if chosen in names else 0 if names else None
        self._describe()

    def _reload(self, chosen: Bookmark | None = None) -> None:
        self._bookmarks = load_bookmarks()
        self._list(chosen.name if chosen else "")

    async def action_rename(self) -> None:
        if isinstance(bookmark := self._chosen, Bookmark):
            form = NameForm("Rename", bookmark.name, partial(rename_bookmark, bookmark))
            await self.app.push_screen(form, lambda renamed: self._reload(renamed or bookmark))

    def action_delete(self) -> None:
        about = self.query_one("#about", Label)
        if isinstance(bookmark := self._chosen, Bookmark) and bookmark is self._condemned:
            try:
                delete_bookmark(bookmark)
                self._reload()
            except InputError as error:
                about.update(str(error))
        elif isinstance(bookmark, Bookmark):
            self._condemned = bookmark
            about.update("Press Ctrl+D again to delete this bookmark.")

    def on_resize(self, event: events.Resize) -> None:
        self.call_after_refresh(self._describe)

    def on_option_list_option_highlighted(self) -> None:
        self._describe()

    def on_option_list_option_selected(self) -> None:
        self.dismiss(self._chosen)

    async def action_submit(self) -> None:
        await self.catch_up()
        self._search()
        if self._chosen:
            self.dismiss(self._chosen)

    def _describe(self) -> None:
        place, cells = self._chosen, self.preview.size
        if place is not None and place is self._condemned:
            return
        self._condemned = None
        self.query_one("#about", Label).update(place.about if place else "No place matches.")
        self.preview.visible = place is not None
        if place and cells:
            self._request_preview(place, Size(cells.width, 2 * cells.height))
