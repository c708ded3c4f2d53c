"""Reading a tour, which is a TOML file with a [[stop]] table for each view to visit.

A stop has a view, given as a `place` and any view options, the `seconds` to fly there, the time to
`hold` it, a `caption`, and the `route` that a Julia set's constant takes from the stop before.
A view is all the options that describe a picture. A place is a saved view, named or in a file. The
route is "straight" (the default) or "cardioid".
"""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from halfbrot.errors import InputError, printable, require_known_name
from halfbrot.files.access.documents import line_of, parse_document, reject_unknown_keys
from halfbrot.files.access.text import read_text
from halfbrot.files.locations import find_location
from halfbrot.files.places import load_places
from halfbrot.files.releases import LATEST_VERSION
from halfbrot.files.settings import number_between
from halfbrot.files.stored_views import MAX_BYTES, from_table
from halfbrot.files.themes.theme_library import ThemeLibrary
from halfbrot.grid import Size
from halfbrot.motion.tour import ROUTES, Stop
from halfbrot.sampling.scene import Scene
from halfbrot.view import OPTIONS, View, ViewError

DEMO = Path(__file__).with_name("demo.toml")
"""The path of the built-in tour, which `halfbrot demo` plays."""
MAX_STOPS = 1000
MAX_CAPTION_LENGTH = 200
_DEFAULT_FLIGHT_SECONDS = 5
_DEFAULT_HOLD_SECONDS = 1
_MAX_SECONDS = 3600
"""The longest that a stop's flight, or its hold, may last."""
_MIN_STOP_SECONDS = 0.1
"""The shortest that a stop's flight and hold may last together."""
_TYPICAL_SIZE = Size(200, 100)
"""The size in pixels at which a stop's zoom is checked, since the real size is not known yet."""


def load_tour(path: Path, theme_library: ThemeLibrary, theme: str) -> list[Stop]:
    """Read a tour's stops. Raises `InputError` that names the file, and a faulty stop's line.

    A stop with no theme keeps that of the stop before, and `theme` is the one to start with.
    Warnings are added to `theme_library.warnings`.
    """
    try:
        text = read_text(path, MAX_BYTES, theme_library.warnings)
        document = parse_document(text, LATEST_VERSION)
        reject_unknown_keys(document, "stop")
        tables = document.get("stop")
        if not isinstance(tables, list) or not 1 <= len(tables) <= MAX_STOPS:
            raise InputError(f"a tour has 1 to {MAX_STOPS} stops, each under [[stop]]")
        stops = []
        for index, table in enumerate(tables):
            try:
                stop = _parse_stop(table, path, theme_library, theme)
            except InputError as error:
                line = _line_of_error(text, index, error)
                raise InputError(f"line {line}, stop {index + 1}: {error}") from None
            stops.append(stop)
            theme = stop.view.theme
    except InputError as error:
        raise InputError(printable(f"cannot use the tour {path}: {error}")) from None
    return stops


def _line_of_error(text: str, stop_index: int, error: InputError) -> int:
    """Return the line number of the view option that an error blames, or else that of its stop."""
    heading_lines = [
        number for number, line in enumerate(text.split("\n"), 1) if re.match(r"\s*\[\[", line)
    ]
    stop_line = heading_lines[stop_index] if stop_index < len(heading_lines) else 1
    if isinstance(error, ViewError):
        return line_of(text, error.field, after=stop_line)
    return stop_line


def _parse_stop(table: Any, tour_path: Path, theme_library: ThemeLibrary, theme: str) -> Stop:
    """Return the stop for one [[stop]] table. `theme` is used if the stop has none of its own."""
    if not isinstance(table, dict):
        raise InputError("it must be a table")
    reject_unknown_keys(table, "place", "seconds", "hold", "caption", "route", *OPTIONS)
    view = _parse_view(table, tour_path, theme_library, theme)

    caption = printable(" ".join(str(table.get("caption", "")).split()))
    if len(caption) > MAX_CAPTION_LENGTH:
        raise InputError(f"a caption has at most {MAX_CAPTION_LENGTH} characters")
    route = require_known_name("route", table.get("route", ROUTES[0]), ROUTES)
    seconds = _parse_seconds(table, "seconds", default=_DEFAULT_FLIGHT_SECONDS)
    hold = _parse_seconds(table, "hold", default=_DEFAULT_HOLD_SECONDS)
    if seconds + hold < _MIN_STOP_SECONDS:
        raise InputError(f"seconds and hold must add up to {_MIN_STOP_SECONDS} or more")
    return Stop(view, seconds, hold, caption, route)


def _parse_view(
    table: dict[str, Any], tour_path: Path, theme_library: ThemeLibrary, theme: str
) -> View:
    """Return a stop's view: its place, if it has one, with the stop's view options applied."""
    base = View(theme=theme)
    if "place" in table:
        name = str(table["place"])
        # The demo uses only built-in places, which a bookmark of the same name must not replace.
        place = load_places()[name] if tour_path == DEMO else find_location(name, tour_path.parent)
        place = place.with_resolved_theme(theme_library, theme)
        theme_library.warnings.extend(place.warnings)
        base = place.view
    view = from_table({key: table[key] for key in OPTIONS if key in table}, base)
    view = replace(view, theme=theme_library.find(view.theme).name)
    Scene.of(view, _TYPICAL_SIZE).require_depth()  # raises `InputError` if it is zoomed too far
    return view


def _parse_seconds(table: dict[str, Any], key: str, *, default: float) -> float:
    """Return the duration under a key. Raises `InputError` unless it is 0 to `_MAX_SECONDS`."""
    return number_between(key, table.get(key, default), 0, _MAX_SECONDS)
