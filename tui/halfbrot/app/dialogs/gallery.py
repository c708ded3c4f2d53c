"""The gallery: the entries of a file, bookmarks, places and fractals."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar, TypeAlias

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.widgets import Label

from halfbrot.app.dialogs.bookmark_name import NameForm
from halfbrot.app.dialogs.chooser import Chooser, search
from halfbrot.app.widgets.picture import Picture
from halfbrot.errors import InputError, printable
from halfbrot.files.bookmarks import Bookmark, delete_bookmark, load_bookmarks, rename_bookmark
from halfbrot.files.places import Place, UnreadPlace, load_places, whole_fractals
from halfbrot.fractals.registry import shown_fractal
from halfbrot.grid import Size
from halfbrot.terminal.graphics.half_blocks import pixels_in

_Listed: TypeAlias = Place | UnreadPlace


class Gallery(Chooser[_Listed, Place]):
    DEFAULT_CSS = """
    Gallery {
        & > .box { width: 90%; min-width: 76; height: 90%; }
        #index { width: 22; margin-right: 1; }
        Picture { height: 1fr; }
        Label { height: 2; width: 1fr; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+r", "rename", priority=True),
        Binding("ctrl+d", "delete", priority=True),
    ]

    def __init__(
        self, request_preview: Callable[[Place, Size], None], offer: Place | None = None
    ) -> None:
        """Whoever is asked for a preview shows it in `preview`."""
        super().__init__()
        self.preview, self._about = Picture(), Label(markup=False)
        self._request_preview, self._offered = request_preview, offer.others if offer else ()
        self._opened_name = offer.name if offer else ""
        self._problems = offer.problems if offer else ()
        self._bookmarks = load_bookmarks()
        self._awaiting_delete: Place | None = None
        """The bookmark that Ctrl+D has been pressed on once."""

    def compose(self) -> ComposeResult:
        with Horizontal(classes="box") as box:
            box.border_title = "Places and fractals"
            box.border_subtitle = "Enter goes, Esc closes"
            yield Vertical(self.field, self.index, id="index")
            yield Vertical(self.preview, self._about)

    def on_mount(self) -> None:
        for problem in (*self._problems, *self._bookmarks.problems.values()):
            self.notify(problem, severity="warning", timeout=10, markup=False)

    def on_resize(self) -> None:
        self.call_after_refresh(self.show_chosen)

    def find(self, query: str) -> list[_Listed]:
        ours = (
            *self._bookmarks.by_name.values(),
            *load_places().values(),
            *whole_fractals().values(),
        )
        listed: list[_Listed] = [*self._offered, *ours]
        return search(listed, query, _texts)

    def first_choice(self) -> _Listed | None:
        return next((each for each in self._offered if each.name == self._opened_name), None)

    def result_for(self, choice: _Listed) -> Place | None:
        """For an entry that cannot be drawn, it shows the reason."""
        try:
            return choice.read() if isinstance(choice, UnreadPlace) else choice
        except InputError as error:
            self._about.update(printable(f"This entry cannot be drawn: {error}"))
            return None

    def label(self, choice: _Listed) -> str:
        return f"* {choice.name}" if isinstance(choice, Bookmark) else choice.name

    def show_chosen(self) -> None:
        chosen, cells = self.chosen, self.preview.size
        if chosen is not None and chosen is self._awaiting_delete:
            return
        self._awaiting_delete = None
        self._about.update(chosen.about if chosen else "No place matches.")
        place = self.result_for(chosen) if chosen else None
        self.preview.visible = place is not None
        if place and cells and self in self.app.screen_stack:
            self._request_preview(place, pixels_in(*cells))

    async def action_rename(self) -> None:
        if isinstance(bookmark := self.chosen, Bookmark):
            form = NameForm("Rename", bookmark.name, partial(rename_bookmark, bookmark))
            await self.app.push_screen(form, lambda renamed: self._reload(renamed or bookmark))

    def action_delete(self) -> None:
        if isinstance(bookmark := self.chosen, Bookmark) and bookmark is self._awaiting_delete:
            try:
                delete_bookmark(bookmark)
                self._reload()
            except InputError as error:
                self._about.update(str(error))
        elif isinstance(bookmark, Bookmark):
            self._awaiting_delete = bookmark
            self._about.update("Press Ctrl+D again to delete this bookmark.")

    def _reload(self, chosen: Bookmark | None = None) -> None:
        self._bookmarks = load_bookmarks()
        self.relist(chosen)


def _texts(place: _Listed) -> tuple[str, str]:
    if isinstance(place, UnreadPlace):
        return place.name, place.about
    formula = (place.view.formula or "").partition("{")[0]
    return place.name, f"{place.about} {shown_fractal(place.view).name} {formula}"
