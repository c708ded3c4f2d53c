"""All that leans on Textual's internals. tests/app/test_textual_internals.py watches over it."""

import functools
import os
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from rich.cells import get_character_cell_size
from rich.color import Color
from rich.console import RenderableType
from rich.segment import Segment
from rich.style import Style
from textual import events
from textual._compositor import ChopsUpdate, LayoutUpdate
from textual._xterm_parser import XTermParser
from textual.app import App
from textual.keys import Keys
from textual.message import Message
from textual.screen import Screen
from textual.strip import Strip

from halfbrot.errors import printable
from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.keyboard import Token
from halfbrot.terminal.link import Link
from halfbrot.terminal.screen.cells import (
    BOLD,
    COVERED,
    DEFAULT,
    FOREGROUND,
    GLYPH,
    REVERSE,
    SPACE,
    UNDERLINE,
    Cells,
    Patch,
)
from halfbrot.terminal.screen.tiles import Placed
from halfbrot.terminal.sender import Port, Sender

_WINDOWS_WRITE = 8192
"""Its console garbles longer writes."""


class PixelStrip(Strip):
    """A row of a picture that reaches the screen as an array.

    A Rich style and segment for each cell would cost far more than computing the fractal. The
    compositor only divides and crops a strip, and neither needs segments here. They are made if
    anything else asks for them.
    """

    __slots__ = ("_made_segments", "cells", "source")
    _made_segments: list[Segment]

    def __init__(self, cells: Cells, source: Placed) -> None:
        """`cells` has the shape (4, columns). The source is placed relative to the first."""
        super().__init__((), cells.shape[1])
        self.cells, self.source = cells, source

    @classmethod
    def rows_of(cls, patch: Patch, cells: Cells | None = None) -> list["PixelStrip"]:
        """`cells` are the patch's, with text written over them."""
        rows = (patch.cells if cells is None else cells).swapaxes(0, 1)
        return [cls(row, Placed(patch, -index, 0)) for index, row in enumerate(rows)]

    @property
    def _segments(self) -> list[Segment]:
        if not self._made_segments:
            self._made_segments = [
                Segment(chr(glyph), Style(color=f"#{ink:06x}", bgcolor=f"#{paper:06x}"))
                for glyph, ink, paper, _ in self.cells.T.tolist()
            ]
        return self._made_segments

    @_segments.setter
    def _segments(self, segments: list[Segment]) -> None:
        self._made_segments = segments

    def crop(self, start: int, end: int | None = None) -> Strip:
        part = self.cells[:, max(0, start) : None if end is None else max(0, end)]
        if part.shape == self.cells.shape:
            return self
        source = self.source._replace(left=self.source.left - max(0, start))
        return PixelStrip(part, source) if part.size else Strip([], 0)

    def divide(self, cuts: Iterable[int]) -> Sequence[Strip]:
        edges = [0, *(cut for cut in cuts if cut <= self.cell_length)]
        return [self.crop(start, end) for start, end in pairwise(edges)]


class ScreenBridge:
    """Has an app's screen updates drawn on a `ScreenBuffer`, and not written out as they come.

    Textual would queue 30 of them for a slow terminal, and then block its event loop.
    """

    def __init__(self, app: App[None], port: Port | None, colors: str, graphics: str) -> None:
        """Without a port, it writes through Textual's driver."""
        self.sender, self._app = Sender(port or _DriverPort(app), colors, graphics), app
        app._display = self._display  # type: ignore[method-assign]
        app._handle_exception = self._end_quietly  # type: ignore[method-assign]
        self.fatal_error: Exception | None = None
        """The first error that Textual could not go on from."""
        # Colours are taken away later, if at all, so that a key can bring them back.
        app._filters, app.no_color = app._filters[:1], False

    @property
    def is_leaving(self) -> bool:
        return self._app._exit

    def leave(self) -> None:
        """Keys that come after this are not for us."""
        if self._app._driver and not isinstance(self.sender.port, _DriverPort):
            self._app._driver.disable_input()
        self._app.exit()

    def _end_quietly(self, error: Exception) -> None:
        """End the app as Textual does after an error, but without printing the traceback."""
        app = self._app
        self.fatal_error = self.fatal_error or error
        app._return_code = 1
        app._exception = self.fatal_error  # which its test pilot raises
        app._exception_event.set()
        app._close_messages_no_wait()

    def suspend(self) -> None:
        if suspend := getattr(self._app._driver, "suspend_job", None):  # only ours has it
            suspend()

    def _display(self, screen: Screen[Any], renderable: RenderableType | None) -> None:
        app = self._app
        if app._batch_count or not app._running or app._closed or app.is_headless:
            return
        screen_buffer, (columns, rows) = self.sender.screen_buffer, screen.outer_size
        screen_buffer.resize(rows, columns)
        for row, column, strip in _placed_strips(renderable):
            if isinstance(strip, PixelStrip):
                patch, top, left = strip.source
                screen_buffer.draw(
                    row, column, strip.cells, Placed(patch, row + top, column + left)
                )
            else:
                screen_buffer.draw(row, column, _cells_of(strip))
        self.sender.update()


def _placed_strips(update: RenderableType | None) -> Iterator[tuple[int, int, Strip]]:
    if isinstance(update, LayoutUpdate):
        for row, strips in enumerate(update.strips, update.region.y):
            column = update.region.x
            for strip in strips:
                yield row, column, strip
                column += strip.cell_length
    elif isinstance(update, ChopsUpdate):
        for row, start, stop in update.spans:
            for column, chop in update.chops[row].items():
                if chop is not None and column < stop and column + chop.cell_length > start:
                    yield row, column, chop


def _cells_of(strip: Strip) -> Cells:
    glyphs: list[int] = []
    looks: list[tuple[int, int, int]] = []
    lengths: list[int] = []
    for text, style, _ in strip:
        style = style or Style.null()
        flags = BOLD * bool(style.bold) | UNDERLINE * bool(style.underline)
        flags |= REVERSE * bool(style.reverse)
        run = _glyphs_of(text)
        glyphs += run
        looks.append((_packed(style.color), _packed(style.bgcolor), flags))
        lengths.append(len(run))
    # Terminals disagree over characters made of several, so those are shown part by part.
    shown = min(len(glyphs), strip.cell_length)
    cells = np.empty((4, strip.cell_length), np.int32)
    cells.T[shown:] = SPACE, DEFAULT, DEFAULT, 0
    if shown:
        cells[GLYPH, :shown] = glyphs[:shown]
        cells[FOREGROUND:, :shown] = np.repeat(looks, lengths, axis=0)[:shown].T
        if get_character_cell_size(chr(glyphs[shown - 1])) > 1:  # with no room for its other half
            cells[GLYPH, shown - 1] = SPACE
    return cells


@functools.lru_cache(maxsize=256)
def _glyphs_of(text: str) -> tuple[int, ...]:
    """A code for each cell of a text. A dialog repeats its blanks and borders on every row."""
    glyphs: list[int] = []
    for character in unicodedata.normalize("NFC", text):
        width = get_character_cell_size(character)
        glyphs += [ord(printable(character)), COVERED][:width]
    return tuple(glyphs)


def _packed(color: Color | None) -> int:
    if color is None or color.is_default:
        return DEFAULT
    red, green, blue = color.get_truecolor()
    return red << 16 | green << 8 | blue


class _DriverPort:
    """Textual's own driver, which passes on no answers, so only its queue sets the pace."""

    def __init__(self, app: App[None]) -> None:
        self._app, self.link, self.typed_ahead = app, Link(is_remote=False), ""
        self.cleanup_bytes = b""
        self.capabilities = Capabilities.of({"COLORTERM": "truecolor", **os.environ})

    @property
    def is_busy(self) -> bool:
        writer = getattr(self._app._driver, "_writer_thread", None)
        return writer is not None and not writer._queue.empty()

    def lend_mouse(self, is_lent: bool) -> None:
        """It keeps the mouse, and selecting needs Shift."""

    def send(self, data: bytes) -> None:
        text, driver = data.decode(), self._app._driver
        for start in range(0, len(text), _WINDOWS_WRITE):
            if driver:
                driver.write(text[start : start + _WINDOWS_WRITE])


class EventMaker:
    """Textual's names for keys, without its parser, which types out what it does not know."""

    def __init__(self) -> None:
        self._parser = XTermParser()

    def events_of(self, token: Token) -> list[Message]:
        if token.is_paste:
            return [events.Paste(token.text)]
        try:
            if mouse := self._parser.parse_mouse_code(token.text):
                return [mouse]
            keys = list(self._parser._sequence_to_key_events(token.text))
        except (ValueError, OverflowError):  # numbers that no key has
            return []
        return [key for key in keys if key.key != Keys.Ignore]
