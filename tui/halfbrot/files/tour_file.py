"""Reading a tour: a list of stops, each with a view, its times and a caption."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from halfbrot.errors import InputError, one_of, printable
from halfbrot.files.access.documents import line_of, parse_document, reject_unknown_keys
from halfbrot.files.access.text import read_text
from halfbrot.files.locations import find_location
from halfbrot.files.places import load_places
from halfbrot.files.releases import LATEST_VERSION
from halfbrot.files.settings import number_between
from halfbrot.files.stored_views import MAX_BYTES, from_table
from halfbrot.files.theme_library import ThemeLibrary
from halfbrot.grid import Size
from halfbrot.motion.tour import ROUTES, Stop
from halfbrot.sampling.scene import Scene
from halfbrot.view import OPTIONS, View, ViewError

DEMO = Path(__file__).with_name("demo.toml")
MAX_STOPS = 1000
MAX_CAPTION_LENGTH = 200
_MAX_SECONDS = 3600
_TYPICAL_SIZE = Size(200, 100)


def load_tour(path: Path, theme_library: ThemeLibrary, theme: str) -> list[Stop]:
    """`theme` is for the stops before the first that names one."""
    try:
        text = read_text(path, MAX_BYTES, theme_library.warnings)
        table = parse_document(text, LATEST_VERSION)
        reject_unknown_keys(table, "stop")
        tables = table.get("stop")
        if not isinstance(tables, list) or not 1 <= len(tables) <= MAX_STOPS:
            raise InputError(f"a tour has 1 to {MAX_STOPS} stops, each under [[stop]]")
        headings = [n for n, line in enumerate(text.split("\n"), 1) if re.match(r"\s*\[\[", line)]
        stops = []
        for index, each in enumerate(tables):
            try:
                stops.append(_parse_stop(each, path, theme_library, theme))
            except InputError as error:
                line = headings[index] if index < len(headings) else 1
                line = line_of(text, error.field, line) if isinstance(error, ViewError) else line
                raise InputError(f"line {line}, stop {index + 1}: {error}") from None
            theme = stops[-1].view.theme
    except InputError as error:
        raise InputError(printable(f"cannot use the tour {path}: {error}")) from None
    return stops


def _parse_stop(table: Any, path: Path, theme_library: ThemeLibrary, theme: str) -> Stop:
    if not isinstance(table, dict):
        raise InputError("it must be a table")
    reject_unknown_keys(table, "place", "seconds", "hold", "caption", "route", *OPTIONS)
    base = View(theme=theme)
    if "place" in table:
        name = str(table["place"])
        place = load_places()[name] if path == DEMO else find_location(name, path.parent)
        place = place.themed(theme_library, theme)
        base = place.view
        theme_library.warnings.extend(place.warnings)
    view = from_table({key: table[key] for key in OPTIONS if key in table}, base)
    view = replace(view, theme=theme_library.find(view.theme).name)
    Scene.of(view, _TYPICAL_SIZE).require_depth()

    caption = printable(" ".join(str(table.get("caption", "")).split()))
    if len(caption) > MAX_CAPTION_LENGTH:
        raise InputError(f"a caption has at most {MAX_CAPTION_LENGTH} characters")
    route = one_of("route", table.get("route", ROUTES[0]), ROUTES)
    seconds = number_between("seconds", table.get("seconds", 5), 0, _MAX_SECONDS)
    hold = number_between("hold", table.get("hold", 1), 0, _MAX_SECONDS)
    if seconds + hold < 0.1:
        raise InputError("seconds and hold must add up to 0.1 or more")
    return Stop(view, seconds, hold, caption, route)
