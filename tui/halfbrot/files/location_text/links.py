"""Reading a location from the address of a web viewer. The address is never fetched.

Each known viewer's scale and way up are those of its source code. Some give the size of a pixel,
so that what they show depends on the browser's window. That is taken to be `_WINDOW_PIXELS` high.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from urllib.parse import unquote

from halfbrot.coordinates import EXACT, Point, decimal_context, parse_number, parse_point
from halfbrot.errors import InputError, quoted
from halfbrot.files.community.results import Location
from halfbrot.files.location_text.labels import read_labelled_numbers
from halfbrot.files.location_text.written_numbers import raised
from halfbrot.view import DEFAULT_POWER, View
from halfbrot.view_values import zoom_for_height

_LINK = re.compile(
    r"(?im)(?:\bhttps?://|(?<![\w./-])(?=[\w-]++\.[a-z][^\s?#]{0,200}+[?#]))"
    r"(?:www\.)?(?P<site>[^\s?#]*+)"
    r"(?P<settings>(?:[^\s<>]|(?<=[0-9])\n(?=[0-9]++(?:&|$)|[0-9]{10}))*)"
)
"""An address, which may lack "https://", and may be wrapped in the middle of a number."""
_SETTING = re.compile(r'(?<!\w)(?P<key>\w++)"?[=:]"?(?P<value>[^&;?#{}"]+)')
"""One KEY=VALUE of an address, or one "KEY":VALUE of JSON in it."""
_WINDOW_PIXELS = 1024
_SCALE_DIGITS = 15

_Settings = Mapping[str, str]


def read_link(text: str) -> Location | None:
    """Return the location in the links of a text, or None if none of them holds a centre.

    Raises `InputError` if a link is damaged, or if there are several locations.
    """
    locations: list[Location] = []
    for link in _LINK.finditer(text):
        location = _read_one(link["site"].lower(), _settings_in(link["settings"]))
        if location and locations and location.view != locations[0].view:
            raise InputError("it has links to several locations; take one at a time")
        if location:
            locations.append(location)
    return locations[0] if locations else None


def has_link(text: str) -> bool:
    return _LINK.search(text) is not None


def without_links(text: str) -> str:
    return _LINK.sub(" ", text)


def _settings_in(query: str) -> dict[str, str]:
    """Return the settings that follow the "?" or "#" of an address. A "+" stays a plus sign."""
    query = query.partition("](")[0]  # Markdown may give the address twice
    query = query.partition(")")[0].rstrip(".]!?'`*")  # which belong to the sentence
    query = unquote(query.replace("\n", "").replace("&amp;", "&"))
    return {found["key"].lower(): found["value"] for found in _SETTING.finditer(query)}


def _read_one(site: str, settings: _Settings) -> Location | None:
    if not settings:
        return None
    for prefix, read in _VIEWERS.items():
        if site == prefix or site.startswith(f"{prefix}/"):
            try:
                return Location(read(settings), [])
            except KeyError as missing:
                raise InputError(f"the link to {prefix} lacks its {missing}") from None
    return _read_unknown_viewer(site, settings)


def _number(settings: _Settings, key: str) -> Decimal:
    """Return a setting as a number. Raises `KeyError` if it is missing."""
    return parse_number(settings[key].rstrip(","))


def _read_mandelbrot_site(settings: _Settings) -> View:
    """Read `re`, `im`, the iterations `i`, the power `e`, and `z`: a pixel is 2^-(z + 5) wide."""
    pitch = raised(Decimal(2), EXACT.subtract(-5, _number(settings, "z")))
    return View(
        center=(_number(settings, "re"), _number(settings, "im")),
        zoom=zoom_for_height(EXACT.multiply(pitch, _WINDOW_PIXELS)),
        iterations=settings.get("i"),
        power=settings.get("e", DEFAULT_POWER),
    )


def _read_mandelbrot_page(settings: _Settings) -> View:
    """Read the last of a chain of views, each of which is 5 times smaller than the one before.

    `c` lists their centres, where an empty one repeats the one before. `a` is their shape, as in
    16:9. The first is `z` times smaller than a view that just holds 3 by 2.5. In older links it is
    `s` wide.
    """
    centers = settings.get("c", "").replace(" ", "+").split(",")
    power = parse_number(settings.get("exponent", "2"))
    usual_center = "-0.5" if power == DEFAULT_POWER else "0"
    context = decimal_context(_SCALE_DIGITS)
    shape = re.fullmatch(r"([1-9][0-9]{0,5}):([1-9][0-9]{0,5})", settings.get("a", ""))
    height_over_width = context.divide(int(shape[2]), int(shape[1])) if shape else Decimal(1)
    if "s" in settings:
        zoom = zoom_for_height(context.multiply(_number(settings, "s"), height_over_width))
    else:
        whole_height = max(3 * height_over_width, Decimal("2.5"))
        zoom = context.divide(EXACT.multiply(4, parse_number(settings.get("z", "1"))), whole_height)
    return View(
        center=parse_point(next(filter(None, reversed(centers)), usual_center)),
        zoom=context.multiply(zoom, context.power(5, len(centers) - 1)),
        power=power,
    )


def _read_ophir(settings: _Settings) -> View:
    """Read `x`, `y`, and `zoom` in pixels to a unit. The imaginary axis points down."""
    return View(
        center=(_number(settings, "x"), _number(settings, "y")),
        zoom=EXACT.multiply(_number(settings, "zoom"), zoom_for_height(Decimal(_WINDOW_PIXELS))),
        flip=True,
    )


def _read_mandelbrot_js(settings: _Settings) -> View:
    """Read `lookAt` as RE,IM and `zoom` as WIDTH,HEIGHT. The imaginary axis points down."""
    real, _, imag = settings["lookat"].partition(",")
    height = settings["zoom"].rpartition(",")[2]
    return View(
        center=Point(parse_number(real), parse_number(imag)),
        zoom=zoom_for_height(parse_number(height)),
        iterations=settings.get("iterations"),
        flip=True,
    )


_VIEWERS: dict[str, Callable[[_Settings], View]] = {
    "mandelbrot.site": _read_mandelbrot_site,
    "mandelbrot.page": _read_mandelbrot_page,
    "davidbau.com/mandelbrot": _read_mandelbrot_page,
    "mandelbrot.ophir.dev": _read_ophir,
    "tilde.club/~david/m": _read_mandelbrot_js,
}
"""The reader for each known viewer, by the start of its address."""


def _read_unknown_viewer(site: str, settings: _Settings) -> Location | None:
    """Read settings as labelled numbers, and warn that their scale is not known."""
    aliases = {"lookat": "center", "z": "zoom", "w": "width"}
    lines = (f"{aliases.get(key, key)} = {value.rstrip(',')} ;" for key, value in settings.items())
    has_center = any(
        re.fullmatch(r"c_?[ri]?|r|i|.*(?:re|real|im|imag|x|y|cent(?:er|re)|lookat)[0-9]?", key)
        for key in settings
    )
    location = read_labelled_numbers("\n".join(lines)) if has_center else None
    if location is None:
        return None
    view = replace(location.view, zoom=location.view.zoom or 1)
    guess = f"the scale of {quoted(site.partition('/')[0])} is not known, so the zoom is a guess"
    return Location(view, [guess, *location.warnings])
