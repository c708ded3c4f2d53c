"""`Tty`: a POSIX terminal, taken over, and given back as it was."""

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

from halfbrot.terminal.capabilities import Capabilities, is_remote
from halfbrot.terminal.keyboard import MIN_ESCAPE_DELAY_SECONDS, Token, Tokenizer
from halfbrot.terminal.link import CURSOR_QUERY, Link
from halfbrot.terminal.tmux import outer_terminal

assert sys.platform != "win32"

ENDING_SIGNALS = signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM

_MOUSE_ON, _MOUSE_OFF = b"\x1b[?1000h\x1b[?1003h\x1b[?1006h", b"\x1b[?1003l\x1b[?1000l\x1b[?1006l"
# The other screen, no cursor, no wrapping, and marked pastes.
_ENTER_FULL_SCREEN = b"\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h" + _MOUSE_ON
# It is wiped first, for terminals that have no other screen to go back to.
_LEAVE_FULL_SCREEN = _MOUSE_OFF + b"\x1b[?2004l\x1b[?7h\x1b[0m\x1b[H\x1b[J\x1b[?1049l\x1b[?25h"
_CLEAR = b"\x1b[0m\x1b[2J"
_CURSOR_REPORT = re.compile(r"\x1b\[\d+;(\d{1,5})R")
_SPEED_TEST_BYTES = 6000
_MAX_ESCAPE_DELAY_SECONDS = 0.5
_MAX_WAIT_SECONDS, _MAX_LOCAL_WAIT_SECONDS = 6.0, 2.5
"""Seconds to wait for an answer, and for the first one if there is no sign of a link."""


def is_in_foreground() -> bool:
    """Of a terminal. Taking that over from the background would stop the job."""
    try:
        return os.isatty(1) and os.tcgetpgrp(0) == os.getpgrp()
    except OSError:
        return False


def ballast(size: int) -> bytes:
    """Bytes that show nothing, and that ssh can compress about as well as a picture."""
    noise = random.Random(size).randbytes(3 * (size // 18))
    return b"".join(
        b"\x1b[38;2;%d;%d;%dm" % (*noise[at : at + 3],) for at in range(0, len(noise), 3)
    )


class Tty:
    """It reads and writes in threads of its own, so that a slow terminal holds up nothing else."""

    def __init__(self) -> None:
        self.capabilities = Capabilities.of(os.environ)
        self.link = Link(is_remote(os.environ))
        self.tokens: queue.SimpleQueue[Token] = queue.SimpleQueue()
        self.typed_ahead = ""
        """Keys that were taken from `tokens`, but were meant for whatever runs next."""
        self.cleanup_bytes = b""
        self.has_hung_up = False
        self.on_news: Callable[[], None] = lambda: None
        """Called from those threads: for input, an answer, a finished write, or a hang-up."""
        self._outbox: queue.Queue[bytes] = queue.Queue()
        self._saved_termios: list[int | list[bytes | int]] | None = None
        self._reader: threading.Thread | None = None
        self._stop_reader_pipe = os.pipe()
        self._is_first_take_over = self._awaits_utf8_test = True
        self._tmux_thread = threading.Thread(
            target=self._query_tmux, name="halfbrot-tmux", daemon=True
        )
        threading.Thread(target=self._write_loop, name="halfbrot-output", daemon=True).start()

    def __enter__(self) -> "Tty":
        try:
            self.take_over()
        except BaseException:
            self.give_back()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        self.give_back()
        self._push_back_typed_keys()

    @property
    def size(self) -> tuple[int, int]:
        """(columns, rows)."""
        try:
            columns, rows = os.get_terminal_size(1)
        except OSError:
            columns = rows = 0
        return columns or 80, rows or 24

    @property
    def is_busy(self) -> bool:
        return self._outbox.unfinished_tasks > 0

    def send(self, data: bytes) -> None:
        self._outbox.put(data + CURSOR_QUERY * self.link.record_sent(len(data), time.monotonic()))

    def lend_mouse(self, is_lent: bool) -> None:
        self.send(_MOUSE_OFF if is_lent else _MOUSE_ON)

    def take_over(self) -> None:
        """The first time, it also puts its questions, but does not wait for the answers."""
        termios.tcdrain(0)  # which stops a job in the background until it is brought back
        self._saved_termios = self._saved_termios or termios.tcgetattr(0)
        raw = termios.tcgetattr(0)
        raw[tty.LFLAG] &= ~(termios.ECHO | termios.ICANON | termios.IEXTEN | termios.ISIG)
        raw[tty.IFLAG] &= ~(
            termios.IXON | termios.IXOFF | termios.ICRNL | termios.INLCR | termios.IGNCR
        )
        raw[tty.CC][termios.VMIN], raw[tty.CC][termios.VTIME] = 1, 0
        termios.tcsetattr(0, termios.TCSANOW, raw)
        if self._reader is None:
            self._reader = threading.Thread(
                target=self._read_loop, name="halfbrot-input", daemon=True
            )
            self._reader.start()
        self.link.reset_if_unresponsive(time.monotonic())
        if self._is_first_take_over:
            self._is_first_take_over = False
            self.send(_ENTER_FULL_SCREEN + self.capabilities.utf8_test())
            self.send(
                _CLEAR
                + self.capabilities.initial_queries()
                + _CLEAR
                + ballast(_SPEED_TEST_BYTES)
                + _CLEAR
            )
            if "TMUX" in os.environ:
                self._tmux_thread.start()
        else:
            self.send(_ENTER_FULL_SCREEN)

    def _query_tmux(self) -> None:
        self.capabilities.outer_name, self.capabilities.has_passthrough = outer_terminal()
        self.on_news()

    def give_back(self) -> None:
        """It waits for the last answers and mouse reports, or the shell would be sent them."""
        if self._saved_termios is None:
            return
        settings, self._saved_termios = self._saved_termios, None
        self.send(self.cleanup_bytes + _LEAVE_FULL_SCREEN)
        is_near = self.link.round_trip is None and not is_remote(os.environ)
        self.wait_for_answers(_MAX_LOCAL_WAIT_SECONDS if is_near else _MAX_WAIT_SECONDS)
        if self._reader:
            os.write(self._stop_reader_pipe[1], b".")
            self._reader.join()
            os.read(self._stop_reader_pipe[0], 1)
            self._reader = None
        with contextlib.suppress(termios.error):  # if it has hung up
            termios.tcsetattr(0, termios.TCSANOW, settings)

    def wait_for_answers(self, seconds: float = _MAX_WAIT_SECONDS) -> None:
        deadline = time.monotonic() + _MAX_WAIT_SECONDS
        while (now := time.monotonic()) < deadline and not self.has_hung_up:
            if not (
                self.is_busy
                or self._tmux_thread.is_alive()
                or self.link.is_awaiting_answers(now, seconds)
            ):
                return
            time.sleep(0.002)

    def _push_back_typed_keys(self) -> None:
        """Answers cannot be read without the keys among them. Some systems take those back."""
        while not self.tokens.empty():
            token = self.tokens.get()
            self.typed_ahead += token.text if len(token.text) == 1 and not token.is_paste else ""
        with contextlib.suppress(OSError, AttributeError):
            for byte in re.sub("[\0\x03\x1a\x1b\x1c]", "", self.typed_ahead).encode():  # signals
                fcntl.ioctl(0, termios.TIOCSTI, bytes([byte]))

    def _hang_up(self) -> None:
        self.has_hung_up = True
        self.on_news()

    def _write_loop(self) -> None:
        while True:
            data = memoryview(self._outbox.get())
            while data and not self.has_hung_up:
                try:
                    data = data[os.write(1, data) :]
                except BlockingIOError:  # as another program can leave it
                    select.select([], [1], [])
                except OSError:
                    self._hang_up()
            self._outbox.task_done()
            self.on_news()

    def _read_loop(self) -> None:
        tokenizer = Tokenizer()
        while True:
            wait = max(0.0, tokenizer.deadline - time.monotonic())
            try:
                ready = select.select(
                    [0, self._stop_reader_pipe[0]], [], [], None if wait == math.inf else wait
                )[0]
                if self._stop_reader_pipe[0] in ready:
                    return
                data = os.read(0, 1 << 16) if ready else b""
            except BlockingIOError:
                continue
            except OSError:
                ready, data = [0], b""
            if ready and not data:
                self._hang_up()
                return
            now = time.monotonic()
            for token in tokenizer.feed(data, now):
                self._dispatch(token, now)
            # The slower the link, the longer the gaps that it leaves within a key.
            timeout = max(MIN_ESCAPE_DELAY_SECONDS, 4 * (self.link.round_trip or 0))
            tokenizer.escape_delay = min(timeout, _MAX_ESCAPE_DELAY_SECONDS)
            self.on_news()

    def _dispatch(self, token: Token, now: float) -> None:
        if report := _CURSOR_REPORT.fullmatch(token.text):
            if self._awaits_utf8_test:
                self._awaits_utf8_test = False
                self.capabilities.learn_from_utf8_test(int(report[1]))
            self.link.record_answer(now)
        elif not self.capabilities.learn(token.text):
            self.tokens.put(token)
        elif (initial_queries := self.capabilities.follow_up_queries()) and self._saved_termios:
            self.send(initial_queries)


def questioned() -> Tty | None:
    """The terminal, once it has answered and has been given back; or None if we have none."""
    if not is_in_foreground():
        return None
    with Tty() as terminal:
        terminal.wait_for_answers(_MAX_LOCAL_WAIT_SECONDS)
    return terminal
