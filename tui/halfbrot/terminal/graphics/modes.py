"""The table of the ways of showing pixels, and which of them a terminal has."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from halfbrot.arrays import Pixels
from halfbrot.grid import Size, half_blocks_to_pixels
from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.graphics import glyphs, half_blocks
from halfbrot.terminal.graphics.images import ImageProtocol, resized
from halfbrot.terminal.graphics.iterm2 import ITerm2
from halfbrot.terminal.graphics.kitty import Kitty, KittyInTmux
from halfbrot.terminal.graphics.sixel import DEFAULT_SIZE_LIMIT, Sixel
from halfbrot.terminal.screen.cells import Cells, Patch

DEFAULT_CELL = Size(10, 20)
_MIN_SIXEL_REGISTERS = 64
"""With fewer, sixel is no better than glyphs."""
_GLYPH_CELLS = {
    "octants": glyphs.OCTANTS,
    "sextants": glyphs.SEXTANTS,
    "quadrants": glyphs.QUADRANTS,
}
# By the start of a terminal's name for itself: the first version that has each.
_FIRST_VERSIONS: dict[str, dict[str, tuple[int, ...]]] = {
    "kitty": {"kitty": (0, 20), "placeholders": (0, 28), "sextants": (0, 20), "octants": (0, 40)},
    "ghostty": {"kitty": (), "placeholders": (), "sextants": (), "octants": (1, 1, 1)},
    "wezterm": {"iterm2": (), "sextants": (), "octants": (20250101,)},
    "iterm2": {"iterm2": (), "placeholders": (3, 6), "sextants": ()},
    "konsole": {"iterm2": (22, 4), "sextants": ()},
    "foot": {"sextants": (), "octants": (1, 20)},
    "vte": {"sextants": (), "octants": (7800,)},
    "xterm.js": {"sextants": ()},
    "tmux": {"octants": (3, 4)},
}


@dataclass(frozen=True)
class GraphicsMode:
    name: str = "half-blocks"
    cell: Size = half_blocks.CELL
    """The pixels in a cell of a finished picture."""
    protocol: ImageProtocol | None = None

    @property
    def moving_cells(self) -> tuple[Size, ...]:
        """Those that a moving picture may have, from the coarsest."""
        if self.protocol is None:
            return tuple(dict.fromkeys((half_blocks.CELL, self.cell)))
        most = min(4, self.cell.width // 2) if self.protocol.IS_LAYERED else 1
        return tuple(Size(parts, 2 * parts) for parts in range(1, max(most, 1) + 1))

    def cell_within(self, size: Size, max_pixels: int) -> Size:
        """Coarser than the finest, if a picture of so many half blocks would have too many."""
        cell = self.cell
        while (
            self.protocol
            and cell.width > 3
            and math.prod(half_blocks_to_pixels(size, cell)) > max_pixels
        ):
            cell = Size(cell.width // 2, cell.height // 2)
        return cell

    def cells_of(self, pixels: Pixels, cell: Size) -> Cells:
        """Half blocks, unless the picture is drawn for this way's glyphs."""
        if cell == half_blocks.CELL:
            return half_blocks.from_pixels(pixels)
        if cell == self.cell and not self.protocol:
            return glyphs.from_pixels(pixels, cell)
        size = half_blocks.pixels_in(pixels.shape[1] // cell.width, len(pixels) // cell.height)
        return half_blocks.from_pixels(resized(pixels, size))

    def patch_of(self, pixels: Pixels, cell: Size, content_key: object) -> Patch:
        is_image = self.protocol and (self.protocol.IS_LAYERED or cell != half_blocks.CELL)
        return Patch(self.cells_of(pixels, cell), pixels if is_image else None, content_key)


class Availability(NamedTuple):
    name: str
    is_available: bool
    because: str


def mode_named(name: str, capabilities: Capabilities) -> GraphicsMode:
    """Any but "best" is taken on trust."""
    if name == "best":
        name = available_modes(capabilities)[0]
    if name in _GLYPH_CELLS:
        return GraphicsMode(name, _GLYPH_CELLS[name])
    cell = capabilities.cell_size() or DEFAULT_CELL
    protocol = {
        "kitty": (KittyInTmux if capabilities.multiplexer == "tmux" else Kitty)(cell),
        "iterm2": ITerm2(cell),
        "sixel": Sixel(
            cell, capabilities.registers or 256, capabilities.sixel_limit or DEFAULT_SIZE_LIMIT
        ),
    }.get(name)
    return GraphicsMode(name, cell, protocol) if protocol else GraphicsMode()


def available_modes(capabilities: Capabilities) -> list[str]:
    """From the sharpest."""
    return [
        *(each.name for each in mode_availability(capabilities) if each.is_available),
        GraphicsMode().name,
    ]


def mode_availability(capabilities: Capabilities) -> list[Availability]:
    """Going by the terminal's answers, since variables may be those of another terminal."""
    in_tmux = capabilities.multiplexer == "tmux"
    terminal = capabilities.outer_name if in_tmux else capabilities.name

    def by_name(name: str, feature: str = "") -> Availability:
        is_available = _has_feature(terminal, feature or name)
        verdict = (
            f"{terminal} {'has' if is_available else 'is not known to have'} {feature or 'it'}"
        )
        return Availability(
            name, is_available, verdict if terminal else "the terminal gave no name"
        )

    kitty, iterm2 = by_name("kitty", "placeholders" * in_tmux), by_name("iterm2")
    octants, sextants = by_name("octants"), by_name("sextants")
    quadrants = Availability("quadrants", True, "nearly all fonts have them")
    if not capabilities.ignores_unknown_sequences:
        quadrants = Availability("quadrants", False, "TERM names a plain terminal")
    claim = "says that it has" if capabilities.has_sixel else "does not claim"
    sixel = Availability("sixel", capabilities.has_sixel, f"the terminal {claim} it")
    if sixel.is_available and (capabilities.registers or 256) < _MIN_SIXEL_REGISTERS:
        sixel = Availability(
            "sixel", False, f"it has only {capabilities.registers} colour registers"
        )
    elif sixel.is_available and not capabilities.cell_size():
        sixel = Availability("sixel", False, "the size of a cell is not known")
    if capabilities.multiplexer:
        barred = f"{capabilities.multiplexer} is in the way"
        iterm2, sixel = Availability("iterm2", False, barred), Availability("sixel", False, barred)
    if in_tmux and kitty.is_available and not capabilities.has_passthrough:
        kitty = Availability("kitty", False, "tmux has allow-passthrough off")
    if in_tmux and octants.is_available and not _has_feature(capabilities.name, "octants"):
        octants = Availability("octants", False, "tmux before 3.4 may drop them")
    found = [kitty, iterm2, sixel, octants, sextants, quadrants]
    if not capabilities.is_utf8:
        return [Availability(each.name, False, "the terminal lacks UTF-8") for each in found]
    return found


def _has_feature(terminal: str, feature: str) -> bool:
    name, version = re.split(r"[ (]|$", terminal.lower(), maxsplit=1)
    since = _FIRST_VERSIONS.get(name, {}).get(feature)
    return since is not None and tuple(map(int, re.findall(r"\d{1,9}", version))) >= since
