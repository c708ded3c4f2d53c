"""Finding and reading theme files: ours, and those in the user's config folder."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from halfbrot.color.theme import Color, Theme
from halfbrot.errors import InputError, printable, quoted, unknown
from halfbrot.files.documents import parse_document, refuse_unknown_keys
from halfbrot.files.text import read_text

FORMAT_VERSION = 1
MAX_BYTES = 64 * 1024
MAX_STOPS = 1024
_INTERFACE_DEFAULTS = {"background": "#101014", "foreground": "#d8d8de", "accent": "#8ab4f8"}


@dataclass(frozen=True)
class ThemeShelf:
    themes: dict[str, Theme]
    """By name, in alphabetical order."""
    problems: dict[str, str]
    """For each theme that was skipped, a message that names its file and what is wrong."""

    def find(self, name: str) -> Theme:
        if name in self.themes:
            return self.themes[name]
        if name in self.problems:
            raise InputError(self.problems[name])
        raise unknown("theme", name, self.themes)


def user_folder() -> Path:
    return platformdirs.user_config_path("halfbrot", appauthor=False) / "themes"


def built_in_folder() -> Path:
    """Inside the package once installed, and beside the source in a checkout."""
    package = Path(__file__).parents[1]
    return package / "themes" if (package / "themes").is_dir() else package.parents[1] / "themes"


def load_themes() -> ThemeShelf:
    """A user's theme replaces a built-in one of the same name."""
    themes, problems = {}, {}
    for path in (*_theme_files(built_in_folder()), *_theme_files(user_folder())):
        name = printable(path.stem)
        try:
            themes[name] = parse_theme(name, read_text(path, MAX_BYTES))
        except InputError as error:
            problems[name] = printable(f"cannot use the theme {path}: {error}")
    return ThemeShelf(dict(sorted(themes.items())), problems)


def _theme_files(folder: Path) -> Iterator[Path]:
    if os.access(folder, os.R_OK) and folder.is_dir():
        for path in sorted(folder.iterdir()):
            if path.suffix.lower() == ".toml" and not path.name.startswith("."):
                yield path


def parse_theme(name: str, text: str) -> Theme:
    table = parse_document(text, FORMAT_VERSION)
    refuse_unknown_keys(table, "version", "description", "gradient", "interior", "interface")

    gradient = table.get("gradient")
    if not isinstance(gradient, list) or not 2 <= len(gradient) <= MAX_STOPS:
        raise InputError(f"gradient must be a list of 2 to {MAX_STOPS} colours")
    interface = table.get("interface", {})
    if not isinstance(interface, dict):
        raise InputError("interface must be a table")
    refuse_unknown_keys(interface, *_INTERFACE_DEFAULTS)
    colors = {key: _color(key, value) for key, value in (_INTERFACE_DEFAULTS | interface).items()}

    return Theme(
        name=name,
        description=printable(" ".join(str(table.get("description", "")).split())),
        gradient=tuple(_color("gradient", stop) for stop in gradient),
        interior=_color("interior", table.get("interior", "#000000")),
        background=colors["background"],
        foreground=colors["foreground"],
        accent=colors["accent"],
    )


def _color(key: str, value: object) -> Color:
    if not isinstance(value, str) or not re.fullmatch(r"#([0-9a-fA-F]{3}){1,2}", value):
        raise InputError(f'{key} has {quoted(value)}, which is not a colour like "#ff8800"')
    digits = value[1:] if len(value) == 7 else "".join(digit * 2 for digit in value[1:])
    return Color(*bytes.fromhex(digits))
