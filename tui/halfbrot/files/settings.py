"""The user's settings file. A mistake in it costs only that setting."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from halfbrot.errors import InputError, one_of, printable, quoted, unknown
from halfbrot.files.access.documents import line_of, parse_document
from halfbrot.files.access.text import read_text
from halfbrot.files.theme_library import ThemeLibrary
from halfbrot.folders import NoHomeError, user_folder
from halfbrot.names import COLOR_CHOICES, GRAPHICS_CHOICES
from halfbrot.view import DEFAULT_THEME

FORMAT_VERSION = 1
MAX_BYTES = 64 * 1024
MAX_FRAME_RATE = 120


@dataclass(frozen=True)
class Settings:
    theme: str = DEFAULT_THEME
    colors: str = "auto"
    graphics: str = GRAPHICS_CHOICES[0]
    cell_aspect: float | None = None
    """A cell's height over its width, in place of what the terminal says."""
    frame_rate: float = 40
    """Pictures a second, at most, when the view moves by itself."""
    drift: bool = True
    """Whether zooming by key heads for detail."""
    keys: dict[str, list[str]] = field(default_factory=dict)
    """For a command's id. Only the explorer can tell whether these are right."""
    problems: tuple[str, ...] = ()
    text: str = ""

    def describe_mistake(self, error: InputError, *keys: str) -> str:
        """`keys` leads to the setting, through the tables that hold it."""
        line = 1
        for key in keys:
            line = line_of(self.text, key, line - 1)
        return printable(f"{settings_path()}, line {line}: {error}")


def settings_path() -> Path:
    return user_folder("config") / "settings.toml"


def load_settings(theme_library: ThemeLibrary) -> Settings:
    try:
        text = read_text(path := settings_path(), MAX_BYTES)
        table = parse_document(text, FORMAT_VERSION)
    except NoHomeError:
        return Settings()
    except InputError as error:
        problem = printable(f"cannot use {path}: {error}")
        return Settings(problems=(problem,) if os.path.lexists(path) else ())

    checks: dict[str, Callable[[Any], Any]] = {
        "theme": lambda value: theme_library.find(str(value)).name,
        "colors": lambda value: one_of("colors", value, COLOR_CHOICES),
        "graphics": lambda value: one_of("graphics", value, GRAPHICS_CHOICES),
        "cell_aspect": check_cell_aspect,
        "frame_rate": lambda value: number_between("frame_rate", value, 1, MAX_FRAME_RATE),
        "drift": _check_drift,
        "keys": _check_keys,
    }
    settings = Settings(text=text)
    for key, value in table.items():
        try:
            if key not in checks:
                raise unknown("setting", key, checks)
            settings = replace(settings, **{key: checks[key](value)})
        except InputError as error:
            problem = settings.describe_mistake(error, key)
            settings = replace(settings, problems=(*settings.problems, problem))
    return settings


def check_cell_aspect(value: object) -> float:
    return number_between("a cell's height over width", value, 1, 4)


def number_between(name: str, value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {quoted(value)}")
    return float(value)


def _check_drift(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"drift must be true or false, without quotes, not {quoted(value)}")
    return value


def _check_keys(table: object) -> dict[str, list[str]]:
    if not isinstance(table, dict):
        raise InputError("keys must be a table")
    return {
        command: [str(key) for key in keys] if isinstance(keys, list) else str(keys).split()
        for command, keys in table.items()
    }
