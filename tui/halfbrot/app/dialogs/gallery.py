"""`Gallery`: a searchable list of places to go to, with a preview of the highlighted one.

A *place* is a named view. The list has the entries of the file that was last opened, if that has
several, and then the user's bookmarks, the built-in places and each fractal as a whole.
"""

from collections.abc import Callable
from functools import partial
from typing import ClassVar, TypeAlias

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.widgets import Label

from halfbrot.app.dialogs.chooser import Chooser, search
from halfbrot.app.dialogs.dialog import NOTICE_SECONDS
from halfbrot.app.dialogs.prompt import Prompt
from halfbrot.app.widgets.picture import Picture
from halfbrot.errors import InputError, printable
from halfbrot.files.bookmarks import Bookmark, delete_bookmark, load_bookmarks, rename_bookmark
from halfbrot.files.places import Place, UnparsedPlace, load_places, whole_fractal_places
from halfbrot.fractals.registry import shown_fractal
from halfbrot.grid import Size
from halfbrot.terminal.graphics.half_blocks import pixels_in

_Choice: TypeAlias = Place | UnparsedPlace
"""A line of the list. An entry of a file is not read until it is highlighted."""


class Gallery(Chooser[_Choice, Place]):
    """The dialog for browsing places, and for renaming and deleting bookmarks.

    The base class supplies the search field, the list and the `highlighted` choice. It calls
    `find`, `label`, `initial_choice`, `result_for` and `show_highlighted`.
    """

    DEFAULT_CSS = """
    Gallery {
        & > .box { width: 90%; min-width: 76; height: 90%; }
        #list { width: 22; margin-right: 1; }
        Picture { height: 1fr; }
        Label { height: 2; width: 1fr; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+r", "rename", priority=True),
        Binding("ctrl+d", "delete", priority=True),
    ]

    def __init__(
        self, request_preview: Callable[[Place, Size], None], opened_entry: Place | None = None
    ) -> None:
        """Make a gallery, whose result is the chosen place.

        `request_preview` must have a place drawn, and shown in `self.preview`. The size that it is
        given is in half blocks, of which a terminal cell is one wide and two high.
        `opened_entry` is a place from a file with several entries, all of which are to be listed.
        """
        super().__init__()
        self.preview = Picture()
        self._description = Label(markup=False)
        self._request_preview = request_preview
        self._file_entries = opened_entry.file_entries if opened_entry else ()
        self._file_problems = opened_entry.problems if opened_entry else ()
        self._opened_name = opened_entry.name if opened_entry else ""
        self._bookmarks = load_bookmarks()
        self._awaiting_delete: Place | None = None
        """The bookmark on which Ctrl+D has been pressed once. A second press deletes it."""

    def compose(self) -> ComposeResult:
        with Horizontal(classes="box") as box:
            box.border_title = "Places and fractals"
            box.border_subtitle = "Enter goes, Esc closes"
            yield Vertical(self.search_field, self.option_list, id="list")
            yield Vertical(self.preview, self._description)

    def on_mount(self) -> None:
        for problem in (*self._file_problems, *self._bookmarks.problems.values()):
            self.notify(problem, severity="warning", timeout=NOTICE_SECONDS, markup=False)

    def on_resize(self) -> None:
        self.call_after_refresh(self.show_highlighted)  # by when the preview has its new size

    def find(self, query: str) -> list[_Choice]:
        """Return the choices that contain every word of a query, the best matches first."""
        choices: list[_Choice] = [
            *self._file_entries,
            *self._bookmarks.by_name.values(),
            *load_places().values(),
            *whole_fractal_places().values(),
        ]
        return search(choices, query, _searchable_texts)

    def initial_choice(self) -> _Choice | None:
        """Return the opened file's entry, to be highlighted first; or None for the top line."""
        return next((each for each in self._file_entries if each.name == self._opened_name), None)

    def result_for(self, choice: _Choice) -> Place | None:
        """Return a choice's place. If a file's entry cannot be drawn, show why and return None."""
        try:
            return choice.read() if isinstance(choice, UnparsedPlace) else choice
        except InputError as error:
            self._description.update(printable(f"This entry cannot be drawn: {error}"))
            return None

    def label(self, choice: _Choice) -> str:
        """Return a choice's line in the list, on which a star marks a bookmark."""
        return f"* {choice.name}" if isinstance(choice, Bookmark) else choice.name

    def show_highlighted(self) -> None:
        """Describe the highlighted place, and ask for a preview of it."""
        choice = self.highlighted
        if choice is not None and choice is self._awaiting_delete:
            return  # leave the question about deleting it on the screen
        self._awaiting_delete = None
        self._description.update(choice.description if choice else "No place matches.")
        place = self.result_for(choice) if choice else None
        self.preview.visible = place is not None
        columns, rows = self.preview.size
        # A preview pauses the main picture, and once the gallery has closed nothing resumes that.
        is_open = self in self.app.screen_stack
        if place and columns and rows and is_open:
            self._request_preview(place, pixels_in(columns, rows))

    async def action_rename(self) -> None:
        """Ask for a new name for the highlighted choice, if it is a bookmark."""
        bookmark = self.highlighted
        if not isinstance(bookmark, Bookmark):
            return

        def on_close(renamed: Bookmark | None) -> None:
            self._reload_bookmarks(highlight=renamed or bookmark)

        form = Prompt("Rename", text=bookmark.name, accept=partial(rename_bookmark, bookmark))
        await self.app.push_screen(form, on_close)

    def action_delete(self) -> None:
        """Delete the highlighted bookmark at the second press, after asking at the first."""
        bookmark = self.highlighted
        if not isinstance(bookmark, Bookmark):
            return
        if bookmark is not self._awaiting_delete:
            self._awaiting_delete = bookmark
            self._description.update("Press Ctrl+D again to delete this bookmark.")
            return
        try:
            delete_bookmark(bookmark)
            self._reload_bookmarks()
        except InputError as error:
            self._description.update(str(error))

    def _reload_bookmarks(self, highlight: Bookmark | None = None) -> None:
        self._bookmarks = load_bookmarks()
        self.refill_list(highlight)


def _searchable_texts(choice: _Choice) -> tuple[str, str]:
    """Return a choice's name, and the other text that a search should match."""
    if isinstance(choice, UnparsedPlace):
        return choice.name, choice.description
    # Of a Fractint formula, only the name counts, which comes before its body in braces.
    formula = (choice.view.formula or "").partition("{")[0]
    return choice.name, f"{choice.description} {shown_fractal(choice.view).name} {formula}"
