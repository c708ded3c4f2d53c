"""A program on a real pty, with an independent emulator (pyte) as its screen."""

import fcntl
import os
import pty
import re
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
_SYNC_QUERY, _SYNC_ANSWER = b"\x1b[?2026$p", "\x1b[?2026;2$y"
_UNKNOWN_TO_PYTE = re.compile(rb"\x1b\[[<>][0-9]*u|\x1b\[\?[0-9]+\$p")


class Emulator:
    def __init__(self, columns, rows):
        self.screen = pyte.Screen(columns, rows)
        self._stream = pyte.ByteStream(self.screen)

    def feed(self, data):
        self._stream.feed(_UNKNOWN_TO_PYTE.sub(b"", data))
        return self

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


def rgb(color, default=(0, 0, 0)):
    return tuple(bytes.fromhex(color)) if re.fullmatch("[0-9a-f]{6}", color) else default


def wait_until(condition, timeout=40, describe=lambda: ""):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out\n{describe()}"
        time.sleep(0.01)
    return result


class Terminal:
    """It takes output as fast as it comes, and offers synchronized updates."""

    def __init__(self, command, columns=80, rows=24, env=None, cwd=None):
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
        for name in ("COLUMNS", "LINES", "NO_COLOR"):
            environment.pop(name, None)
        self.started = time.perf_counter()
        self.process = subprocess.Popen(
            command,
            stdin=slave,
            stdout=slave,
            stderr=slave,
            cwd=cwd,
            env=environment | (env or {}),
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
        os.close(self._master)

    def _read(self):
        tail = b""
        while self.reading.wait():
            try:
                data = os.read(self._master, 1 << 16)
            except OSError:  # the program has ended
                return
            if not data:
                return
            self.chunks.append((time.perf_counter(), data))
            if _SYNC_QUERY in tail + data:
                self.send(_SYNC_ANSWER)
            tail = data[1 - len(_SYNC_QUERY) :]

    def _set_size(self, columns, rows):
        fcntl.ioctl(self._master, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))

    def send(self, text):
        os.write(self._master, text.encode())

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
        return status
