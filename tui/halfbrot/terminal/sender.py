"""Sending screen updates to the terminal as fast as the link (the connection to it) allows.

Updates are never queued. Whenever the link is ready for a packet (one write), the screen buffer
makes one from the difference between what the terminal shows and what it should show by now.
"""

import asyncio
import time
from typing import Protocol

from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.graphics.availability import obstacle_to
from halfbrot.terminal.graphics.modes import GraphicsMode, mode_named
from halfbrot.terminal.link import Link
from halfbrot.terminal.screen.buffer import ScreenBuffer
from halfbrot.terminal.screen.fitting import TextSupport
from halfbrot.terminal.tmux_watcher import TmuxWatcher

# A terminal with synchronized updates shows everything between these two at the same moment.
_SYNC_START = b"\x1b[?2026h"
_SYNC_END = b"\x1b[?2026l"
_LEAD_IN = b"\r"
"""A harmless byte to begin an update with.

Older versions of kitty, such as 0.26, lose an update's first sequence if it arrives in parts.
"""
_POLL_SECONDS = 0.02
"""The time between attempts to send, for a connection that does not signal when it is free."""


class TerminalConnection(Protocol):
    """A terminal that can be written to: either `Tty`, or a wrapper around Textual's own driver."""

    capabilities: Capabilities
    link: Link
    """The pacing of the connection: when the next packet may go, and how many bytes it may have."""
    typed_ahead: str
    """Characters that the user typed for the next program, to be put back on exit."""
    cleanup_bytes: bytes
    """Bytes to send before the terminal is restored, such as commands that delete images."""

    @property
    def is_busy(self) -> bool:
        """Whether any data given to `send` has yet to be written."""

    def send(self, data: bytes) -> None:
        """Queue bytes for writing to the terminal."""

    def pause_mouse_reporting(self, *, is_paused: bool) -> None:
        """Turn mouse reporting off while `is_paused`, so that dragging selects text."""


class Sender:
    """The owner of the screen buffer, which sends its changes to a terminal at the link's pace.

    Draw on `screen_buffer`, and then call `update`. It needs a running asyncio loop.
    """

    def __init__(self, connection: TerminalConnection, colors: str, graphics: str) -> None:
        self.screen_buffer = ScreenBuffer()
        self.connection = connection
        self.colors = colors
        """The user's choice of colour depth: one of `COLOR_DEPTHS`, or "auto"."""
        self.graphics = graphics
        """The user's choice of graphics mode: the name of a mode, or "best"."""
        self.mode = GraphicsMode()
        """How pixels are shown, as `choose_mode` last set it. The default is half blocks."""
        self._sent_text_support = self.text_support
        """The text support that the last packet was made for. A change needs a new packet."""
        self._has_changes = False
        self._is_stopped = False
        self._timer: asyncio.TimerHandle | None = None
        self._tmux_watcher = TmuxWatcher(self._resend_images)

    @property
    def text_support(self) -> TextSupport:
        """The colour depth and character set to use, given the terminal and the user's choice."""
        return self.connection.capabilities.text_support(self.colors)

    def choose_mode(self) -> None:
        """Set `mode` from the user's choice and from what is known of the terminal so far.

        A terminal that lacks block characters gets the default mode, whatever the choice. So does
        one in which the chosen mode is sure to show nothing.
        """
        capabilities = self.connection.capabilities
        if self.text_support.has_blocks and not obstacle_to(self.graphics, capabilities):
            self.mode = mode_named(self.graphics, capabilities)
        else:
            self.mode = GraphicsMode()

    def update(self) -> None:
        """Start sending whatever has been drawn on the screen buffer."""
        self._has_changes = True
        self.send()

    def repaint(self) -> None:
        """Send the whole screen again, whatever the terminal was thought to show."""
        self.screen_buffer.invalidate()
        self.update()

    def _resend_images(self) -> None:
        self.screen_buffer.invalidate_stamps()
        self.update()

    def stop(self) -> None:
        """Stop sending for good."""
        self._is_stopped = True
        self._tmux_watcher.stop()

    def send(self) -> None:
        """Send one packet if the link is ready, and set a timer to go on if changes remain.

        Once the screen is up to date, no timer is left running.
        """
        if self._timer:
            self._timer.cancel()
        text_support = self.text_support
        needs_packet = self._has_changes or text_support != self._sent_text_support
        if self._is_stopped or not needs_packet:
            return
        link = self.connection.link
        is_busy = self.connection.is_busy or self._tmux_watcher.check_if_terminal_is_behind()
        if not is_busy and link.delay(time.monotonic()) == 0:
            self._send_packet(text_support)
            if not self._has_changes:
                return
        # Textual's timer would not do: it never fires if it is already late when it starts.
        delay = link.delay(time.monotonic()) or _POLL_SECONDS
        self._timer = asyncio.get_running_loop().call_later(delay, self.send)

    def _send_packet(self, text_support: TextSupport) -> None:
        """Send what fits the link's budget of bytes, and note whether any changes remain."""
        budget = self.connection.link.budget(time.monotonic())
        data = self.screen_buffer.packet(text_support, budget, self.mode.protocol)
        self.connection.cleanup_bytes = self.screen_buffer.cleanup_bytes()
        self._sent_text_support = text_support
        self._has_changes = not self.screen_buffer.is_current
        if not data:
            return
        if self.mode.protocol and self.mode.protocol.IS_FOR_TMUX:
            # These updates are not synchronized, since tmux 3.7 drops the images that follow one.
            data = self._tmux_watcher.prepare(data)
        elif self.connection.capabilities.has_synchronized_updates:
            data = _SYNC_START + _LEAD_IN + data + _SYNC_END
        self.connection.send(data)
