"""Pictures as a recording of a terminal, in asciinema's format, version 2."""

import json
import math
from collections.abc import Iterable
from typing import BinaryIO

from rich.cells import set_cell_size

from halfbrot.arrays import Pixels
from halfbrot.terminal.graphics.half_blocks import from_pixels
from halfbrot.terminal.screen.buffer import ScreenBuffer
from halfbrot.terminal.screen.fitting import TextSupport


def write_cast(
    file: BinaryIO,
    frames: Iterable[tuple[Pixels, str]],
    count: int,
    fps: float,
    text_support: TextSupport,
    has_captions: bool,
) -> None:
    """One event a frame. Captions get a row of their own."""
    screen_buffer, shown_caption = ScreenBuffer(), ""
    for index, (pixels, caption) in enumerate(frames):
        screen_buffer.wanted = from_pixels(pixels)
        _, rows, columns = screen_buffer.wanted.shape
        text = screen_buffer.packet(text_support, math.inf).decode()
        if index == 0:
            header = {"version": 2, "width": columns, "height": rows + has_captions}
            file.write(json.dumps(header | {"duration": count / fps}).encode() + b"\n")
            text = "\x1b[?25l\x1b[2J" + text
        if caption != shown_caption:
            text += f"\x1b[{rows + 1};1H{set_cell_size(' ' + caption, columns - 1)}"
            shown_caption = caption
        if index == count - 1:
            text += f"\x1b[{rows + has_captions};{columns}H\x1b[?25h"
        event = json.dumps([round(index / fps, 6), "o", text], ensure_ascii=False)
        file.write(event.encode() + b"\n")
