"""Splitting input into keys, reports and pastes, however it is cut up or damaged."""

import math
import re
from typing import NamedTuple

ESC = b"\x1b"

# In seconds.
MIN_ESCAPE_DELAY_SECONDS = 0.05
"""The least wait before a lone ESC is taken for the key."""
_LATE_TAIL_SECONDS = 1.0
"""For this long after that, what looks like the rest of a sequence is taken to be."""
_SUSPECTED_SEQUENCE_SECONDS = 0.5
_ABANDON_SECONDS = 2.0
"""An unfinished sequence is dropped after this long."""

_MAX_SEQUENCE_BYTES = 1024
"""Of a longer sequence, only the ends are kept."""
_PASTE_START, _PASTE_END = b"\x1b[200~", b"\x1b[201~"
_X10_MOUSE_REPORT = re.compile(rb"\x1b\[M(.)(.)(.)", re.DOTALL)

_NON_NUMBERS = b"NaN", b"Infinity", b"null", b"undefined"
"""What terminals that are written in JavaScript can put for a number."""
_CSI_BODY = rb"\[(?:[\0 -?]|NaN|(?<=[;<-])(?:%s))*+" % b"|".join(_NON_NUMBERS)
_STRING_BODY = rb"[P\]X^_][^\x1b\x03\x07\x18\x1a]*"
"""DCS, OSC, SOS, PM or APC, up to its end or to what cancels it."""
_COMPLETE_SEQUENCE = re.compile(
    rb"\x1b(?:\[\[[A-E]"  # the Linux console's function keys
    rb"|(?!\[M)%s[@-~]|O[0-9;]*[@-~]|\\"
    rb"|%s?(?:\x1b\\|\x07|(?<![\x80-\xc1\xc3-\xff])\x9c))" % (_CSI_BODY, _STRING_BODY)
)
_CUT_IN_NON_NUMBER = re.compile(
    rb"\x1b(?:\[\[|%s(?:Na?|(?<=[;<-])(?:%s)))"
    % (_CSI_BODY, b"|".join(word[:end] for word in _NON_NUMBERS for end in range(1, len(word))))
)
_UNFINISHED_SEQUENCE = re.compile(
    rb"\x1b(?:\[M.{0,2}|%s|O[0-9;]*|%s\x1b?)" % (_CSI_BODY, _STRING_BODY), re.DOTALL
)
_BROKEN_SEQUENCE = re.compile(
    rb"\x1b(?=.[^\x1b])(?:\[M.*|%s|%s(?:\x1b\Z)?)" % (_CSI_BODY, _STRING_BODY), re.DOTALL
)
_LIKELY_SEQUENCE_START = re.compile(
    rb"\x1b(?:\[[0-9;<=>?A-FHIMNOZ\[]|O[0-9A-FHP-S]|[\[O]\Z|[P\]X^_])"
)
_C1_INTRODUCER = re.compile(rb"\xc2?([\x8f\x90\x98\x9b\x9d\x9e\x9f])")
_UTF8_CHARACTER = re.compile(
    rb"[\0-\x7f]|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}"
)
_UTF8_PREFIX = re.compile(rb"[\xc2-\xf4][\x80-\xbf]{0,2}")


class Token(NamedTuple):
    text: str
    """One character, one whole escape sequence, or what was pasted."""
    is_paste: bool = False


class Tokenizer:
    """ESC and a key that start no sequence are two keys, as GNU screen and slow links send them."""

    def __init__(self) -> None:
        self.escape_delay = MIN_ESCAPE_DELAY_SECONDS
        self.deadline = math.inf
        """When to call `feed` again, even with nothing."""
        self._pending = b""
        self._last_byte_at = self._escape_key_at = -math.inf

    def feed(self, data: bytes, now: float) -> list[Token]:
        tokens: list[Token] = []
        if now >= self.deadline and not (data and self._pending == ESC):
            while self._pending:
                self._consume(tokens, now, may_wait=False)
        if data:
            self._pending, self._last_byte_at = self._pending + data, now
        self.deadline = math.inf
        while self._pending and self.deadline == math.inf:
            self._consume(tokens, now, may_wait=True)
        return tokens

    def _consume(self, tokens: list[Token], now: float, may_wait: bool) -> None:
        """Take one thing from the front, or set the deadline."""
        if _LIKELY_SEQUENCE_START.match(doubtful := self._with_escape_restored(now)):
            if may_wait and _is_unfinished(doubtful):
                self.deadline = self._last_byte_at + _SUSPECTED_SEQUENCE_SECONDS
                return
            if _COMPLETE_SEQUENCE.match(doubtful) or _X10_MOUSE_REPORT.match(doubtful):
                self._pending = doubtful
        held, end = self._pending, 1
        self._escape_key_at = now if held == ESC and not may_wait else -math.inf

        if may_wait and _is_unfinished(held):
            timeout = (
                self.escape_delay
                if held == ESC
                else _LATE_TAIL_SECONDS
                if len(held) == 2
                else _ABANDON_SECONDS
            )
            self.deadline, end = self._last_byte_at + timeout, 0
            if len(held) > _MAX_SEQUENCE_BYTES and not held.startswith(_PASTE_START):
                held = held[: _MAX_SEQUENCE_BYTES // 2] + held[-_MAX_SEQUENCE_BYTES // 2 :]
        elif held.startswith(_PASTE_START):
            end = held.index(_PASTE_END) + len(_PASTE_END) if _PASTE_END in held else len(held)
            tokens.append(_paste_token(held[:end]))
        elif match := _X10_MOUSE_REPORT.match(held):
            end = match.end()
            tokens += _x10_to_sgr_mouse(*(part[0] - 32 for part in match.groups()))
        elif match := _COMPLETE_SEQUENCE.match(held):
            end = match.end()
            tokens.append(Token(match[0].replace(b"\0", b"").decode(errors="replace")))
        elif match := _BROKEN_SEQUENCE.match(held):
            end = match.end()
        elif match := _UTF8_CHARACTER.match(held):
            end = match.end()
            tokens += map(Token, match[0].decode(errors="ignore"))
        self._pending = held[end:]

    def _with_escape_restored(self, now: float) -> bytes:
        """What is held, were it a sequence that began in eight bits or with the last Esc."""
        if start := _C1_INTRODUCER.match(self._pending):
            return ESC + bytes([start[1][0] - 0x40]) + self._pending[start.end() :]
        return ESC + self._pending if now < self._escape_key_at + _LATE_TAIL_SECONDS else b""


def _is_unfinished(held: bytes) -> bool:
    if held.startswith(_PASTE_START):
        return _PASTE_END not in held
    if not held.startswith(ESC):
        return bool(_UTF8_PREFIX.fullmatch(held)) and not _UTF8_CHARACTER.match(held)
    if held == ESC or _CUT_IN_NON_NUMBER.fullmatch(held):
        return True
    return bool(_UNFINISHED_SEQUENCE.fullmatch(held)) and not _COMPLETE_SEQUENCE.match(held)


def _paste_token(held: bytes) -> Token:
    text = held.removeprefix(_PASTE_START).removesuffix(_PASTE_END).decode(errors="replace")
    return Token(re.sub(r"[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]", "", text), is_paste=True)


def _x10_to_sgr_mouse(buttons: int, column: int, row: int) -> list[Token]:
    """The old report has a byte for each number, and a 0 for one that is too large."""
    if min(buttons + 1, column, row) < 1:
        return []
    is_release = buttons & 0b1100011 == 3
    return [
        Token(f"\x1b[<{buttons & ~3 if is_release else buttons};{column};{row}{'Mm'[is_release]}")
    ]
