"""`Sender`: sends the screen to the terminal as fast as the link allows, and no faster."""

import asyncio
import time
from typing import Protocol

from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.graphics.modes import GraphicsMode, mode_named
from halfbrot.terminal.link import Link
from halfbrot.terminal.screen.buffer import ScreenBuffer
from halfbrot.terminal.screen.fitting import TextSupport

_SYNC_START, _SYNC_END = b"\x1b[?2026h", b"\x1b[?2026l"
_POLL_SECONDS = 0.02
"""For a port that does not say when it is free again."""


class Port(Protocol):
    capabilities: Capabilities
    link: Link
    typed_ahead: str
    cleanup_bytes: bytes
    """To be sent before the terminal is given back."""

    @property
    def is_busy(self) -> bool: ...

    def send(self, data: bytes) -> None: ...

    def lend_mouse(self, is_lent: bool) -> None:
        """To the terminal, so that dragging selects text."""


class Sender:
    def __init__(self, port: Port, colors: str, graphics: str) -> None:
        self.screen_buffer = ScreenBuffer()
        self.colors = colors
        """One of COLOR_DEPTHS, or "auto"."""
        self.port, self.graphics = port, graphics
        self.mode = GraphicsMode()
        self._sent_text_support = self.text_support
        self._has_changes = self._is_stopped = False
        self._timer: asyncio.TimerHandle | None = None

    @property
    def text_support(self) -> TextSupport:
        return self.port.capabilities.text_support(self.colors)

    def choose_mode(self) -> None:
        """By `graphics`, and what is known of the terminal by now."""
        self.mode = (
            mode_named(self.graphics, self.port.capabilities)
            if self.text_support.has_blocks
            else GraphicsMode()
        )

    def update(self) -> None:
        """Call this after drawing on the mirror."""
        self._has_changes = True
        self.send()

    def repaint(self) -> None:
        self.screen_buffer.invalidate()
        self.update()

    def stop(self) -> None:
        self._is_stopped = True

    def send(self) -> None:
        """One packet, if one is due and the link is ready. At rest this leaves no timer behind."""
        if self._timer:
            self._timer.cancel()
        text_support, link = self.text_support, self.port.link
        if self._is_stopped or not (self._has_changes or text_support != self._sent_text_support):
            return
        if not self.port.is_busy and not link.delay(time.monotonic()):
            data = self.screen_buffer.packet(
                text_support, link.budget(time.monotonic()), self.mode.protocol
            )
            self.port.cleanup_bytes = self.screen_buffer.cleanup_bytes()
            self._sent_text_support, self._has_changes = (
                text_support,
                not self.screen_buffer.is_current,
            )
            if data and self.port.capabilities.has_synchronized_updates:
                data = _SYNC_START + data + _SYNC_END
            if data:
                self.port.send(data)
            if not self._has_changes:
                return
        # Not Textual's timer, which never fires if it is already late as it starts.
        delay = link.delay(time.monotonic()) or _POLL_SECONDS
        self._timer = asyncio.get_running_loop().call_later(delay, self.send)
