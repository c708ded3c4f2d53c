"""Opening a location file as a `Place` (a named view), whichever program wrote it.

A view is all the options that describe a picture. A `Location` is a view converted from another
program's file, with warnings about what was left out.

The reader is chosen by the file's suffix. Several programs use .toml, so those files are told apart
by their top-level keys.
"""

import functools
import itertools
from dataclasses import replace
from pathlib import Path

from halfbrot.errors import InputError, printable
from halfbrot.files.access.documents import parse_toml
from halfbrot.files.access.text import read_text
from halfbrot.files.community import fraktaler, kalles, rust_fractal
from halfbrot.files.community.entry_choice import choose_entry
from halfbrot.files.community.fractint.blocks import EntryInFile, parse_entries
from halfbrot.files.community.fractint.entries import read_entry, type_name_of
from halfbrot.files.community.fractint.file_search import FormulaFinder
from halfbrot.files.community.import_warnings import stray_line_warnings
from halfbrot.files.community.results import Location
from halfbrot.files.media.png import read_png_document
from halfbrot.files.places import Place, UnparsedPlace
from halfbrot.files.stored_views import MAX_BYTES, from_document
from halfbrot.fractals.registry import subject_of

_MAX_OFFERED_ENTRIES = 1000
"""The most entries of one file that are listed for the user to choose from."""


def read_place(path: Path, entry_name: str, list_entries: bool = False) -> Place:
    """Read a .png, .par, .frm, .kfr or .toml file as a place.

    A Fractint .par or .frm can hold many entries. `entry_name` picks one, and may be empty if there
    is only one. With `list_entries` it may be empty even if there are several: the result is then
    the first entry that can be drawn, and `Place.file_entries` lists the entries for the user to
    choose from.

    An `InputError` does not name the file; the caller adds that.
    """
    suffix = path.suffix.lower()
    if suffix == ".png":
        return _read_stored_view(read_png_document(path), path)
    text = read_text(path, MAX_BYTES)
    if suffix in (".par", ".frm"):
        entries = parse_entries(text, is_frm=suffix == ".frm")
        finder = FormulaFinder(path, text)
        if list_entries and len(entries) > 1 and not entry_name:
            return _first_drawable_entry(entries, finder)
        location = _read_fractint_location(choose_entry(entries, entry_name), finder)
        return _to_place(location, path.name)
    if suffix == ".kfr":
        return _to_place(kalles.read_kfr(text), path.name)
    return _read_toml(text, path)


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
