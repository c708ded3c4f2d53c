"""`Keymap`: the table of commands, with the keys that the user's settings give them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from halfbrot.errors import InputError, quoted
from halfbrot.exploration.commands import COMMANDS, HELP_GROUPS, Command, HelpRow
from halfbrot.exploration.key_labels import format_keys
from halfbrot.exploration.status.bar_item import BarItem
from halfbrot.files.settings import Settings

_NAMED_KEY = re.compile(
    r"(ctrl[+-])?(shift\+)?(left|right|up|down|home|end|insert|delete|page(up|down)|f\d\d?|escape"
    r"|return|enter|tab|backspace|space)|ctrl[+-](shift\+)?([a-z0-9@]|at|backslash|underscore"
    r"|right_square_bracket|circumflex_accent)|<[a-z-]+>"
)
"""A pattern for Textual's names of the keys that are not just a printable character."""

_HINTS_BY_IMPORTANCE = (
    "help",
    "quit",
    "jump",
    "zoom",
    "pan",
    "sharpen",
    "fractal",
    "theme",
    "places",
    "iterations",
    "julia",
    "colouring",
    "picker",
)
"""The hints that a narrow window keeps longest, from the most important. Others go first.

A hint is a reminder of a key, under the picture. Each is named here by the word that it shows.
"""


class Keymap:
    """The commands with their keys, after the user's settings have been applied.

    A command that the settings give keys to loses its default ones, and any other command that had
    one of those keys loses that key.
    """

    def __init__(self, settings: Settings) -> None:
        self.problems: list[str] = []
        """A message for each entry of the settings that names an unknown command or key."""
        custom_keys: dict[str, list[str]] = {}
        for id, keys in settings.keys.items():
            try:
                _check_binding(id, keys)
                custom_keys[id] = keys
            except InputError as error:
                self.problems.append(settings.describe_mistake(error, "keys", id))
        self._command_ids = _command_ids_by_key(custom_keys)

        self.commands: dict[str, Command] = {}
        """Every command by its id, with the keys that run it."""
        for id, command in COMMANDS.items():
            wanted_keys = custom_keys.get(id, command.keys.split())
            own_keys = [key for key in wanted_keys if self._command_ids[key] == id]
            self.commands[id] = replace(command, keys=" ".join(own_keys))

        self.help_groups = {
            heading: [self._with_own_keys(row) for row in rows]
            for heading, rows in HELP_GROUPS.items()
        }
        """The rows of the help, under their headings."""
        all_rows = [row for rows in self.help_groups.values() for row in rows]
        self.hints = tuple(_hints_for(all_rows))
        """The items for the line of hints under the picture."""
        self.hints_without_sharpening = tuple(
            _hints_for(row for row in all_rows if row.commands[0].id != "next_graphics")
        )
        """The hints for when there is no reason to suggest a sharper graphics mode."""
        self.flat_picture_advice = self.describe_keys(
            jump="finds detail", zoom_out="zooms out", reset="resets"
        )
        """A sentence on which keys lead out of a picture that shows nothing."""

    def command_for(self, key: str, character: str | None = None) -> Command | None:
        """Return the command for a key's name, or failing that for the character that it types."""
        id = self._command_ids.get(key) or self._command_ids.get(character or "")
        return self.commands[id] if id else None

    def describe_keys(self, **descriptions: str) -> str:
        """Return advice such as "u goes back, r resets", from descriptions keyed by command id.

        Each command is named by its first key. One that has no key is left out.
        """
        phrases = []
        for id, description in descriptions.items():
            if keys := self.commands[id].keys.split():
                phrases.append(f"{format_keys(keys[:1])} {description}")
        return ", ".join(phrases)

    def _with_own_keys(self, row: HelpRow) -> HelpRow:
        """Return a row of the help whose commands have this keymap's keys, not the defaults."""
        return replace(row, commands=tuple(self.commands[command.id] for command in row.commands))


def _check_binding(id: str, keys: list[str]) -> None:
    """Raise `InputError` unless the command and all the keys exist."""
    if id not in COMMANDS:
        raise InputError(f"there is no command {quoted(id)}; see 'halfbrot list keys'")
    for key in keys:
        is_character = len(key) == 1 and key.isprintable() and key != " "
        if not (is_character or _NAMED_KEY.fullmatch(key)):
            raise InputError(
                f"there is no key {quoted(key)}; write one like x, f2, space or ctrl+b"
            )


def _command_ids_by_key(custom_keys: Mapping[str, list[str]]) -> dict[str, str]:
    """Return the command id for each key. `custom_keys` has the user's keys by command id."""
    ids = {}
    for id, command in COMMANDS.items():
        if id not in custom_keys:
            ids.update(dict.fromkeys(command.keys.split(), id))
    for id, keys in custom_keys.items():
        ids.update(dict.fromkeys(keys, id))
    return ids


def _hints_for(rows: Iterable[HelpRow]) -> Iterator[BarItem]:
    """Yield an item for each row that has a hint, and has a key to show with it."""
    for row in rows:
        if row.hint and row.key_labels:
            first_keys = row.key_labels[0].split()[0]
            yield BarItem(_priority_of(row.hint), highlighted=first_keys, plain=row.hint)


def _priority_of(hint: str) -> int:
    """Return a number that is higher for a more important hint, and 0 for one not listed."""
    if hint not in _HINTS_BY_IMPORTANCE:
        return 0
    return len(_HINTS_BY_IMPORTANCE) - _HINTS_BY_IMPORTANCE.index(hint)
