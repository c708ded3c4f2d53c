"""`Chooser`: a dialog with a list that narrows as the user types."""

from collections.abc import Callable, Iterable, Sequence
from typing import ClassVar, Generic, TypeVar

from textual.binding import Binding, BindingType
from textual.widgets import Input, OptionList

from halfbrot.app.dialogs.modal import Dialog

_Choice = TypeVar("_Choice")
_Result = TypeVar("_Result")


def search(
    choices: Iterable[_Choice], query: str, texts: Callable[[_Choice], tuple[str, str]]
) -> list[_Choice]:
    """Those that mention every word. `texts` gives a choice's name, and what else is said of it.

    Names that start with the query come first, and then names that hold its words.
    """
    query = query.lower().strip()

    def mentions(text: str) -> bool:
        return all(word in text.lower() for word in query.split())

    def rank(choice: _Choice) -> tuple[bool, ...]:
        name = texts(choice)[0]
        return name.lower() != query, not name.lower().startswith(query), not mentions(name)

    return sorted((each for each in choices if mentions(" ".join(texts(each)))), key=rank)


class Chooser(Dialog[_Result], Generic[_Choice, _Result]):
    """A subclass lays out `field` and `index`."""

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
        self.field = Input(placeholder="Search", compact=True)
        self.index = OptionList(compact=True, markup=False)
        self.index.can_focus = False
        self._listed: Sequence[_Choice] = ()
        self._query: str | None = None

    def find(self, query: str) -> Sequence[_Choice]:
        raise NotImplementedError

    def label(self, choice: _Choice) -> str:
        raise NotImplementedError

    def result_for(self, choice: _Choice) -> _Result | None:
        """What the dialog closes with, or None if the choice cannot be taken."""
        raise NotImplementedError

    def first_choice(self) -> _Choice | None:
        """The one that is highlighted on opening, if that is not the top one."""
        return None

    def show_chosen(self) -> None:
        """Called when the choice may have changed."""

    @property
    def chosen(self) -> _Choice | None:
        return None if self.index.highlighted is None else self._listed[self.index.highlighted]

    def relist(self, chosen: _Choice | None = None) -> None:
        self._query = self.field.value
        self._listed = listed = self.find(self._query)
        self.index.set_options(map(self.label, listed))
        self.index.highlighted = listed.index(chosen) if chosen in listed else 0 if listed else None
        self.show_chosen()

    def on_mount(self) -> None:
        self.relist(self.first_choice())

    def on_input_changed(self) -> None:
        self._follow_the_field()

    def on_option_list_option_highlighted(self) -> None:
        self.show_chosen()

    def on_option_list_option_selected(self) -> None:
        self._take_the_choice()

    async def action_browse(self, action: str) -> None:
        await self.wait_for_typed_keys()
        await self.index.run_action(action)

    async def action_submit(self) -> None:
        await self.wait_for_typed_keys()
        self._take_the_choice()

    def _take_the_choice(self) -> None:
        if self.chosen and (result := self.result_for(self.chosen)):
            self.dismiss(result)

    async def wait_for_typed_keys(self) -> None:
        await super().wait_for_typed_keys()
        self._follow_the_field()

    def _follow_the_field(self) -> None:
        if self.field.value != self._query:
            self.relist()
