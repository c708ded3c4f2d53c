"""Copying text to the user's clipboard with the OSC 52 escape sequence, which works over ssh."""

import base64

from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.tmux import ask_tmux

TMUX_SETTING = "set -s set-clipboard on"
"""The line of ~/.tmux.conf that lets programs in tmux set the clipboard."""
_GNU_SCREEN_MAX_STRING_BYTES = 240
"""The most bytes in one control string. GNU screen prints whatever overflows its buffer."""


def copy_to_clipboard(text: str, capabilities: Capabilities) -> tuple[bytes, str]:
    """Return the bytes that make the terminal copy `text`, and a message for the user.

    A tmux on this machine is given the text directly, and the bytes are then empty. They are also
    empty if the terminal might print the sequence as text, in which case nothing is copied.
    """
    if not capabilities.ignores_unknown_sequences:
        return b"", "This terminal cannot copy."
    sequence = b"\x1b]52;c;%s\a" % base64.b64encode(text.encode())
    if capabilities.multiplexer == "tmux":
        # By default tmux copies only for its own commands, so try one of those first.
        if ask_tmux("load-buffer", "-w", "-", text=text) is not None:
            return b"", "In tmux's buffer, and copied if the terminal allows it."
        return sequence, f"Copied, if tmux has: {TMUX_SETTING}."
    if capabilities.multiplexer == "screen":
        sequence = _wrap_for_gnu_screen(sequence)
    return sequence, "Copied, if the terminal allows it."


def _wrap_for_gnu_screen(sequence: bytes) -> bytes:
    """Split a sequence into DCS strings, whose contents GNU screen passes to the outer terminal."""
    starts = range(0, len(sequence), _GNU_SCREEN_MAX_STRING_BYTES)
    parts = (sequence[start : start + _GNU_SCREEN_MAX_STRING_BYTES] for start in starts)
    return b"".join(b"\x1bP%s\x1b\\" % part for part in parts)
