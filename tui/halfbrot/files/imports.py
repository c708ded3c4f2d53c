"""A file as a place, whichever program wrote it."""

import functools
import itertools
from dataclasses import replace
from pathlib import Path

from halfbrot.errors import InputError, printable
from halfbrot.files.access.documents import parse_toml
from halfbrot.files.access.text import read_text
from halfbrot.files.community import fraktaler, kalles, rust_fractal
from halfbrot.files.community.conversions import Location, choose_entry, stray_line_warnings
from halfbrot.files.community.fractint.blocks import EntryInFile, parse_entries
from halfbrot.files.community.fractint.entries import read_entry, type_name_of
from halfbrot.files.community.fractint.file_search import FormulaFinder
from halfbrot.files.media.png import read_png_document
from halfbrot.files.places import Place, UnreadPlace
from halfbrot.files.stored_views import MAX_BYTES, from_document
from halfbrot.fractals.registry import subject_of

_MOST_OFFERED = 1000


def read_place(path: Path, entry: str, may_offer: bool = False) -> Place:
    """Errors leave it to the caller to name the file."""
    ending = path.suffix.lower()
    if ending == ".png":
        return _our_own(read_png_document(path), path)
    text = read_text(path, MAX_BYTES)
    if ending in (".par", ".frm"):
        entries = parse_entries(text, ending == ".frm")
        formulas = FormulaFinder(path, text)
        if may_offer and len(entries) > 1 and not entry:
            return _with_its_others(entries, formulas)
        location = _location_of(choose_entry(entries, entry), formulas)
    elif ending == ".kfr":
        location = kalles.read_kfr(text)
    elif "view" in (table := parse_toml(text)):
        return _our_own(text, path)
    elif table.keys() & rust_fractal.KEYS:
        location = rust_fractal.read_rust_fractal(table)
    elif table.keys() & fraktaler.SECTIONS:
        location = fraktaler.read_f3(table)
    else:
        raise InputError(
            "it is a tour, for 'halfbrot demo'" if "stop" in table else "it holds no location"
        )
    return _as_place(path.name, "", location)


def _with_its_others(entries: dict[str, EntryInFile], formulas: FormulaFinder) -> Place:
    """The first entry that can be drawn, with a list of them all. The rest are not read yet."""
    offered = tuple(
        _unread(name, entry, formulas)
        for name, entry in itertools.islice(entries.items(), _MOST_OFFERED)
    )
    problems = []
    if len(entries) > _MOST_OFFERED:
        problems.append(
            f"entries after the first {_MOST_OFFERED} open as {formulas.path.name}:NAME"
        )
    unsupported_option_errors = []
    for each in offered:
        try:
            return replace(each.read(), others=offered, problems=tuple(problems))
        except InputError as error:
            unsupported_option_errors.append(printable(f"{each.name}: {error}"))
    raise InputError(f"none of its entries can be drawn; {unsupported_option_errors[0]}")


def _unread(name: str, entry: EntryInFile, formulas: FormulaFinder) -> UnreadPlace:
    kind = entry.items.get("formulaname") or type_name_of(entry.items)
    name, about = printable(name), printable(f"{formulas.path.name}: {kind}")

    @functools.cache
    def read() -> Place:
        return _as_place(name, about, _location_of(entry, formulas))

    return UnreadPlace(name, about, read)


def _location_of(entry: EntryInFile, formulas: FormulaFinder) -> Location:
    location = read_entry(entry.items, formulas)
    return location._replace(warnings=location.warnings + stray_line_warnings(entry.block.strays))


def _as_place(name: str, about: str, location: Location) -> Place:
    subject_of(location.view)
    view, warnings, has_theme = location
    return Place(name, about, view, has_theme=has_theme, warnings=tuple(map(printable, warnings)))


def _our_own(document: str, path: Path) -> Place:
    view, warnings = from_document(document)
    return Place(path.name, "", view, has_theme=True, warnings=warnings)
