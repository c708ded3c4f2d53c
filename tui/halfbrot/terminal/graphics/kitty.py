"""kitty's graphics protocol. Images go in the stream itself, so the terminal may be anywhere."""

import base64
import functools
import random
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from halfbrot.grid import Size
from halfbrot.terminal.graphics.images import ImageProtocol, Placement, Tile, encode_png
from halfbrot.terminal.tmux import wrap_in_passthrough

_CHUNK_BYTES = 4096
_PLACEHOLDER = "\U0010eeee"
_FIRST_COLOR_INDEX = 16
_ID_HIGH_BYTE = random.randrange(1, 100)
"""The high byte of our images' ids, which keeps them apart from those of other programs."""


def _image_id(slot: int) -> int:
    return _ID_HIGH_BYTE << 24 | _FIRST_COLOR_INDEX + slot


def _transmit_commands(keys: str, payload: bytes) -> list[bytes]:
    """Quiet, so that the terminal sends nothing back."""
    text = base64.b64encode(payload)
    return [
        b"\x1b_G%sq=2,m=%d;%s\x1b\\"
        % (keys.encode() * (at == 0), at + _CHUNK_BYTES < len(text), text[at : at + _CHUNK_BYTES])
        for at in range(0, len(text), _CHUNK_BYTES)
    ]


def _delete_command(slot: int) -> bytes:
    return b"\x1b_Ga=d,d=I,i=%d,q=2\x1b\\" % _image_id(slot)


@dataclass(frozen=True)
class Kitty(ImageProtocol):
    """Images are cut to go round text. Under it, some versions draw its backgrounds wrongly."""

    IS_LAYERED = True

    def draw(self, tile: Tile) -> bytes:
        room = "c={},r={},".format(*tile.cells) if tile.cells else ""
        keys = f"a=T,{room}" if tile.slot is None else f"a=t,i={_image_id(tile.slot)},"
        return b"".join(_transmit_commands(f"{keys}f=100,", encode_png(tile)))

    def place(self, slot: int, layer: int, placements: Iterable[Placement]) -> bytes:
        data = b"\x1b_Ga=d,d=i,i=%d,q=2\x1b\\" % _image_id(slot)
        for number, (pixels, (left, top, columns, rows)) in enumerate(placements, 1):
            keys = b"i=%d,p=%d,z=%d,x=%d,y=%d,w=%d,h=%d" % (_image_id(slot), number, layer, *pixels)
            data += b"\x1b[%d;%dH" % (top + 1, left + 1)
            data += b"\x1b_Ga=p,%s,c=%d,r=%d,C=1,q=2\x1b\\" % (keys, columns, rows)
        return data

    def release(self, slots: Iterable[int]) -> bytes:
        return b"".join(map(_delete_command, slots))


@dataclass(frozen=True)
class KittyInTmux(ImageProtocol):
    """tmux passes the image on, and keeps as text the placeholders that say where it goes."""

    SLOT_COUNT = 256 - _FIRST_COLOR_INDEX
    """An id is also an ink, and tmux keeps an indexed one as it is on any terminal."""

    @property
    def max_tile_cells(self) -> Size:
        return Size(len(_diacritics()), len(_diacritics()))

    def draw(self, tile: Tile) -> bytes:
        assert tile.cells
        assert tile.slot is not None
        (columns, rows), marks = tile.cells, _diacritics()
        keys = f"a=T,f=100,U=1,c={columns},r={rows},i={_image_id(tile.slot)},"
        # Every cell is marked in full, since a dialog may cover those before it.
        lines = (
            "".join(
                _PLACEHOLDER + down + across + marks[_ID_HIGH_BYTE] for across in marks[:columns]
            )
            for down in marks[:rows]
        )
        # The cursor is saved at the top left, which is where a caller would have saved it.
        ink = f"\x1b[38;5;{_FIRST_COLOR_INDEX + tile.slot}m"
        text = "\x1b7" + "".join(
            f"\x1b[{n}B" * (n > 0) + f"{ink}{line}\x1b8" for n, line in enumerate(lines)
        )
        image = b"".join(map(wrap_in_passthrough, _transmit_commands(keys, encode_png(tile))))
        return image + text.encode()

    def release(self, slots: Iterable[int]) -> bytes:
        return b"".join(wrap_in_passthrough(_delete_command(slot)) for slot in slots)


@functools.cache
def _diacritics() -> str:
    """The first of the combining marks that stand for 0, 1, 2 and so on."""
    unused = {*range(0x306, 0x30D), 0x30F, 0x311, 0x313, 0x314, 0x342, 0x653, 0x654}
    marks = (chr(code) for code in range(0x305, 0x74B) if code not in unused)
    is_above = (mark for mark in marks if unicodedata.combining(mark) == 230)
    return "".join(mark for mark in is_above if not unicodedata.decomposition(mark))
