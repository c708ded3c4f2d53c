"""All the code that depends on Textual's private internals.

It lets pictures pass through Textual as arrays, and diverts Textual's screen updates to halfbrot's
own `Sender`. The tests in tests/app/test_textual_internals.py fail if Textual changes what it uses.

`Cells` are arrays whose first axis has four planes: glyph, foreground, background and style. A
`Patch` is a picture that has been converted to cells, and `Placed` is a patch with a position.
"""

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
from textual.driver import Driver
from textual.keys import Keys
from textual.message import Message
from textual.screen import Screen
from textual.strip import Strip
from textual.widget import Widget

from halfbrot.errors import printable
from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.keyboard import Token
from halfbrot.terminal.link import Link
from halfbrot.terminal.screen.cells import (
    BOLD,
    DEFAULT,
    FOREGROUND,
    GLYPH,
    REVERSE,
    SPACE,
    UNDERLINE,
    WIDE_CONTINUATION,
    Cells,
    Patch,
    Placed,
)
from halfbrot.terminal.sender import Sender, TerminalConnection

_RESET_COLORS_AND_WRAPPING = b"\x1b[0m\x1b[?7h"
_MAX_WINDOWS_WRITE = 8192
"""The most characters to write at once through Textual's driver. Windows garbles longer writes."""


class PixelStrip(Strip):
    """A Textual `Strip` for one row of a picture, which reaches the screen as an array.

    A Rich style and segment for each cell would cost far more than computing the fractal. The
    compositor only divides and crops a strip, and neither needs segments here. They are made if
    anything else asks for them.
    """

    __slots__ = ("_cached_segments", "cells", "source")
    _cached_segments: list[Segment]

    def __init__(self, cells: Cells, source: Placed) -> None:
        """Make a strip from cells of shape (4, columns).

        `source` is the picture that they are from, and its position relative to the first of them.
        """
        super().__init__((), cells.shape[1])
        self.cells = cells
        self.source = source

    @classmethod
    def rows_of(cls, patch: Patch, cells: Cells | None = None) -> list["PixelStrip"]:
        """Return a strip for each row of a picture.

        `cells` may be a copy of the patch's cells with text written over them, to show instead.
        """
        if cells is None:
            cells = patch.cells
        rows = cells.swapaxes(0, 1)
        return [cls(row, Placed(patch, top=-index, left=0)) for index, row in enumerate(rows)]

    @property
    def _segments(self) -> list[Segment]:
        """The row as Rich segments. This stands in for an attribute of `Strip`, to be lazy."""
        if not self._cached_segments:
            self._cached_segments = [
                Segment(chr(glyph), Style(color=f"#{foreground:06x}", bgcolor=f"#{background:06x}"))
                for glyph, foreground, background, _style in self.cells.T.tolist()
            ]
        return self._cached_segments

    @_segments.setter
    def _segments(self, segments: list[Segment]) -> None:
        self._cached_segments = segments

    def crop(self, start: int, end: int | None = None) -> Strip:
        """Return the columns from `start` up to `end`, without making any segments."""
        start = max(0, start)
        end = None if end is None else max(0, end)
        part = self.cells[:, start:end]
        if part.shape == self.cells.shape:
            return self
        source = self.source._replace(left=self.source.left - start)
        return PixelStrip(part, source) if part.size else Strip([], 0)

    def extend_cell_length(self, cell_length: int, style: Style | None = None) -> Strip:
        """Return the strip with spaces added to make it so long, without making any segments."""
        if cell_length <= self.cell_length:
            return self
        padding = _cells_of(Strip.blank(cell_length - self.cell_length, style))
        return PixelStrip(np.hstack([self.cells, padding]), self.source)

    def divide(self, cuts: Iterable[int]) -> Sequence[Strip]:
        """Return the parts of the strip that end at the given columns."""
        edges = [0, *(cut for cut in cuts if cut <= self.cell_length)]
        return [self.crop(start, end) for start, end in pairwise(edges)]


class ScreenBridge:
    """A patch on a Textual app that draws its screen updates on a `Sender`'s screen buffer.

    The sender then writes only what the terminal has time for. Textual itself would queue 30
    updates for a slow terminal, and then block its event loop. The patch also keeps Textual from
    printing a traceback after a fatal error.
    """

    def __init__(
        self, app: App[None], connection: TerminalConnection | None, colors: str, graphics: str
    ) -> None:
        """Patch an app to write to `connection`, or through Textual's own driver if that is None.

        `colors` and `graphics` are the user's settings for the colour depth and the graphics mode.
        """
        self._app = app
        self.sender = Sender(connection or _DriverConnection(app), colors, graphics)
        if connection is None:
            app.driver_class = _with_cleanup(app.driver_class, self.sender)
        app._display = self._display  # type: ignore[method-assign]
        app._handle_exception = self._end_quietly  # type: ignore[method-assign]
        self.fatal_error: Exception | None = None
        """The first error that Textual could not go on from."""
        self._is_paused = False
        # Undo Textual's handling of NO_COLOR, and keep only its filter that converts ANSI colours.
        # The sender takes colours away later, if at all, so that a key can bring them back.
        app._filters = app._filters[:1]
        app.no_color = False

    @property
    def is_exiting(self) -> bool:
        """Whether the app has been told to exit, though it may still be handling events."""
        return self._app._exit

    def exit(self) -> None:
        """Exit the app, and stop taking keys at once, since any more are meant for the shell."""
        if self._app._driver and not isinstance(self.sender.connection, _DriverConnection):
            self._app._driver.disable_input()
        self._app.exit()

    def _end_quietly(self, error: Exception) -> None:
        """End the app as Textual does after an error, but without printing the traceback."""
        app = self._app
        self.fatal_error = self.fatal_error or error
        app._return_code = 1
        app._exception = self.fatal_error  # which Textual raises in a test
        app._exception_event.set()
        app._close_messages_no_wait()

    def suspend(self) -> None:
        """Stop the program as Ctrl+Z does. With Textual's own driver, this does nothing."""
        if suspend_job := getattr(self._app._driver, "suspend_job", None):
            suspend_job()

    def pause_drawing(self) -> None:
        """Ignore Textual's screen updates until `resume_drawing`. Its layout carries on."""
        self._is_paused = True

    def resume_drawing(self) -> None:
        """End any pause in drawing, and have the whole screen drawn to make up for it."""
        if self._is_paused:
            self._is_paused = False
            screen = self._app.screen
            screen.refresh()
            screen.call_next(screen._on_timer_update)  # without waiting for the timer's next tick

    def draw_at_once(
        self, picture: Widget, patch: Patch, cells: Cells, rows: Sequence[Widget]
    ) -> None:
        """Send a picture, and some widgets of one row, if nothing can be lying over them.

        The widgets have just been refreshed, and `picture` shows a patch as these cells. Textual
        would wait for a timer, and then take several milliseconds to compose them with all else.
        If this does nothing, that still happens.
        """
        app = self._app
        if self._is_paused or app._batch_count or app._closed or app.is_headless:
            return
        if len(app.screen_stack) != 1 or app._notifications or app.screen._layout_required:
            return
        left, top, *size = picture.region
        screen_buffer = self.sender.screen_buffer
        if tuple(size) != patch.size or screen_buffer.wanted.shape[:0:-1] != app.screen.outer_size:
            return
        screen_buffer.draw(top, left, cells, Placed(patch, top, left))
        picture._repaint_required = False
        for widget in rows:
            if widget._repaint_required and widget.display:
                (strip,) = widget.render_lines(widget.size.region)
                screen_buffer.draw(widget.region.y, widget.region.x, _cells_of(strip))
                widget._repaint_required = False
        self.sender.update()

    def _display(self, screen: Screen[Any], renderable: RenderableType | None) -> None:
        """Draw a compositor's update on the screen buffer, in place of `App._display`."""
        app = self._app
        if self._is_paused or app._batch_count:
            return
        if not app._running or app._closed or app.is_headless:
            return
        screen_buffer = self.sender.screen_buffer
        columns, rows = screen.outer_size
        screen_buffer.resize(rows, columns)
        for row, column, strip in _placed_strips(renderable):
            if isinstance(strip, PixelStrip):
                patch, top, left = strip.source
                source_on_screen = Placed(patch, row + top, column + left)
                screen_buffer.draw(row, column, strip.cells, source_on_screen)
            else:
                screen_buffer.draw(row, column, _cells_of(strip))
        self.sender.update()


def _placed_strips(update: RenderableType | None) -> Iterator[tuple[int, int, Strip]]:
    """Yield (row, column, strip) for each strip in a compositor's full or partial update."""
    if isinstance(update, LayoutUpdate):
        for row, strips in enumerate(update.strips, update.region.y):
            column = update.region.x
            for strip in strips:
                if strip is not None:  # as it is where a widget's row fell short
                    yield row, column, strip
                    column += strip.cell_length
    elif isinstance(update, ChopsUpdate):  # each row is cut into chops, and the spans have changed
        for row, start, stop in update.spans:
            for column, chop in update.chops[row].items():
                if chop is not None and column < stop and column + chop.cell_length > start:
                    yield row, column, chop


def _cells_of(strip: Strip) -> Cells:
    """Convert an ordinary strip of styled text to cells of shape (4, columns)."""
    glyphs: list[int] = []
    segment_attributes: list[tuple[int, int, int]] = []
    segment_widths: list[int] = []
    for segment in strip:
        segment_glyphs = _glyphs_of(segment.text)
        glyphs += segment_glyphs
        segment_attributes.append(_attributes_of(segment.style or Style.null()))
        segment_widths.append(len(segment_glyphs))

    # Terminals disagree over the width of characters that are made of several code points, so those
    # are shown part by part. The glyphs may then number more or fewer than the strip's cells.
    used = min(len(glyphs), strip.cell_length)
    cells = np.empty((4, strip.cell_length), np.int32)
    cells.T[used:] = SPACE, DEFAULT, DEFAULT, 0
    if used:
        attributes = np.repeat(segment_attributes, segment_widths, axis=0)  # a row for each glyph
        cells[GLYPH, :used] = glyphs[:used]
        cells[FOREGROUND:, :used] = attributes[:used].T
        last_is_wide = get_character_cell_size(chr(glyphs[used - 1])) > 1
        if last_is_wide:  # and has no room for its other half
            cells[GLYPH, used - 1] = SPACE
    return cells


def _attributes_of(style: Style) -> tuple[int, int, int]:
    """Return a Rich style as the foreground, the background and the style flags of a cell."""
    flags = 0
    if style.bold:
        flags |= BOLD
    if style.underline:
        flags |= UNDERLINE
    if style.reverse:
        flags |= REVERSE
    return _packed_color(style.color), _packed_color(style.bgcolor), flags


@functools.lru_cache(maxsize=256)
def _glyphs_of(text: str) -> tuple[int, ...]:
    """Return a code point for each cell of a text, and `WIDE_CONTINUATION` after a wide one.

    The results are cached, since a dialog repeats its blanks and borders on every row.
    """
    glyphs: list[int] = []
    for character in unicodedata.normalize("NFC", text):
        width = get_character_cell_size(character)
        if width > 0:
            glyphs.append(ord(printable(character)))
        if width > 1:
            glyphs.append(WIDE_CONTINUATION)
    return tuple(glyphs)


def _packed_color(color: Color | None) -> int:
    """Return a colour as 0xRRGGBB, or `DEFAULT` for the terminal's own."""
    if color is None or color.is_default:
        return DEFAULT
    red, green, blue = color.get_truecolor()
    return red << 16 | green << 8 | blue


def _with_cleanup(driver_class: type[Driver], sender: Sender) -> type[Driver]:
    """Return a subclass of Textual's driver that, as it stops, also undoes what a sender did."""

    def stop_application_mode(driver: Driver) -> None:
        sender.stop()
        sender.connection.send(sender.connection.cleanup_bytes + _RESET_COLORS_AND_WRAPPING)
        driver_class.stop_application_mode(driver)

    members = {"stop_application_mode": stop_application_mode}
    return type(driver_class.__name__, (driver_class,), members)


class _DriverConnection:
    """A `TerminalConnection` that writes through Textual's own driver, as on Windows.

    That driver passes on none of the terminal's answers, so the capabilities are only guessed, and
    only the driver's queue of writes sets the pace.
    """

    def __init__(self, app: App[None]) -> None:
        self._app = app
        self.link = Link(is_remote=False)
        self.typed_ahead = ""
        self.cleanup_bytes = b""
        self.capabilities = Capabilities.of(os.environ)

    @property
    def is_busy(self) -> bool:
        """Whether the driver still has writes in its queue."""
        writer = getattr(self._app._driver, "_writer_thread", None)
        return writer is not None and not writer._queue.empty()

    def pause_mouse_reporting(self, *, is_paused: bool) -> None:
        """Do nothing. Textual's driver keeps the mouse, so selecting text needs Shift."""

    def send(self, data: bytes) -> None:
        """Queue UTF-8 bytes for the terminal, in pieces that are short enough for Windows."""
        text = data.decode()
        if driver := self._app._driver:
            for start in range(0, len(text), _MAX_WINDOWS_WRITE):
                driver.write(text[start : start + _MAX_WINDOWS_WRITE])


class InputEventConverter:
    """A converter from the terminal's input, already split into tokens, to Textual's events.

    It uses only the parts of Textual's parser that name a key or decode a mouse report. The parser
    as a whole takes an escape sequence that it does not know for typed keys.
    """

    def __init__(self) -> None:
        self._parser = XTermParser()

    def events_for(self, token: Token) -> list[Message]:
        """Return the events for a key, a mouse report or a paste; none for anything unknown."""
        if token.is_paste:
            return [events.Paste(token.text)]
        try:
            if mouse := self._parser.parse_mouse_code(token.text):
                return [mouse]
            keys = list(self._parser._sequence_to_key_events(token.text))
        except (ValueError, OverflowError):  # numbers that no key has
            return []
        return [key for key in keys if key.key != Keys.Ignore]
