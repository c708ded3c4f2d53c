"""Opening a file or a text as a `Place` (a named view), whichever program or person wrote it.

A view is all the options that describe a picture. A `Location` is a view converted from another
program's file, with warnings about what was left out.

The reader is chosen by the file's suffix. Several programs use .toml, so those files are told apart
by their top-level keys. Any other text is judged by what it holds.
"""

import functools
import itertools
import re
from dataclasses import replace
from pathlib import Path

from halfbrot.errors import InputError, printable
from halfbrot.files.access.documents import parse_toml
from halfbrot.files.access.text import read_text, with_plain_blanks
from halfbrot.files.community import fraktaler, kalles, rust_fractal
from halfbrot.files.community.entry_choice import choose_entry
from halfbrot.files.community.fractint.blocks import EntryInFile, parse_entries
from halfbrot.files.community.fractint.entries import read_entry, type_name_of
from halfbrot.files.community.fractint.file_search import FormulaFinder
from halfbrot.files.community.import_warnings import stray_line_warnings
from halfbrot.files.community.results import Location
from halfbrot.files.location_text import links
from halfbrot.files.location_text.command import read_command
from halfbrot.files.location_text.labels import read_labelled_numbers
from halfbrot.files.location_text.reading import describe_reading
from halfbrot.files.media.jpeg import read_jpeg_comment
from halfbrot.files.media.png import NO_VIEW, read_png_document
from halfbrot.files.places import Place, UnparsedPlace
from halfbrot.files.stored_views import MAX_BYTES, from_document
from halfbrot.fractals.registry import subject_of
from halfbrot.names import MAX_TEXT_CHARACTERS

_MAX_OFFERED_ENTRIES = 1000
"""The most entries of one file that are listed for the user to choose from."""

# The signs by which a text is known for that of a file. A post has none of them.
_SIGN_OF_TOML = re.compile(r"(?m)^[ \t]*(?:\[view\]|\[location\]|location\.(?:real|zoom) ?=)")
_SIGN_OF_PAR = re.compile(r"(?i)\{[^{}]*?(?<!\S)(?:reset\b|type=|center-mag=|corners=)")
_SIGN_OF_KFR = re.compile(
    r"(?m)^[> \t]*(?:IterDiv|SmoothMethod|ColorMethod|FractalType|ImagPointsUp|RotateAngle):"
)


def read_place(path: Path, entry_name: str, list_entries: bool = False) -> Place:
    """Read a picture, a .par, .frm, .kfr or .toml, or any other text file as a place.

    A Fractint .par or .frm can hold many entries. `entry_name` picks one, and may be empty if there
    is only one. With `list_entries` it may be empty even if there are several: the result is then
    the first entry that can be drawn, and `Place.file_entries` lists the entries for the user to
    choose from.

    An `InputError` does not name the file; the caller adds that.
    """
    suffix = path.suffix.lower()
    if suffix in (".png", ".jpg", ".jpeg"):
        text = read_png_document(path) if suffix == ".png" else read_jpeg_comment(path)
        place = _read_text_of_a_file(with_plain_blanks(text), path, list_entries=list_entries)
        if place is None:
            raise InputError(NO_VIEW)
        return place
    text = read_text(path, MAX_BYTES)
    if suffix in (".par", ".frm"):
        return _read_entries(text, path, entry_name, list_entries=list_entries)
    if suffix == ".kfr":
        return _to_place(kalles.read_kfr(text), path.name)
    if suffix == ".toml":
        return _read_toml(text, path)
    return require_location(read_location_text(text, path, list_entries=list_entries))


def read_location_text(text: str, path: Path, *, list_entries: bool = False) -> Place | None:
    """Read a location that was shared as text, or return None if nothing in it looks like one.

    It may be the text of a file, a command line, a link, or labelled numbers. `path` names the
    place, and says where to look for a Fractint formula. `list_entries` is as for `read_place`.
    """
    if len(text) > MAX_TEXT_CHARACTERS:
        raise InputError(f"it is longer than the limit of {MAX_TEXT_CHARACTERS:,} characters")
    text = with_plain_blanks(text)
    place = _read_text_of_a_file(text, path, list_entries=list_entries)
    if place is None:
        location = read_command(text) or links.read_link(text)
        location = location or read_labelled_numbers(links.without_links(text))
        if location is None and links.has_link(text):
            raise InputError("the link has no centre in it, and halfbrot fetches nothing")
        if location is None:
            return None
        place = _to_place(location, path.name)
    return replace(place, reading=describe_reading(place.view))


def require_location(place: Place | None) -> Place:
    """Return the result of `read_location_text`, or for None raise `InputError` with advice."""
    if place is None:
        raise InputError("it holds no location, such as Re: -0.75 Im: 0.1 Zoom: 50")
    return place


def _read_text_of_a_file(text: str, path: Path, *, list_entries: bool) -> Place | None:
    """Read a text that has the signs of a .toml, a .par or a .kfr. Return None for any other."""
    if _SIGN_OF_TOML.search(text):
        return _read_toml(text, path)
    if _SIGN_OF_PAR.search(text):
        entry_count = len(parse_entries(text))
        if entry_count > 1 and not list_entries:
            raise InputError(f"it has {entry_count} entries; take one at a time")
        return _read_entries(text, path, "", list_entries=list_entries)
    if _SIGN_OF_KFR.search(text):
        return _to_place(kalles.read_kfr(text), path.name)
    return None


def _read_entries(text: str, path: Path, entry_name: str, *, list_entries: bool) -> Place:
    """Read one entry of a Fractint .par, or one formula of a .frm."""
    entries = parse_entries(text, is_frm=path.suffix.lower() == ".frm")
    finder = FormulaFinder(path, text)
    if list_entries and len(entries) > 1 and not entry_name:
        return _first_drawable_entry(entries, finder)
    location = _read_fractint_location(choose_entry(entries, entry_name), finder)
    return _to_place(location, path.name)


def _read_toml(text: str, path: Path) -> Place:
    """Read a TOML location of halfbrot, rust-fractal or Fraktaler 3."""
    table = parse_toml(text)
    if "view" in table:
        return _read_stored_view(text, path)
    if table.keys() & rust_fractal.IDENTIFYING_KEYS:
        return _to_place(rust_fractal.read_rust_fractal(table), path.name)
    if table.keys() & fraktaler.IDENTIFYING_KEYS:
        return _to_place(fraktaler.read_f3(table), path.name)
    if "stop" in table:
        raise InputError("it is a tour, for 'halfbrot demo'")
    raise InputError("it holds no location")


def _read_stored_view(document: str, path: Path) -> Place:
    """Read a view in halfbrot's own TOML format. `path` only names the place."""
    view, warnings = from_document(document)
    return Place(path.name, "", view, has_theme=True, warnings=warnings)


def _first_drawable_entry(entries: dict[str, EntryInFile], finder: FormulaFinder) -> Place:
    """Return the first Fractint entry that can be drawn, with all entries in `file_entries`.

    The entries after it are only listed. Each is read when the user chooses it. `finder` looks up
    the formulas that entries refer to by name.
    """
    offered = tuple(
        _unread_place(name, entry_in_file, finder)
        for name, entry_in_file in itertools.islice(entries.items(), _MAX_OFFERED_ENTRIES)
    )
    problems = []
    if len(entries) > _MAX_OFFERED_ENTRIES:
        problems.append(
            f"entries after the first {_MAX_OFFERED_ENTRIES} open as {finder.path.name}:NAME"
        )
    failures = []
    for unread in offered:
        try:
            return replace(unread.read(), file_entries=offered, problems=tuple(problems))
        except InputError as error:
            failures.append(printable(f"{unread.name}: {error}"))
    raise InputError(f"none of its entries can be drawn; {failures[0]}")


def _unread_place(name: str, entry_in_file: EntryInFile, finder: FormulaFinder) -> UnparsedPlace:
    """Describe a Fractint entry for a list, and put off reading it until it is wanted."""
    entry = entry_in_file.entry
    fractal_name = entry.get("formulaname") or type_name_of(entry)
    name = printable(name)
    description = printable(f"{finder.path.name}: {fractal_name}")

    @functools.cache
    def read() -> Place:
        return _to_place(_read_fractint_location(entry_in_file, finder), name, description)

    return UnparsedPlace(name, description, read)


def _read_fractint_location(entry_in_file: EntryInFile, finder: FormulaFinder) -> Location:
    """Convert a Fractint entry, and warn of any lines next to it that belong to no entry."""
    location = read_entry(entry_in_file.entry, finder)
    warnings = location.warnings + stray_line_warnings(entry_in_file.block.stray_lines)
    return location._replace(warnings=warnings)


def _to_place(location: Location, name: str, description: str = "") -> Place:
    """Give a location a name and a description. Raise `InputError` if it cannot be drawn."""
    subject_of(location.view)  # called only for its checks
    warnings = tuple(map(printable, location.warnings))
    return Place(name, description, location.view, has_theme=location.has_theme, warnings=warnings)
