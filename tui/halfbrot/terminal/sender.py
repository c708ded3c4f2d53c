"""`Sender`: sends the screen to the terminal as fast as the link allows, and no faster."""

import asyncio
import time
from typing import Protocol

from halfbrot.terminal.abilities import Abilities
from halfbrot.terminal.graphics.ways import Way, way_named
from halfbrot.terminal.link import Link
from halfbrot.terminal.screen.fitting import Look
from halfbrot.terminal.screen.mirror import Mirror

_SYNC_START, _SYNC_END = b"\x1b[?2026h", b"\x1b[?2026l"
_POLL_SECONDS = 0.02
"""For a port that does not say when it is free again."""


class Port(Protocol):
    abilities: Abilities
    link: Link
    typed_ahead: str
    farewell: bytes
    """To be sent before the terminal is given back."""

    @property
    def is_busy(self) -> bool: ...

    def send(self, data: bytes) -> None: ...

    def lend_mouse(self, is_lent: bool) -> None:
        """To the terminal, so that dragging selects text."""


class Sender:
    def __init__(self, port: Port, colors: str, graphics: str) -> None:
        self.mirror = Mirror()
        self.colors = colors
        """One of COLOR_DEPTHS, or "auto"."""
        self.port, self.graphics = port, graphics
        self.way = Way()
        self._look = self.look
        self._is_due = self._is_stopped = False
        self._timer: asyncio.TimerHandle | None = None

    @property
    def look(self) -> Look:
        return self.port.abilities.look(self.colors)

    def choose_way(self) -> None:
        """By `graphics`, and what is known of the terminal by now."""
        self.way = way_named(self.graphics, self.port.abilities) if self.look.has_blocks else Way()

    def update(self) -> None:
        """Call this after drawing on the mirror."""
        self._is_due = True
        self.send()

    def repaint(self) -> None:
        self.mirror.forget()
        self.update()

    def stop(self) -> None:
        self._is_stopped = True

    def send(self) -> None:
        """One packet, if one is due and the link is ready. At rest this leaves no timer behind."""
        if self._timer:
            self._timer.cancel()
        look, link = self.look, self.port.link
        if self._is_stopped or not (self._is_due or look != self._look):
            return
        if not self.port.is_busy and not link.delay(time.monotonic()):
            data = self.mirror.packet(look, link.budget(time.monotonic()), self.way.protocol)
            self.port.farewell = self.mirror.farewell()
            self._look, self._is_due = look, not self.mirror.is_current
            if data and self.port.abilities.has_synchronized_updates:
                data = _SYNC_START + data + _SYNC_END
            if data:
                self.port.send(data)
            if not self._is_due:
                return
        # Not Textual's timer, which never fires if it is already late as it starts.
        delay = link.delay(time.monotonic()) or _POLL_SECONDS
        self._timer = asyncio.get_running_loop().call_later(delay, self.send)
