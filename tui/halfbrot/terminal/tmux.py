"""Running tmux commands, and sending sequences through tmux to the terminal that it runs in."""

import os
import subprocess
import time
from typing import NamedTuple

PASSTHROUGH_START = b"\x1bPtmux;"
_TIMEOUT_SECONDS = 3
_NAMING_SECONDS = 4
"""For this long after tmux has attached to a terminal, the terminal's name may be on its way."""
_RETRY_SECONDS = 0.1
_OUTER_TERMINAL_FORMAT = "#{allow-passthrough}|#{client_created}|#{client_termtype}"
_PANE_FORMAT = (
    "#{window_active_clients}|#{window_zoomed_flag}|#{pane_active}|#{pane_in_mode}|"
    "#{client_discarded}|#{client_tty}"
)


class Pane(NamedTuple):
    """The state of the tmux pane that this process runs in."""

    is_visible: bool
    discarded_bytes: int
    """All the output that tmux has ever thrown away because the terminal was too slow."""
    terminal_device: str
    """The path of the terminal that tmux draws on, or "" if it is not attached to one."""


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


def outer_terminal() -> tuple[str, str]:
    """Return the name of the terminal that tmux runs in, and tmux's option `allow-passthrough`.

    The option is "off", "on" or "all". Both are empty if tmux cannot be asked.
    """
    for _ in range(round(_NAMING_SECONDS / _RETRY_SECONDS)):
        fields = (_expand_for_own_pane(_OUTER_TERMINAL_FORMAT) or "").split("|", 2)
        if len(fields) < 3:
            return "", ""
        option, attached_at, name = fields
        is_new = attached_at.isdecimal() and time.time() < int(attached_at) + _NAMING_SECONDS
        if name or not is_new:
            break
        time.sleep(_RETRY_SECONDS)
    # tmux 3.3 reports a number. Earlier versions lack the option, and always pass sequences on.
    return name, {"0": "off", "1": "on", "": "on"}.get(option, option)


def own_pane() -> Pane | None:
    """Return the state of this process's pane, or None if tmux cannot be asked."""
    *numbers, terminal_device = (_expand_for_own_pane(_PANE_FORMAT) or "").split("|")
    try:
        viewers, is_window_zoomed, is_active, is_in_copy_mode, discarded_bytes = (
            int(number or 0) for number in numbers
        )
    except ValueError:
        return None
    is_covered = is_in_copy_mode or (is_window_zoomed and not is_active)
    is_visible = viewers > 0 and not is_covered
    return Pane(is_visible, discarded_bytes, terminal_device)


def wrap_in_passthrough(sequence: bytes) -> bytes:
    """Wrap an escape sequence so that tmux forwards it unchanged to the outer terminal."""
    return PASSTHROUGH_START + sequence.replace(b"\x1b", b"\x1b\x1b") + b"\x1b\\"


def _expand_for_own_pane(template: str) -> str | None:
    """Have tmux fill in a format for this process's pane, where it would take the active one."""
    target = ["-t", os.environ["TMUX_PANE"]] if "TMUX_PANE" in os.environ else []
    return ask_tmux("display", "-p", *target, template)
