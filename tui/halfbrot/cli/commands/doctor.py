"""`halfbrot doctor`: what was detected, and the fix for each shortfall."""

import os
import shutil
import sys
import textwrap
from collections.abc import Iterator

import numpy as np

from halfbrot.color.spaces import oklab_to_linear, to_pixels
from halfbrot.errors import printable
from halfbrot.files.settings import Settings
from halfbrot.kernels.catalog import DEEP_KERNELS, Kernel
from halfbrot.kernels.runtime import cache
from halfbrot.terminal.capabilities import Capabilities, is_remote
from halfbrot.terminal.clipboard import TMUX_SETTING
from halfbrot.terminal.graphics.half_blocks import from_pixels
from halfbrot.terminal.graphics.modes import mode_availability, mode_named
from halfbrot.terminal.link import PACKET_SECONDS, Link
from halfbrot.terminal.screen.encoding import encode_rows
from halfbrot.terminal.screen.fitting import TextSupport
from halfbrot.terminal.tmux import ask_tmux

_LABEL_CELLS = 12
_BYTES_PER_CELL = 34
"""In a detailed truecolor picture."""
_TIMED_PACKETS, _MAX_PACKET_BYTES = 4, 500_000


def report_lines(settings: Settings) -> Iterator[str]:
    capabilities, link = _query_terminal()
    text_support, (columns, rows) = (
        capabilities.text_support(settings.colors),
        shutil.get_terminal_size(),
    )
    fixes = list(_terminal_fixes(capabilities, link))
    names = filter(None, (capabilities.name, f"TERM={os.environ.get('TERM', '')}"))
    encoding = "UTF-8" if capabilities.is_utf8 else "ASCII"
    findings = {
        "Terminal": f"{', '.join(names)}, {columns}x{rows} cells" if link else "none to ask",
        "Colours": f"{capabilities.colors}, because {capabilities.colors_because}",
        "Characters": f"{encoding}, because {capabilities.utf8_because}",
        "Cells": _describe_cells(settings.cell_aspect, capabilities.cell_aspect()),
        "Graphics": _describe_graphics(settings.graphics, capabilities, fixes),
        **{
            f"  {name}": f"{'yes' if is_there else 'no'}: {because}"
            for name, is_there, because in mode_availability(capabilities) * bool(link)
        },
        "Updates": "synchronized" if capabilities.has_synchronized_updates else "not synchronized",
        "Link": _describe_link(link, columns * rows * _BYTES_PER_CELL, fixes),
        "Kernels": _describe_cache(fixes),
    }
    if settings.colors != "auto":
        findings["Colours"] = f"{settings.colors}, as chosen; found {capabilities.colors}"
    width = max(columns - 1, 40)
    for label, text in findings.items():
        yield _paragraph(label.ljust(_LABEL_CELLS), text, width)
    yield from (
        "",
        "These should be smooth, with no stripes or dots:",
        *_sample_gradients(text_support, width),
        "",
    )
    yield "To fix:" if fixes else "Nothing to fix."
    for fix in fixes:
        yield _paragraph("- ", fix, width)


def _paragraph(start: str, text: str, width: int) -> str:
    return textwrap.fill(
        printable(text),
        width,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _query_terminal() -> tuple[Capabilities, Link | None]:
    if sys.platform != "win32":
        from halfbrot.terminal.tty import Tty, ballast, is_in_foreground

        if is_in_foreground():
            with Tty() as tty:
                for _ in range(_TIMED_PACKETS):
                    tty.wait_for_answers()
                    if rate := tty.link.rate:
                        tty.send(ballast(int(min(rate * PACKET_SECONDS, _MAX_PACKET_BYTES))))
                tty.wait_for_answers()
            return tty.capabilities, tty.link
    return Capabilities.of(os.environ), None


def _describe_cells(chosen: float | None, measured: float | None) -> str:
    why = "as chosen" if chosen else "as measured" if measured else "assumed; see --cell-aspect"
    return f"{chosen or measured or 2:.3g} times as high as wide, {why}"


def _describe_graphics(chosen: str, capabilities: Capabilities, fixes: list[str]) -> str:
    reasons = " ".join(each.because for each in mode_availability(capabilities))
    if "allow-passthrough" in reasons:
        fixes.append("For real pixels, add this to ~/.tmux.conf: set -g allow-passthrough on")
    if "registers" in reasons:
        fixes.append("For real pixels, start xterm with: -xrm 'XTerm*numColorRegisters: 256'")
    cell = capabilities.cell_size()
    size = f", with cells of {cell.width}x{cell.height} pixels" if cell else ""
    return f"set to {chosen}; the best here is {mode_named('best', capabilities).name}{size}"


def _sample_gradients(text_support: TextSupport, width: int) -> list[str]:
    """Round the hues, and from black to white."""
    along = np.linspace(0, 1, min(width, 100))
    turn, zero = np.exp(2j * np.pi * along) * 0.12, 0 * along
    rows = np.array([[zero + 0.72, turn.real, turn.imag], [along, zero, zero]]).swapaxes(1, 2)
    cells = from_pixels(to_pixels(oklab_to_linear(rows)).repeat(2, 0))
    return [row.decode() for row in encode_rows(cells, text_support)]


def _terminal_fixes(capabilities: Capabilities, link: Link | None) -> Iterator[str]:
    if link is None and sys.platform != "win32":
        yield "Exploring needs a terminal. To run a command over SSH, use: ssh -t HOST halfbrot"
    if os.environ.get("NO_COLOR"):
        yield "For colour, unset NO_COLOR, or use --colors."
    elif capabilities.multiplexer == "screen":
        yield "GNU screen before version 5 has no truecolor. tmux has."
    elif capabilities.colors != "truecolor":
        yield "If the terminal does have truecolor, use --colors truecolor, or set COLORTERM to it."
    if not capabilities.is_utf8:
        yield "For half blocks, set the terminal to UTF-8, and LANG to C.UTF-8."
    if capabilities.multiplexer == "tmux":
        answer = ask_tmux("display", "-p", "#{client_termfeatures} #{client_utf8} #{set-clipboard}")
        features, is_utf8, clipboard = (answer or "  ").rsplit(" ", 2)
        if clipboard in ("off", ""):
            yield f"For the key y to copy, tmux needs this in ~/.tmux.conf: {TMUX_SETTING}"
        if "RGB" not in features:
            yield (
                f"tmux {'is' if answer else 'may be'} cutting truecolor down to 256 colours. Add "
                "this to ~/.tmux.conf, and start tmux afresh: set -as terminal-features ',*:RGB'"
            )
        if is_utf8 == "0":
            yield "tmux is showing underscores for half blocks. Start it as: tmux -u"


def _describe_link(link: Link | None, picture_bytes: int, fixes: list[str]) -> str:
    if link is None:
        return "not measured"
    if link.rate is None or link.round_trip is None:
        fixes.append("The terminal does not report its cursor, so a slow link cannot be paced.")
        return "not measured: the terminal did not answer"
    seconds = picture_bytes / link.rate
    if seconds > PACKET_SECONDS:
        compress = "Connect with ssh -C. " if is_remote(os.environ) else ""
        fixes.append(
            f"Pictures will be coarse while moving. {compress}--colors 256 or a smaller window "
            "sends less."
        )
    where = " as far as tmux" if "TMUX" in os.environ else ""
    return (
        f"{link.rate * 8e-6:.1f} Mbit/s{where}, {link.round_trip * 1000:.0f} ms round trip, "
        f"{seconds:.2f} s for a whole picture"
    )


def _describe_cache(fixes: list[str]) -> str:
    folder = cache.folder()
    if folder is None:
        fixes.append(
            "Kernels are compiled at every start. Set NUMBA_CACHE_DIR to a writable folder."
        )
        return "no folder can be written"
    is_warm = all(cache.is_warm(kernel.module) for kernel in DEEP_KERNELS | {Kernel.ESCAPE})
    state = "compiled" if is_warm else "to be compiled on first use"
    return f"{state}, in {folder}"
