"""Finding and reading theme files: ours, and those in the user's config folder."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from halfbrot.color.theme import Color, Theme
from halfbrot.errors import InputError, matching_name, printable, quoted, unknown
from halfbrot.files.access.documents import parse_document, reject_unknown_keys
from halfbrot.files.access.text import read_text, split_entry
from halfbrot.files.theme_files import THEME_SUFFIXES, theme_files
from halfbrot.view import PALETTE_PREFIX

if TYPE_CHECKING:
    from halfbrot.files.community.findings import Palette

FORMAT_VERSION = 1
MAX_BYTES = 64 * 1024
MAX_PALETTE_BYTES = 8 * 2**20
MAX_STOPS = 1024
_INTERFACE_DEFAULTS = {"background": "#101014", "foreground": "#d8d8de", "accent": "#8ab4f8"}


@dataclass(frozen=True)
class ThemeLibrary:
    themes: dict[str, Theme]
    """By name, in alphabetical order."""
    problems: dict[str, str]
    """For each theme that was skipped, a message that names its file and what is wrong."""

    warnings: list[str] = field(default_factory=list)
    """What was left out of the files that have been opened, for whoever will tell the user."""

    def find(self, name: str) -> Theme:
        """By name; or `cmap:NAME`, or a file, which then joins the shelf under a name that finds it
        from any folder."""
        if name.startswith(PALETTE_PREFIX):
            return _inline_palette_theme(name)
        path, entry = split_entry(name, Path())
        is_file = path.suffix.lower() in (*THEME_SUFFIXES, ".kfr", ".par")
        if not is_file:
            name = matching_name(name, self.themes.keys() | self.problems.keys()) or name
        if name in self.themes:
            return self.themes[name]
        if name in self.problems:
            raise InputError(self.problems[name])
        try:
            if name.lower().startswith("cmap:"):
                from halfbrot.files.community.gradients import read_cmap

                theme = _theme_from_palette(name, read_cmap(name.partition(":")[2]))
            elif is_file:
                theme = read_theme_file(path, entry, self.warnings)
            else:
                theme = None
        except InputError as error:
            raise InputError(printable(f"cannot use the theme {name[:200]}: {error}")) from None
        if theme is None:
            raise unknown("theme", name, self.themes)
        return self.themes.setdefault(theme.name, theme)

    def has(self, name: str) -> bool:
        try:
            self.find(name)
        except InputError:
            return False
        return True


def load_themes() -> ThemeLibrary:
    """A user's theme replaces a built-in one of the same name."""
    themes, problems = {}, {}
    for name, path in theme_files():
        try:
            themes[name] = replace(read_theme_file(path), name=name)
        except InputError as error:
            problems[name] = printable(f"cannot use the theme {path}: {error}")
    return ThemeLibrary(dict(sorted(themes.items())), problems)


def read_theme_file(path: Path, entry: str = "", warnings: list[str] | None = None) -> Theme:
    """From a file of any kind. Errors leave it to the caller to name the file."""
    name, suffix = f"{path.absolute()}{':' * bool(entry)}{entry}", path.suffix.lower()
    if suffix == ".toml":
        return parse_theme(name, read_text(path, MAX_BYTES))
    from halfbrot.files.community import gradients, kalles  # not at every start
    from halfbrot.files.community.fractint import palettes

    readers: dict[str, Callable[[str], Palette]] = {
        ".ggr": gradients.read_ggr,
        ".ugr": partial(gradients.read_ugr, name=entry),
        ".kfp": kalles.read_kfp,
        ".kfr": kalles.read_kfp,
        ".par": partial(palettes.read_par_colors, name=entry, path=path),
    }
    palette = readers.get(suffix, palettes.read_map)(read_text(path, MAX_PALETTE_BYTES))
    if warnings is not None:
        warnings += (printable(f"{path.name}: {warning}") for warning in palette.warnings)
    return _theme_from_palette(name, palette)


@lru_cache(maxsize=16)
def _inline_palette_theme(name: str) -> Theme:
    from halfbrot.files.community.fractint.palettes import read_palette_name

    try:
        return _theme_from_palette(name, read_palette_name(name))
    except InputError as error:
        raise InputError(f"cannot use the theme {quoted(name)}: {error}") from None


def _theme_from_palette(name: str, palette: "Palette") -> Theme:
    background, foreground, accent = (_parse_color(*item) for item in _INTERFACE_DEFAULTS.items())
    description = "; ".join(("Imported", *palette.warnings))
    colors = tuple(palette.gradient), palette.interior, background, foreground, accent
    return Theme(name, description, *colors, palette=palette.entries)


def parse_theme(name: str, text: str) -> Theme:
    table = parse_document(text, FORMAT_VERSION)
    reject_unknown_keys(table, "version", "description", "gradient", "interior", "interface")

    gradient = table.get("gradient")
    if not isinstance(gradient, list) or not 2 <= len(gradient) <= MAX_STOPS:
        raise InputError(f"gradient must be a list of 2 to {MAX_STOPS} colours")
    interface = table.get("interface", {})
    if not isinstance(interface, dict):
        raise InputError("interface must be a table")
    reject_unknown_keys(interface, *_INTERFACE_DEFAULTS)
    colors = {
        key: _parse_color(key, value) for key, value in (_INTERFACE_DEFAULTS | interface).items()
    }

    return Theme(
        name=name,
        description=printable(" ".join(str(table.get("description", "")).split())),
        gradient=tuple(_parse_color("gradient", stop) for stop in gradient),
        interior=_parse_color("interior", table.get("interior", "#000000")),
        background=colors["background"],
        foreground=colors["foreground"],
        accent=colors["accent"],
    )


def _parse_color(key: str, value: object) -> Color:
    if not isinstance(value, str) or not re.fullmatch(r"#([0-9a-fA-F]{3}){1,2}", value):
        raise InputError(f'{key} has {quoted(value)}, which is not a colour like "#ff8800"')
    digits = value[1:] if len(value) == 7 else "".join(digit * 2 for digit in value[1:])
    return Color(*bytes.fromhex(digits))
