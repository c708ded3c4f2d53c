"""What a name on the command line or in a tour stands for: a bookmark, a place or a file."""

import os
from collections.abc import Callable
from difflib import get_close_matches
from pathlib import Path

from halfbrot.errors import InputError, printable, quoted
from halfbrot.files.bookmarks import load_bookmarks, tidy_name
from halfbrot.files.images import read_png_view
from halfbrot.files.places import Place, load_places
from halfbrot.view import View

_READERS: dict[str, Callable[[Path], View]] = {".png": read_png_view}


def location_names() -> list[str]:
    return [*load_bookmarks().by_name, *load_places()]


def find_location(name: str, folder: Path = Path()) -> Place:
    """`folder` is where a relative path starts. A bookmark comes first, so that no place that is
    added later can hide it."""
    bookmarks = load_bookmarks()
    if place := bookmarks.by_name.get(tidy_name(name)) or load_places().get(name):
        return place
    path = folder / name
    if read := _READERS.get(path.suffix.lower()):
        try:
            if not os.path.isfile(path):  # noqa: PTH113 - this one does not raise for a bad name
                raise InputError("no such file")
            return Place(path.name, "", read(path))
        except InputError as error:
            raise InputError(printable(f"cannot open {path}: {error}")) from None
    guesses = get_close_matches(name, location_names(), n=1)
    advice = f"did you mean {guesses[0]}?" if guesses else "see 'halfbrot list places'"
    if bookmarks.problems:
        advice = bookmarks.problems[0]
    elif os.path.isfile(path):  # noqa: PTH113
        advice = f"the files that can be opened end in {', '.join(_READERS)}"
    raise InputError(f"unknown place {quoted(name)}; {advice}")
