"""A program on a real pty, with an independent emulator (pyte) as its screen."""

import contextlib
import fcntl
import math
import os
import pty
import queue
import re
import select
import struct
import subprocess
import sys
import termios
import threading
import time

import numpy as np
import pyte

HALFBROT = [sys.executable, "-m", "halfbrot"]
LEFT, RIGHT, UP, DOWN = "\x1b[D", "\x1b[C", "\x1b[A", "\x1b[B"
SYNC_START, SYNC_END = b"\x1b[?2026h", b"\x1b[?2026l"
CURSOR_QUERY = b"\x1b[6n"
ANSWERS = {CURSOR_QUERY: "\x1b[1;2R", b"\x1b[?2026$p": "\x1b[?2026;2$y"}
_UNKNOWN_TO_PYTE = re.compile(rb"\x1b\[>[qc]|\x1b\[\?[0-9]+\$p|\x1bP.*?\x1b\\")
_SEGMENT = 1400
_UNWANTED_VARIABLES = (
    *("COLUMNS", "LINES", "NO_COLOR", "LC_ALL", "LC_CTYPE", "TERM_PROGRAM"),
    *("TMUX", "STY", "ZELLIJ", "SSH_CONNECTION", "SSH_CLIENT", "SSH_TTY"),
)


class Emulator:
    def __init__(self, columns, rows):
        self.screen = pyte.Screen(columns, rows)
        self._stream = pyte.ByteStream(self.screen)

    def feed(self, data):
        self._stream.feed(_UNKNOWN_TO_PYTE.sub(b"", data))
        return self

    def cells(self):
        """All that can be seen. The ink of a plain space cannot."""
        return [
            [
                cell._replace(fg="") if cell.data == " " and not cell.reverse else cell
                for cell in (self.screen.buffer[y][x] for x in range(self.screen.columns))
            ]
            for y in range(self.screen.lines)
        ]

    def pixels(self, rows=None):
        """The first so many rows of cells, read as half blocks."""
        rows = self.screen.lines if rows is None else rows
        pixels = np.zeros((2 * rows, self.screen.columns, 3), np.uint8)
        for y in range(rows):
            for x in range(self.screen.columns):
                cell = self.screen.buffer[y][x]
                pixels[2 * y, x] = rgb(cell.fg if cell.data == "▀" else cell.bg)
                pixels[2 * y + 1, x] = rgb(cell.bg)
        return pixels


_NAMES = ["black", "red", "green", "brown", "blue", "magenta", "cyan", "white"]
_NAMED = dict(
    zip(_NAMES + [f"bright{name}" for name in _NAMES], pyte.graphics.FG_BG_256, strict=False)
)
_NAMED["bfightmagenta"] = _NAMED["brightmagenta"]  # as pyte spells it


def rgb(color, default=(0, 0, 0)):
    color = _NAMED.get(color, color)
    return tuple(bytes.fromhex(color)) if re.fullmatch("[0-9a-f]{6}", color) else default


def wait_until(condition, timeout=40, describe=lambda: ""):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out\n{describe()}"
        time.sleep(0.01)
    return result


class Wire:
    """One direction of a link. Like ssh, it takes any amount at once, and passes it on in time."""

    def __init__(self, deliver, rate=None, delay=0):
        self._deliver, self._rate, self._delay = deliver, rate, delay
        self._queue, self._idle_at = queue.SimpleQueue(), 0
        self.longest_queue = 0
        """In seconds."""
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def put(self, data):
        if not (self._rate or self._delay):
            self._deliver(data)
            return
        now = time.perf_counter()
        for start in range(0, len(data), _SEGMENT):
            part = data[start : start + _SEGMENT]
            self._idle_at = max(self._idle_at, now) + len(part) / (self._rate or math.inf)
            self._queue.put((self._idle_at + self._delay, part))
        self.longest_queue = max(self.longest_queue, self._idle_at - now)

    def drain(self):
        self._queue.put(None)
        self._thread.join(30)

    def _run(self):
        while item := self._queue.get():
            time.sleep(max(0, item[0] - time.perf_counter()))
            self._deliver(item[1])


class Terminal:
    """`rate` is in bytes a second. In `env`, None removes a variable.

    With a `read_limit`, the terminal stalls once, when it has read so many bytes.
    """

    def __init__(
        self,
        command,
        columns=80,
        rows=24,
        env=None,
        cwd=None,
        answers=ANSWERS,
        rate=None,
        round_trip=0,
        pixels_per_cell=(0, 0),
        read_limit=math.inf,
    ):
        self._bytes_until_stall = read_limit
        self._answers, self._tail, self._cell = answers, b"", pixels_per_cell
        self.down = Wire(self._receive, rate, round_trip / 2)
        self._up = Wire(self._type, None, round_trip / 2)
        self.chunks = []
        """(time, bytes) for each read."""
        self.reading = threading.Event()
        """Clear it to play a terminal that has stalled."""
        self.reading.set()
        self._emulator = Emulator(columns, rows)
        self._fed = 0
        self._master, slave = pty.openpty()
        self._set_size(columns, rows)
        environment = {**os.environ, "TERM": "xterm-256color", "COLORTERM": "truecolor"}
        environment |= dict.fromkeys(_UNWANTED_VARIABLES) | {"LANG": "C.UTF-8"} | (env or {})
        self.settings_before = termios.tcgetattr(self._master)
        self.started = time.perf_counter()
        self.process = subprocess.Popen(
            command,
            stdin=slave,
            stdout=slave,
            stderr=slave,
            cwd=cwd,
            env={name: value for name, value in environment.items() if value is not None},
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        os.close(slave)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.kill()
        self.wait_for_exit()
        self._up.drain()
        if self._master is not None:
            os.close(self._master)

    def _read(self):
        while self.reading.wait() and (master := self._master) is not None:
            try:
                data = select.select([master], [], [], 0.1)[0] and os.read(master, 1 << 16)
            except OSError:  # the program has ended
                return
            if data == b"":
                return
            if data:
                self.down.put(data)
                self._bytes_until_stall -= len(data)
                if self._bytes_until_stall <= 0:
                    self._bytes_until_stall = math.inf
                    self.reading.clear()

    def _receive(self, data):
        self.chunks.append((time.perf_counter(), data))
        seen = self._tail + data
        for match in re.finditer(b"|".join(map(re.escape, self._answers)) or b"(?!)", seen):
            if match.end() > len(self._tail):
                self.send(self._answers[match[0]])
        self._tail = seen[-32:]

    def _type(self, data):
        if (master := self._master) is not None:
            with contextlib.suppress(OSError):
                os.write(master, data)

    def hang_up(self):
        master, self._master = self._master, None
        self._reader.join()
        os.close(master)

    @property
    def settings(self):
        return termios.tcgetattr(self._master)

    def _set_size(self, columns, rows):
        size = rows, columns, columns * self._cell[0], rows * self._cell[1]
        fcntl.ioctl(self._master, termios.TIOCSWINSZ, struct.pack("4H", *size))

    def send(self, text):
        self._up.put(text.encode() if isinstance(text, str) else text)

    def resize(self, columns, rows):
        self.emulator.screen.resize(rows, columns)
        self._set_size(columns, rows)

    @property
    def output(self):
        return b"".join(data for _, data in self.chunks)

    @property
    def emulator(self):
        """Brought up to date with the output so far."""
        fresh = self.chunks[self._fed :]
        self._fed += len(fresh)
        return self._emulator.feed(b"".join(data for _, data in fresh))

    @property
    def text(self):
        return "\n".join(self.emulator.screen.display)

    def wait_for(self, condition, timeout=40):
        """For a text to be on the screen, or a function to give something true."""
        check = condition if callable(condition) else lambda: condition in self.text
        return wait_until(check, timeout, lambda: self.text)

    def wait_for_silence(self, seconds):
        wait_until(lambda: self.chunks and time.perf_counter() - self.chunks[-1][0] > seconds)

    def wait_for_exit(self):
        self.reading.set()
        status = self.process.wait(30)
        self._reader.join(30)
        self.down.drain()
        return status
