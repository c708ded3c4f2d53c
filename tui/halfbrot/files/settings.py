"""The user's `settings.toml`. A bad setting is reported and ignored, and the rest still apply."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from halfbrot.errors import InputError, printable, quoted, require_known_name, unknown_name_error
from halfbrot.files.access.documents import line_of, parse_document
from halfbrot.files.access.text import read_text
from halfbrot.files.themes.theme_library import ThemeLibrary
from halfbrot.folders import NoHomeError, user_folder
from halfbrot.names import COLOR_CHOICES, GRAPHICS_CHOICES
from halfbrot.view import DEFAULT_THEME

FORMAT_VERSION = 1
MAX_BYTES = 64 * 1024
"""The size of the largest settings file that is read."""
MAX_FRAME_RATE = 120


@dataclass(frozen=True)
class Settings:
    """The user's preferences. Each field but the last three is a key of the settings file."""

    theme: str = DEFAULT_THEME
    """The name of the theme for a view that has none of its own."""
    colors: str = "auto"
    """The colours that the terminal can show, as one of `COLOR_CHOICES`."""
    graphics: str = GRAPHICS_CHOICES[0]
    """The graphics mode, which decides how pixels are shown, as one of `GRAPHICS_CHOICES`."""
    cell_aspect: float | None = None
    """A terminal cell's height over its width, or None to use what the terminal reports."""
    frame_rate: float = 40
    """The most frames to draw in a second, when the view moves by itself."""
    drift: bool = True
    """Whether zooming with the keys steers toward detail."""
    keys: dict[str, list[str]] = field(default_factory=dict)
    """The keys to bind to each command, by its id. The explorer checks them, not this module."""
    is_graphics_given: bool = False
    """Whether the file or an option names `graphics`, and so outranks the last choice by key."""
    problems: tuple[str, ...] = ()
    """A message for each mistake that was found in the file."""
    text: str = ""
    """The text of the file, in which `describe_mistake` finds line numbers."""

    def describe_mistake(self, error: InputError, *key_path: str) -> str:
        """Return an error's message, prefixed with the file and the line of the faulty setting.

        `key_path` is the setting's key after those of its tables, such as "keys", "zoom_in".
        """
        line = 1
        for key in key_path:
            line = line_of(self.text, key, after=line - 1)
        return printable(f"{settings_path()}, line {line}: {error}")


def settings_path() -> Path:
    """Return where the settings file belongs. Raises `NoHomeError` if there is no home folder."""
    return user_folder("config") / "settings.toml"


def load_settings(theme_library: ThemeLibrary) -> Settings:
    """Read the settings file, if there is one. Any mistakes are returned in `problems`."""
    try:
        path = settings_path()
        text = read_text(path, MAX_BYTES)
        table = parse_document(text, FORMAT_VERSION)
    except NoHomeError:
        return Settings()
    except InputError as error:
        if not os.path.lexists(path):
            return Settings()
        return Settings(problems=(printable(f"cannot use {path}: {error}"),))

    # Each check returns the value to store, or raises `InputError`.
    checks: dict[str, Callable[[Any], Any]] = {
        "theme": lambda value: theme_library.find(str(value)).name,
        "colors": lambda value: require_known_name("colors", value, COLOR_CHOICES),
        "graphics": lambda value: require_known_name("graphics", value, GRAPHICS_CHOICES),
        "cell_aspect": check_cell_aspect,
        "frame_rate": lambda value: number_between("frame_rate", value, 1, MAX_FRAME_RATE),
        "drift": _check_drift,
        "keys": _check_keys,
    }
    settings = Settings(text=text)
    for key, value in table.items():
        try:
            if key not in checks:
                raise unknown_name_error("setting", key, checks)
            settings = replace(settings, **{key: checks[key](value)})
        except InputError as error:
            problem = settings.describe_mistake(error, key)
            settings = replace(settings, problems=(*settings.problems, problem))
    return replace(settings, is_graphics_given="graphics" in table)


def check_cell_aspect(value: object) -> float:
    """Return a cell's height over its width, or raise `InputError` if no font has such cells."""
    return number_between("a cell's height over width", value, 1, 4)


def number_between(name: str, value: object, low: float, high: float) -> float:
    """Return a value as a float, or raise `InputError` about `name` if it is not in the range."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {quoted(value)}")
    return float(value)


def _check_drift(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"drift must be true or false, without quotes, not {quoted(value)}")
    return value


def _check_keys(table: object) -> dict[str, list[str]]:
    """Return the [keys] table, in which each value is a list of keys or a string of them."""
    if not isinstance(table, dict):
        raise InputError("keys must be a table")
    return {
        command: [str(key) for key in keys] if isinstance(keys, list) else str(keys).split()
        for command, keys in table.items()
    }
