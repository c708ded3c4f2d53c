"""Splitting a terminal's input into tokens: characters, escape sequences and pastes.

A slow link can cut a sequence anywhere, and some terminals send malformed ones. No part of such a
sequence may be mistaken for a key, since keys run commands.
"""

import math
import re
from typing import NamedTuple

from halfbrot.names import MAX_TEXT_CHARACTERS

ESC = b"\x1b"

MIN_ESCAPE_DELAY_SECONDS = 0.05
"""The shortest wait before a lone ESC byte counts as the Esc key."""
_LATE_TAIL_SECONDS = 1.0
"""The wait for the tail of a sequence that has barely begun.

It applies after two bytes, which could also be two keys. It also applies after an ESC has been
reported as the Esc key: input that looks like the tail of its sequence is then taken as such.
"""
_SUSPECTED_SEQUENCE_SECONDS = 0.5
"""The wait for more bytes when the input has no ESC, but looks like an unfinished sequence."""
_ABANDON_SECONDS = 2.0
"""An unfinished sequence is dropped once no byte has arrived for this long."""

_MAX_SEQUENCE_BYTES = 1024
"""An unfinished sequence that grows longer than this loses its middle. Pastes are exempt."""
_PASTE_START = b"\x1b[200~"
_PASTE_END = b"\x1b[201~"
_MAX_PASTE_BYTES = len(_PASTE_START) + 4 * (MAX_TEXT_CHARACTERS + 1)
"""A longer paste loses its end. What is left is still over the limit, so it will be refused."""
_MAX_KEY_BYTES = 6
"""The most bytes that one key sends, as Shift and an arrow do."""
_CONTROL_CHARACTER = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
"""A pattern for any control character but tab, line feed and carriage return."""

_X10_MOUSE_REPORT = re.compile(rb"\x1b\[M(.)(.)(.)", re.DOTALL)
"""A pattern for the old form of mouse report, with a byte each for buttons, column and row."""
_X10_OFFSET = 32
"""The amount that an X10 mouse report adds to each number to make it a byte."""
# These are bits of the `buttons` number in a mouse report.
_BUTTON_BITS = 0b11
_MOTION_BIT = 32
_WHEEL_BIT = 64

_NON_NUMBERS = b"NaN", b"Infinity", b"null", b"undefined"
"""Words that terminals written in JavaScript can send in place of a number."""
_NON_NUMBER_PREFIXES = [word[:end] for word in _NON_NUMBERS for end in range(1, len(word))]
_CSI_BODY = rb"\[(?>(?:[\0 -?]|NaN|(?<=[;<-])(?:%s))*)" % b"|".join(_NON_NUMBERS)
"""A pattern for a CSI sequence between its ESC and its final byte, allowing NUL and non-numbers."""
_STRING_BODY = rb"[P\]X^_][^\x1b\x03\x07\x18\x1a]*"
"""A pattern for a DCS, OSC, SOS, PM or APC string, from after ESC until it ends or is cancelled."""
_STRING_TERMINATOR = rb"(?:\x1b\\|\x07|(?<![\x80-\xc1\xc3-\xff])\x9c)"
"""A pattern for ST, BEL, or an 8-bit ST that is not part of some other UTF-8 character."""


def _escape_then_any_of(*alternatives: bytes) -> re.Pattern[bytes]:
    """Compile a pattern for an ESC byte followed by one of several patterns."""
    return re.compile(rb"\x1b(?:%s)" % b"|".join(alternatives), re.DOTALL)


_COMPLETE_SEQUENCE = _escape_then_any_of(
    rb"\[\[[A-E]",  # a function key on the Linux console
    rb"(?!\[M)%s[@-~]" % _CSI_BODY,  # CSI, unless it starts an X10 mouse report
    rb"O[0-9;]*[@-~]",  # SS3, which some keys send
    rb"\\",  # a string terminator on its own
    rb"%s?%s" % (_STRING_BODY, _STRING_TERMINATOR),  # a string; the ? makes its body non-greedy
)
_UNFINISHED_SEQUENCE = _escape_then_any_of(
    rb"\[M.{0,2}",  # an X10 mouse report
    _CSI_BODY,
    rb"O[0-9;]*",  # SS3
    rb"%s\x1b?" % _STRING_BODY,  # a string, perhaps with half of its terminator
)
_SEEMINGLY_COMPLETE_SEQUENCE = _escape_then_any_of(
    rb"\[\[",  # a function key on the Linux console
    rb"%s(?:Na?|(?<=[;<-])(?:%s))" % (_CSI_BODY, b"|".join(_NON_NUMBER_PREFIXES)),
)
"""A pattern for unfinished sequences that look complete, such as one cut off within "NaN"."""
_LIKELY_SEQUENCE_START = _escape_then_any_of(
    rb"\[[0-9;<=>?A-FHIMNOZ\[]",  # CSI, as keys and reports start it
    rb"O[0-9A-FHP-S]",  # SS3, as keys start it
    rb"[\[O]\Z",  # CSI or SS3, with nothing after it yet
    rb"[P\]X^_]",  # a string
)
"""A pattern for starts that are more likely to come from a sequence than from typing."""
_BROKEN_SEQUENCE = re.compile(
    rb"\x1b(?=.[^\x1b])(?:\[M.*|%s|%s(?:\x1b\Z)?)" % (_CSI_BODY, _STRING_BODY), re.DOTALL
)
"""A pattern for a sequence that never finished, but got too far to be Esc and one other key."""
_C1_INTRODUCER = re.compile(rb"\xc2?([\x8f\x90\x98\x9b\x9d\x9e\x9f])")
"""A pattern for an 8-bit control that starts a sequence, as a raw byte or in UTF-8."""
_C1_OFFSET = 0x40
"""An 8-bit control is equivalent to ESC followed by the byte that is this much lower."""

_UTF8_CHARACTER = re.compile(
    rb"[\0-\x7f]|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}"
)
_UTF8_PREFIX = re.compile(rb"[\xc2-\xf4][\x80-\xbf]{0,2}")


class Token(NamedTuple):
    """One unit of input from the terminal."""

    text: str
    """One character, one whole escape sequence, or the text of a paste."""
    is_paste: bool = False


class Tokenizer:
    """An incremental parser from input bytes to tokens, which uses timing to settle ambiguities.

    ESC followed by a key that starts no sequence counts as two keys rather than as Alt and a key,
    because GNU screen and slow links deliver two such keys together. Times are in seconds.
    """

    def __init__(self) -> None:
        self.escape_delay = MIN_ESCAPE_DELAY_SECONDS
        """The wait before a lone ESC byte counts as the Esc key."""
        self.deadline = math.inf
        """The time at which to call `feed` again even if no input has arrived, or infinity."""
        self._pending = b""
        """Bytes that have arrived, but have not been made into tokens yet."""
        self._last_byte_at = -math.inf
        self._escape_key_at = -math.inf
        """The time at which a lone ESC timed out, if nothing has been consumed since."""

    def feed(self, data: bytes, now: float) -> list[Token]:
        """Add input, which may be empty, and return the tokens that are now complete.

        `now` is the present time, on the same clock as `deadline`.
        """
        tokens: list[Token] = []
        if self._is_key_after_lost_paste_end(data, now):
            self._pending = b""  # half of a location must not be opened
        # Data that follows a lone ESC may be the rest of its sequence, even past the deadline.
        may_continue_escape = bool(data) and self._pending == ESC
        if now >= self.deadline and not may_continue_escape:
            while self._pending and not self._is_in_paste():
                tokens += self._consume(now, may_wait=False)
        if data:
            self._pending += data
            self._last_byte_at = now
        self.deadline = math.inf
        while self._pending and self.deadline == math.inf and not self._is_in_paste():
            tokens += self._consume(now, may_wait=True)
        if self._is_in_paste() and len(self._pending) > _MAX_PASTE_BYTES:
            may_start_the_end = self._pending[_MAX_PASTE_BYTES:][-len(_PASTE_END) :]
            self._pending = self._pending[:_MAX_PASTE_BYTES] + may_start_the_end
        return tokens

    def _is_in_paste(self) -> bool:
        """Return whether a paste has begun, and has not yet ended.

        It has no deadline, since after a stall of the link its rest would run as keys.
        """
        return self._pending.startswith(_PASTE_START) and _PASTE_END not in self._pending

    def _is_key_after_lost_paste_end(self, data: bytes, now: float) -> bool:
        """Return whether one key has come long after the last of a paste that never ended."""
        is_late = now - self._last_byte_at >= _ABANDON_SECONDS
        is_one_key = len(data) == 1 or (data.startswith(ESC) and len(data) <= _MAX_KEY_BYTES)
        return (
            is_late
            and is_one_key
            and self._is_in_paste()
            and _PASTE_END not in self._pending + data
        )

    def _consume(self, now: float, *, may_wait: bool) -> list[Token]:
        """Remove one item from the start of the pending bytes, and return its token, if any.

        With `may_wait`, an unfinished item is left pending, and the deadline is set instead.
        """
        restored = self._with_escape_restored(now)
        if _LIKELY_SEQUENCE_START.match(restored):
            if may_wait and _is_unfinished(restored):
                self.deadline = self._last_byte_at + _SUSPECTED_SEQUENCE_SECONDS
                return []
            if _COMPLETE_SEQUENCE.match(restored) or _X10_MOUSE_REPORT.match(restored):
                self._pending = restored
                if self._is_in_paste():
                    return []

        is_escape_key = self._pending == ESC and not may_wait
        self._escape_key_at = now if is_escape_key else -math.inf
        if may_wait and _is_unfinished(self._pending):
            self._wait_for_more()
            return []
        tokens, length = _parse_first(self._pending)
        self._pending = self._pending[length:]
        return tokens

    def _wait_for_more(self) -> None:
        """Set the deadline for the unfinished pending bytes, and limit how many are kept."""
        pending = self._pending
        if pending == ESC:
            timeout = self.escape_delay
        elif len(pending) == 2:
            timeout = _LATE_TAIL_SECONDS
        else:
            timeout = _ABANDON_SECONDS
        self.deadline = self._last_byte_at + timeout
        if len(pending) > _MAX_SEQUENCE_BYTES:
            half = _MAX_SEQUENCE_BYTES // 2
            self._pending = pending[:half] + pending[-half:]

    def _with_escape_restored(self, now: float) -> bytes:
        """Return the pending bytes with ESC in front if they may be a sequence that lacks one.

        They may if they start with an 8-bit control, or closely follow an ESC that was reported as
        the Esc key. Otherwise the result is empty.
        """
        if introducer := _C1_INTRODUCER.match(self._pending):
            control = ord(introducer[1])
            return ESC + bytes([control - _C1_OFFSET]) + self._pending[introducer.end() :]
        if now < self._escape_key_at + _LATE_TAIL_SECONDS:
            return ESC + self._pending
        return b""


def _is_unfinished(data: bytes) -> bool:
    """Return whether the data is only the start of a sequence or of a UTF-8 character."""
    if not data.startswith(ESC):
        return bool(_UTF8_PREFIX.fullmatch(data)) and not _UTF8_CHARACTER.match(data)
    if data == ESC or _SEEMINGLY_COMPLETE_SEQUENCE.fullmatch(data):
        return True
    return bool(_UNFINISHED_SEQUENCE.fullmatch(data)) and not _COMPLETE_SEQUENCE.match(data)


def _parse_first(data: bytes) -> tuple[list[Token], int]:
    """Parse the first item of the data. Return its token (none for junk) and its byte length."""
    if data.startswith(_PASTE_START):
        end = data.index(_PASTE_END) + len(_PASTE_END)
        return [_paste_token(data[:end])], end
    if match := _X10_MOUSE_REPORT.match(data):
        buttons, column, row = (ord(byte) - _X10_OFFSET for byte in match.groups())
        return _x10_to_sgr_mouse(buttons, column, row), match.end()
    if match := _COMPLETE_SEQUENCE.match(data):
        return [Token(match[0].replace(b"\0", b"").decode(errors="replace"))], match.end()
    if match := _BROKEN_SEQUENCE.match(data):
        return [], match.end()
    if match := _UTF8_CHARACTER.match(data):
        character = match[0].decode(errors="ignore")  # empty if it is invalid, like a surrogate
        return ([Token(character)] if character else []), match.end()
    return [], 1


def _paste_token(data: bytes) -> Token:
    """Return the token for a bracketed paste, without its markers and control characters."""
    text = data.removeprefix(_PASTE_START).removesuffix(_PASTE_END).decode(errors="replace")
    return Token(_CONTROL_CHARACTER.sub("", text), is_paste=True)


def _x10_to_sgr_mouse(buttons: int, column: int, row: int) -> list[Token]:
    """Return the token for an X10 mouse report in the modern SGR form, or none if it is invalid.

    X10 sends a NUL for a number that is too large for a byte, which arrives here as negative.
    """
    if buttons < 0 or column < 1 or row < 1:
        return []
    # X10 reports a release as button 3. SGR reports it with a final "m" instead of "M".
    is_release = buttons & (_BUTTON_BITS | _MOTION_BIT | _WHEEL_BIT) == _BUTTON_BITS
    if is_release:
        return [Token(f"\x1b[<{buttons & ~_BUTTON_BITS};{column};{row}m")]
    return [Token(f"\x1b[<{buttons};{column};{row}M")]
