"""The explorer and its peer on a pty: launch, one key, a held key, and rest."""

import bisect
import itertools
import re
import statistics
import tempfile
import time
from dataclasses import dataclass, replace

import psutil

from tests.benchmarks.subject import COLUMNS, OPTIONS, PEER_OPTIONS, ROWS
from tests.support.terminal import HALFBROT, LEFT, RIGHT, SYNC_END, Emulator, Terminal, wait_until

LAUNCHES, PRESSES = 7, 30
HELD_HERTZ, HELD_SECONDS = 30, 6
STATUS_CELLS = re.compile(rb"\x1b\[%d;\d+H.*?(?=\x1b\[\d+;\d+H|$)" % (ROWS - 1), re.DOTALL)


@dataclass
class Program:
    command: list[str]
    whole: tuple[str, ...] = ("",)
    """What its status line says once every pixel is computed. A stand-in picture does not count."""
    least_bytes: int = 50_000
    """An update this large holds a picture; the text around one takes a few kilobytes."""

    def open(self, cache, **link):
        return Terminal(self.command, COLUMNS, ROWS, {"NUMBA_CACHE_DIR": cache}, **link)

    def picture_times(self, chunks, after=0):
        """When the last byte of each whole picture arrived."""
        chunk_ends = list(itertools.accumulate(len(data) for _, data in chunks))
        end, has_picture, status = 0, False, Emulator(COLUMNS, ROWS)
        for update in b"".join(data for _, data in chunks).split(SYNC_END)[:-1]:
            end += len(update) + len(SYNC_END)
            when = chunks[bisect.bisect_left(chunk_ends, end)][0]
            has_picture |= len(update) > self.least_bytes and when > after
            if self.whole != ("",):  # only the cells that changed are sent
                status.feed(b"".join(STATUS_CELLS.findall(update)))
            line = "".join(status.screen.buffer[ROWS - 2][x].data for x in range(COLUMNS))
            if has_picture and any(sign in line for sign in self.whole):
                has_picture = False
                yield when

    def first_picture(self, terminal, after=0):
        """Wait for one. Output is parsed only in a pause, to leave the cores to the program."""

        def look():
            terminal.wait_for_silence(0.3)
            return next(self.picture_times(terminal.chunks, after), None)

        return wait_until(look)


# The status line gives a frame time, or says that it is smoothing, only under a whole picture.
OURS = Program([*HALFBROT, *OPTIONS], (" ms", "smoothing"), least_bytes=6500)
PICKER = Program([], least_bytes=6500)


def run(peer_path):
    peer = Program([peer_path, *PEER_OPTIONS]) if peer_path else None
    with tempfile.TemporaryDirectory() as cache:
        ours = in_use(OURS, cache)
        theirs = in_use(peer, cache) if peer else None
        warm, empty, peers = [], [], []
        for _ in range(LAUNCHES):
            warm.append(launch(OURS, cache))
            with tempfile.TemporaryDirectory() as nothing:
                empty.append(launch(OURS, nothing))
            if peer:
                peers.append(launch(peer, cache))

    yield "launch to first picture, cache warm", compared(warm, peers)
    yield "launch to first picture, cache empty", compared(empty, peers)
    for key in ("pan", "zoom"):
        yield f"{key} key to picture", compared(ours[key], theirs and theirs[key])
    for key in ("pan held", "zoom held"):
        figure = f"{ours[key]:.1f} pictures/s"
        yield f"{key} at {HELD_HERTZ} Hz", figure + (f"; peer {theirs[key]:.1f}" if theirs else "")
    for key in ("picker held", "nudge held"):
        yield f"{key} at {HELD_HERTZ} Hz", f"{ours[key]:.1f} pictures/s"
    yield "at rest", ours["rest"]


def compared(ours, theirs):
    figure = f"{statistics.median(ours) * 1000:.1f} ms"
    if theirs:
        ratio = statistics.median(theirs) / statistics.median(ours)
        figure += f"; peer {statistics.median(theirs) * 1000:.0f} ms; {ratio:.1f}x sooner"
    return figure


def launch(program, cache):
    with program.open(cache) as terminal:
        seconds = program.first_picture(terminal) - terminal.started
        terminal.send("\x11")  # Ctrl+Q
        terminal.wait_for_exit()
        return seconds


def in_use(program, cache):
    # A held pan may move by two columns, which is 3 KB.
    panning = replace(program, least_bytes=2000) if program is OURS else program
    page_up, page_down = "\x1b[5~", "\x1b[6~"
    with program.open(cache) as terminal:
        program.first_picture(terminal)
        process = psutil.Process(terminal.process.pid)
        wait_until(lambda: not process.children() and process.cpu_percent(1) < 5, 120)
        figures = {
            "pan": presses(program, terminal, RIGHT, LEFT),
            "zoom": presses(program, terminal, page_up, page_down),
            "pan held": held(panning, terminal, RIGHT, LEFT),
            "zoom held": held(program, terminal, page_up, page_down),
        }
        if program is OURS:
            terminal.send("x")
            terminal.wait_for_silence(1)
            figures["picker held"] = held(PICKER, terminal, RIGHT, LEFT)
            terminal.send(" ")
            terminal.wait_for_silence(1)
            figures["nudge held"] = held(program, terminal, RIGHT, LEFT)
        chunks = len(terminal.chunks)
        cpu = process.cpu_percent(5)
        sent = sum(len(data) for _, data in terminal.chunks[chunks:])
        return figures | {"rest": f"{cpu:.1f}% of a core, {sent} bytes in 5 s"}


def presses(program, terminal, key, opposite, count=PRESSES):
    delays = []
    for press in range(count):
        pressed = time.perf_counter()
        terminal.send(opposite if press % 2 else key)
        time.sleep(0.4)
        delays.append(program.first_picture(terminal, pressed) - pressed)
    return delays


def held(program, terminal, key, opposite):
    """Whole pictures a second. The direction turns twice a second, to stay near the view."""
    started = time.perf_counter()
    for press in range(HELD_HERTZ * HELD_SECONDS):
        terminal.send(opposite if press // (HELD_HERTZ // 2) % 2 else key)
        time.sleep(max(0, started + (press + 1) / HELD_HERTZ - time.perf_counter()))
    terminal.wait_for_silence(2)
    times = program.picture_times(terminal.chunks, started)
    return sum(when <= started + HELD_SECONDS for when in times) / HELD_SECONDS
