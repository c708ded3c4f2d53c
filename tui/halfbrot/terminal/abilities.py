"""What a terminal can show: guessed from the environment, and then learnt by asking it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from halfbrot.terminal.looks import Look

_TRUECOLOR_TERMINALS = (
    "alacritty|contour|foot|ghostty|iterm|kitty|konsole|rio|tmux|vte|wezterm|xterm.js"
)
_TRUECOLOR_TERM = re.compile(
    r".*(-direct|truecolor|24bit|kitty|ghostty).*|alacritty|foot.*|wezterm"
)
_16_COLOR_TERM = re.compile(r"linux|ansi|cons25|cygwin|.*-(16)?color|.*-8color")
_COLORLESS_TERM = re.compile(r"dumb|vt\d+.*|.*-m(ono)?")

_ASK_NAME, _ASK_SYNC = b"\x1b[>q", b"\x1b[?2026$p"
_ASK_COLOR_KEPT = b"\x1b[48;2;1;2;3m\x1bP$qm\x1b\\\x1b[0m"
_ASK_RGB_CAPABILITY = b"\x1bP+q524742\x1b\\"
_TWO_BYTE_LETTER = "\N{LATIN SMALL LETTER E WITH ACUTE}".encode()


@dataclass
class Abilities:
    colors: str
    colors_because: str
    is_utf8: bool
    utf8_because: str
    has_synchronized_updates: bool = False
    name: str = ""
    """What the terminal calls itself."""
    _may_learn_colors: bool = False
    _takes_questions: bool = True

    @classmethod
    def of(cls, environment: Mapping[str, str]) -> "Abilities":
        colors, because = _colors_of(environment)
        term = environment.get("TERM", "")
        # These print a question that they do not know, or pass it on to be printed.
        is_literal = (
            bool(_16_COLOR_TERM.fullmatch(term) or _COLORLESS_TERM.fullmatch(term))
            or environment.get("TERM_PROGRAM") == "Apple_Terminal"
            or "STY" in environment
        )
        return cls(
            colors,
            because,
            *_encoding_of(environment),
            _may_learn_colors=colors == "256",
            _takes_questions=not is_literal,
        )

    def look(self, colors: str = "auto") -> Look:
        if colors == "auto":
            colors = self.colors if self.is_utf8 else "none"
        return Look(colors, self.is_utf8)

    def width_test(self) -> bytes:
        """Where this leaves the cursor tells whether the terminal reads UTF-8."""
        return b"\x1b[H" + _TWO_BYTE_LETTER * self.is_utf8

    def learn_width(self, column: int) -> None:
        if self.is_utf8 and column in (2, 3):
            self.is_utf8, self.utf8_because = column == 2, "the terminal was tested"

    def questions(self) -> bytes:
        about_color = (_ASK_COLOR_KEPT + _ASK_RGB_CAPABILITY) * self._may_learn_colors
        return (_ASK_SYNC + _ASK_NAME + about_color) * self._takes_questions

    def learn(self, sequence: str) -> bool:
        """Whether the sequence was an answer."""
        if match := re.fullmatch(r"\x1b\[\?2026;(\d)\$y", sequence):
            self.has_synchronized_updates = match[1] in "12"
            return True
        if not sequence.startswith("\x1bP"):
            return False
        answer = sequence[2:].removesuffix("\x1b\\")
        if answer.startswith(">|"):
            self.name = answer[2:]
        is_known = answer.startswith(">|") and re.match(_TRUECOLOR_TERMINALS, self.name.lower())
        if self._may_learn_colors and (
            is_known or re.match(r"1\+r524742|[01]\$r.*48[:;]2[:;]\d*:?1[:;]2[:;]3", answer)
        ):
            self.colors, self.colors_because = "truecolor", "the terminal was asked"
        return True


def is_remote(environment: Mapping[str, str]) -> bool:
    return any(name in environment for name in ("SSH_CONNECTION", "SSH_CLIENT", "SSH_TTY"))


def _colors_of(environment: Mapping[str, str]) -> tuple[str, str]:
    term = environment.get("TERM", "")
    if environment.get("NO_COLOR"):
        return "none", "NO_COLOR is set"
    if (
        environment.get("COLORTERM", "").lower() in ("truecolor", "24bit")
        and "STY" not in environment
    ):
        return "truecolor", "COLORTERM says so"
    if "WT_SESSION" in environment or environment.get("LC_TERMINAL") == "iTerm2":
        return "truecolor", "the terminal is known to have it"
    for colors, pattern in (
        ("truecolor", _TRUECOLOR_TERM),
        ("none", _COLORLESS_TERM),
        ("16", _16_COLOR_TERM),
    ):
        if pattern.fullmatch(term):
            return colors, f"TERM is {term}"
    return "256", "there is no sign of more"


def _encoding_of(environment: Mapping[str, str]) -> tuple[bool, str]:
    """A locale that names no encoding, such as C, is what ssh often leaves, and says nothing."""
    for name in ("LC_ALL", "LC_CTYPE", "LANG"):
        if locale := environment.get(name):
            if encoding := locale.partition(".")[2].partition("@")[0]:
                return encoding.lower().replace("-", "") == "utf8", f"{name} is {locale}"
            break
    return True, "there is no sign of anything else"
