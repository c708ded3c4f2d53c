"""The command palette: the table's commands, and each fractal, theme and colouring by name."""

from collections.abc import Iterable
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


class CommandPalette(Chooser[Command, Command]):
    DEFAULT_CSS = "CommandPalette > .box { width: 50; height: 80%; }"

    def __init__(self, table: Iterable[Command], themes: Iterable[str]) -> None:
        super().__init__()
        self._commands = [command for command in table if command.id != "palette"]
        for kind, names, choose in (
            ("Fractal", FRACTALS, Navigator.choose_fractal),
            ("Theme", themes, Navigator.choose_theme),
            ("Colouring", COLORINGS, Navigator.choose_coloring),
        ):
            self._commands += (
                Command("", "", f"{kind}: {printable(name)}", move=partial(choose, name=name))
                for name in names
            )

    def compose(self) -> ComposeResult:
        with Vertical(classes="box") as box:
            box.border_title = "Commands"
            box.border_subtitle = "Enter runs, Esc closes"
            yield self.field
            yield self.index

    def find(self, query: str) -> list[Command]:
        return search(self._commands, query, lambda command: (command.title, command.id))

    def result_for(self, choice: Command) -> Command:
        return choice

    def label(self, choice: Command) -> str:
        keys = " ".join(format_keys([key]) for key in choice.keys.split())
        return f"{choice.title}{' ' * max(1, _TITLE_CELLS - cell_len(choice.title))}{keys}".rstrip()
