"""`halfbrot doctor`: a report on the terminal, the link and the kernel cache, with advice.

The *link* is the connection to the terminal, such as SSH. A *kernel* is a function that numba
compiles. The report has a row for each finding, two sample gradients, and a list of *fixes*, each
of which tells the user how to cure one problem.
"""

import os
import shutil
import sys
import textwrap
from collections.abc import Iterator

import numpy as np

from halfbrot.color.spaces import linear_to_srgb_bytes, oklab_to_linear
from halfbrot.errors import printable
from halfbrot.files.last_graphics import load_last_graphics
from halfbrot.files.settings import Settings
from halfbrot.kernels.catalog import DEEP_KERNELS, Kernel
from halfbrot.kernels.runtime import cache
from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.clipboard import TMUX_SETTING
from halfbrot.terminal.environment import is_remote
from halfbrot.terminal.graphics.availability import mode_availability, passthrough_setting
from halfbrot.terminal.graphics.half_blocks import from_pixels
from halfbrot.terminal.graphics.modes import mode_named
from halfbrot.terminal.link import PACKET_SECONDS, Link
from halfbrot.terminal.screen.encoding import encode_rows
from halfbrot.terminal.screen.fitting import TextSupport
from halfbrot.terminal.tmux import ask_tmux

_LABEL_CELLS = 12
_MIN_REPORT_CELLS = 40
_MAX_GRADIENT_CELLS = 100
_BYTES_PER_CELL = 34
"""The typical cost of sending one cell of a detailed truecolor picture."""
_TIMED_PACKETS = 4
"""The number of invisible packets that are sent to measure the speed of the link."""
_MAX_PACKET_BYTES = 500_000
"""A cap on each of them. Below it, a packet is sized to keep the link busy for `PACKET_SECONDS`."""
_MEGABITS_PER_BYTE = 8e-6
_DEFAULT_CELL_ASPECT = 2
"""A cell's height over its width, for when it is neither chosen nor measured."""
_HUE_GRADIENT_LIGHTNESS = 0.72
_HUE_GRADIENT_CHROMA = 0.12


def report_lines(settings: Settings) -> Iterator[str]:
    """Test the terminal, and yield the report. Each item is a line or a wrapped paragraph."""
    capabilities, link = _query_terminal()
    window = shutil.get_terminal_size()
    width = max(window.columns - 1, _MIN_REPORT_CELLS)
    picture_bytes = window.columns * window.lines * _BYTES_PER_CELL

    for label, text in _findings(settings, capabilities, link, window, picture_bytes).items():
        yield _paragraph(label.ljust(_LABEL_CELLS), text, width)
    yield ""
    yield "These should be smooth, with no stripes or dots:"
    yield from _sample_gradients(capabilities.text_support(settings.colors), width)
    yield ""

    fixes = [
        *_terminal_fixes(capabilities, link),
        *_graphics_fixes(capabilities),
        *_link_fixes(link, picture_bytes),
        *_cache_fixes(),
    ]
    yield "To fix:" if fixes else "Nothing to fix."
    for fix in fixes:
        yield _paragraph("- ", fix, width)


def _query_terminal() -> tuple[Capabilities, Link | None]:
    """Ask the terminal what it supports, and measure the link to it.

    If there is no terminal to ask, the capabilities are guessed from environment variables, and
    the link is None.
    """
    if sys.platform != "win32":
        from halfbrot.terminal.tty import Tty, is_in_foreground, speed_test_filler

        if is_in_foreground():
            with Tty() as tty:
                for _ in range(_TIMED_PACKETS):
                    tty.wait_for_answers()
                    if bytes_per_second := tty.link.rate:
                        packet_bytes = min(bytes_per_second * PACKET_SECONDS, _MAX_PACKET_BYTES)
                        tty.send(speed_test_filler(int(packet_bytes)))
                tty.wait_for_answers()
            return tty.capabilities, tty.link
    return Capabilities.of(os.environ), None


def _paragraph(prefix: str, text: str, width: int) -> str:
    """Wrap text with a hanging indent, after a prefix such as a label or a bullet."""
    return textwrap.fill(
        printable(text),
        width,
        initial_indent=prefix,
        subsequent_indent=" " * len(prefix),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _sample_gradients(text_support: TextSupport, width: int) -> list[str]:
    """Return two lines of coloured cells: one through all the hues, and one from black to white."""
    position = np.linspace(0, 1, min(width, _MAX_GRADIENT_CELLS))
    zeros = np.zeros_like(position)
    # The colours are (L, a, b) in Oklab, where the hues lie on a circle in the (a, b) plane.
    circle = np.exp(2j * np.pi * position) * _HUE_GRADIENT_CHROMA
    hues = np.column_stack([zeros + _HUE_GRADIENT_LIGHTNESS, circle.real, circle.imag])
    grays = np.column_stack([position, zeros, zeros])
    pixels = linear_to_srgb_bytes(oklab_to_linear(np.stack([hues, grays])))
    cells = from_pixels(pixels.repeat(2, axis=0))  # a cell of half blocks is two pixels high
    return [row.decode() for row in encode_rows(cells, text_support)]


# Findings.


def _findings(
    settings: Settings,
    capabilities: Capabilities,
    link: Link | None,
    window: os.terminal_size,
    picture_bytes: int,
) -> dict[str, str]:
    """Return the text of each row of the report, by its label.

    `picture_bytes` is the cost of sending a picture that fills the window.
    """
    encoding = "UTF-8" if capabilities.is_utf8 else "ASCII"
    findings = {
        "Terminal": _describe_terminal(capabilities, link, window),
        "Colours": _describe_colors(settings.colors, capabilities),
        "Characters": f"{encoding}, because {capabilities.utf8_reason}",
        "Cells": _describe_cells(settings.cell_aspect, capabilities.cell_aspect()),
        "Graphics": _describe_graphics(settings, capabilities),
    }
    if link:
        for mode in mode_availability(capabilities):
            findings[f"  {mode.name}"] = f"{'yes' if mode.is_available else 'no'}: {mode.reason}"
    return findings | {
        "Updates": "synchronized" if capabilities.has_synchronized_updates else "not synchronized",
        "Link": _describe_link(link, picture_bytes, capabilities.multiplexer),
        "Kernels": _describe_cache(),
    }


def _describe_terminal(
    capabilities: Capabilities, link: Link | None, window: os.terminal_size
) -> str:
    if link is None:
        return "not asked, on Windows" if sys.platform == "win32" else "none to ask"
    term_variable = f"TERM={os.environ.get('TERM', '')}"
    names = f"{capabilities.name}, {term_variable}" if capabilities.name else term_variable
    return f"{names}, {window.columns}x{window.lines} cells"


def _describe_colors(chosen_colors: str, capabilities: Capabilities) -> str:
    if chosen_colors != "auto":
        return f"{chosen_colors}, as chosen; found {capabilities.colors}"
    return f"{capabilities.colors}, because {capabilities.colors_reason}"


def _describe_cells(chosen_aspect: float | None, measured_aspect: float | None) -> str:
    if chosen_aspect:
        source = "as chosen"
    elif measured_aspect:
        source = "as measured"
    else:
        source = "assumed; see --cell-aspect"
    aspect = chosen_aspect or measured_aspect or _DEFAULT_CELL_ASPECT
    return f"{aspect:.3g} times as high as wide, {source}"


def _describe_graphics(settings: Settings, capabilities: Capabilities) -> str:
    pixels_per_cell = capabilities.cell_size()
    cell_text = (
        f", with cells of {pixels_per_cell.width}x{pixels_per_cell.height} pixels"
        if pixels_per_cell
        else ""
    )
    best_mode = mode_named("best", capabilities).name
    last_choice = None if settings.is_graphics_given else load_last_graphics()
    chosen_mode = f"{last_choice}, as last chosen by key" if last_choice else settings.graphics
    return f"set to {chosen_mode}; the best here is {best_mode}{cell_text}"


def _describe_link(link: Link | None, picture_bytes: int, multiplexer: str) -> str:
    if link is None:
        return "not measured"
    if link.rate is None or link.round_trip is None:
        return "not measured: the terminal did not answer"
    extent = f" as far as {multiplexer}" if multiplexer else ""
    return (
        f"{link.rate * _MEGABITS_PER_BYTE:.1f} Mbit/s{extent}, "
        f"{link.round_trip * 1000:.0f} ms round trip, "
        f"{picture_bytes / link.rate:.2f} s for a whole picture"
    )


def _describe_cache() -> str:
    """Say where compiled kernels are kept, and whether those for z^2 + c are there yet."""
    folder = cache.folder()
    if folder is None:
        return "no folder can be written"
    # `ESCAPE` iterates in floats, and `DEEP_KERNELS` draw zooms that are too deep for them.
    is_warm = all(cache.is_warm(kernel.module) for kernel in DEEP_KERNELS | {Kernel.ESCAPE})
    state = "compiled" if is_warm else "to be compiled on first use"
    return f"{state}, in {folder}"


# Fixes.


def _terminal_fixes(capabilities: Capabilities, link: Link | None) -> Iterator[str]:
    """Yield a fix for a missing terminal, for too few colours, and for a lack of UTF-8."""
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
        yield from _tmux_fixes()


def _tmux_fixes() -> Iterator[str]:
    """Yield a fix for each of the clipboard, truecolor and UTF-8 that tmux may block."""
    answer = ask_tmux("display", "-p", "#{client_termfeatures} #{client_utf8} #{set-clipboard}")
    features, utf8_flag, clipboard = answer.rsplit(" ", 2) if answer else ("", "", "")
    if clipboard in ("off", ""):
        yield f"For the key y to copy, tmux needs this in ~/.tmux.conf: {TMUX_SETTING}"
    if "RGB" not in features:
        yield (
            f"tmux {'is' if answer else 'may be'} cutting truecolor down to 256 colours. Add "
            "this to ~/.tmux.conf, and start tmux afresh: set -as terminal-features ',*:RGB'"
        )
    if utf8_flag == "0":
        yield "tmux is showing underscores for half blocks. Start it as: tmux -u"


def _graphics_fixes(capabilities: Capabilities) -> Iterator[str]:
    """Yield each change that would bring a graphics mode, or would make tmux drop fewer images."""
    yield from dict.fromkeys(mode.fix for mode in mode_availability(capabilities) if mode.fix)
    protocol = mode_named("best", capabilities).protocol
    best_setting = passthrough_setting(capabilities)
    if protocol and protocol.IS_FOR_TMUX and not best_setting.endswith(capabilities.passthrough):
        yield f"So that tmux drops fewer images, add this to ~/.tmux.conf: {best_setting}"


def _link_fixes(link: Link | None, picture_bytes: int) -> Iterator[str]:
    if link is None:
        return
    if link.rate is None or link.round_trip is None:
        yield "The terminal does not report its cursor, so a slow link cannot be paced."
    elif picture_bytes / link.rate > PACKET_SECONDS:  # a picture does not fit in one packet
        ssh_advice = "Connect with ssh -C. " if is_remote(os.environ) else ""
        yield (
            f"Pictures will be coarse while moving. {ssh_advice}--colors 256 or a smaller window "
            "sends less."
        )


def _cache_fixes() -> Iterator[str]:
    if cache.folder() is None:
        yield "Kernels are compiled at every start. Set NUMBA_CACHE_DIR to a writable folder."
