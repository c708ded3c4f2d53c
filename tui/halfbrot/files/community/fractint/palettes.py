"""Reading Fractint's palettes, which have up to 256 colours that a picture picks by index.

A palette comes from one of these:

- A .map file, which has the red, green and blue of one colour on each line.
- An entry of a .par file, which describes one picture by `key=value` items. It either names a .map
  file or has the colours inline, as text.
- A theme name, `palette:INSIDE:COLORS`. This is halfbrot's way to keep a whole palette in a view:
  INSIDE is the index of the interior colour, and COLORS is in Fractint's inline format.
- The theme name `palette:vga`, for the standard VGA colours, which are Fractint's default.

Fractint's colours have 6 bits to a channel, as VGA's do, and are widened here to 8.
"""

import re
from collections.abc import Sequence
from pathlib import Path

from halfbrot.color.theme import PALETTE_LENGTH, Color
from halfbrot.errors import InputError, quoted
from halfbrot.files.access.text import read_text
from halfbrot.files.community.conversions import clamped_color, read_number
from halfbrot.files.community.entry_choice import choose_entry
from halfbrot.files.community.fractint.blocks import Entry, last_key_of, parse_entries
from halfbrot.files.community.fractint.file_search import MAX_BYTES, find_named_file
from halfbrot.files.community.import_warnings import StrayLine, stray_line_warnings
from halfbrot.files.community.results import Palette
from halfbrot.view import PALETTE_PREFIX, VGA_PALETTE, check_option

_MAX_INDEX = PALETTE_LENGTH - 1
_MAX_SHOWN_NAME_LENGTH = 80
"""The most characters of a .map file's name that a message repeats."""

_SIX_BIT_DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_`abcdefghijklmnopqrstuvwxyz"
"""The characters that stand for the channel values 0 to 63 in inline colours."""
_INLINE_TOKEN = re.compile(
    r"<(?P<blend_count>\d{1,3})>|#(?P<hex>[0-9a-fA-F]{6})|(?P<digits>[0-9A-Za-z_`]{3})"
)
_MAP_COLOR_LINE = re.compile(r"\s*(-?[0-9]{1,3})\s+(-?[0-9]{1,3})\s+(-?[0-9]{1,3})(?![0-9.])")
_ANY_THREE_NUMBERS = re.compile(r"\s*[-0-9.]+\s+[-0-9.]+\s+[-0-9.]+")
"""A line that is meant as a colour, even if its numbers are not valid."""

# The standard VGA palette, in 6-bit channel values.
_VGA_BASIC_COLORS = (
    (0, 0, 0),
    (0, 0, 42),
    (0, 42, 0),
    (0, 42, 42),
    (42, 0, 0),
    (42, 0, 42),
    (42, 21, 0),
    (42, 42, 42),
    (21, 21, 21),
    (21, 21, 63),
    (21, 63, 21),
    (21, 63, 63),
    (63, 21, 21),
    (63, 21, 63),
    (63, 63, 21),
    (63, 63, 63),
)
_VGA_GRAYS = 0, 5, 8, 11, 14, 17, 20, 24, 28, 32, 36, 40, 45, 50, 56, 63
_VGA_HUE_WHEELS = (
    (0, 16, 31, 47, 63),
    (31, 39, 47, 55, 63),
    (45, 49, 54, 58, 63),
    (0, 7, 14, 21, 28),
    (14, 17, 21, 24, 28),
    (20, 22, 24, 26, 28),
    (0, 4, 8, 12, 16),
    (8, 10, 12, 14, 16),
    (11, 12, 13, 15, 16),
)
"""The five values that a channel takes in each wheel of hues: three saturations at each of three
brightnesses."""
_VGA_RED_BY_HUE = 0, 1, 2, 3, 4, 4, 4, 4, 4, 4, 4, 4, 4, 3, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0
"""Which of a wheel's five values red has at each of its 24 hues.

Green follows the same pattern 8 hues later, and blue 16 hues later.
"""


def read_map(text: str) -> Palette:
    """Read a .map file. Its first colour is used for the interior."""
    colors, stray_lines = _parse_map(text)
    return _to_palette(colors, interior_index=0, warnings=stray_line_warnings(stray_lines))


def read_par_colors(text: str, name: str, path: Path) -> Palette:
    """Read the palette of the entry `name`, or of the only entry, in the .par file at `path`."""
    return read_entry_palette(choose_entry(parse_entries(text), name).entry, path)


def read_entry_palette(entry: Entry, par_path: Path) -> Palette:
    """Read the palette of an entry, from whichever of `colors` and `map` it sets last.

    `map=NAME` and `colors=@NAME` refer to a .map file, which is sought near `par_path`. Any other
    value of `colors` is the colours themselves.
    """
    key = last_key_of(entry, "colors", "map")
    if not key:
        raise InputError("the entry has no colours")
    value = entry[key]
    if key == "colors" and not value.startswith("@"):
        return _to_palette(_parse_inline_colors(value), _interior_index(entry))

    map_name = value.removeprefix("@")
    try:
        colors, stray_lines = _read_named_map(map_name, par_path)
    except InputError as error:
        raise InputError(f"{key}={value[:_MAX_SHOWN_NAME_LENGTH]}: {error}") from None
    shown_name = map_name[:_MAX_SHOWN_NAME_LENGTH]
    warnings = [f"in {shown_name}, {warning}" for warning in stray_line_warnings(stray_lines)]
    return _to_palette(colors, _interior_index(entry), warnings)


def _read_named_map(name: str, par_path: Path) -> tuple[list[Color], list[StrayLine]]:
    """Return the colours of the .map file that an entry names, and any other lines after them."""
    if path := find_named_file(par_path, name, ".map"):
        return _parse_map(read_text(path, MAX_BYTES))
    if name.lower() in ("default", "default.map"):  # Fractint's own copy holds the VGA colours
        return _vga_colors(), []
    raise InputError("it is neither beside the file nor in ../map")


def _interior_index(entry: Entry) -> int:
    """Return the index of the one colour that fills the set in halfbrot's own colourings.

    It follows the entry's `inside`, which is either an index or a mode. The mode "maxiter" colours
    the interior by the iteration limit. Any other would colour it unevenly, and gets index 0.
    """
    inside = entry.get("inside", "1").lower()
    if inside not in ("maxiter", "-1"):  # -1 is the old name of that mode
        return int(inside) if re.fullmatch("[0-9]{1,3}", inside) else 0
    # The first number of `potential` is its highest index, which the interior then has.
    first_number = entry.get("potential", "").partition("/")[0]
    highest_index = read_number({"potential": first_number}, "potential")
    if highest_index > 0:
        return int(highest_index.min(_MAX_INDEX))
    # Otherwise the index is the iteration limit, wrapped round so as to skip index 0.
    maxiter = check_option("iterations", read_number(entry, "maxiter", default=150))
    return int((maxiter - 1) % _MAX_INDEX + 1)


def encode_palette_name(palette: Palette) -> str:
    """Return a theme name that holds a whole palette, so that a view needs no other file."""
    interior_index = palette.entries.index(palette.interior)
    inline_colors = "".join(map(_encode_color, palette.entries))
    return f"{PALETTE_PREFIX}{interior_index}:{inline_colors}"


def _encode_color(color: Color) -> str:
    """Return an inline colour: three 6-bit digits if they hold it exactly, or else "#rrggbb"."""
    channels = _to_six_bits(color)
    if _from_six_bits(channels) != color:
        return color.hex
    return "".join(_SIX_BIT_DIGITS[channel] for channel in channels)


def without_backticks(name: str) -> str:
    """Return a theme name for the same palette, with "#rrggbb" for each colour that has a `."""
    if "`" not in name:
        return name
    palette = read_palette_name(name)
    spellings = ((_encode_color(color), color.hex) for color in palette.entries)
    inline_colors = "".join(in_hex if "`" in short else short for short, in_hex in spellings)
    return f"{PALETTE_PREFIX}{palette.entries.index(palette.interior)}:{inline_colors}"


def read_palette_name(name: str) -> Palette:
    """Read the palette that a theme name holds: `palette:vga` or `palette:INSIDE:COLORS`."""
    if name.lower() == VGA_PALETTE:
        return _to_palette(_vga_colors(), interior_index=1)
    match = re.fullmatch(r"[^:]*:(?P<inside>[0-9]{1,3}):(?P<colors>.*)", name)
    if not match:
        raise InputError(f"write {VGA_PALETTE}, or {PALETTE_PREFIX}INSIDE:COLORS")
    return _to_palette(_parse_inline_colors(match["colors"]), int(match["inside"]))


def _parse_inline_colors(text: str) -> list[Color]:
    """Parse the colours of a `colors=` item, up to a full palette.

    A colour is three 6-bit digits (red, green and blue) or "#rrggbb". Between two colours, "<n>"
    stands for n more that blend from one to the other.
    """
    text = re.sub(r"(<[0-9]*>)|>", r"\1", text)  # drop each ">" that does not close a "<n>"
    colors: list[Color] = []
    position = 0
    blend_count = 0
    while position < len(text) and len(colors) < PALETTE_LENGTH:
        token = _INLINE_TOKEN.match(text, position)
        if not token or (token["blend_count"] and not colors):
            raise InputError(f"its colours are damaged at {quoted(text[position:])}")
        position = token.end()
        if token["blend_count"]:
            blend_count = int(token["blend_count"])
            continue
        if token["hex"]:
            color = Color(*bytes.fromhex(token["hex"]))
        else:
            color = _from_six_bits([_SIX_BIT_DIGITS.index(digit) for digit in token["digits"]])
        if blend_count:
            colors += _colors_between(colors[-1], color, blend_count)
            blend_count = 0
        colors.append(color)
    return colors[:PALETTE_LENGTH]


def _colors_between(first: Color, last: Color, count: int) -> list[Color]:
    """Return `count` evenly spaced colours strictly between two, each rounded to 6-bit channels."""
    channel_ends = list(zip(_to_six_bits(first), _to_six_bits(last), strict=True))
    steps = count + 1
    colors = []
    for step in range(1, steps):
        weighted_sums = [start * (steps - step) + end * step for start, end in channel_ends]
        colors.append(_from_six_bits([(total + steps // 2) // steps for total in weighted_sums]))
    return colors


def _parse_map(text: str) -> tuple[list[Color], list[StrayLine]]:
    """Return the colours of a .map file, and any lines of other text after the last of them.

    Whatever follows the three numbers on a line is a comment, and so is all after a full palette.
    Other text before or between the colours is an error, since it might shift their indices.
    """
    colors: list[Color] = []
    stray_lines: list[StrayLine] = []
    for line_number, line in enumerate(text.split("\n"), 1):
        if match := _MAP_COLOR_LINE.match(line):
            if stray_lines:
                raise InputError(f"line {stray_lines[0].number} is not three numbers from 0 to 255")
            colors.append(clamped_color(*map(int, match.groups())))
        elif _ANY_THREE_NUMBERS.match(line):
            raise InputError(f"line {line_number} is not three whole numbers from 0 to 255")
        elif line.strip():
            stray_lines.append(StrayLine(line_number, line))
        if len(colors) == PALETTE_LENGTH:
            break
    return colors, stray_lines


def _vga_colors() -> list[Color]:
    """Return the VGA palette: 16 basic colours, 16 greys, nine wheels of 24 hues, and 8 blacks."""
    rows: list[Sequence[int]] = list(_VGA_BASIC_COLORS)
    rows += [(gray, gray, gray) for gray in _VGA_GRAYS]
    hue_count = len(_VGA_RED_BY_HUE)
    for wheel in _VGA_HUE_WHEELS:
        for hue in range(hue_count):
            rows.append([wheel[_VGA_RED_BY_HUE[(hue - delay) % hue_count]] for delay in (0, 8, 16)])
    rows += [(0, 0, 0)] * 8
    return [_from_six_bits(row) for row in rows]


def _from_six_bits(channels: Sequence[int]) -> Color:
    """Widen channels of 0 to 63 to a colour. Repeating the top two bits makes 63 into 255."""
    return Color(*((channel << 2) | (channel >> 4) for channel in channels))


def _to_six_bits(color: Color) -> list[int]:
    """Return the top six bits of a colour's red, green and blue."""
    return [channel >> 2 for channel in color]


def _to_palette(colors: list[Color], interior_index: int, warnings: Sequence[str] = ()) -> Palette:
    """Make a palette from colours in the order of their indices.

    The gradient leaves out index 0, which no escape count gets, unless only one colour would be
    left. An `interior_index` past the last colour wraps round.
    """
    if len(colors) < 2:
        raise InputError("it has fewer than two colours")
    return Palette(
        gradient=colors[1:] if len(colors) > 2 else colors,
        interior=colors[interior_index % len(colors)],
        warnings=tuple(warnings),
        entries=tuple(colors),
    )
