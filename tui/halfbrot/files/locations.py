"""What a name on the command line or in a tour stands for: a bookmark, a place or a file."""

import os
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from halfbrot.errors import InputError, printable, quoted
from halfbrot.files.bookmarks import load_bookmarks, tidy_name
from halfbrot.files.community import fractint, fraktaler, kalles, rust_fractal
from halfbrot.files.community.findings import Location
from halfbrot.files.documents import parse_toml
from halfbrot.files.images import read_png_view
from halfbrot.files.places import Place, load_places
from halfbrot.files.text import read_text, split_entry
from halfbrot.files.themes import read_palette_theme
from halfbrot.files.views import MAX_BYTES, from_document
from halfbrot.fractals.subject import Subject

ENDINGS = ".png", ".kfr", ".toml", ".par"


def location_names() -> list[str]:
    return [*load_bookmarks().by_name, *load_places()]


def is_file_name(name: str) -> bool:
    return split_entry(name, Path())[0].suffix.lower() in ENDINGS


def find_location(name: str, folder: Path = Path()) -> Place:
    """`folder` is where a relative path starts.

    A bookmark comes first, so that no place that is added later can hide it.
    """
    bookmarks = load_bookmarks()
    if place := bookmarks.by_name.get(tidy_name(name)) or load_places().get(name):
        return place
    path, entry = split_entry(name, folder)
    if is_file_name(name):
        try:
            place = _read(path, entry)
            Subject.of(place.view)
        except InputError as error:
            raise InputError(printable(f"cannot open {path}: {error}")) from None
        return replace(
            place, warnings=tuple(printable(f"{path.name}: {w}") for w in place.warnings)
        )
    guesses = get_close_matches(name, location_names(), n=1)
    advice = f"did you mean {guesses[0]}?" if guesses else "see 'halfbrot list places'"
    if os.path.isfile(path):  # noqa: PTH113 - this one does not raise for a bad name
        advice = f"the files that can be opened end in {', '.join(ENDINGS)}"
    elif bookmarks.problems:
        advice = bookmarks.problems[0]
    raise InputError(f"unknown place {quoted(name)}; {advice}")


def is_tour(name: str) -> bool:
    try:
        return name.lower().endswith(".toml") and "stop" in parse_toml(
            read_text(Path(name), MAX_BYTES)
        )
    except InputError:
        return False


def _read(path: Path, entry: str) -> Place:
    ending = path.suffix.lower()
    if ending == ".png":
        return Place(path.name, "", read_png_view(path), has_theme=True)
    text = read_text(path, MAX_BYTES)
    if ending == ".par":
        return _with_palette(fractint.read_par(text, entry), path, entry)
    if ending == ".kfr":
        location = kalles.read_kfr(text)
    elif "view" in (table := parse_toml(text)):
        return Place(path.name, "", from_document(text)[0], has_theme=True)
    elif table.keys() & rust_fractal.KEYS:
        location = rust_fractal.read_rust_fractal(table)
    elif table.keys() & fraktaler.SECTIONS:
        location = fraktaler.read_f3(table)
    else:
        raise InputError(
            "it is a tour, for 'halfbrot demo'" if "stop" in table else "it holds no location"
        )
    return Place(path.name, "", location.view, warnings=tuple(location.warnings))


def _with_palette(location: Location, path: Path, entry: str) -> Place:
    place = Place(path.name, "", location.view, warnings=tuple(location.warnings))
    if location.palette is None:
        return place
    try:
        if location.palette:  # named as DOS would, and looked for only beside the file
            wanted = location.palette.replace("\\", "/").rpartition("/")[2].lower()
            beside = (
                each
                for each in path.parent.iterdir()
                if each.name.lower() in (wanted, f"{wanted}.map")
            )
            path, entry = next(beside, path.parent / wanted), ""
        theme = read_palette_theme(path, entry)
    except (InputError, OSError) as error:
        return replace(place, warnings=(*place.warnings, f"its colours are left out: {error}"))
    return replace(place, view=replace(place.view, theme=theme.name), has_theme=True)
