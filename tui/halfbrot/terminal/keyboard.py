"""Splitting input into keys, reports and pastes, however it is cut up or damaged."""

import math
import re
from typing import NamedTuple

ESC = b"\x1b"

# In seconds.
ESCAPE_DELAY = 0.05
"""The least wait before a lone ESC is taken for the key."""
_LATE = 1.0
"""For this long after that, what looks like the rest of a sequence is taken to be."""
_LATE_REST = 0.5
_ABANDONED = 2.0
"""An unfinished sequence is dropped after this long."""

_LONGEST = 1024
_PASTE_START, _PASTE_END = b"\x1b[200~", b"\x1b[201~"
_OLD_MOUSE = re.compile(rb"\x1b\[M(.)(.)(.)", re.DOTALL)
_SEQUENCE = re.compile(
    rb"\x1b(?:\[\[[A-E]"  # the Linux console's function keys
    rb"|\[(?![M\[])[0-?]*[ -/]*[@-~]"
    rb"|O[0-9;]*[@-~]"
    rb"|(?:P[0-9>!]|\][0-9])[^\x1b\x07]*(?:\x1b\\|\x07))"
)
_UNFINISHED = re.compile(
    rb"\x1b(?:\[M.{0,2}|\[\[|\[[0-?]*[ -/]*|O[0-9;]*|[P\]]|(?:P[0-9>!]|\][0-9])[^\x1b\x07]*\x1b?)",
    re.DOTALL,
)
_BROKEN = re.compile(rb"\x1b(?:\[[0-?]*[ -/]*|(?:P[0-9>!]|\][0-9])[^\x1b\x07]*|[ -~])")
_REST_OF_SEQUENCE = re.compile(rb"\[[0-9;<?]*\$?[A-DFHMRZ~cmuy]|O[A-DFHP-S]|P[01>][$+|]")
_START_OF_REST = re.compile(rb"\[[0-9;<?]*\$?|O")
_CHARACTER = re.compile(
    rb"[\0-\x7f]|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}"
)
_START_OF_CHARACTER = re.compile(rb"[\xc2-\xf4][\x80-\xbf]{0,2}")


class Token(NamedTuple):
    text: str
    """One character, one whole escape sequence, or what was pasted."""
    is_paste: bool = False


class Tokenizer:
    def __init__(self) -> None:
        self.escape_delay = ESCAPE_DELAY
        self.deadline = math.inf
        """When to call `feed` again, even with nothing."""
        self._held = b""
        self._last_byte_at = self._escape_at = -math.inf

    def feed(self, data: bytes, now: float) -> list[Token]:
        tokens: list[Token] = []
        if now >= self.deadline and not (data and self._held == ESC):
            self._give_up(tokens, now)
        if data:
            self._held, self._last_byte_at = self._held + data, now
        self.deadline = math.inf
        while self._held and self.deadline == math.inf:
            self._take(tokens, now)
        return tokens

    def _give_up(self, tokens: list[Token], now: float) -> None:
        held, self._held = self._held, b""
        self._escape_at = now if held == ESC else -math.inf
        if held == ESC:
            tokens.append(Token("\x1b"))
        elif held.startswith(_PASTE_START):
            tokens.append(_paste(held))
        elif not held.startswith(ESC):  # the key [, just after the key Esc
            tokens += map(Token, held.decode(errors="ignore"))

    def _take(self, tokens: list[Token], now: float) -> None:
        """Take one thing from the front, or set the deadline."""
        if now < self._escape_at + _LATE:
            if _START_OF_REST.fullmatch(self._held):
                self.deadline = self._last_byte_at + _LATE_REST
                return
            self._held = ESC * bool(_REST_OF_SEQUENCE.match(self._held)) + self._held
        self._escape_at = -math.inf

        held, end = self._held, 1
        if held.startswith(_PASTE_START) and _PASTE_END in held:
            end = held.index(_PASTE_END) + len(_PASTE_END)
            tokens.append(_paste(held[:end]))
        elif held == ESC or _is_unfinished(held):
            self.deadline = self._last_byte_at + (self.escape_delay if held == ESC else _ABANDONED)
            return
        elif match := _OLD_MOUSE.match(held):
            end = match.end()
            tokens += _as_modern_mouse(*(part[0] - 32 for part in match.groups()))
        elif match := _SEQUENCE.match(held):
            end = match.end()
            tokens.append(Token(match[0].decode(errors="replace")))
        elif match := _BROKEN.match(held) or _CHARACTER.match(held):
            end = match.end()  # Alt and a key is dropped too: no command has one
            if match.re is _CHARACTER:
                tokens += map(Token, match[0].decode(errors="ignore"))
        self._held = held[end:]


def _is_unfinished(held: bytes) -> bool:
    if held.startswith(_PASTE_START):
        return True
    if len(held) > _LONGEST or _CHARACTER.fullmatch(held):
        return False
    is_mid_character = _START_OF_CHARACTER.fullmatch(held) and not _CHARACTER.match(held)
    return bool(is_mid_character or _UNFINISHED.fullmatch(held))


def _paste(held: bytes) -> Token:
    text = held.removeprefix(_PASTE_START).removesuffix(_PASTE_END).decode(errors="replace")
    return Token(re.sub(r"[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]", "", text), is_paste=True)


def _as_modern_mouse(buttons: int, column: int, row: int) -> list[Token]:
    """The old report has a byte for each number, and a 0 for one that is too large."""
    if min(buttons + 1, column, row) < 1:
        return []
    is_release = buttons & 0b1100011 == 3
    return [
        Token(f"\x1b[<{buttons & ~3 if is_release else buttons};{column};{row}{'Mm'[is_release]}")
    ]
