"""First guesses about a terminal, from environment variables and from the operating system.

They hold until the terminal itself has answered. A *multiplexer* is a program such as tmux, which
stands between this one and the real terminal.
"""

import contextlib
import re
import struct
import sys
from collections.abc import Mapping

# These patterns match values of the TERM variable.
_TRUECOLOR_TERM = re.compile(
    r".*(-direct|truecolor|24bit|kitty|ghostty).*|alacritty|foot.*|wezterm"
)
_16_COLOR_TERM = re.compile(r"linux|ansi|cons25|cygwin|.*-(16)?color|.*-8color")
_COLORLESS_TERM = re.compile(r"dumb|vt\d+.*|.*-m(ono)?")

_INVENTED_WINDOW_PIXELS = 640, 480
"""The size that Windows' ssh client reports for any window."""


def is_remote(environment: Mapping[str, str]) -> bool:
    """Return whether the environment is that of an ssh login."""
    return any(name in environment for name in ("SSH_CONNECTION", "SSH_CLIENT", "SSH_TTY"))


def window_size() -> tuple[int, ...]:
    """Return (rows, columns, pixel width, pixel height) from the system, with 0 for unknowns."""
    if sys.platform != "win32":
        import fcntl
        import termios

        with contextlib.suppress(OSError):
            return struct.unpack("4H", fcntl.ioctl(1, termios.TIOCGWINSZ, bytes(8)))
    return 0, 0, 0, 0


def is_invented_size(rows: int, columns: int, pixels: tuple[int, int], *, is_remote: bool) -> bool:
    """Return whether the window's size in pixels, as the system has it, is not to be believed."""
    width, height = pixels
    has_whole_cells = width % columns == 0 and height % rows == 0
    return pixels == _INVENTED_WINDOW_PIXELS and (is_remote or not has_whole_cells)


def guess_multiplexer(environment: Mapping[str, str]) -> str:
    """Return the innermost multiplexer: "tmux", "screen", "zellij", or "" for none.

    tmux and GNU screen set TERM, which ssh and sudo pass on. The variables TMUX, STY (from GNU
    screen) and ZELLIJ may have been set by an outer multiplexer.
    """
    term = environment.get("TERM", "")
    if term.startswith("tmux") or ("TMUX" in environment and "STY" not in environment):
        return "tmux"
    if term.startswith("screen") or "STY" in environment:
        return "screen"
    return "zellij" if "ZELLIJ" in environment else ""


def guess_color_depth(environment: Mapping[str, str]) -> tuple[str, str]:
    """Return the likely colour depth, and the reason as a phrase for the user."""
    term = environment.get("TERM", "")
    multiplexer = guess_multiplexer(environment)
    if environment.get("NO_COLOR"):
        return "none", "NO_COLOR is set"
    if multiplexer == "screen":
        return "256", "this is GNU screen, or says so"
    if environment.get("COLORTERM", "").lower() in ("truecolor", "24bit"):
        return "truecolor", "COLORTERM says so"
    if multiplexer == "tmux":
        return "truecolor", "tmux takes it"
    for colors, pattern in (
        ("truecolor", _TRUECOLOR_TERM),
        ("none", _COLORLESS_TERM),
        ("16", _16_COLOR_TERM),
    ):
        if pattern.fullmatch(term):
            return colors, f"TERM is {term}"
    is_windows_terminal = "WT_SESSION" in environment
    if is_windows_terminal or environment.get("LC_TERMINAL") == "iTerm2":
        return "truecolor", "the terminal is known to have it"
    if sys.platform == "win32":
        return "truecolor", "every console has it since Windows 10"
    return "256", "there is no sign of more"


def has_bright_colors(environment: Mapping[str, str]) -> bool:
    """Return whether all 16 basic colours can be set, and not just the 8 dark ones."""
    term = environment.get("TERM", "")
    return not _16_COLOR_TERM.fullmatch(term) or "16color" in term


def guess_utf8(environment: Mapping[str, str]) -> tuple[bool, str]:
    """Return whether the terminal is likely to use UTF-8, and the reason as a phrase for the user.

    A locale that names no encoding, such as C, is no evidence against it: ssh often leaves one.
    """
    for name in ("LC_ALL", "LC_CTYPE", "LANG"):
        if locale := environment.get(name):
            # A locale has the form language_TERRITORY.encoding@modifier.
            if encoding := locale.partition(".")[2].partition("@")[0]:
                return encoding.lower().replace("-", "") == "utf8", f"{name} is {locale}"
            break
    return True, "there is no sign of anything else"


def may_print_unknown_sequences(environment: Mapping[str, str]) -> bool:
    """Return whether the terminal may show an escape sequence that it does not know as text."""
    is_apples = environment.get("TERM_PROGRAM") == "Apple_Terminal"
    return _is_plain_terminal(environment) or (is_apples and not guess_multiplexer(environment))


def sign_of_small_font(environment: Mapping[str, str]) -> str:
    """Return why the font may have no block characters but the half blocks, or "" if it should."""
    if _is_plain_terminal(environment):
        return "TERM names a plain terminal"
    names_a_terminal = any(name in environment for name in ("TERM", "TERM_PROGRAM", "WT_SESSION"))
    if sys.platform == "win32" and not names_a_terminal:
        return "the classic console's fonts may lack them"
    return ""


def _is_plain_terminal(environment: Mapping[str, str]) -> bool:
    term = environment.get("TERM", "")
    return bool(_16_COLOR_TERM.fullmatch(term) or _COLORLESS_TERM.fullmatch(term))
