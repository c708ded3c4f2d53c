"""Palettes of 256 entries: those in a .par or a .map, and those that are a theme's whole name."""

import re
from pathlib import Path

from halfbrot.color.theme import PALETTE_LENGTH, Color
from halfbrot.errors import InputError, quoted
from halfbrot.files.access.text import read_text
from halfbrot.files.community.conversions import (
    Palette,
    choose_entry,
    clamped_color,
    read_number,
    stray_line_warnings,
)
from halfbrot.files.community.fractint.blocks import Entry, last_key_of, parse_entries
from halfbrot.files.community.fractint.file_search import MAX_BYTES, find_named_file
from halfbrot.view import PALETTE_PREFIX, VGA_PALETTE, check

_DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_`abcdefghijklmnopqrstuvwxyz"
_COLOR_ITEM = re.compile(r"<(\d{1,3})>|#([0-9a-fA-F]{6})|([0-9A-Za-z_`]{3})")
# The levels of VGA's own palette, of 63.
_VGA_GREYS = 0, 5, 8, 11, 14, 17, 20, 24, 28, 32, 36, 40, 45, 50, 56, 63
_VGA_WHEELS = (
    *((0, 16, 31, 47, 63), (31, 39, 47, 55, 63), (45, 49, 54, 58, 63)),
    *((0, 7, 14, 21, 28), (14, 17, 21, 24, 28), (20, 22, 24, 26, 28)),
    *((0, 4, 8, 12, 16), (8, 10, 12, 14, 16), (11, 12, 13, 15, 16)),
)


def _widened(*levels: int) -> Color:
    return Color(*(level << 2 | level >> 4 for level in levels))


def _vga_colors() -> list[Color]:
    """16 colours, 16 greys, and nine wheels of 24 hues."""
    levels = [[42 * (n >> bit & 1) + 21 * (n >> 3) for bit in (2, 1, 0)] for n in range(16)]
    levels[6][1] = 21  # brown
    levels += [[grey] * 3 for grey in _VGA_GREYS]
    wave = [0, 1, 2, 3, *[4] * 9, 3, 2, 1, *[0] * 8]
    for wheel in _VGA_WHEELS:
        levels += [[wheel[wave[(hue - lag) % 24]] for lag in (0, 8, 16)] for hue in range(24)]
    return [_widened(*each) for each in levels + [[0, 0, 0]] * 8]


def read_par_colors(text: str, name: str, path: Path) -> Palette:
    return read_entry_palette(choose_entry(parse_entries(text), name).items, path)


def read_entry_palette(entry: Entry, path: Path) -> Palette:
    if not (key := last_key_of(entry, "colors", "map")):
        raise InputError("the entry has no colours")
    if key == "map" or entry[key].startswith("@"):
        name = entry[key].removeprefix("@")
        try:
            file = find_named_file(path, name, ".map")
            if not file and name.lower() not in ("default", "default.map"):
                raise InputError("it is neither beside the file nor in ../map")
            colors, strays = (
                _map_colors(read_text(file, MAX_BYTES)) if file else (_vga_colors(), [])
            )
        except InputError as error:
            raise InputError(f"{key}={entry[key][:80]}: {error}") from None
        warnings = tuple(f"in {name[:80]}, {each}" for each in stray_line_warnings(strays))
    else:
        colors, warnings = _inline_colors(entry[key]), ()
    return _as_palette(colors, _interior_index(entry))._replace(warnings=warnings)


def _interior_index(entry: Entry) -> int:
    """The entry that fills the inside of the set in halfbrot's own colourings."""
    inside = entry.get("inside", "1").lower()
    if inside in ("maxiter", "-1"):
        highest = read_number(
            {"potential": entry.get("potential", "").partition("/")[0]}, "potential"
        )
        if highest > 0:
            return int(highest.min(PALETTE_LENGTH - 1))
        limit = check("iterations", read_number(entry, "maxiter", 150))
        return int((limit - 1) % (PALETTE_LENGTH - 1) + 1)
    return int(inside) if re.fullmatch("[0-9]{1,3}", inside) else 0


def encode_palette_name(palette: Palette) -> str:
    """A theme's name that holds the whole palette, so that a view needs no other file."""

    def item(entry: Color) -> str:
        levels = [channel >> 2 for channel in entry]
        return "".join(_DIGITS[n] for n in levels) if _widened(*levels) == entry else entry.hex

    inside = palette.entries.index(palette.interior)
    return f"{PALETTE_PREFIX}{inside}:{''.join(map(item, palette.entries))}"


def read_palette_name(name: str) -> Palette:
    if name.lower() == VGA_PALETTE:
        return _as_palette(_vga_colors(), 1)
    if not (match := re.fullmatch(r"[^:]*:([0-9]{1,3}):(.*)", name)):
        raise InputError(f"write {VGA_PALETTE}, or {PALETTE_PREFIX}INSIDE:COLORS")
    return _as_palette(_inline_colors(match[2]), int(match[1]))


def _inline_colors(inline: str) -> list[Color]:
    colors: list[Color] = []
    at = gap = 0
    inline = re.sub(r"(<[0-9]*>)|>", r"\1", inline)  # a stray one means nothing
    while at < len(inline) and len(colors) < PALETTE_LENGTH:
        if not (item := _COLOR_ITEM.match(inline, at)) or (item[1] and not colors):
            raise InputError(f"its colours are damaged at {quoted(inline[at:])}")
        at = item.end()
        if item[1]:
            gap = int(item[1])
            continue
        new = Color(*bytes.fromhex(item[2])) if item[2] else _widened(*map(_DIGITS.index, item[3]))
        colors += [*(_blend(colors[-1], new, n + 1, gap + 1) for n in range(gap)), new]
        gap = 0
    return colors[:PALETTE_LENGTH]


def _blend(first: Color, last: Color, step: int, steps: int) -> Color:
    """In 6 bits."""
    sums = ((a >> 2) * (steps - step) + (b >> 2) * step for a, b in zip(first, last, strict=True))
    return _widened(*((total + steps // 2) // steps for total in sums))


def read_map(text: str) -> Palette:
    colors, strays = _map_colors(text)
    return _as_palette(colors, 0)._replace(warnings=tuple(stray_line_warnings(strays)))


def _map_colors(text: str) -> tuple[list[Color], list[tuple[int, str]]]:
    """The colours, and any lines of text after the last of them, each with its number.

    What follows the three numbers on a line is a comment, as is all after a full palette.
    """
    colors: list[Color] = []
    strays: list[tuple[int, str]] = []
    for line_number, line in enumerate(text.split("\n"), 1):
        match = re.match(r"\s*(-?[0-9]{1,3})\s+(-?[0-9]{1,3})\s+(-?[0-9]{1,3})(?![0-9.])", line)
        if strays and match:
            raise InputError(f"line {strays[0][0]} is not three numbers from 0 to 255")
        if match:
            colors.append(clamped_color(*map(int, match.groups())))
        elif re.match(r"\s*[-0-9.]+\s+[-0-9.]+\s+[-0-9.]+", line):
            raise InputError(f"line {line_number} is not three whole numbers from 0 to 255")
        elif line.strip():
            strays.append((line_number, line))
        if len(colors) == PALETTE_LENGTH:
            break
    return colors, strays


def _as_palette(colors: list[Color], inside: int) -> Palette:
    """Entry 0 is never that of a point that escapes, unless there are hardly any others."""
    if len(colors) < 2:
        raise InputError("it has fewer than two colours")
    gradient = colors[1:] if len(colors) > 2 else colors
    return Palette(gradient, colors[inside % len(colors)], entries=tuple(colors))
