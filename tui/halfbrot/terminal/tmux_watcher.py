"""`TmuxWatcher`: notices when tmux may have dropped images, or has more than it can pass on.

tmux keeps a pane's text and can redraw it, but passes an image on once or not at all. It drops one
that comes while the pane is out of sight, or while the terminal is too far behind, and it does not
tell the program. So tmux is asked about the pane for as long as images are on their way.

While anything that it passes on is in its queue, tmux drops nothing, and the queue can grow without
limit. So nothing more should be sent while the terminal's device is full. Given that, it is best
for tmux never to drop anything, which empty sequences among the text see to.
"""

import asyncio
import os
import re
import select
import sys
import time
from collections.abc import Callable

from halfbrot.terminal.tmux import PASSTHROUGH_START, own_pane, wrap_in_passthrough

_CURSOR_MOVE = re.compile(rb"\x1b\[\d+;\d+H")
_POLL_SECONDS = 0.1
_POLL_SECONDS_WHILE_HIDDEN = 0.5
_QUIET_SECONDS = 0.5
"""The time after the last image by which tmux has passed it on, or has counted it as dropped."""
_MIN_PAUSE_SECONDS = 0.045
_MAX_PAUSE_SECONDS = 0.5
_MAX_RESENDS = 8
"""The most times in a row to send images again, so that even a hopeless link comes to rest."""


class TmuxWatcher:
    """A task on the asyncio loop, which runs only from an image until it is known to be there."""

    def __init__(self, resend_images: Callable[[], None]) -> None:
        self._resend_images = resend_images
        self._last_sent_at = 0.0
        self._discarded_bytes = 0
        """tmux's count of the output that it has thrown away, when it was last asked."""
        self._terminal_device = ""
        self._behind_until = 0.0
        self._pause_seconds = 0.0
        self._task: asyncio.Task[None] | None = None

    def check_if_terminal_is_behind(self) -> bool:
        """Return whether tmux is waiting for its terminal to read. Before any image, it is not.

        A slow terminal's device has room now and then. So each time that it is found full, the
        terminal counts as behind for a while, and for twice as long if it did already.
        """
        now = time.monotonic()
        if self._terminal_device and _is_full(self._terminal_device):
            if now < self._behind_until:
                self._pause_seconds = min(2 * self._pause_seconds, _MAX_PAUSE_SECONDS)
            else:
                self._pause_seconds = _MIN_PAUSE_SECONDS
            self._behind_until = now + self._pause_seconds
        return now < self._behind_until

    def prepare(self, packet: bytes) -> bytes:
        """Return a packet as it should be sent, and begin to watch if it has an image in it."""
        if PASSTHROUGH_START in packet:
            self._last_sent_at = time.monotonic()
            if self._task is None or self._task.done():
                self._task = asyncio.create_task(self._watch())
        if not os.access(self._terminal_device, os.W_OK):  # so there is no telling if it is full
            return packet
        return _CURSOR_MOVE.sub(lambda move: wrap_in_passthrough(b"") + move[0], packet)

    def stop(self) -> None:
        if self._task:
            self._task.cancel()

    async def _watch(self) -> None:
        resend_count = 0
        while await self._wait_for_outcome() and resend_count < _MAX_RESENDS:
            resend_count += 1
            self._last_sent_at = time.monotonic()
            self._resend_images()

    async def _wait_for_outcome(self) -> bool:
        """Wait until the pane is visible and quiet. Return whether images may have been lost."""
        may_be_lost = False
        while pane := await asyncio.to_thread(own_pane):
            self._terminal_device = pane.terminal_device
            is_discarding = pane.discarded_bytes != self._discarded_bytes
            self._discarded_bytes = pane.discarded_bytes
            if is_discarding or not pane.is_visible:
                may_be_lost = True
            elif time.monotonic() > self._last_sent_at + _QUIET_SECONDS:
                return may_be_lost
            await asyncio.sleep(_POLL_SECONDS if pane.is_visible else _POLL_SECONDS_WHILE_HIDDEN)
        return False


def _is_full(device: str) -> bool:
    """Return whether a write to a terminal would have to wait. Nothing is written."""
    if sys.platform == "win32":
        return False
    try:
        descriptor = os.open(device, os.O_WRONLY | os.O_NONBLOCK | os.O_NOCTTY)
    except OSError:  # it has been closed, or is another user's
        return False
    try:
        _, writable, _ = select.select([], [descriptor], [], 0)
    finally:
        os.close(descriptor)
    return not writable
