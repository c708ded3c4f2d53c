"""Detecting what a terminal can show: guessed from the environment, then refined by queries.

This module makes the queries, which are escape sequences, and parses the terminal's answers. The
caller does the sending and reading.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from halfbrot.grid import Size
from halfbrot.terminal import environment as guesses
from halfbrot.terminal import known_terminals
from halfbrot.terminal.screen.fitting import TextSupport

# Each _ASK_ constant is a query. Each group of them is followed by the pattern for its answers.
_ASK_SYNC = b"\x1b[?2026$p"  # DECRQM, for the mode of synchronized updates
_SYNC_ANSWER = re.compile(r"\x1b\[\?2026;(?P<state>\d)\$y")

_ASK_CELL_SIZE = b"\x1b[16t"
_ASK_WINDOW_SIZE = b"\x1b[14t"
_SIZE_ANSWER = re.compile(r"\x1b\[(?P<kind>[46]);(?P<height>\d{1,6});(?P<width>\d{1,6})t")

_ASK_FEATURES = b"\x1b[c"  # primary device attributes
_FEATURES_ANSWER = re.compile(r"\x1b\[\?(?P<codes>[\d;]*)c")

_ASK_MODEL = b"\x1b[>c"  # secondary device attributes
_MODEL_ANSWER = re.compile(r"\x1b\[>(?P<attributes>[\d;]*)c")

_ASK_SIXEL_LIMITS = b"\x1b[?1;1;0S\x1b[?2;1;0S"  # XTSMGRAPHICS, for the registers and the size
_SIXEL_LIMIT_ANSWER = re.compile(
    r"\x1b\[\?(?P<item>[12]);(?P<status>\d+)(?:;(?P<first>\d{1,6}))?(?:;(?P<second>\d{1,6}))?S"
)

# The answers to the remaining queries are DCS strings. The patterns match their contents.
_ASK_NAME = b"\x1b[>q"  # XTVERSION
_NAME_ANSWER_PREFIX = ">|"

_ASK_RGB_READ_BACK = b"\x1b[48;2;1;2;3m\x1bP$qm\x1b\\\x1b[0m"  # set RGB (1, 2, 3) and read it back
_ASK_RGB_CAPABILITY = b"\x1bP+q524742\x1b\\"  # XTGETTCAP, with "RGB" in hexadecimal
_TRUECOLOR_ANSWER = re.compile(r"1\+r524742|[01]\$r.*48[:;]2[:;]\d*:?1[:;]2[:;]3")

_MULTIPLEXERS_THAT_ANSWER = "tmux", "zellij"
"""Those that report a name of their own. GNU screen passes the question on to its terminal."""
_SIXEL_FEATURE_CODE = "4"
_TWO_BYTE_LETTER = "\N{LATIN SMALL LETTER E WITH ACUTE}".encode()

# A reported cell size outside these limits is not believed.
_MIN_CELL_WIDTH_PIXELS = 2
_MAX_CELL_WIDTH_PIXELS = 200
_MAX_CELL_ASPECT = 4


@dataclass
class Capabilities:
    """What is known of a terminal. `of` makes a first guess, and `learn` updates it in place."""

    colors: str
    """The colour depth: "truecolor", "256", "16" or "none"."""
    colors_reason: str
    """The reason for the colour depth, as a phrase for the user."""
    is_utf8: bool
    utf8_reason: str
    """The reason for the value of `is_utf8`, as a phrase for the user."""
    has_synchronized_updates: bool = False
    """Whether the terminal can hold back its display until a whole frame has arrived."""
    name: str = ""
    """The name and version that the terminal reports, or "" if it has reported none."""
    multiplexer: str = ""
    """The innermost multiplexer that this program runs in: "tmux", "screen", "zellij", or ""."""
    outer_name: str = ""
    """The name and version of the terminal that tmux runs in, according to tmux."""
    passthrough: str = ""
    """Whether tmux forwards wrapped sequences to its terminal: "off", "on", "all", or unknown."""
    has_sixel: bool = False
    sixel_registers: int = 0
    """The number of colours that a sixel image may have, or 0 if it is unknown."""
    sixel_limit: Size | None = None
    """The largest size of a sixel image in pixels, if it is known."""
    ignores_unknown_sequences: bool = True
    """Whether it is safe to send any sequence. Some terminals print those that they do not know."""
    sign_of_small_font: str = ""
    """Why the font may have no block characters but the half blocks, or "" if it should."""
    _is_remote: bool = False
    _has_asked_sixel_limits: bool = False
    _has_bright_colors: bool = True
    """Whether all 16 basic colours can be set, and not just the 8 dark ones."""
    _may_upgrade_colors: bool = False
    """Whether an answer from the terminal may raise the colour depth to truecolor."""
    _reported_cell: tuple[int, int] = (0, 0)
    """A cell's (width, height) in pixels as the terminal answered it, or zeros."""
    _reported_window: tuple[int, int] = (0, 0)
    """The window's (width, height) in pixels as the terminal answered it, or zeros."""

    @classmethod
    def of(cls, environment: Mapping[str, str]) -> "Capabilities":
        """Guess a terminal's capabilities from environment variables alone."""
        colors, colors_reason = guesses.guess_color_depth(environment)
        is_utf8, utf8_reason = guesses.guess_utf8(environment)
        return cls(
            colors=colors,
            colors_reason=colors_reason,
            is_utf8=is_utf8,
            utf8_reason=utf8_reason,
            multiplexer=guesses.guess_multiplexer(environment),
            ignores_unknown_sequences=not guesses.may_print_unknown_sequences(environment),
            sign_of_small_font=guesses.sign_of_small_font(environment),
            _is_remote=guesses.is_remote(environment),
            _has_bright_colors=guesses.has_bright_colors(environment),
            _may_upgrade_colors=colors == "256",
        )

    def text_support(self, colors: str = "auto") -> TextSupport:
        """Return the colour depth and character set to use. `colors` can override the depth."""
        if colors == "auto":
            colors = self.colors if self.is_utf8 else "none"
        return TextSupport(colors, self.is_utf8, self._has_bright_colors)

    def cell_aspect(self) -> float | None:
        """Return a cell's height divided by its width, or None if it is unknown."""
        candidates = self._cell_size_candidates()
        if not candidates:
            return None
        width, height = candidates[0]
        return height / width

    def cell_size(self) -> Size | None:
        """Return a cell's size in whole pixels, or None if it is unknown."""
        for width, height in self._cell_size_candidates():
            size = Size(int(width), int(height))  # rounded down, as a window may have a margin
            if _MIN_CELL_WIDTH_PIXELS <= size.width <= _MAX_CELL_WIDTH_PIXELS:
                return size
        return None

    def _cell_size_candidates(self) -> list[tuple[float, float]]:
        """Return the plausible measures of a cell as (width, height), the most reliable first."""
        trusts_answers = not known_terminals.misreports_sizes(self.name)
        candidates: list[tuple[float, float]] = [self._reported_cell] if trusts_answers else []
        rows, columns, system_width, system_height = guesses.window_size()
        if rows and columns:
            system_size = system_width, system_height
            windows = []
            if not guesses.is_invented_size(rows, columns, system_size, is_remote=self._is_remote):
                windows.append(system_size)
            if trusts_answers:
                windows.append(self._reported_window)
            candidates += [(width / columns, height / rows) for width, height in windows]
        return [
            (width, height)
            for width, height in candidates
            if 0 < width <= height <= _MAX_CELL_ASPECT * width
        ]

    def utf8_test(self) -> bytes:
        """Return bytes that leave the cursor in column 2 on a UTF-8 terminal, and 3 on another.

        They only move the cursor home if the locale has already ruled out UTF-8.
        """
        cursor_home = b"\x1b[H"
        return cursor_home + _TWO_BYTE_LETTER if self.is_utf8 else cursor_home

    def learn_from_utf8_test(self, column: int) -> None:
        """Update `is_utf8` from the column, counted from 1, where `utf8_test` left the cursor."""
        if self.is_utf8 and column in (2, 3):
            self.is_utf8 = column == 2
            self.utf8_reason = "the terminal was tested"

    def initial_queries(self) -> bytes:
        """Return the queries that are safe to send before the terminal has answered any."""
        if self.multiplexer == "screen":
            # GNU screen would pass the other queries on, and they would be printed.
            return _ASK_NAME + self.size_queries()
        if not self.ignores_unknown_sequences:
            return b""
        queries = _ASK_SYNC + _ASK_NAME + _ASK_MODEL
        if self._may_upgrade_colors:
            queries += _ASK_RGB_READ_BACK + _ASK_RGB_CAPABILITY
        return queries + _ASK_FEATURES + self.size_queries()

    def follow_up_queries(self) -> bytes:
        """Return, only once, the queries that the answers so far have made safe to send.

        A terminal without sixel would take the query for sixel's limits as a command to scroll.
        """
        if not self.has_sixel or self.multiplexer or self._has_asked_sixel_limits:
            return b""
        self._has_asked_sixel_limits = True
        return _ASK_SIXEL_LIMITS

    def size_queries(self) -> bytes:
        """Return the queries for the pixel sizes of a cell and of the window, if they are safe."""
        return _ASK_CELL_SIZE + _ASK_WINDOW_SIZE if self.ignores_unknown_sequences else b""

    def learn(self, sequence: str) -> bool:
        """Update the capabilities if an input sequence answers a query. Return whether it does."""
        if match := _SYNC_ANSWER.fullmatch(sequence):
            self.has_synchronized_updates = match["state"] in ("1", "2")  # now on, or now off
        elif match := _SIZE_ANSWER.fullmatch(sequence):
            self._learn_size(match)
        elif match := _FEATURES_ANSWER.fullmatch(sequence):
            _terminal_class, *features = match["codes"].split(";")
            self.has_sixel = _SIXEL_FEATURE_CODE in features
        elif match := _MODEL_ANSWER.fullmatch(sequence):
            self._learn_name(self.name or known_terminals.name_from_attributes(match["attributes"]))
        elif match := _SIXEL_LIMIT_ANSWER.fullmatch(sequence):
            self._learn_sixel_limit(match)
        elif sequence.startswith("\x1bP"):
            self._learn_from_dcs(sequence.removeprefix("\x1bP").removesuffix("\x1b\\"))
        else:
            return False
        return True

    def _learn_size(self, answer: re.Match[str]) -> None:
        size = int(answer["width"]), int(answer["height"])
        is_about_cell = answer["kind"] == "6"
        if is_about_cell:
            self._reported_cell = size
        else:
            self._reported_window = size

    def _learn_sixel_limit(self, answer: re.Match[str]) -> None:
        """Take the number of colour registers, or the largest image size, from an answer."""
        has_succeeded = answer["status"] == "0"
        first = int(answer["first"] or 0) if has_succeeded else 0
        second = int(answer["second"] or 0) if has_succeeded else 0
        is_about_registers = answer["item"] == "1"
        if is_about_registers:
            self.sixel_registers = first
        elif first and second:
            self.sixel_limit = Size(width=first, height=second)

    def _learn_from_dcs(self, answer: str) -> None:
        """Take the terminal's name, or proof of truecolor, from the contents of a DCS string."""
        if answer.startswith(_NAME_ANSWER_PREFIX):
            self._learn_name(answer.removeprefix(_NAME_ANSWER_PREFIX))
        elif _TRUECOLOR_ANSWER.match(answer):
            self._learn_of_truecolor()

    def _learn_name(self, name: str) -> None:
        """Take the terminal's name, which outranks the variables that it may have inherited."""
        self.name = name
        product = known_terminals.product_of(name)
        if product in _MULTIPLEXERS_THAT_ANSWER:
            self.multiplexer = product
        elif name and self.multiplexer in _MULTIPLEXERS_THAT_ANSWER:
            self.multiplexer = ""
        if known_terminals.has_truecolor(name):
            self._learn_of_truecolor()

    def _learn_of_truecolor(self) -> None:
        if self._may_upgrade_colors and self.multiplexer != "screen":
            self.colors = "truecolor"
            self.colors_reason = "the terminal was asked"
