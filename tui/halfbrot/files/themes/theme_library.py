"""`ThemeLibrary`: loading the colour themes, and finding one by its name.

A theme is a gradient for the fractal, and a few colours for the interface. It can come from one of
halfbrot's TOML files, built in or in the user's config folder, or from another program's palette.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from halfbrot.color.theme import Color, Theme
from halfbrot.errors import InputError, matching_name, printable, quoted, unknown_name_error
from halfbrot.files.access.documents import parse_document, reject_unknown_keys
from halfbrot.files.access.text import read_text, split_entry
from halfbrot.files.themes.theme_files import THEME_SUFFIXES, theme_files
from halfbrot.view import PALETTE_PREFIX, is_gradient_name

if TYPE_CHECKING:
    from halfbrot.files.community.results import Palette

FORMAT_VERSION = 1
"""The `version` of halfbrot's own format for themes."""
MAX_BYTES = 64 * 1024
"""The largest size of a theme in halfbrot's own format."""
MAX_PALETTE_BYTES = 8 * 2**20
"""The largest size of another program's file from which a palette is read."""
MAX_STOPS = 1024
"""The most colours in the gradient of a theme in halfbrot's own format."""
_INTERFACE_DEFAULTS = {"background": "#101014", "foreground": "#d8d8de", "accent": "#8ab4f8"}
_SUFFIXES_WITH_COLORS = *THEME_SUFFIXES, ".kfr", ".par"
"""The suffixes of theme files, and of the location files that can hold a palette."""
_MAX_NAME_CHARS_IN_ERROR = 200


@dataclass(frozen=True)
class ThemeLibrary:
    """The themes that have been loaded. Others are added as `find` reads them."""

    themes: dict[str, Theme]
    """The themes by name: those loaded at the start in alphabetical order, and then any others."""
    problems: dict[str, str]
    """For each theme that was skipped, a message that names its file and what is wrong."""
    warnings: list[str] = field(default_factory=list)
    """Messages about what was left out of the files opened so far, for the caller to show."""

    def find(self, name: str) -> Theme:
        """Return the theme that a name stands for, or raise `InputError`.

        The name may be that of a loaded theme, `cmap:NAME` for a colour map of the `cmap` package,
        a path, FILE or FILE:ENTRY, or the colours themselves, as "#002,#08f" or `palette:...`. A
        colour map or a file is added to the library. A file is added under its absolute path, so
        that the theme's name finds it again from any folder.
        """
        if name.startswith(PALETTE_PREFIX):
            return _inline_palette_theme(name)
        if is_gradient_name(name) and name not in self.themes:
            return _gradient_theme(name)
        path, entry = split_entry(name, Path())
        is_file = path.suffix.lower() in _SUFFIXES_WITH_COLORS
        if not is_file:
            name = matching_name(name, self.themes.keys() | self.problems.keys()) or name
        if name in self.themes:
            return self.themes[name]
        if name in self.problems:
            raise InputError(self.problems[name])
        try:
            if name.lower().startswith("cmap:"):
                from halfbrot.files.community.gradients import read_cmap

                _, _, color_map_name = name.partition(":")
                theme = _theme_from_palette(name, read_cmap(color_map_name))
            elif is_file:
                theme = read_theme_file(path, entry, self.warnings)
            else:
                theme = None
        except InputError as error:
            short_name = name[:_MAX_NAME_CHARS_IN_ERROR]
            raise InputError(printable(f"cannot use the theme {short_name}: {error}")) from None
        if theme is None and name.startswith("#"):
            raise InputError('a gradient is two or more colours, as in "#002,#08f,#fff"')
        if theme is None:
            raise unknown_name_error("theme", name, self.themes)
        return self.themes.setdefault(theme.name, theme)

    def has(self, name: str) -> bool:
        """Return whether `find` succeeds for a name. This may load the theme."""
        try:
            self.find(name)
        except InputError:
            return False
        return True


def load_themes() -> ThemeLibrary:
    """Read the built-in themes and the user's. A user's replaces a built-in one of its name.

    A file that cannot be used is skipped, and recorded in the library's `problems`.
    """
    themes = {}
    problems = {}
    for name, path in theme_files():
        try:
            themes[name] = replace(read_theme_file(path), name=name)
        except InputError as error:
            problems[name] = printable(f"cannot use the theme {path}: {error}")
    return ThemeLibrary(dict(sorted(themes.items())), problems)


def read_theme_file(path: Path, entry: str = "", warnings: list[str] | None = None) -> Theme:
    """Read a theme from a file in any supported format, and name it by its absolute path.

    `entry` picks one palette from a file that has several. Anything that is left out is reported
    in `warnings`. Raises `InputError`, whose message leaves it to the caller to name the file.
    """
    name = f"{path.absolute()}:{entry}" if entry else str(path.absolute())
    suffix = path.suffix.lower()
    if suffix == ".toml":
        return parse_theme(name, read_text(path, MAX_BYTES))
    from halfbrot.files.community import gradients, kalles  # not at every start
    from halfbrot.files.community.fractint import palettes

    readers: dict[str, Callable[[str], Palette]] = {
        ".ggr": gradients.read_ggr,
        ".gpl": gradients.read_gpl,
        ".ugr": partial(gradients.read_ugr, name=entry),
        ".kfp": kalles.read_kfp,
        ".kfr": kalles.read_kfp,
        ".par": partial(palettes.read_par_colors, name=entry, path=path),
    }
    read_palette = readers.get(suffix, palettes.read_map)
    palette = read_palette(read_text(path, MAX_PALETTE_BYTES))
    if warnings is not None:
        warnings.extend(printable(f"{path.name}: {warning}") for warning in palette.warnings)
    return _theme_from_palette(name, palette)


@lru_cache(maxsize=16)
def _inline_palette_theme(name: str) -> Theme:
    """Return the theme for a name that starts with `palette:`, and holds its own colours."""
    from halfbrot.files.community.fractint.palettes import read_palette_name

    try:
        return _theme_from_palette(name, read_palette_name(name))
    except InputError as error:
        raise InputError(f"cannot use the theme {quoted(name)}: {error}") from None


def gradient_name(gradient: Sequence[Color], interior: Color) -> str:
    """Return the theme name for some colours. An interior other than black follows a slash."""
    stops = ",".join(color.hex for color in gradient)
    return f"{stops}/{interior.hex}" if any(interior) else stops


@lru_cache(maxsize=16)
def _gradient_theme(name: str) -> Theme:
    """Return the theme for a name such as "#002,#fff", or with an interior "#002,#fff/#400"."""
    from halfbrot.color.editing.interface_colors import interface_colors

    stops, slash, interior = name.partition("/")
    if stops.count(",") >= MAX_STOPS:
        raise InputError(f"a gradient has up to {MAX_STOPS} colours")
    gradient = tuple(parse_color("the gradient", stop.strip()) for stop in stops.split(","))
    interface = interface_colors(gradient)
    return Theme(
        name=name,
        description="",
        gradient=gradient,
        interior=parse_color("the interior", interior.strip() if slash else "#000"),
        background=interface["background"],
        foreground=interface["foreground"],
        accent=interface["accent"],
    )


def _theme_from_palette(name: str, palette: "Palette") -> Theme:
    """Return a theme with another program's palette, and the default colours for the interface."""
    interface = {key: parse_color(key, value) for key, value in _INTERFACE_DEFAULTS.items()}
    return Theme(
        name=name,
        description="; ".join(("Imported", *palette.warnings)),
        gradient=tuple(palette.gradient),
        interior=palette.interior,
        background=interface["background"],
        foreground=interface["foreground"],
        accent=interface["accent"],
        palette=palette.entries,
    )


@lru_cache(maxsize=64)  # since each call of `halfbrot.render` reads every theme
def parse_theme(name: str, text: str) -> Theme:
    """Parse a theme in halfbrot's own TOML format. Raises `InputError` for any mistake."""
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
        key: parse_color(key, value) for key, value in (_INTERFACE_DEFAULTS | interface).items()
    }

    return Theme(
        name=name,
        description=printable(" ".join(str(table.get("description", "")).split())),
        gradient=tuple(parse_color("gradient", stop) for stop in gradient),
        interior=parse_color("interior", table.get("interior", "#000000")),
        background=colors["background"],
        foreground=colors["foreground"],
        accent=colors["accent"],
    )


def parse_color(key: str, value: object) -> Color:
    """Parse "#rgb" or "#rrggbb". `key` is the name of the setting, for the error message."""
    if not isinstance(value, str) or not re.fullmatch(r"#([0-9a-fA-F]{3}){1,2}", value):
        raise InputError(f'{key} has {quoted(value)}, which is not a colour like "#ff8800"')
    digits = value.removeprefix("#")
    if len(digits) == 3:
        digits = "".join(digit * 2 for digit in digits)
    return Color(*bytes.fromhex(digits))
