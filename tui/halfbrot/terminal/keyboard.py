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
"""Of a longer sequence, only the ends are kept."""
_PASTE_START, _PASTE_END = b"\x1b[200~", b"\x1b[201~"
_OLD_MOUSE = re.compile(rb"\x1b\[M(.)(.)(.)", re.DOTALL)

_NON_NUMBERS = b"NaN", b"Infinity", b"null", b"undefined"
"""What terminals that are written in JavaScript can put for a number."""
_CSI = rb"\[(?:[\0 -?]|NaN|(?<=[;<-])(?:%s))*+" % b"|".join(_NON_NUMBERS)
_STRING = rb"[P\]X^_][^\x1b\x03\x07\x18\x1a]*"
"""DCS, OSC, SOS, PM or APC, up to its end or to what cancels it."""
_SEQUENCE = re.compile(
    rb"\x1b(?:\[\[[A-E]"  # the Linux console's function keys
    rb"|(?!\[M)%s[@-~]|O[0-9;]*[@-~]|\\"
    rb"|%s?(?:\x1b\\|\x07|(?<![\x80-\xc1\xc3-\xff])\x9c))" % (_CSI, _STRING)
)
_CUT_IN_A_WORD = re.compile(
    rb"\x1b(?:\[\[|%s(?:Na?|(?<=[;<-])(?:%s)))"
    % (_CSI, b"|".join(word[:end] for word in _NON_NUMBERS for end in range(1, len(word))))
)
_UNFINISHED = re.compile(rb"\x1b(?:\[M.{0,2}|%s|O[0-9;]*|%s\x1b?)" % (_CSI, _STRING), re.DOTALL)
_BROKEN = re.compile(rb"\x1b(?=.[^\x1b])(?:\[M.*|%s|%s(?:\x1b\Z)?)" % (_CSI, _STRING), re.DOTALL)
_UNLIKE_TYPING = re.compile(rb"\x1b(?:\[[0-9;<=>?A-FHIMNOZ\[]|O[0-9A-FHP-S]|[\[O]\Z|[P\]X^_])")
_EIGHT_BIT_START = re.compile(rb"\xc2?([\x8f\x90\x98\x9b\x9d\x9e\x9f])")
_CHARACTER = re.compile(
    rb"[\0-\x7f]|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}"
)
_START_OF_CHARACTER = re.compile(rb"[\xc2-\xf4][\x80-\xbf]{0,2}")


class Token(NamedTuple):
    text: str
    """One character, one whole escape sequence, or what was pasted."""
    is_paste: bool = False


class Tokenizer:
    """ESC and a key that start no sequence are two keys, as GNU screen and slow links send them."""

    def __init__(self) -> None:
        self.escape_delay = ESCAPE_DELAY
        self.deadline = math.inf
        """When to call `feed` again, even with nothing."""
        self._held = b""
        self._last_byte_at = self._escape_at = -math.inf

    def feed(self, data: bytes, now: float) -> list[Token]:
        tokens: list[Token] = []
        if now >= self.deadline and not (data and self._held == ESC):
            while self._held:
                self._take(tokens, now, may_wait=False)
        if data:
            self._held, self._last_byte_at = self._held + data, now
        self.deadline = math.inf
        while self._held and self.deadline == math.inf:
            self._take(tokens, now, may_wait=True)
        return tokens

    def _take(self, tokens: list[Token], now: float, may_wait: bool) -> None:
        """Take one thing from the front, or set the deadline."""
        if _UNLIKE_TYPING.match(doubtful := self._with_lost_escape(now)):
            if may_wait and _is_unfinished(doubtful):
                self.deadline = self._last_byte_at + _LATE_REST
                return
            if _SEQUENCE.match(doubtful) or _OLD_MOUSE.match(doubtful):
                self._held = doubtful
        held, end = self._held, 1
        self._escape_at = now if held == ESC and not may_wait else -math.inf

        if may_wait and _is_unfinished(held):
            patience = self.escape_delay if held == ESC else _LATE if len(held) == 2 else _ABANDONED
            self.deadline, end = self._last_byte_at + patience, 0
            if len(held) > _LONGEST and not held.startswith(_PASTE_START):
                held = held[: _LONGEST // 2] + held[-_LONGEST // 2 :]
        elif held.startswith(_PASTE_START):
            end = held.index(_PASTE_END) + len(_PASTE_END) if _PASTE_END in held else len(held)
            tokens.append(_paste(held[:end]))
        elif match := _OLD_MOUSE.match(held):
            end = match.end()
            tokens += _as_modern_mouse(*(part[0] - 32 for part in match.groups()))
        elif match := _SEQUENCE.match(held):
            end = match.end()
            tokens.append(Token(match[0].replace(b"\0", b"").decode(errors="replace")))
        elif match := _BROKEN.match(held):
            end = match.end()
        elif match := _CHARACTER.match(held):
            end = match.end()
            tokens += map(Token, match[0].decode(errors="ignore"))
        self._held = held[end:]

    def _with_lost_escape(self, now: float) -> bytes:
        """What is held, were it a sequence that began in eight bits or with the last Esc."""
        if start := _EIGHT_BIT_START.match(self._held):
            return ESC + bytes([start[1][0] - 0x40]) + self._held[start.end() :]
        return ESC + self._held if now < self._escape_at + _LATE else b""


def _is_unfinished(held: bytes) -> bool:
    if held.startswith(_PASTE_START):
        return _PASTE_END not in held
    if not held.startswith(ESC):
        return bool(_START_OF_CHARACTER.fullmatch(held)) and not _CHARACTER.match(held)
    if held == ESC or _CUT_IN_A_WORD.fullmatch(held):
        return True
    return bool(_UNFINISHED.fullmatch(held)) and not _SEQUENCE.match(held)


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
