"""Resolving a location, which is a name on the command line or in a tour, to a `Place`.

A location names a bookmark, a built-in place, a whole fractal or a file. A `Place` is a view (a
fractal, the part of it to show, and its colours) with a name. A file may hold several named
entries, as Fractint's do, and FILE:ENTRY picks one. A tour is a TOML file of places to fly through.
"""

import os
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from halfbrot.errors import InputError, matching_name, printable, quoted
from halfbrot.files.access.documents import parse_toml
from halfbrot.files.access.text import read_text, split_entry
from halfbrot.files.bookmarks import LoadedBookmarks, bookmark_names, load_bookmarks, normalize_name
from halfbrot.files.places import Place, load_places, whole_fractal_places
from halfbrot.files.stored_views import MAX_BYTES
from halfbrot.folders import typed_path

LOCATION_SUFFIXES = ".png", ".kfr", ".toml", ".par", ".frm"
"""The suffixes of the files that can be opened as a location."""


def location_names() -> list[str]:
    """Return the names of all bookmarks, built-in places and fractals, without importing NumPy."""
    return list(dict.fromkeys([*bookmark_names(), *load_places(), *whole_fractal_places()]))


def is_file_name(name: str) -> bool:
    """Return whether a name, FILE or FILE:ENTRY, has the suffix of a file that can be opened."""
    path, _ = split_entry(name, Path())
    return path.suffix.lower() in LOCATION_SUFFIXES


def find_location(name: str, folder: Path = Path(), *, list_entries: bool = False) -> Place:
    """Return the place that a name stands for, or raise `InputError` with advice.

    A bookmark takes precedence, so that no built-in place that is added later can hide it. A
    relative path starts from `folder`.

    Set `list_entries` if the user can then choose among the entries of a file. A file
    with several then yields its first drawable entry, with all of them in `Place.file_entries`.
    """
    bookmarks = load_bookmarks()
    places = whole_fractal_places() | load_places() | bookmarks.by_name
    normalized_name = normalize_name(name)
    match = matching_name(normalized_name, places.keys() | bookmarks.problems.keys())
    # An inexact match, such as one in another case, does not take precedence over a file.
    if match and (match == normalized_name or not is_file_name(name)):
        if match not in places:  # so it is a bookmark that could not be read
            raise InputError(bookmarks.problems[match])
        return places[match]
    path, entry = split_entry(name, folder)
    if is_file_name(name):
        return _open_file(path, entry, list_entries=list_entries)
    raise InputError(f"unknown place {quoted(name)}; {_advice(name, path, bookmarks)}")


def _open_file(path: Path, entry: str, *, list_entries: bool) -> Place:
    """Read a place from a file, and put the file's name in any error or warning.

    `entry` is what followed the colon in FILE:ENTRY, or "" if no entry was named.
    """
    from halfbrot.files.imports import read_place
    from halfbrot.fractals.registry import subject_of

    try:
        place = read_place(path, entry, list_entries=list_entries)
        subject_of(place.view)  # raises `InputError` if the view cannot be drawn
    except InputError as error:
        raise InputError(printable(f"cannot open {path}: {error}")) from None
    warnings = tuple(printable(f"{path.name}: {warning}") for warning in place.warnings)
    return replace(place, warnings=warnings)


def _advice(name: str, path: Path, bookmarks: LoadedBookmarks) -> str:
    """Return a hint for a name that is not a location. `path` is that name taken as a path."""
    if os.path.isfile(path):  # noqa: PTH113 - this one does not raise for a bad name
        return f"the files that can be opened end in {', '.join(LOCATION_SUFFIXES)}"
    guesses = get_close_matches(name.lower(), location_names(), n=1)
    advice = f"did you mean {guesses[0]}?" if guesses else "see 'halfbrot list places'"
    if bookmarks.problems:  # the name may be that of a damaged bookmark
        first_problem = next(iter(bookmarks.problems.values()))
        advice += f"; also, {first_problem}"
    return advice


def is_tour(name: str) -> bool:
    """Return whether a name is the path of a tour: a readable TOML file with a `stop` key."""
    if not name.lower().endswith(".toml"):
        return False
    try:
        return "stop" in parse_toml(read_text(typed_path(name), MAX_BYTES))
    except InputError:
        return False
