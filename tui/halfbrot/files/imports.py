"""A file as a place, whichever program wrote it."""

from dataclasses import replace
from pathlib import Path

from halfbrot.errors import InputError
from halfbrot.files.access.documents import parse_toml
from halfbrot.files.access.text import read_text
from halfbrot.files.community import fractint, fraktaler, kalles, rust_fractal
from halfbrot.files.community.findings import Location
from halfbrot.files.media.png import read_png_document
from halfbrot.files.places import Place
from halfbrot.files.stored_views import MAX_BYTES, from_document
from halfbrot.files.theme_shelf import read_palette_theme


def read_place(path: Path, entry: str) -> Place:
    """Errors leave it to the caller to name the file."""
    ending = path.suffix.lower()
    if ending == ".png":
        return _our_own(read_png_document(path), path)
    text = read_text(path, MAX_BYTES)
    if ending == ".par":
        return _with_palette(fractint.read_par(text, entry), path, entry)
    if ending == ".kfr":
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
    return Place(path.name, "", location.view, warnings=tuple(location.warnings))


def _our_own(document: str, path: Path) -> Place:
    view, warnings = from_document(document)
    return Place(path.name, "", view, has_theme=True, warnings=warnings)


def _with_palette(location: Location, path: Path, entry: str) -> Place:
    place = Place(path.name, "", location.view, warnings=tuple(location.warnings))
    if not location.has_colors:
        return place
    try:
        theme = read_palette_theme(path, entry)
    except InputError as error:
        return replace(place, warnings=(*place.warnings, f"its colours are left out: {error}"))
    return replace(place, view=replace(place.view, theme=theme.name), has_theme=True)
