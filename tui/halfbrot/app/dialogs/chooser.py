"""`Chooser`: a dialog with a list that narrows as the user types."""

from collections.abc import Callable, Iterable, Sequence
from typing import ClassVar, Generic, TypeVar

from textual.binding import Binding, BindingType
from textual.widgets import Input, OptionList

from halfbrot.app.dialogs.dialog import Dialog

_Choice = TypeVar("_Choice")
_Result = TypeVar("_Result")


def search(
    choices: Iterable[_Choice], query: str, texts_of: Callable[[_Choice], tuple[str, str]]
) -> list[_Choice]:
    """Return the choices that contain every word of a query, ignoring case, the best first.

    `texts_of` returns a choice's name, and any other text to search. A name that equals the query
    comes first, then names that start with it, then names that contain its words, then the rest.
    """
    query = query.lower().strip()

    def has_every_word(text: str) -> bool:
        return all(word in text.lower() for word in query.split())

    def rank(choice: _Choice) -> int:
        name, _ = texts_of(choice)
        if name.lower() == query:
            return 0
        if name.lower().startswith(query):
            return 1
        return 2 if has_every_word(name) else 3

    matches = [choice for choice in choices if has_every_word(" ".join(texts_of(choice)))]
    return sorted(matches, key=rank)


class Chooser(Dialog[_Result], Generic[_Choice, _Result]):
    """The base class of dialogs with a search field over a list of choices.

    The field keeps the focus, while the arrows browse the list and Enter takes a choice. A subclass
    lays out `search_field` and `option_list`, and implements `find`, `label` and `result_for`.
    """

    DEFAULT_CSS = """
    Chooser {
        Input { margin-bottom: 1; }
        OptionList {
            height: 1fr;
            max-height: 100%;
            background: $background;
            scrollbar-size-vertical: 1;
            text-wrap: nowrap;
            text-overflow: ellipsis;
            & > .option-list--option-highlighted { color: $background; background: $accent; }
        }
    }
    """
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "browse('cursor_down')", priority=True),
        Binding("up", "browse('cursor_up')", priority=True),
        Binding("pagedown", "browse('page_down')", priority=True),
        Binding("pageup", "browse('page_up')", priority=True),
        Binding("enter", "submit", priority=True),
    ]

    def __init__(self) -> None:
        super().__init__()
        self.search_field = Input(placeholder="Search", compact=True)
        self.option_list = OptionList(compact=True, markup=False)
        self.option_list.can_focus = False
        self._listed: Sequence[_Choice] = ()
        """The choices that are in the list, in its order."""
        self._listed_query: str | None = None
        """The text in the search field when the list was last filled."""

    def find(self, query: str) -> Sequence[_Choice]:
        """Return the choices to list for the text in the search field."""
        raise NotImplementedError

    def label(self, choice: _Choice) -> str:
        """Return the text of a choice's line in the list."""
        raise NotImplementedError

    def result_for(self, choice: _Choice) -> _Result | None:
        """Return the result to close the dialog with, or None if the choice cannot be taken."""
        raise NotImplementedError

    def initial_choice(self) -> _Choice | None:
        """Return the choice to highlight when the dialog opens, or None for the top one."""
        return None

    def show_highlighted(self) -> None:
        """Show any details of the highlighted choice. This is called whenever that may change."""

    @property
    def highlighted(self) -> _Choice | None:
        """The choice under the list's cursor, or None if the list is empty."""
        index = self.option_list.highlighted
        return None if index is None else self._listed[index]

    def refill_list(self, highlight: _Choice | None = None) -> None:
        """Search again, and put the cursor on `highlight` if that is listed, or else at the top."""
        self._listed_query = self.search_field.value
        self._listed = self.find(self._listed_query)
        self.option_list.set_options(map(self.label, self._listed))
        if highlight in self._listed:
            self.option_list.highlighted = self._listed.index(highlight)
        else:
            self.option_list.highlighted = 0 if self._listed else None
        self.show_highlighted()

    def on_mount(self) -> None:
        self.refill_list(self.initial_choice())

    def on_input_changed(self) -> None:
        self._refill_list_if_query_changed()

    def on_option_list_option_highlighted(self) -> None:
        self.show_highlighted()

    def on_option_list_option_selected(self) -> None:
        self._submit_highlighted()

    async def action_browse(self, action: str) -> None:
        """Move the list's cursor by one of `OptionList`'s actions, such as "cursor_down"."""
        await self.wait_for_typed_keys()
        await self.option_list.run_action(action)

    async def action_submit(self) -> None:
        await self.wait_for_typed_keys()
        self._submit_highlighted()

    def _submit_highlighted(self) -> None:
        """Close the dialog with the highlighted choice, if there is one that can be taken."""
        result = self.result_for(self.highlighted) if self.highlighted else None
        if result:
            self.dismiss(result)

    async def wait_for_typed_keys(self) -> None:
        """Wait until the search field has all the keys so far, and the list has followed it."""
        await super().wait_for_typed_keys()
        self._refill_list_if_query_changed()

    def _refill_list_if_query_changed(self) -> None:
        if self.search_field.value != self._listed_query:
            self.refill_list()
