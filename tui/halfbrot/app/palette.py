"""The command palette: the table's commands, and each fractal, theme and colouring by name."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from textual.command import CommandPalette, DiscoveryHit, Hit, Hits, Provider
from textual.content import Content

from halfbrot.app.commands import Command, label_keys
from halfbrot.app.dialog import Floating
from halfbrot.app.navigator import Navigator
from halfbrot.fractals.registry import FRACTALS
from halfbrot.view import COLORINGS

_TITLE_CELLS = 32


def palette_commands(table: Iterable[Command], themes: Iterable[str]) -> Iterator[Command]:
    yield from (command for command in table if command.id != "palette")
    for kind, names, choose in (
        ("Fractal", FRACTALS, Navigator.choose_fractal),
        ("Theme", themes, Navigator.choose_theme),
        ("Colouring", COLORINGS, Navigator.choose_coloring),
    ):
        for name in names:
            yield Command("", "", f"{kind}: {name}", partial(choose, name=name))


class Palette(CommandPalette, Floating[None]):
    DEFAULT_CSS = """
    Palette {
        background: $background;
        & > Vertical { width: 56; max-width: 100%; margin-top: 2; background: $surface; }
        #--input { border: hkey $accent; }
        SearchIcon { display: none; }
    }
    """

    def __init__(self, commands: Iterable[Command], run: Callable[[Command], object]) -> None:
        listed = list(commands)

        class TableProvider(Provider):
            async def discover(self) -> Hits:
                for command in listed:
                    line = _with_keys(Content(command.title), command)
                    yield DiscoveryHit(line, partial(run, command), command.title)

            async def search(self, query: str) -> Hits:
                matcher = self.matcher(query)
                for command in listed:
                    if score := matcher.match(command.title):
                        line = _with_keys(Content(command.title), command)
                        yield Hit(score, line, partial(run, command), command.title)

        super().__init__([TableProvider], placeholder="Search for a command")


def _with_keys(title: Content, command: Command) -> Content:
    gap = " " * max(1, _TITLE_CELLS - title.cell_length)
    return Content.assemble(
        title, gap, (" ".join(label_keys([key]) for key in command.keys.split()), "bold")
    )
