"""Running tmux commands, and sending sequences through tmux to the terminal that it runs in."""

import os
import subprocess

_TIMEOUT_SECONDS = 3
_OUTER_TERMINAL_FORMAT = "#{allow-passthrough} #{client_termtype}"


def ask_tmux(*arguments: str, text: str = "") -> str | None:
    """Run a tmux command with `text` as its input, and return its output.

    Return None if the command fails, or if this process is not inside a tmux on this machine.
    """
    if "TMUX" not in os.environ:
        return None
    try:
        result = subprocess.run(
            ["tmux", *arguments],
            input=text.encode(),
            capture_output=True,
            timeout=_TIMEOUT_SECONDS,
            check=True,
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return result.stdout.decode(errors="replace").strip("\n")


def outer_terminal() -> tuple[str, bool]:
    """Return the name of the terminal that tmux runs in, and whether tmux allows passthrough.

    The name is the terminal's own, with its version. It is empty if tmux cannot be asked.
    """
    answer = ask_tmux("display", "-p", _OUTER_TERMINAL_FORMAT) or ""
    passthrough, _, name = answer.partition(" ")
    return name, passthrough in ("1", "on", "all")


def wrap_in_passthrough(sequence: bytes) -> bytes:
    """Wrap an escape sequence so that tmux forwards it unchanged to the outer terminal."""
    return b"\x1bPtmux;%s\x1b\\" % sequence.replace(b"\x1b", b"\x1b\x1b")
