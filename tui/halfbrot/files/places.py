"""The built-in places."""

import functools
import tomllib
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from halfbrot.errors import quoted
from halfbrot.names import FRACTAL_DESCRIPTIONS
from halfbrot.view import View

if TYPE_CHECKING:
    from halfbrot.files.theme_library import ThemeLibrary


@dataclass(frozen=True)
class Place:
    name: str
    about: str
    """A line on what to look at."""
    view: View
    _: KW_ONLY
    has_theme: bool = False
    """Or else it takes on the one in use."""
    warnings: tuple[str, ...] = ()
    """How it differs from the file that it came from."""
    others: tuple["UnreadPlace", ...] = ()
    """All the entries of that file, if it has several and none was named."""
    problems: tuple[str, ...] = ()
    """Why any more of them are not among those."""

    def themed(self, theme_library: "ThemeLibrary", usual: str) -> "Place":
        """In its own theme if that is to be had, and otherwise in the usual one."""
        theme, warnings = usual, self.warnings
        if self.has_theme and theme_library.has(self.view.theme):
            theme = theme_library.find(self.view.theme).name
        elif self.has_theme:
            warnings += (f"there is no theme {quoted(self.view.theme)} here; using {usual}",)
        return replace(self, view=replace(self.view, theme=theme), warnings=warnings)


@dataclass(frozen=True)
class UnreadPlace:
    """An entry of a file that has several. It is read only when it is wanted."""

    name: str
    about: str
    read: Callable[[], Place]
    """Raises `InputError` if the entry cannot be drawn."""


@functools.cache
def load_places() -> dict[str, Place]:
    tables = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    return {name: Place(name, table.pop("about"), View(**table)) for name, table in tables.items()}


@functools.cache
def whole_fractals() -> dict[str, Place]:
    return {
        name: Place(name, f"A fractal: {description}", View(fractal=name))
        for name, description in FRACTAL_DESCRIPTIONS.items()
    }
