"""Full-screen control of a POSIX terminal: raw mode, threaded I/O, and restoring it afterwards.

The terminal's input mixes the user's keys with answers to this program's queries. Answers about
the terminal's features go to `Capabilities`. Cursor reports go to `Link`, which times them to
measure the speed of the connection. Everything else is queued for the app.

A *token* is one complete piece of input: a key, a mouse report, a paste or an answer.
"""

import contextlib
import fcntl
import math
import os
import queue
import random
import re
import select
import signal
import sys
import termios
import threading
import time
import tty
from collections.abc import Callable

from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.environment import is_remote
from halfbrot.terminal.keyboard import MIN_ESCAPE_DELAY_SECONDS, Token, Tokenizer
from halfbrot.terminal.link import CURSOR_QUERY, Link
from halfbrot.terminal.tmux import outer_terminal

assert sys.platform != "win32"

ENDING_SIGNALS = signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM
"""The signals on which the program should restore the terminal and exit."""

_STDIN, _STDOUT = 0, 1

# Mode 1000 reports clicks, 1003 reports motion, and 1006 selects the SGR format for the reports.
_MOUSE_ON = b"\x1b[?1000h\x1b[?1003h\x1b[?1006h"
_MOUSE_OFF = b"\x1b[?1003l\x1b[?1000l\x1b[?1006l"
_ENTER_FULL_SCREEN = (
    b"\x1b[?1049h"  # switch to the alternate screen
    b"\x1b[?25l"  # hide the cursor
    b"\x1b[?7l"  # turn off line wrapping
    b"\x1b[?2004h"  # turn on bracketed paste
) + _MOUSE_ON
_LEAVE_FULL_SCREEN = _MOUSE_OFF + (
    b"\x1b[?2004l"  # turn off bracketed paste
    b"\x1b[?7h"  # turn on line wrapping
    b"\x1b[0m\x1b[H\x1b[J"  # clear the screen, for terminals that have no alternate one
    b"\x1b[?1049l"  # switch to the normal screen
    b"\x1b[?25h"  # show the cursor
)
_CLEAR = b"\x1b[0m\x1b[2J"
_CURSOR_REPORT = re.compile(r"\x1b\[\d+;(?P<column>\d{1,5})R")
_UNSAFE_TO_PUSH_BACK = re.compile("[\0\x03\x1a\x1b\x1c]")
"""A pattern for NUL, Esc, and the keys that raise signals: Ctrl+C, Ctrl+Z and Ctrl+backslash."""

_SPEED_TEST_BYTES = 6000
"""The size of the invisible filler that is sent at the start, to measure the link's speed."""
_BYTES_PER_COLOR_SEQUENCE = 18
"""The approximate length of a sequence that sets a random RGB colour."""
_MAX_READ_BYTES = 1 << 16

_ESCAPE_DELAY_ROUND_TRIPS = 4
"""A lone ESC byte counts as the Esc key after this many of the link's round trips."""
_MAX_ESCAPE_DELAY_SECONDS = 0.5
_MAX_WAIT_SECONDS = 6.0
"""The longest wait for the terminal's outstanding answers."""
_MAX_LOCAL_WAIT_SECONDS = 2.5
"""The wait for an overdue first answer, when nothing suggests that the terminal is remote."""
_POLL_SECONDS = 0.002


def is_in_foreground() -> bool:
    """Return whether the output is a terminal, and this process is its foreground job.

    A background job would be stopped if it tried to take over the terminal.
    """
    try:
        return os.isatty(_STDOUT) and os.tcgetpgrp(_STDIN) == os.getpgrp()
    except OSError:
        return False


def speed_test_filler(size: int) -> bytes:
    """Return about `size` bytes of invisible filler, for measuring the speed of the link.

    The filler sets random colours, so ssh compresses it about as well as it does a picture.
    """
    color_count = size // _BYTES_PER_COLOR_SEQUENCE
    channels = random.Random(size).randbytes(3 * color_count)
    colors = (tuple(channels[start : start + 3]) for start in range(0, len(channels), 3))
    return b"".join(b"\x1b[38;2;%d;%d;%dm" % rgb for rgb in colors)


class Tty:
    """The terminal on stdin and stdout. As a context manager, it takes over and then restores it.

    Reading and writing run on their own threads, so that a slow terminal blocks nothing else.
    """

    def __init__(self) -> None:
        self.capabilities = Capabilities.of(os.environ)
        self.link = Link(is_remote(os.environ))
        self.tokens: queue.SimpleQueue[Token] = queue.SimpleQueue()
        """The user's input for the app to consume: keys, mouse reports and pastes."""
        self.typed_ahead = ""
        """Characters that were taken from `tokens`, but were meant for the next program."""
        self.cleanup_bytes = b""
        """Bytes to send before the terminal is restored, such as commands that delete images."""
        self.has_hung_up = False
        self.on_activity: Callable[[], None] = lambda: None
        """A callback for input, an answer, a finished write or a hang-up. Other threads call it."""

        self._outbox: queue.Queue[bytes] = queue.Queue()
        self._saved_termios: list[int | list[bytes | int]] | None = None
        """The terminal's original attributes while it is taken over, and otherwise None."""
        self._reader: threading.Thread | None = None
        self._stop_read_fd, self._stop_write_fd = os.pipe()  # a byte in this stops the reader
        self._is_first_take_over = True
        self._awaits_utf8_test = True
        """Whether the next cursor report is the first, which is the result of the UTF-8 test.

        That test prints a letter of two bytes, and sees whether the cursor moved one column or two.
        """
        self._tmux_thread = threading.Thread(
            target=self._query_tmux, name="halfbrot-tmux", daemon=True
        )
        threading.Thread(target=self._write_loop, name="halfbrot-output", daemon=True).start()

    def __enter__(self) -> "Tty":
        try:
            self.take_over()
        except BaseException:
            self.restore()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        self.restore()
        self._push_back_typed_keys()

    @property
    def size(self) -> tuple[int, int]:
        """The terminal's size as (columns, rows), or 80 by 24 if it is unknown."""
        try:
            columns, rows = os.get_terminal_size(_STDOUT)
        except OSError:
            columns = rows = 0
        return columns or 80, rows or 24

    @property
    def is_busy(self) -> bool:
        """Whether any data given to `send` has yet to be written."""
        return self._outbox.unfinished_tasks > 0

    def send(self, data: bytes) -> None:
        """Queue bytes for writing, followed by a cursor query if the terminal is answering."""
        expects_answer = self.link.record_sent(len(data), time.monotonic())
        self._outbox.put(data + CURSOR_QUERY if expects_answer else data)

    def pause_mouse_reporting(self, *, is_paused: bool) -> None:
        """Turn mouse reporting off while `is_paused`, so that dragging selects text."""
        self.send(_MOUSE_OFF if is_paused else _MOUSE_ON)

    def take_over(self) -> None:
        """Put the terminal in raw, full-screen mode, and start reading its input.

        The first call also queries the terminal, but does not wait for the answers.
        """
        termios.tcdrain(_STDIN)  # This stops a background job until it is in the foreground.
        self._saved_termios = self._saved_termios or termios.tcgetattr(_STDIN)
        _set_raw_input()
        if self._reader is None:
            self._reader = threading.Thread(
                target=self._read_loop, name="halfbrot-input", daemon=True
            )
            self._reader.start()
        self.link.reset_if_unresponsive(time.monotonic())
        if not self._is_first_take_over:
            self.send(_ENTER_FULL_SCREEN)
            return
        self._is_first_take_over = False
        self.send(_ENTER_FULL_SCREEN + self.capabilities.utf8_test())
        # Clearing wipes the test character, and whatever a terminal prints of the rest.
        queries = self.capabilities.initial_queries()
        self.send(_CLEAR + queries + _CLEAR + speed_test_filler(_SPEED_TEST_BYTES) + _CLEAR)
        if "TMUX" in os.environ:
            self._tmux_thread.start()

    def restore(self) -> None:
        """Restore the terminal to its state before `take_over`, if it is still taken over.

        This waits for outstanding answers and mouse reports, which the shell would otherwise read.
        """
        saved_termios = self._saved_termios
        if saved_termios is None:
            return
        self._saved_termios = None
        self.send(self.cleanup_bytes + _LEAVE_FULL_SCREEN)
        is_local_and_silent = self.link.round_trip is None and not is_remote(os.environ)
        self.wait_for_answers(_MAX_LOCAL_WAIT_SECONDS if is_local_and_silent else _MAX_WAIT_SECONDS)
        if self._reader:
            os.write(self._stop_write_fd, b".")
            self._reader.join()
            os.read(self._stop_read_fd, 1)
            self._reader = None
        with contextlib.suppress(termios.error):  # The terminal may have hung up.
            termios.tcsetattr(_STDIN, termios.TCSANOW, saved_termios)

    def wait_for_answers(self, timeout: float = _MAX_WAIT_SECONDS) -> None:
        """Block until all output is written, and the terminal and tmux have answered.

        Give up on an answer that is `timeout` seconds overdue, and on everything after
        `_MAX_WAIT_SECONDS`.
        """
        deadline = time.monotonic() + _MAX_WAIT_SECONDS
        while not self.has_hung_up:
            now = time.monotonic()
            is_waiting = (
                self.is_busy
                or self._tmux_thread.is_alive()
                or self.link.is_awaiting_answers(now, timeout)
            )
            if now >= deadline or not is_waiting:
                return
            time.sleep(_POLL_SECONDS)

    def _query_tmux(self) -> None:
        """Learn from tmux which terminal it runs in, and whether it passes images through."""
        self.capabilities.outer_name, self.capabilities.passthrough = outer_terminal()
        self.on_activity()

    def _push_back_typed_keys(self) -> None:
        """Put unused keys back in the terminal's input for the shell, if the system allows it.

        The terminal's answers cannot be read without also reading the keys typed among them.
        """
        while not self.tokens.empty():
            token = self.tokens.get()
            if len(token.text) == 1 and not token.is_paste:
                self.typed_ahead += token.text
        with contextlib.suppress(OSError, AttributeError):  # TIOCSTI is forbidden or missing.
            for byte in _UNSAFE_TO_PUSH_BACK.sub("", self.typed_ahead).encode():
                fcntl.ioctl(_STDIN, termios.TIOCSTI, bytes([byte]))

    def _report_hang_up(self) -> None:
        self.has_hung_up = True
        self.on_activity()

    def _write_loop(self) -> None:
        """Write queued data for as long as the process lives. After a hang-up, discard it."""
        while True:
            data = memoryview(self._outbox.get())
            while data and not self.has_hung_up:
                try:
                    written = os.write(_STDOUT, data)
                    data = data[written:]
                except BlockingIOError:  # Another program can leave the terminal non-blocking.
                    select.select([], [_STDOUT], [])
                except OSError:
                    self._report_hang_up()
            self._outbox.task_done()
            self.on_activity()

    def _read_loop(self) -> None:
        """Read and dispatch input, until `restore` stops this thread or the terminal hangs up."""
        tokenizer = Tokenizer()
        while True:
            seconds_left = max(0.0, tokenizer.deadline - time.monotonic())
            timeout = None if seconds_left == math.inf else seconds_left
            try:
                readable, _, _ = select.select([_STDIN, self._stop_read_fd], [], [], timeout)
                if self._stop_read_fd in readable:
                    return
                data = os.read(_STDIN, _MAX_READ_BYTES) if readable else b""
            except BlockingIOError:
                continue
            except OSError:
                self._report_hang_up()
                return
            if readable and not data:  # end of file
                self._report_hang_up()
                return
            now = time.monotonic()
            for token in tokenizer.feed(data, now):
                self._dispatch(token, now)
            tokenizer.escape_delay = self._escape_delay()
            self.on_activity()

    def _escape_delay(self) -> float:
        """Return the seconds to wait after an ESC byte for the rest of a sequence.

        The slower the link, the longer the gaps that it can leave within one key's sequence.
        """
        delay = _ESCAPE_DELAY_ROUND_TRIPS * (self.link.round_trip or 0)
        return min(max(MIN_ESCAPE_DELAY_SECONDS, delay), _MAX_ESCAPE_DELAY_SECONDS)

    def _dispatch(self, token: Token, now: float) -> None:
        """Pass a token to the link, the capabilities or the app's queue, by what it is."""
        if report := _CURSOR_REPORT.fullmatch(token.text):
            if self._awaits_utf8_test:
                self._awaits_utf8_test = False
                self.capabilities.learn_from_utf8_test(int(report["column"]))
            self.link.record_answer(now)
            return
        is_answer = self.capabilities.learn(token.text)
        if not is_answer:
            self.tokens.put(token)
            return
        queries = self.capabilities.follow_up_queries()
        is_taken_over = self._saved_termios is not None
        if queries and is_taken_over:
            self.send(queries)


def _set_raw_input() -> None:
    """Make the terminal deliver each byte at once: unechoed, untranslated, and with no signals."""
    raw = termios.tcgetattr(_STDIN)
    raw[tty.LFLAG] &= ~(termios.ECHO | termios.ICANON | termios.IEXTEN | termios.ISIG)
    raw[tty.IFLAG] &= ~(
        termios.IXON | termios.IXOFF | termios.ICRNL | termios.INLCR | termios.IGNCR
    )
    raw[tty.CC][termios.VMIN] = 1
    raw[tty.CC][termios.VTIME] = 0
    termios.tcsetattr(_STDIN, termios.TCSANOW, raw)


def query_terminal() -> Tty | None:
    """Query the terminal, restore it, and return the `Tty` with its `capabilities` filled in.

    Return None if this process is not in the foreground of a terminal.
    """
    if not is_in_foreground():
        return None
    with Tty() as terminal:
        terminal.wait_for_answers(_MAX_LOCAL_WAIT_SECONDS)
    return terminal
