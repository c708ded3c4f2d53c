"""`Keymap`: the table of commands, with the keys that the user's settings give them."""

import re
from collections.abc import Iterator
from dataclasses import replace

from halfbrot.errors import InputError, quoted
from halfbrot.exploration.commands import COMMANDS, HELP_GROUPS, Command, format_keys
from halfbrot.exploration.status.status_line import BarItem
from halfbrot.files.settings import Settings

_NAMED_KEY = re.compile(
    r"(ctrl[+-])?(shift\+)?(left|right|up|down|home|end|insert|delete|page(up|down)|f\d\d?|escape"
    r"|return|enter|tab|backspace|space)|ctrl[+-](shift\+)?([a-z0-9@]|at|backslash|underscore"
    r"|right_square_bracket|circumflex_accent)|<[a-z-]+>"
)
_HINTS_TO_KEEP = (
    *("help", "quit", "jump", "zoom", "pan", "sharpen", "fractal", "theme", "places"),
    *("iterations", "julia", "colouring", "picker"),
)
"""In a narrow window, those at the front stay longest, and any not named here go first."""


class Keymap:
    def __init__(self, settings: Settings) -> None:
        """A command that is given keys loses its usual ones, and takes these from any other."""
        self.problems: list[str] = []
        chosen = {}
        for id, keys in settings.keys.items():
            try:
                _check(id, keys)
                chosen[id] = keys
            except InputError as error:
                self.problems.append(settings.describe_mistake(error, "keys", id))
        owners = {key: id for id, command in COMMANDS.items() for key in command.keys.split()}
        owners = {key: id for key, id in owners.items() if id not in chosen}
        owners |= {key: id for id, keys in chosen.items() for key in keys}

        def rebound(command: Command) -> Command:
            keys = chosen.get(command.id, command.keys.split())
            return replace(command, keys=" ".join(key for key in keys if owners[key] == command.id))

        self.commands = {id: rebound(command) for id, command in COMMANDS.items()}
        self.groups = {
            name: [replace(row, commands=tuple(map(rebound, row.commands))) for row in rows]
            for name, rows in HELP_GROUPS.items()
        }
        self.hints = tuple(self._hints())
        self.hints_without_sharpening = tuple(self._hints(leaving_out="next_graphics"))
        self.way_out = self.advice(jump="finds detail", zoom_out="zooms out", reset="resets")
        self._owners = owners

    def command_for(self, key: str, character: str | None = None) -> Command | None:
        """By the key's name, or else by what it types."""
        id = self._owners.get(key) or self._owners.get(character or "")
        return self.commands[id] if id else None

    def advice(self, **what: str) -> str:
        """What each of some commands does, after its first key, if it has one."""
        keys = ((self.commands[id].keys.split()[:1], does) for id, does in what.items())
        return ", ".join(f"{format_keys(key)} {does}" for key, does in keys if key)

    def _hints(self, leaving_out: str = "") -> Iterator[BarItem]:
        """One for each row that has a hint, but for the row of the command `leaving_out`."""
        for row in (row for rows in self.groups.values() for row in rows):
            if row.hint and row.key_labels and row.commands[0].id != leaving_out:
                is_kept = row.hint in _HINTS_TO_KEEP
                priority = len(_HINTS_TO_KEEP) - _HINTS_TO_KEEP.index(row.hint) if is_kept else 0
                yield BarItem(priority, row.key_labels[0].split()[0], row.hint)


def _check(id: str, keys: list[str]) -> None:
    if id not in COMMANDS:
        raise InputError(f"there is no command {quoted(id)}; see 'halfbrot list keys'")
    for key in keys:
        if not _NAMED_KEY.fullmatch(key) and not (
            len(key) == 1 and key.isprintable() and key != " "
        ):
            raise InputError(
                f"there is no key {quoted(key)}; write one like x, f2, space or ctrl+b"
            )
