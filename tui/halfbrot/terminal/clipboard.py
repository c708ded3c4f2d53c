"""Putting text on the clipboard of the machine that the user sits at."""

import base64

from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.tmux import ask_tmux

TMUX_SETTING = "set -s set-clipboard on"
_GNU_SCREEN_MAX_STRING_BYTES = 240
"""GNU screen prints what does not fit in its buffer for a string."""


def copy(text: str, capabilities: Capabilities) -> tuple[bytes, str]:
    """The bytes to send, and what to tell the user."""
    sequence = b"\x1b]52;c;%s\a" % base64.b64encode(text.encode())
    hope = "Copied, if the terminal allows it."
    if not capabilities.ignores_unknown_sequences:
        return b"", "This terminal cannot copy."
    if capabilities.multiplexer == "screen":  # which passes on what comes wrapped
        starts = range(0, len(sequence), _GNU_SCREEN_MAX_STRING_BYTES)
        parts = (sequence[start : start + _GNU_SCREEN_MAX_STRING_BYTES] for start in starts)
        return b"".join(b"\x1bP%s\x1b\\" % part for part in parts), hope
    if capabilities.multiplexer != "tmux":
        return sequence, hope
    # By default tmux copies only for its own commands.
    if ask_tmux("load-buffer", "-w", "-", text=text) is not None:
        return b"", "In tmux's buffer, and copied if the terminal allows it."
    return sequence, f"Copied, if tmux has: {TMUX_SETTING}."
