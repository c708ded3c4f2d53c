"""What a name on the command line or in a tour stands for: a bookmark, a place or a file."""

import os
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from halfbrot.errors import InputError, matching_name, printable, quoted
from halfbrot.files.access.documents import parse_toml
from halfbrot.files.access.text import read_text, split_entry
from halfbrot.files.bookmarks import bookmark_names, load_bookmarks, normalize_name
from halfbrot.files.places import Place, load_places, whole_fractals
from halfbrot.files.stored_views import MAX_BYTES

LOCATION_SUFFIXES = ".png", ".kfr", ".toml", ".par", ".frm"


def location_names() -> list[str]:
    """Return every name that `find_location` knows, without importing NumPy."""
    return list(dict.fromkeys([*bookmark_names(), *load_places(), *whole_fractals()]))


def is_file_name(name: str) -> bool:
    return split_entry(name, Path())[0].suffix.lower() in LOCATION_SUFFIXES


def find_location(name: str, folder: Path = Path(), may_offer: bool = False) -> Place:
    """`folder` is where a relative path starts. `may_offer` is for where the user can then choose
    among the entries of a file.

    A bookmark comes first, so that no place that is added later can hide it.
    """
    bookmarks = load_bookmarks()
    places = whole_fractals() | load_places() | bookmarks.by_name
    match = matching_name(normalize_name(name), places.keys() | bookmarks.problems.keys())
    if match and (match == normalize_name(name) or not is_file_name(name)):
        if match not in places:
            raise InputError(bookmarks.problems[match])
        return places[match]
    path, entry = split_entry(name, folder)
    if is_file_name(name):
        from halfbrot.files.imports import read_place
        from halfbrot.fractals.registry import subject_of

        try:
            place = read_place(path, entry, may_offer)
            subject_of(place.view)
        except InputError as error:
            raise InputError(printable(f"cannot open {path}: {error}")) from None
        return replace(
            place, warnings=tuple(printable(f"{path.name}: {w}") for w in place.warnings)
        )
    guesses = get_close_matches(name.lower(), location_names(), n=1)
    advice = f"did you mean {guesses[0]}?" if guesses else "see 'halfbrot list places'"
    if os.path.isfile(path):  # noqa: PTH113 - this one does not raise for a bad name
        advice = f"the files that can be opened end in {', '.join(LOCATION_SUFFIXES)}"
    elif bookmarks.problems:
        advice += f"; also, {next(iter(bookmarks.problems.values()))}"
    raise InputError(f"unknown place {quoted(name)}; {advice}")


def is_tour(name: str) -> bool:
    try:
        return name.lower().endswith(".toml") and "stop" in parse_toml(
            read_text(Path(name), MAX_BYTES)
        )
    except InputError:
        return False
