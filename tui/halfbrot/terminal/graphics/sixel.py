"""The sixel image protocol, encoded with whole-array operations for speed.

A *sixel* is a column of six pixels, sent as one character with a bit for each pixel. An image is
cut into bands six pixels high. Each band is painted in *passes*, one for each of its colours, from
left to right. The terminal keeps the palette in numbered colour registers.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Ints
from halfbrot.grid import Size
from halfbrot.terminal.graphics.images import ImageProtocol, Tile
from halfbrot.terminal.graphics.palette import Palette

DEFAULT_SIZE_LIMIT = Size(1000, 1000)
"""The largest image in pixels that xterm shows, assumed for a terminal that reports no limit."""
MAX_COLORS = 256
"""The most colours used in an image, and the registers assumed if a terminal does not say."""

_BAND_HEIGHT = 6
_EMPTY_SIXEL = ord("?")
"""The character for a sixel with no pixels set. Any other is this plus its bits."""
_MAX_LITERAL_REPEATS = 3
"""A character is written out up to this many times. A longer run is "!", a count and itself."""

# A pixel's sort key has these bit fields, from the highest: band, colour, column, row in the band.
_COLOR_BITS = 8
_COLUMN_BITS = 17
_ROW_BITS = 3


@dataclass(frozen=True)
class Sixel(ImageProtocol):
    """An encoder that sends each tile (a rectangle of a picture) as a sixel image."""

    registers: int = MAX_COLORS
    """The number of colours that the terminal allows in one image."""
    limit: Size = DEFAULT_SIZE_LIMIT
    """The largest image that the terminal shows, in pixels."""

    @property
    def max_tile_cells(self) -> Size:
        """The largest tile that fits within `limit`, in the terminal's character cells."""
        columns = self.limit.width // self.pixels_per_cell.width
        rows = self.limit.height // self.pixels_per_cell.height
        return Size(max(1, columns), max(1, rows))

    def draw(self, tile: Tile) -> bytes:
        """Return the escape sequence that shows a tile at the cursor.

        If `tile.cells` is set, the tile is first resized to fill that many character cells.
        """
        tile = self._at_full_size(tile)  # The terminal cannot scale a sixel image.
        max_colors = tile.colors if isinstance(tile.colors, int) else MAX_COLORS
        palette = Palette(tile.pixels, min(max_colors, self.registers))
        if tile.colors:
            indices = palette.indices(tile.pixels)
        else:  # Dithering hides the steps in a gradient, but costs bytes.
            indices = palette.dithered_indices(tile.pixels)
        height, width = indices.shape
        header = b'\x1bP0;1;0q"1;1;%d;%d' % (width, height)  # which begins with square pixels
        return header + _encode_palette(list(palette.rgb)) + _encode_bands(indices) + b"\x1b\\"


def _encode_palette(channels: list[int]) -> bytes:
    """Return the commands that set the colour registers, from a flat list of 8-bit R, G and B."""
    percentages = (np.reshape(channels, (-1, 3)) / 2.55).round().astype(int)
    return b"".join(
        b"#%d;2;%d;%d;%d" % (register, red, green, blue)
        for register, (red, green, blue) in enumerate(percentages.tolist())
    )


def _encode_bands(indices: NDArray[np.uint8]) -> bytes:
    """Return the sixel data for a (height, width) array of palette indices.

    Each run of identical sixels gets three fields of eight bytes, each held in a uint64: the start
    of its pass, the empty sixels before it, and the run itself. Unused bytes are NUL, and are
    deleted at the end.
    """
    positions, bits = _sixels_in_painting_order(indices)

    follows_previous = np.diff(positions, prepend=-2) == 1
    repeats_previous = np.diff(bits, prepend=0) == 0
    run_starts = np.flatnonzero(~(follows_previous & repeats_previous))
    run_lengths = np.diff(run_starts, append=len(positions))
    run_positions = positions[run_starts]
    run_characters = (bits[run_starts] + _EMPTY_SIXEL).astype(np.uint64)

    passes = run_positions >> _COLUMN_BITS
    start_columns = run_positions & ((1 << _COLUMN_BITS) - 1)
    starts_pass = np.diff(passes, prepend=-1) != 0
    previous_end_columns = np.where(starts_pass, 0, np.roll(start_columns + run_lengths, 1))
    gaps = start_columns - previous_end_columns

    prefixes, multipliers = _repeat_tables(max_count=indices.shape[1])
    fields = np.zeros((len(run_starts), 3), np.uint64)
    fields[starts_pass, 0] = _pass_commands(passes[starts_pass])
    fields[:, 1] = (prefixes + multipliers * np.uint64(_EMPTY_SIXEL))[gaps]
    fields[:, 2] = prefixes[run_lengths] + multipliers[run_lengths] * run_characters
    data = fields.tobytes().translate(None, delete=b"\0")
    return data[1:]  # The first pass is already at the left edge, so it needs no "$".


def _sixels_in_painting_order(indices: NDArray[np.uint8]) -> tuple[Ints, Ints]:
    """Return the position and the six bits of every sixel that is not empty, sorted by position.

    A position packs a band, a colour and a column into one integer, from the highest bits.
    """
    height, width = indices.shape
    rows, columns = np.ogrid[:height, :width]
    passes = ((rows // _BAND_HEIGHT) << _COLOR_BITS) | indices
    keys = (passes << (_COLUMN_BITS + _ROW_BITS)) | (columns << _ROW_BITS) | (rows % _BAND_HEIGHT)
    keys = np.sort(keys, axis=None)
    positions = keys >> _ROW_BITS
    (starts,) = np.nonzero(np.diff(positions, prepend=-1))
    pixel_bits = 1 << (keys & ((1 << _ROW_BITS) - 1))
    return positions[starts], np.add.reduceat(pixel_bits, starts)


def _pass_commands(passes: Ints) -> NDArray[np.uint64]:
    """Return the eight padded bytes that start each pass, given its packed band and colour.

    "$" returns to the left edge of the band, "-" goes on to the next, and "#n" selects a colour.
    """
    same_band = np.array([b"$#%d" % color for color in range(MAX_COLORS)], "S8").view(np.uint64)
    next_band = np.array([b"-#%d" % color for color in range(MAX_COLORS)], "S8").view(np.uint64)
    colors = passes & ((1 << _COLOR_BITS) - 1)
    starts_band = np.diff(passes >> _COLOR_BITS, prepend=0) != 0
    commands: NDArray[np.uint64] = np.where(starts_band, next_band[colors], same_band[colors])
    return commands


def _repeat_tables(max_count: int) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """Return tables such that `prefixes[n] + multipliers[n] * code` repeats a character n times.

    Each entry is eight padded bytes. A prefix is "!n" for a long run, and empty for a short one. A
    multiplier has a 1 in each byte where the character goes.
    """
    prefixes, multipliers = [], []
    for count in range(max_count + 1):
        if count > _MAX_LITERAL_REPEATS:
            prefix = b"!%d" % count
            prefixes.append(prefix)
            multipliers.append(b"\0" * len(prefix) + b"\1")
        else:
            prefixes.append(b"")
            multipliers.append(b"\1" * count)
    return np.array(prefixes, "S8").view(np.uint64), np.array(multipliers, "S8").view(np.uint64)
