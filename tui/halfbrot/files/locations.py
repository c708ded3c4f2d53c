"""Resolving a location, as given on the command line, in a tour or by a paste, to a `Place`.

A location is the name of a bookmark, a built-in place, a whole fractal or a file, or else a text
that gives the coordinates. A `Place` is a view (a fractal, the part of it to show, and its colours)
with a name. A file may hold several named entries, as Fractint's do, and FILE:ENTRY picks one. A
tour is a TOML file of places to fly through.
"""

import contextlib
import os
import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from halfbrot.errors import InputError, matching_name, printable, quoted
from halfbrot.files.access.documents import parse_toml
from halfbrot.files.access.text import decode_text, read_text, split_entry
from halfbrot.files.bookmarks import LoadedBookmarks, bookmark_names, load_bookmarks, normalize_name
from halfbrot.files.places import Place, load_places, whole_fractal_places
from halfbrot.files.stored_views import MAX_BYTES
from halfbrot.folders import typed_path

LOCATION_SUFFIXES = ".png", ".kfr", ".toml", ".par", ".frm", ".jpg", ".jpeg", ".txt"
"""The suffixes by which a name is known for that of a file, even if there is no such file."""
_SIGN_OF_TEXT = re.compile(r"\n|://|\bhalfbrot .*--")
"""What shows that a text is not the name of a file, even if it ends like one."""
_MAX_NAME_LENGTH = 4096
_TEXT_PATH = Path("text")
"""What stands for the path of a text that is in no file. It makes the current folder its own."""


def location_names() -> list[str]:
    """Return the names of all bookmarks, built-in places and fractals, without importing NumPy."""
    return list(dict.fromkeys([*bookmark_names(), *load_places(), *whole_fractal_places()]))


def is_file_name(name: str) -> bool:
    """Return whether a name, FILE or FILE:ENTRY, has the suffix of a file that can be opened."""
    if len(name) > _MAX_NAME_LENGTH or _SIGN_OF_TEXT.search(name):
        return False
    path, _ = split_entry(name, Path())
    return path.suffix.lower() in LOCATION_SUFFIXES


def find_location(name: str, folder: Path = Path(), *, list_entries: bool = False) -> Place:
    """Return the place that a name or a text stands for, or raise `InputError` with advice.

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
    if len(name) <= _MAX_NAME_LENGTH:
        path, entry = split_entry(name, folder)
        if is_file_name(name) or os.path.isfile(path):  # noqa: PTH113 - no error for a bad name
            return open_file(path, entry, list_entries=list_entries)

    from halfbrot.files.imports import read_location_text, require_location  # slow to import

    with _naming_the_source("cannot read the location"):
        place = read_location_text(name, folder / _TEXT_PATH, list_entries=list_entries)
        if place or not re.fullmatch(r"[^\n]{0,80}", name):
            return require_location(place)
    raise InputError(f"unknown place {quoted(name.strip())}; {_advice(name, bookmarks)}")


def find_pasted_location(text: str) -> Place:
    """Return the place for a text that was pasted, or for a file that was dropped on the window."""
    name = text.strip()
    # A terminal writes a dropped file in quotes, or with backslashes before its spaces.
    as_path = name.strip("'\"").removeprefix("file://").replace("\\ ", " ")
    is_one_quotation = name[:1] == name[-1:] and name[:1] in ("'", '"')
    return find_location(
        as_path if is_file_name(as_path) or is_one_quotation else name, list_entries=True
    )


def open_file(path: Path, entry: str = "", *, list_entries: bool = False) -> Place:
    """Read a place from a file, and put the file's name in any error or warning.

    `entry` is what followed the colon in FILE:ENTRY, or "" if no entry was named.
    """
    from halfbrot.files.imports import read_place

    with _naming_the_source(f"cannot open {path}"):
        place = read_place(path, entry, list_entries=list_entries)
    warnings = tuple(printable(f"{path.name}: {warning}") for warning in place.warnings)
    return replace(place, warnings=warnings)


def open_standard_input(*, list_entries: bool = False) -> Place:
    """Read a place from the text on standard input."""
    from halfbrot.files.imports import read_location_text, require_location

    with _naming_the_source("cannot read the location on standard input"):
        data = sys.stdin.buffer.read(MAX_BYTES + 1) if sys.stdin else b""
        text = decode_text(data, MAX_BYTES)
        return require_location(read_location_text(text, _TEXT_PATH, list_entries=list_entries))


@contextlib.contextmanager
def _naming_the_source(preamble: str) -> Iterator[None]:
    """Put some words before the message of any `InputError`, and make it safe to print."""
    try:
        yield
    except InputError as error:
        raise InputError(printable(f"{preamble}: {error}")) from None


def _advice(name: str, bookmarks: LoadedBookmarks) -> str:
    """Return a hint for a name that is not a location."""
    if re.search(r"[0-9][.,][0-9]", name):
        return "a centre has two parts, as in -0.75+0.1i"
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
