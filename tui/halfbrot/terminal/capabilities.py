"""What a terminal can show: guessed from the environment, and then learnt by asking it."""

import contextlib
import re
import struct
import sys
from collections.abc import Mapping
from dataclasses import dataclass

from halfbrot.grid import Size
from halfbrot.terminal.screen.fitting import TextSupport

_TRUECOLOR_TERMINALS = (
    "alacritty|contour|foot|ghostty|iterm|kitty|konsole|rio|tmux|vte|wezterm|xterm.js"
)
_TRUECOLOR_TERM = re.compile(
    r".*(-direct|truecolor|24bit|kitty|ghostty).*|alacritty|foot.*|wezterm"
)
_16_COLOR_TERM = re.compile(r"linux|ansi|cons25|cygwin|.*-(16)?color|.*-8color")
_COLORLESS_TERM = re.compile(r"dumb|vt\d+.*|.*-m(ono)?")

_ASK_NAME, _ASK_SYNC = b"\x1b[>q", b"\x1b[?2026$p"
_ASK_RGB_READ_BACK = b"\x1b[48;2;1;2;3m\x1bP$qm\x1b\\\x1b[0m"
_ASK_RGB_CAPABILITY = b"\x1bP+q524742\x1b\\"
_ASK_CELL, _ASK_WINDOW = b"\x1b[16t", b"\x1b[14t"
_ASK_FEATURES, _ASK_SIXEL_LIMITS = b"\x1b[c", b"\x1b[?1;1;0S\x1b[?2;1;0S"
_MAX_CELL_WIDTH_PIXELS = 200
_TWO_BYTE_LETTER = "\N{LATIN SMALL LETTER E WITH ACUTE}".encode()


@dataclass
class Capabilities:
    colors: str
    colors_because: str
    is_utf8: bool
    utf8_because: str
    has_synchronized_updates: bool = False
    name: str = ""
    """What the terminal calls itself."""
    multiplexer: str = ""
    """The one that is nearest to us, if any: tmux or screen."""
    outer_name: str = ""
    """What tmux says of the terminal that it runs in."""
    has_passthrough: bool = False
    has_sixel: bool = False
    registers: int = 0
    """The colours that a sixel image may have, if that is known."""
    sixel_limit: Size | None = None
    _has_asked_sixel_limits: bool = False
    _has_bright_colors: bool = True
    _may_upgrade_colors: bool = False
    ignores_unknown_sequences: bool = True
    """Or else it may print a sequence that it does not know."""
    _reported_cell: tuple[int, int] = (0, 0)
    _reported_window: tuple[int, int] = (0, 0)
    """Both are (width, height) in pixels, as answered."""

    @classmethod
    def of(cls, environment: Mapping[str, str]) -> "Capabilities":
        term, multiplexer = environment.get("TERM", ""), _guess_multiplexer(environment)
        colors, because = _guess_color_depth(environment, multiplexer)
        is_plain = _16_COLOR_TERM.fullmatch(term) or _COLORLESS_TERM.fullmatch(term)
        is_apple = environment.get("TERM_PROGRAM") == "Apple_Terminal" and not multiplexer
        return cls(
            colors,
            because,
            *_guess_utf8(environment),
            multiplexer=multiplexer,
            _has_bright_colors=not _16_COLOR_TERM.fullmatch(term) or "16color" in term,
            _may_upgrade_colors=colors == "256",
            ignores_unknown_sequences=not (is_plain or is_apple),
        )

    def text_support(self, colors: str = "auto") -> TextSupport:
        if colors == "auto":
            colors = self.colors if self.is_utf8 else "none"
        return TextSupport(colors, self.is_utf8, self._has_bright_colors)

    def cell_aspect(self) -> float | None:
        """A cell's height over its width."""
        return next((height / width for width, height in self._cell_size_candidates()), None)

    def cell_size(self) -> Size | None:
        """In pixels. A window may have a margin, so they are rounded down."""
        sizes = (Size(*map(int, cell)) for cell in self._cell_size_candidates())
        return next((size for size in sizes if 2 <= size.width <= _MAX_CELL_WIDTH_PIXELS), None)

    def _cell_size_candidates(self) -> list[tuple[float, float]]:
        """The likely measures, from the surest."""
        rows, columns, *window = _window_size()
        windows = (window, self._reported_window) if rows and columns else ()
        sizes = [self._reported_cell, *((x / columns, y / rows) for x, y in windows)]
        return [(x, y) for x, y in sizes if 0 < x <= y <= 4 * x]

    def utf8_test(self) -> bytes:
        """Where this leaves the cursor tells whether the terminal reads UTF-8."""
        return b"\x1b[H" + _TWO_BYTE_LETTER * self.is_utf8

    def learn_from_utf8_test(self, column: int) -> None:
        if self.is_utf8 and column in (2, 3):
            self.is_utf8, self.utf8_because = column == 2, "the terminal was tested"

    def initial_queries(self) -> bytes:
        if self.multiplexer == "screen":  # which would pass the others on, to be printed
            return _ASK_NAME + self.size_questions()
        about_color = (_ASK_RGB_READ_BACK + _ASK_RGB_CAPABILITY) * self._may_upgrade_colors
        initial_queries = _ASK_SYNC + _ASK_NAME + about_color + _ASK_FEATURES
        return initial_queries * self.ignores_unknown_sequences + self.size_questions()

    def follow_up_queries(self) -> bytes:
        """Those that the answers so far have made safe. Others would take them for a scroll."""
        is_due = self.has_sixel and not (self._has_asked_sixel_limits or self.multiplexer)
        self._has_asked_sixel_limits |= is_due
        return _ASK_SIXEL_LIMITS * is_due

    def size_questions(self) -> bytes:
        return (_ASK_CELL + _ASK_WINDOW) * self.ignores_unknown_sequences

    def learn(self, sequence: str) -> bool:
        """Whether the sequence was an answer."""
        if match := re.fullmatch(r"\x1b\[\?2026;(\d)\$y", sequence):
            self.has_synchronized_updates = match[1] in "12"
            return True
        if match := re.fullmatch(r"\x1b\[([46]);(\d{1,6});(\d{1,6})t", sequence):
            size = int(match[3]), int(match[2])
            self._reported_cell, self._reported_window = (
                (size, self._reported_window) if match[1] == "6" else (self._reported_cell, size)
            )
            return True
        if match := re.fullmatch(r"\x1b\[\?([\d;]*)c", sequence):
            self.has_sixel = "4" in match[1].split(";")[1:]
            return True
        if match := re.fullmatch(r"\x1b\[\?([12]);(\d+)(?:;(\d{1,6}))?(?:;(\d{1,6}))?S", sequence):
            numbers = [int(each or 0) * (match[2] == "0") for each in match.group(3, 4)]
            if match[1] == "1":
                self.registers = numbers[0]
            elif all(numbers):
                self.sixel_limit = Size(*numbers)
            return True
        if not sequence.startswith("\x1bP"):
            return False
        answer = sequence[2:].removesuffix("\x1b\\")
        if answer.startswith(">|"):
            self.name = answer[2:]
            if self.name.startswith("tmux"):  # which often sets TERM to screen
                self.multiplexer = "tmux"
        is_known = answer.startswith(">|") and re.match(_TRUECOLOR_TERMINALS, self.name.lower())
        if (
            self._may_upgrade_colors
            and self.multiplexer != "screen"
            and (is_known or re.match(r"1\+r524742|[01]\$r.*48[:;]2[:;]\d*:?1[:;]2[:;]3", answer))
        ):
            self.colors, self.colors_because = "truecolor", "the terminal was asked"
        return True


def is_remote(environment: Mapping[str, str]) -> bool:
    return any(name in environment for name in ("SSH_CONNECTION", "SSH_CLIENT", "SSH_TTY"))


def _window_size() -> tuple[int, ...]:
    """Rows, columns, and the width and height in pixels; or zeros, where the system cannot say."""
    if sys.platform != "win32":
        import fcntl
        import termios

        with contextlib.suppress(OSError):
            return struct.unpack("4H", fcntl.ioctl(1, termios.TIOCGWINSZ, bytes(8)))
    return 0, 0, 0, 0


def _guess_multiplexer(environment: Mapping[str, str]) -> str:
    """The innermost. It sets TERM, which ssh and sudo pass on. The rest may be an outer one's."""
    term = environment.get("TERM", "")
    if term.startswith("tmux") or ("TMUX" in environment and "STY" not in environment):
        return "tmux"
    return "screen" if term.startswith("screen") or "STY" in environment else ""


def _guess_color_depth(environment: Mapping[str, str], multiplexer: str) -> tuple[str, str]:
    term = environment.get("TERM", "")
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
    if "WT_SESSION" in environment or environment.get("LC_TERMINAL") == "iTerm2":
        return "truecolor", "the terminal is known to have it"
    return "256", "there is no sign of more"


def _guess_utf8(environment: Mapping[str, str]) -> tuple[bool, str]:
    """A locale that names no encoding, such as C, is what ssh often leaves, and says nothing."""
    for name in ("LC_ALL", "LC_CTYPE", "LANG"):
        if locale := environment.get(name):
            if encoding := locale.partition(".")[2].partition("@")[0]:
                return encoding.lower().replace("-", "") == "utf8", f"{name} is {locale}"
            break
    return True, "there is no sign of anything else"
