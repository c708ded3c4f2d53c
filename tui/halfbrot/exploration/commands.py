"""The one table of commands. Key bindings, hints, help and the palette are all made from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from halfbrot.exploration import pilots
from halfbrot.exploration.navigation.held_keys import HoldAction, zooming
from halfbrot.exploration.navigation.navigator import Move, Navigator, StepRange
from halfbrot.pipeline.tools.inspector import Inspector
from halfbrot.pipeline.tools.picker import Picker

if TYPE_CHECKING:
    from halfbrot.exploration.explorer import Explorer


@dataclass(frozen=True)
class Command:
    id: str
    keys: str
    """Textual's names, separated by spaces. Hints show the first."""
    title: str
    move: Move | None = None
    action: Callable[["Explorer"], None] | None = None
    """After the move and this, the app runs its `action_<id>`, if it has one."""
    hold: HoldAction | None = None
    """In place of a move, for a key that moves by the clock while it is held."""
    keeps_pilot: bool = False
    """Whether it leaves the controls to a pilot."""
    is_global: bool = False
    """Whether it works even in a show, and with Ctrl in a dialog."""


@dataclass(frozen=True)
class HelpRow:
    """Commands that share a line of the help, and a place among the hints."""

    title: str
    commands: tuple[Command, ...]
    hint: str = ""

    @property
    def key_labels(self) -> list[str]:
        """All the commands' first keys together, then their second keys, and so on."""
        labels = zip_longest(*(command.keys.split() for command in self.commands))
        return [format_keys([key for key in keys if key]) for keys in labels]


def _row(title: str, *commands: Command, hint: str = "") -> HelpRow:
    return HelpRow(title, commands, hint)


def _one(
    id: str, keys: str, title: str, move: Move | None = None, hint: str = "", **more: Any
) -> HelpRow:
    return HelpRow(title, (Command(id, keys, title, move, **more),), hint)


def _arrows(
    id: str,
    modifier: str,
    letters: str,
    title: str,
    does: Callable[[int, int], Any],
    hint: str = "",
) -> HelpRow:
    """`does` takes the steps right and down, and gives the rest of a command."""
    directions = {"left": (-1, 0), "down": (0, 1), "up": (0, -1), "right": (1, 0)}
    commands = [
        Command(
            f"{id}_{name}",
            f"{modifier}{name} {letters[index : index + 1]}",
            f"{title}: {name}",
            **does(right, down),
        )
        for index, (name, (right, down)) in enumerate(directions.items())
    ]
    return HelpRow(title, tuple(commands), hint)


def _pan(right: int, down: int, finely: bool = False) -> dict[str, HoldAction]:
    def press_arrow(navigator: Navigator, span: StepRange) -> None:
        navigator.press_arrow(right, down, span, finely=finely)

    return {"hold": HoldAction(press_arrow, 30 if finely else 16)}


def _nudge(right: int, down: int) -> dict[str, Move]:
    return {"move": partial(Navigator.nudge_julia, right=right, down=down)}


def _turn(way: int) -> HoldAction:
    return HoldAction(lambda navigator, span: navigator.rotate(way * span.steps), 6)


# fmt: off
HELP_GROUPS = {
    "Move": (
        _one("jump", "z", "Jump to a spot", hint="jump", keeps_pilot=True, action=lambda e: e.jump()),
        _arrows("pan", "", "hjkl", "Pan", _pan, "pan"),
        _arrows("pan_finely", "shift+", "HJKL", "Pan finely", partial(_pan, finely=True)),
        _row("Zoom in, out",
             Command("zoom_in", "+ pageup =", "Zoom in", hold=zooming(1, 8)),
             Command("zoom_out", "- pagedown", "Zoom out", hold=zooming(-1, 9)), hint="zoom"),
        _row("Zoom by 10x",
             Command("zoom_in_far", "*", "Zoom in 10x", hold=zooming(8, 6)),
             Command("zoom_out_far", "/", "Zoom out 10x", hold=zooming(-8, 6))),
        _row("Rotate",
             Command("rotate_left", "<", "Rotate left", hold=_turn(-1)),
             Command("rotate_right", ">", "Rotate right", hold=_turn(1))),
        _row("Flip, unskew",
             Command("flip", "m", "Flip (mirror)", Navigator.flip),
             Command("unskew", "S", "Unskew a squashed view",
                     action=lambda e: e.fly("unskew", pilots.unskew))),
        _one("go_to", "g", "Go to", hint="go to"),
        _one("gallery", "G", "Gallery of places", hint="places"),
        _one("minibrot", "n", "Fly to a minibrot", hint="minibrot",
             action=lambda e: e.fly("minibrot", pilots.visit_minibrot)),
        _one("autopilot", "A", "Autopilot", hint="autopilot", keeps_pilot=True,
             action=lambda e: e.toggle_pilot("autopilot", pilots.wander)),
        _one("reset", "r", "Reset the view", Navigator.reset, "reset"),
        _row("Undo, redo",
             Command("undo", "u backspace", "Undo", Navigator.undo),
             Command("redo", "U", "Redo", Navigator.redo), hint="undo"),
    ),
    "Study": (
        _one("picker", "x", "Julia picker", lambda n: n.toggle_tool(Picker), "picker"),
        _one("orbit", "o", "Orbit inspector", lambda n: n.toggle_tool(Inspector), "orbit"),
        _one("dimension", "d", "Box dimension", lambda n: n.toggle_tool(DimensionTool)),
        _one("close_panel", "escape", "Close, or cancel", action=lambda e: e.dismiss()),
    ),
    "Keep": (
        _one("bookmark", "B", "Bookmark", hint="bookmark"),
        _one("save_picture", "s", "Save a picture", hint="save", action=lambda e: e.save_picture()),
        _one("share", "y", "Copy as a command", hint="copy"),
    ),
    "Fractal": (
        _row("Next, previous",
             Command("next_fractal", "f", "Next fractal", lambda n: n.step_fractal(1)),
             Command("previous_fractal", "F", "Previous fractal", lambda n: n.step_fractal(-1)),
             hint="fractal"),
        _one("julia", "space", "Julia set, and back", Navigator.toggle_julia, "julia"),
        _arrows("nudge", "ctrl+", "", "Nudge Julia c", _nudge),
        _one("method", "i", "Inverse iteration", Navigator.toggle_method),
        _one("formula", "e", "Edit the formula", hint="formula"),
        _row("Power up, down",
             Command("raise_power", "p", "Raise the power", lambda n: n.step_power(1)),
             Command("lower_power", "P", "Lower the power", lambda n: n.step_power(-1))),
        _row("Iterations /2, x2",
             Command("halve_iterations", "[", "Halve iterations",
                     lambda n: n.scale_iterations(0.5)),
             Command("double_iterations", "]", "Double iterations",
                     lambda n: n.scale_iterations(2)), hint="iterations"),
        _one("auto_iterations", "a", "Automatic iterations", Navigator.use_auto_iterations),
    ),
    "Look": (
        _row("Next, previous theme",
             Command("next_theme", "t", "Next theme", lambda n: n.step_theme(1)),
             Command("previous_theme", "T", "Previous theme", lambda n: n.step_theme(-1)),
             hint="theme"),
        _one("next_coloring", "c", "Next colouring", Navigator.step_coloring, "colouring"),
        _one("next_interior", "I", "Light the interior", Navigator.step_interior),
        _row("Colour density, offset",
             Command("lower_density", "(", "Lower colour density", lambda n: n.step_density(-1)),
             Command("raise_density", ")", "Raise colour density", lambda n: n.step_density(1)),
             Command("lower_offset", ",", "Lower colour offset", lambda n: n.step_color_offset(-1)),
             Command("raise_offset", ".", "Raise colour offset", lambda n: n.step_color_offset(1))),
        _one("cycle_colors", "v", "Cycle the colours", keeps_pilot=True,
             action=lambda e: e.toggle_cycling()),
        _row("Sharper, fewer colours",
             Command("next_graphics", "w", "Sharpen: the next graphics", keeps_pilot=True),
             Command("next_colors", "C", "Fewer colours", keeps_pilot=True), hint="sharpen"),
        _one("cycle_bars", "b", "Hide or show bars", hint="bars", keeps_pilot=True),
    ),
    "Program": (
        _row("Help, commands",
             Command("help", "? f1", "Help"),
             Command("palette", "ctrl+p", "Command palette"), hint="help"),
        _row("Repaint, suspend",
             Command("repaint", "ctrl+l", "Repaint the screen", is_global=True),
             Command("suspend_job", "ctrl+z", "Suspend", is_global=True)),
        _one("quit", "q ctrl+c ctrl+q", "Quit", hint="quit", is_global=True),
    ),
}
# fmt: on

HELP_ROWS = [row for group in HELP_GROUPS.values() for row in group]
COMMANDS = {command.id: command for row in HELP_ROWS for command in row.commands}

_MODIFIERS = {"": "", "ctrl": "^", "shift": "Shift"}
_KEY_LABELS = {
    "left": "←",
    "down": "↓",
    "up": "↑",
    "right": "→",
    "pageup": "PgUp",
    "pagedown": "PgDn",
    "backspace": "Bksp",
    "escape": "Esc",
}


def format_keys(keys: list[str]) -> str:
    """Signs and arrows run together, and share their modifier."""
    modifier = keys[0][:-1].rpartition("+")[0]
    if modifier not in _MODIFIERS or any(key[:-1].rpartition("+")[0] != modifier for key in keys):
        return " ".join(keys if len(keys) == 1 else (format_keys([key]) for key in keys))
    names = [key.removeprefix(f"{modifier}+") if modifier else key for key in keys]
    labels = [
        _KEY_LABELS.get(name, name.title() if modifier or len(name) > 1 else name) for name in names
    ]
    prefix = _MODIFIERS[modifier]
    if len(labels) > 2 or not labels[0][0].isalpha():
        return prefix + "".join(labels)
    return " ".join(prefix + label for label in labels)
