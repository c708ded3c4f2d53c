"""`CommandPalette`: a searchable list of every command, fractal, theme and colouring."""

from collections.abc import Callable, Iterable
from functools import partial

from rich.cells import cell_len
from textual.app import ComposeResult
from textual.containers import Vertical

from halfbrot.app.dialogs.chooser import Chooser, search
from halfbrot.errors import printable
from halfbrot.exploration.commands import Command
from halfbrot.exploration.key_labels import format_keys
from halfbrot.exploration.navigation.navigator import Navigator
from halfbrot.fractals.registry import FRACTALS
from halfbrot.view import COLORINGS

_TITLE_CELLS = 30
"""The width of the column of titles, after which the keys are shown."""


class CommandPalette(Chooser[Command, Command]):
    """The dialog for finding a command by name. Its result is that command, for the app to run."""

    DEFAULT_CSS = "CommandPalette > .box { width: 50; height: 80%; }"

    def __init__(self, commands: Iterable[Command], theme_names: Iterable[str]) -> None:
        """List the commands, apart from the one that opens this dialog, and then the choices."""
        super().__init__()
        self._commands = [
            *(command for command in commands if command.id != "palette"),
            *_commands_to_choose("Fractal", FRACTALS, Navigator.choose_fractal),
            *_commands_to_choose("Theme", theme_names, Navigator.choose_theme),
            *_commands_to_choose("Colouring", COLORINGS, Navigator.choose_coloring),
        ]

    def compose(self) -> ComposeResult:
        with Vertical(classes="box") as box:
            box.border_title = "Commands"
            box.border_subtitle = "Enter runs, Esc closes"
            yield self.search_field
            yield self.option_list

    def find(self, query: str) -> list[Command]:
        """Return the commands whose title or id has every word of the query, the best first."""
        return search(self._commands, query, lambda command: (command.title, command.id))

    def result_for(self, choice: Command) -> Command:
        """Return what the dialog closes with when a command is chosen: the command itself."""
        return choice

    def label(self, choice: Command) -> str:
        """Return a command's line in the list: its title, and then its keys in a second column."""
        keys = " ".join(format_keys([key]) for key in choice.keys.split())
        padding = " " * max(1, _TITLE_CELLS - cell_len(choice.title))
        return f"{choice.title}{padding}{keys}".rstrip()


def _commands_to_choose(
    kind: str, names: Iterable[str], choose: Callable[..., None]
) -> list[Command]:
    """Return a command with no key for each name, titled "KIND: NAME".

    Running one calls `choose(navigator, name)`, where the navigator is what changes the view.
    """
    return [
        Command(id="", keys="", title=f"{kind}: {printable(name)}", move=partial(choose, name=name))
        for name in names
    ]
