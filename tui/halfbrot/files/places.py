"""`Place`, a view with a name, and the built-in places, which are listed in `places.toml`.

A *view* is the options that define a picture: its fractal, position, colours and so on. The
*gallery* is the dialog in which the user browses places.
"""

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
    from halfbrot.files.themes.theme_library import ThemeLibrary


@dataclass(frozen=True)
class Place:
    """A named view: a built-in one, a bookmark, or one that was read from a file."""

    name: str
    description: str
    """A one-line description for the gallery, which says what to look at."""
    view: View
    _: KW_ONLY
    has_theme: bool = False
    """Whether the view's theme is part of the place. If not, the theme in use is kept."""
    warnings: tuple[str, ...] = ()
    """Messages that say how the view differs from the file that it came from."""
    reading: str = ""
    """For a location that was given as text, a message that says what was understood."""
    file_entries: tuple["UnparsedPlace", ...] = ()
    """All the entries of the source file, this one too, if it has several and none was named."""
    problems: tuple[str, ...] = ()
    """Messages that say why any further entries of the source file are not in `file_entries`."""

    def with_resolved_theme(self, theme_library: "ThemeLibrary", default_theme: str) -> "Place":
        """Return a copy whose view has the place's own theme, or else `default_theme`.

        If the place has a theme that cannot be found, a warning is added to the copy.
        """
        theme = default_theme
        warnings = self.warnings
        if self.has_theme and theme_library.has(self.view.theme):
            theme = theme_library.find(self.view.theme).name
        elif self.has_theme:
            warning = f"there is no theme {quoted(self.view.theme)} here; using {default_theme}"
            warnings = (*warnings, warning)
        return replace(self, view=replace(self.view, theme=theme), warnings=warnings)


@dataclass(frozen=True)
class UnparsedPlace:
    """An entry of a file that has several, such as a Fractint .par. It is parsed on demand."""

    name: str
    description: str
    """A one-line description for the gallery."""
    read: Callable[[], Place]
    """The function that parses the entry. It raises `InputError` if that cannot be drawn."""


@functools.cache
def load_places() -> dict[str, Place]:
    """Return the built-in places by name, in the order of `places.toml`."""
    tables = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    places = {}
    for name, table in tables.items():
        about = table.pop("about")  # the remaining keys are the arguments of `View`
        places[name] = Place(name, about, View(**table))
    return places


@functools.cache
def whole_fractal_places() -> dict[str, Place]:
    """Return a place for each fractal, by the fractal's name, that shows all of it."""
    return {
        name: Place(name, f"A fractal: {description}", View(fractal=name))
        for name, description in FRACTAL_DESCRIPTIONS.items()
    }
