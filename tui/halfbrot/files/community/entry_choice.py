"""Picking one entry from a file that holds several under their names (.par, .frm or .ugr)."""

from collections.abc import Mapping
from typing import TypeVar

from halfbrot.errors import InputError, quoted
from halfbrot.files.community.import_warnings import abbreviated_list

MAX_ENTRIES = 20_000
"""The most entries that a file may have. The readers refuse a file with more."""
_MAX_SUGGESTED_NAMES = 12

_Entry = TypeVar("_Entry")


def choose_entry(entries: Mapping[str, _Entry], name: str) -> _Entry:
    """Return the entry with a given name or, if the name is empty, the file's only entry.

    An exact match is preferred to one that differs in case. If there is no such entry, the
    `InputError` lists the names that the user can choose from.
    """
    if name:
        if name in entries:
            return entries[name]
        for entry_name, entry in entries.items():
            if entry_name.casefold() == name.casefold():
                return entry
        problem = f"it has no entry {quoted(name)}"
    elif len(entries) == 1:
        return next(iter(entries.values()))
    else:
        problem = f"it has {len(entries)} entries"
    choices = abbreviated_list(list(entries), _MAX_SUGGESTED_NAMES)
    raise InputError(f"{problem}; add :NAME, from {choices}")
