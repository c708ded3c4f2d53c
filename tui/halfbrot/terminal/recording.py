"""Writing a movie as a terminal recording: a .cast file in asciinema's format, version 2."""

import json
import math
from collections.abc import Iterable
from typing import BinaryIO

from rich.cells import set_cell_size

from halfbrot.arrays import Pixels
from halfbrot.terminal.graphics.half_blocks import from_pixels
from halfbrot.terminal.screen.buffer import ScreenBuffer
from halfbrot.terminal.screen.fitting import TextSupport

_HIDE_CURSOR = "\x1b[?25l"
_SHOW_CURSOR = "\x1b[?25h"
_CLEAR_SCREEN = "\x1b[2J"


def write_cast(
    file: BinaryIO,
    frames: Iterable[tuple[Pixels, str]],
    count: int,
    fps: float,
    text_support: TextSupport,
    *,
    has_captions: bool,
) -> None:
    """Write a recording with one output event for each frame, drawn in half blocks.

    Each character cell shows two pixels, one above the other. `frames` yields `count` pairs of
    (pixels, caption). `text_support` gives the colour depth and the character set to use. With
    `has_captions`, the recording has an extra row below the picture for the captions.
    """
    screen_buffer = ScreenBuffer()
    shown_caption = ""
    for index, (pixels, caption) in enumerate(frames):
        screen_buffer.wanted = from_pixels(pixels)
        _, rows, columns = screen_buffer.wanted.shape
        height = rows + 1 if has_captions else rows
        # With no limit on its bytes, one packet holds every change since the last frame.
        text = screen_buffer.packet(text_support, budget=math.inf).decode()
        if index == 0:
            header = {"version": 2, "width": columns, "height": height, "duration": count / fps}
            file.write(json.dumps(header).encode() + b"\n")
            text = _HIDE_CURSOR + _CLEAR_SCREEN + text
        if caption != shown_caption:
            text += _move_cursor(rows + 1, 1) + set_cell_size(" " + caption, columns - 1)
            shown_caption = caption
        if index == count - 1:
            text += _move_cursor(height, columns) + _SHOW_CURSOR
        event = [round(index / fps, 6), "o", text]  # the time in seconds, and "o" for output
        file.write(json.dumps(event, ensure_ascii=False).encode() + b"\n")


def _move_cursor(row: int, column: int) -> str:
    """Return the sequence that moves the cursor to a row and column, counted from 1."""
    return f"\x1b[{row};{column}H"
