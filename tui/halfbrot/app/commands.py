"""The one table of commands. Key bindings, hints, help and the palette are all made from it."""

from collections.abc import Iterator
from dataclasses import dataclass

from halfbrot.app.bar import Item
from halfbrot.app.navigator import Move, Navigator


@dataclass(frozen=True)
class Command:
    id: str
    keys: str
    """Textual's names, separated by spaces. Hints show the first."""
    title: str
    move: Move | None = None
    """How it changes the view. A command with no move is the explorer's `action_<id>`."""
    hint: str = ""
    """Commands with the same hint share one place in the line of hints."""

    @property
    def key_labels(self) -> list[str]:
        return [_key_label(key) for key in self.keys.split()]


def _pan(right: int, down: int, finely: bool = False) -> Move:
    return lambda navigator: navigator.pan(right, down, finely=finely)


# fmt: off
GROUPS = {
    "Move": (
        Command("pan_left", "left h", "Pan left", _pan(-1, 0), "pan"),
        Command("pan_down", "down j", "Pan down", _pan(0, 1), "pan"),
        Command("pan_up", "up k", "Pan up", _pan(0, -1), "pan"),
        Command("pan_right", "right l", "Pan right", _pan(1, 0), "pan"),
        Command("nudge_left", "shift+left H", "Pan left finely", _pan(-1, 0, True)),
        Command("nudge_down", "shift+down J", "Pan down finely", _pan(0, 1, True)),
        Command("nudge_up", "shift+up K", "Pan up finely", _pan(0, -1, True)),
        Command("nudge_right", "shift+right L", "Pan right finely", _pan(1, 0, True)),
        Command("zoom_in", "+ = pageup", "Zoom in", lambda n: n.zoom(1), "zoom"),
        Command("zoom_out", "- pagedown", "Zoom out", lambda n: n.zoom(-1), "zoom"),
        Command("rotate_left", "<", "Rotate left", lambda n: n.rotate(-1), "rotate"),
        Command("rotate_right", ">", "Rotate right", lambda n: n.rotate(1), "rotate"),
        Command("flip", "m", "Flip (mirror)", Navigator.flip),
        Command("go_to", "g", "Go to a place", hint="go to"),
        Command("reset", "r", "Reset the view", Navigator.reset, "reset"),
        Command("undo", "u backspace", "Undo", Navigator.undo, "undo"),
        Command("redo", "U", "Redo", Navigator.redo),
    ),
    "Fractal": (
        Command("next_fractal", "f", "Next fractal", lambda n: n.step_fractal(1), "fractal"),
        Command("previous_fractal", "F", "Previous fractal", lambda n: n.step_fractal(-1)),
        Command("julia", "space", "Julia set, and back", Navigator.toggle_julia, "julia"),
        Command("raise_power", "p", "Raise the power", lambda n: n.step_power(1), "power"),
        Command("lower_power", "P", "Lower the power", lambda n: n.step_power(-1)),
        Command("halve_iterations", "[", "Halve iterations",
                lambda n: n.scale_iterations(0.5), "iterations"),
        Command("double_iterations", "]", "Double iterations",
                lambda n: n.scale_iterations(2), "iterations"),
        Command("auto_iterations", "a", "Automatic iterations", Navigator.automate_iterations),
    ),
    "Look": (
        Command("next_theme", "t", "Next theme", lambda n: n.step_theme(1), "theme"),
        Command("previous_theme", "T", "Previous theme", lambda n: n.step_theme(-1)),
        Command("next_coloring", "c", "Next colouring", lambda n: n.step_coloring(1), "colouring"),
        Command("cycle_bars", "b", "Hide or show bars", hint="bars"),
    ),
    "Program": (
        Command("help", "? f1", "Help", hint="help"),
        Command("palette", "ctrl+p", "Command palette", hint="commands"),
        Command("quit", "q ctrl+c ctrl+q", "Quit", hint="quit"),
    ),
}
# fmt: on

COMMANDS = {command.id: command for group in GROUPS.values() for command in group}

_HINTS_TO_KEEP = ("help", "quit", "zoom", "pan", "fractal", "theme", "iterations", "julia", "go to")
"""In a narrow window, those at the front stay longest, and any not named here go first."""

_KEY_LABELS = {
    "left": "←",
    "down": "↓",
    "up": "↑",
    "right": "→",
    "pageup": "PgUp",
    "pagedown": "PgDn",
    "backspace": "Bksp",
}


def _key_label(key: str) -> str:
    if key.startswith("ctrl+"):
        return "^" + key.removeprefix("ctrl+").upper()
    if key.startswith("shift+"):
        return "Shift" + _key_label(key.removeprefix("shift+"))
    return _KEY_LABELS.get(key, key if len(key) == 1 else key.title())


def _hint_items() -> Iterator[Item]:
    keys: dict[str, str] = {}
    for command in COMMANDS.values():
        if command.hint:
            keys[command.hint] = keys.get(command.hint, "") + command.key_labels[0]
    for hint, label in keys.items():
        priority = _HINTS_TO_KEEP[::-1].index(hint) + 1 if hint in _HINTS_TO_KEEP else 0
        yield Item(priority, label, hint)


HINTS = tuple(_hint_items())
