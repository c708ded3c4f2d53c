"""Talking to tmux, and past it."""

import os
import subprocess


def ask_tmux(*arguments: str, text: str = "") -> str | None:
    """None unless we are in a tmux on this machine, and it succeeds."""
    if "TMUX" not in os.environ:
        return None
    try:
        done = subprocess.run(
            ["tmux", *arguments], input=text.encode(), capture_output=True, timeout=3, check=True
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout.decode(errors="replace").strip("\n")


def outer_terminal() -> tuple[str, bool]:
    """What the terminal that tmux runs in calls itself, and whether `wrap_in_passthrough` reaches it."""
    allowed, _, name = (ask_tmux("display", "-p", _OUTER_TERMINAL_FORMAT) or "").partition(" ")
    return name, allowed in ("1", "on", "all")


_OUTER_TERMINAL_FORMAT = "#{allow-passthrough} #{client_termtype}"


def wrap_in_passthrough(sequence: bytes) -> bytes:
    return b"\x1bPtmux;%s\x1b\\" % sequence.replace(b"\x1b", b"\x1b\x1b")
