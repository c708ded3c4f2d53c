"""Saving a theme as a file in the user's folder of themes."""

import re
from dataclasses import replace
from pathlib import Path

from halfbrot.color.theme import Theme
from halfbrot.errors import InputError, matching_name, printable
from halfbrot.files.access.atomic import atomic_replace, make_folder
from halfbrot.files.access.documents import write_document
from halfbrot.files.themes.theme_files import built_in_folder, theme_files
from halfbrot.files.themes.theme_library import FORMAT_VERSION, ThemeLibrary
from halfbrot.folders import user_folder

_NAME = re.compile(r"\w[\w -]{0,39}")
_NAME_OF_A_WINDOWS_DEVICE = re.compile(r"(?i)con|prn|aux|nul|com[0-9]|lpt[0-9]")


class ThemeExistsError(InputError):
    """A theme of that name exists, and would be replaced."""


def save_theme(theme: Theme, name: str, library: ThemeLibrary, *, may_replace: bool) -> Theme:
    """Write a theme to a file, add it to the library, and return it under its new name.

    Raises `ThemeExistsError` if the name is taken, unless `may_replace`, and otherwise `InputError`
    for a name that cannot be used or a file that cannot be written.
    """
    name = " ".join(name.split())
    if not _NAME.fullmatch(name):
        raise InputError("a name is 1 to 40 letters, digits, spaces and hyphens")
    if _NAME_OF_A_WINDOWS_DEVICE.fullmatch(name):
        raise InputError("Windows does not allow a file of that name")
    paths = dict(theme_files())  # as they are now, since another explorer may have saved one
    name = matching_name(name, paths) or name
    path = user_folder("config") / "themes" / f"{name}.toml"
    if name in paths:
        path = _path_to_replace(paths[name], new_path=path, may_replace=may_replace)

    make_folder(path.parent)
    with atomic_replace(path) as file:
        file.write(_to_document(theme).encode())
    library.problems.pop(name, None)
    library.themes[name] = replace(theme, name=name)
    return library.themes[name]


def _path_to_replace(existing: Path, *, new_path: Path, may_replace: bool) -> Path:
    """Return where to write a theme that takes the place of the one in the file `existing`."""
    is_built_in = existing.parent == built_in_folder()
    if existing.suffix.lower() != ".toml":
        raise InputError(printable(f"{existing.name} in your themes folder has that name"))
    if not may_replace:
        kind = "a built-in theme" if is_built_in else "one of your themes"
        raise ThemeExistsError(printable(f"{existing.stem} is {kind}"))
    return new_path if is_built_in else existing


def _to_document(theme: Theme) -> str:
    table = {
        "description": theme.description,
        "gradient": [color.hex for color in theme.gradient],
        "interior": theme.interior.hex,
        "interface": {
            "background": theme.background.hex,
            "foreground": theme.foreground.hex,
            "accent": theme.accent.hex,
        },
    }
    return write_document(table, FORMAT_VERSION)
