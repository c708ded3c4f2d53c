"""kitty's graphics protocol, used directly or through tmux.

Images travel in the output stream itself, so the terminal may be on another machine. Each image is
a *tile* (a rectangle of a picture), and its *slot* number determines its image id.

A command is a list of key=value pairs, perhaps with a payload. These keys are used here:

    a           the action: t transmits, p places, T does both, and d deletes
    d           what to delete: i for an image's placements, and I for its data too
    i, p        the ids of the image and of the placement
    f           the payload's format: 100 is a PNG file, and 24 is RGB of width s and height v
    m           1 if more chunks of the payload follow
    x, y, w, h  the rectangle of the image to show, in pixels
    c, r        the columns and rows to stretch it over
    z           its layer
    C=1         leave the cursor where it is
    U=1         show the image wherever Unicode placeholder characters refer to it
    q=2         send no reply
"""

import base64
import functools
import random
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from halfbrot.arrays import Pixels
from halfbrot.grid import Size
from halfbrot.terminal.graphics.images import ImageProtocol, Placement, Tile, encode_png
from halfbrot.terminal.tmux import wrap_in_passthrough

_CHUNK_BYTES = 4096
"""The most base64 that the protocol allows in one command."""
_ID_HIGH_BYTE = random.randrange(1, 100)
"""The high byte of this process's image ids, which keeps them apart from other programs' ids."""
_FIRST_COLOR_INDEX = 16
"""The low part of the image id of slot 0. In tmux, that part is also used as a colour index."""
_BORDER = 1
"""The pixels that are added round an image which may be enlarged, and are never placed."""
_HIDE = b"\x1b_Ga=d,d=i,i=%d,q=2\x1b\\"
_TRANSMIT_ONE_PIXEL = b"\x1b_Ga=t,i=%d,f=24,s=1,v=1,q=2;AAAA\x1b\\"
_LAST_CHUNK = b"\x1b_Gq=2,m=0;\x1b\\"

_PLACEHOLDER = "\U0010eeee"
_COMBINING_CLASS_ABOVE = 230
_SAVE_CURSOR = "\x1b7"
_RESTORE_CURSOR = "\x1b8"


@dataclass(frozen=True)
class Kitty(ImageProtocol):
    """An encoder for kitty's images, which the terminal scales and shows in layers over the cells.

    Text is kept visible by placing only the parts of an image that lie around it. Placing the image
    beneath the text would be simpler, but some versions then draw the text's background wrongly.
    """

    IS_LAYERED = True

    def draw(self, tile: Tile) -> bytes:
        """Return the bytes that send a tile. One with a slot stays hidden until it is placed.

        Any other appears at the cursor, stretched over `tile.cells` unless that is None.
        """
        if tile.slot is not None:
            keys = f"a=t,i={_image_id(tile.slot)},"
            tile = tile._replace(pixels=_with_border(tile.pixels))
        elif tile.cells:
            keys = f"a=T,c={tile.cells.width},r={tile.cells.height},"
        else:
            keys = "a=T,"
        return b"".join(_transmit_commands(f"{keys}f=100,", encode_png(tile)))

    def place(self, slot: int, layer: int, placements: Sequence[Placement], before: int) -> bytes:
        """Return the bytes that show just these parts of a slot's image, over any lower layer.

        `before` is the number of placements that it had. Each is replaced by the one with its id.
        """
        image_id = _image_id(slot)
        data = _HIDE % image_id if before > len(placements) else b""
        for placement_id, placement in enumerate(placements, start=1):
            left, top, columns, rows = placement.destination
            keys = b"a=p,i=%d,p=%d,z=%d," % (image_id, placement_id, layer)
            x, y, width, height = placement.source
            keys += b"x=%d,y=%d,w=%d,h=%d," % (x + _BORDER, y + _BORDER, width, height)
            keys += b"c=%d,r=%d,C=1,q=2" % (columns, rows)
            move_cursor = b"\x1b[%d;%dH" % (top + 1, left + 1)
            data += move_cursor + b"\x1b_G%s\x1b\\" % keys
        return data

    def release(self, slots: Iterable[int]) -> bytes:
        """Return the bytes that delete the images in these slots, and perhaps any hidden ones."""
        return b"".join(map(_delete_command, slots))

    def empty(self, slots: Iterable[int]) -> bytes:
        """Return the bytes that hide the images in these slots, and replace each with one pixel.

        To delete them would not do. Older versions of kitty, such as 0.26, then also delete every
        other image that is not on show.
        """
        image_ids = map(_image_id, slots)
        return b"".join(_HIDE % each + _TRANSMIT_ONE_PIXEL % each for each in image_ids)

    def abandon(self) -> bytes:
        """Return the bytes that end a command that has been cut off, and then its whole payload."""
        return super().abandon() + _LAST_CHUNK


@dataclass(frozen=True)
class KittyInTmux(ImageProtocol):
    """An encoder for kitty's images inside tmux, which positions them with Unicode placeholders.

    tmux forwards the image itself to the terminal. It keeps the placeholders as ordinary text, and
    the terminal shows a piece of the image in each of their cells.
    """

    IS_FOR_TMUX = True
    SLOT_COUNT = 256 - _FIRST_COLOR_INDEX
    """The number of slots, limited because a placeholder names its image by its foreground colour.

    That is one of the 256 indexed colours, which tmux leaves unchanged on any terminal.
    """

    @property
    def max_tile_cells(self) -> Size:
        """The largest tile, in cells. Each of its rows and columns needs a diacritic of its own."""
        return Size(len(_diacritics()), len(_diacritics()))

    def draw(self, tile: Tile) -> bytes:
        """Return the bytes that send a tile, and fill its cells at the cursor with placeholders."""
        assert tile.cells
        assert tile.slot is not None
        columns, rows = tile.cells
        keys = f"a=T,f=100,U=1,c={columns},r={rows},i={_image_id(tile.slot)},"
        png = encode_png(self._in_shape_of_cells(tile))
        image = b"".join(map(wrap_in_passthrough, _transmit_commands(keys, png)))
        return image + _placeholder_text(tile.slot, tile.cells).encode()

    def release(self, slots: Iterable[int]) -> bytes:
        """Return the bytes that delete the images in these slots, wrapped to pass through tmux."""
        return b"".join(wrap_in_passthrough(_delete_command(slot)) for slot in slots)

    def abandon(self) -> bytes:
        """Return the bytes that end a cut-off image: first for tmux, and then for the terminal."""
        return super().abandon() + wrap_in_passthrough(Kitty(self.pixels_per_cell).abandon())


def _with_border(pixels: Pixels) -> Pixels:
    """Repeat an image's edges. kitty would blend them with black, which shows as a seam."""
    margin = _BORDER, _BORDER
    return np.pad(pixels, (margin, margin, (0, 0)), mode="edge")


def _image_id(slot: int) -> int:
    return (_ID_HIGH_BYTE << 24) | (_FIRST_COLOR_INDEX + slot)


def _transmit_commands(keys: str, payload: bytes) -> list[bytes]:
    """Return the commands that send a payload in chunks. `keys` must end with a comma."""
    encoded = base64.b64encode(payload)
    commands = []
    for start in range(0, len(encoded), _CHUNK_BYTES):
        end = start + _CHUNK_BYTES
        first_keys = keys.encode() if start == 0 else b""
        has_more = end < len(encoded)
        commands.append(b"\x1b_G%sq=2,m=%d;%s\x1b\\" % (first_keys, has_more, encoded[start:end]))
    return commands


def _delete_command(slot: int) -> bytes:
    """Return the command that removes a slot's image from the screen, and frees its data."""
    return b"\x1b_Ga=d,d=I,i=%d,q=2\x1b\\" % _image_id(slot)


def _placeholder_text(slot: int, cells: Size) -> str:
    """Return the text that shows a slot's image in a rectangle of cells that starts at the cursor.

    Each placeholder has three diacritics: for its row, its column, and the image id's high byte.
    None is left for the terminal to infer from the cells to its left, which a dialog may cover.
    """
    diacritics = _diacritics()
    high_byte = diacritics[_ID_HIGH_BYTE]
    set_foreground = f"\x1b[38;5;{_FIRST_COLOR_INDEX + slot}m"
    # This replaces any position that the caller saved, but it too would be at the top left.
    parts = [_SAVE_CURSOR]
    for row, row_diacritic in enumerate(diacritics[: cells.height]):
        move_down = f"\x1b[{row}B" if row > 0 else ""
        line = "".join(
            _PLACEHOLDER + row_diacritic + column_diacritic + high_byte
            for column_diacritic in diacritics[: cells.width]
        )
        parts += [move_down, set_foreground, line, _RESTORE_CURSOR]
    return "".join(parts)


@functools.cache
def _diacritics() -> str:
    """Return the start of kitty's list of combining characters that stand for 0, 1, 2 and so on."""
    not_in_list = {*range(0x306, 0x30D), 0x30F, 0x311, 0x313, 0x314, 0x342, 0x653, 0x654}
    candidates = (chr(code) for code in range(0x305, 0x74B) if code not in not_in_list)
    return "".join(
        character
        for character in candidates
        if unicodedata.combining(character) == _COMBINING_CLASS_ABOVE
        and not unicodedata.decomposition(character)
    )
