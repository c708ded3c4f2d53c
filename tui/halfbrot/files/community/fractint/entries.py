"""Converting one entry of a Fractint .par file, a dictionary of `key=value` items, to a view.

A view is halfbrot's set of options for a picture. The items go to these parts of it:

- `center-mag` or `corners`: the centre, zoom, rotation, flip and skew.
- `type`, `params` and `bailout`: the fractal. Where possible it becomes halfbrot's own z^p + c,
  which can zoom without limit. Anything else becomes a formula in Fractint's language.
- `maxiter`: the iteration limit.
- `colors` or `map`: the theme.
- `inside`, `outside`, `logmap` and others that halfbrot has no options for: `View.fractint`, which
  keeps them as text in Fractint's own syntax. Those are called the settings here.
"""

import itertools
import re
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from halfbrot.coordinates import ORIGIN, Point, decimal_context
from halfbrot.errors import InputError, quoted
from halfbrot.files.community.conversions import ViewOptions, read_number
from halfbrot.files.community.fractint.blocks import Entry, last_key_of, read_numbers
from halfbrot.files.community.fractint.built_in_types import BUILT_IN_TYPES
from halfbrot.files.community.fractint.file_search import FormulaFinder
from halfbrot.files.community.fractint.formulas import (
    built_in_formula,
    formula_from_block,
    with_view_statements,
)
from halfbrot.files.community.fractint.framing import read_framing
from halfbrot.files.community.fractint.palettes import encode_palette_name, read_entry_palette
from halfbrot.files.community.fractint.symmetry_rules import (
    mirroring_statements,
    power_type_has_symmetry,
    requested_symmetry,
)
from halfbrot.files.community.import_warnings import (
    ZERO_PATTERN,
    allow_any_value,
    ignored_setting_warnings,
)
from halfbrot.files.community.results import Location
from halfbrot.fractals.fractint.settings import SETTING_PARSERS, read_fractint_settings
from halfbrot.fractals.fractint.symmetry import tag_of
from halfbrot.view import MAX_BAILOUT, MAX_PARAMS, MAX_POWER, View, ViewError

_DEFAULT_MAXITER = "150"
_DEFAULT_BAILOUT = 4
_DEFAULT_BIOMORPH_BAILOUT = 100
"""The default bailout with `biomorph`. Like Fractint's other bailouts, it is a squared modulus."""
_MAX_FLOAT_ZOOM = Decimal("1e13")
"""The deepest zoom that 64-bit floats can draw. Formulas are always computed in those."""

_POWER_BY_TYPE = {
    "mandel": 2,
    "julia": 2,
    "mandel4": 4,
    "julia4": 4,
    "manzpower": None,
    "julzpower": None,
}
"""The power of each type that iterates z^p + c. None means that the parameter p2 is the power."""

_OFF_PATTERN = "n|no|0"
_FIRST_NUMBER_ZERO_PATTERN = f"({ZERO_PATTERN})(/.*)?"
_PLAIN_ITERATION_ITEMS = {
    "bailoutest": "mod",
    "initorbit": "pixel",
    "invert": _FIRST_NUMBER_ZERO_PATTERN,
}
"""The items that can alter z^p + c, each with a pattern for the values that leave it unaltered."""
_HARMLESS_ITEMS = {
    # These are converted.
    **allow_any_value(" ".join(SETTING_PARSERS)),
    **allow_any_value("params center-mag corners colors map bailoutest initorbit invert"),
    **allow_any_value("formulafile formulaname symmetry"),
    # These only control how Fractint computes, shows or saves a picture.
    **allow_any_value("float bfdigits mathtolerance video viewwindows savename overwrite batch"),
    **allow_any_value("comment cyclerange cyclelimit recordcolors maxcolorres textcolors askvideo"),
    **allow_any_value("sound hertz volume showdot showorbit orbitdelay miim"),
    # These act only with an unsupported type, or along with a key that gets its own warning.
    **allow_any_value("ifsfile ifs lfile lname rseed logmode olddemmcolors"),
    # These are harmless only at their ordinary values.
    **dict.fromkeys(["3d", "finattract", "truecolor"], _OFF_PATTERN),
    "distest": _FIRST_NUMBER_ZERO_PATTERN,
    "fillcolor": "normal|-1",
    "ismand": "y|yes|1",
    "periodicity": r"y|yes|n|no|\d+",
}
"""The items that need no warning, each with a pattern for its harmless values."""


def type_name_of(entry: Entry) -> str:
    """Return an entry's fractal type in lower case, without any "fp" (floating point) suffix."""
    return entry.get("type", "mandel").lower().removesuffix("fp")


def read_entry(entry: Entry, finder: FormulaFinder) -> Location:
    """Convert an entry to a location: a view, with warnings about whatever it leaves out.

    `finder` looks up named formulas, and must be the one for the entry's own file. Raises
    `InputError` for an entry that cannot be drawn.
    """
    type_name = type_name_of(entry)
    _refuse_unsupported(entry, type_name)
    is_mandelbrot_type = type_name.startswith("man")  # these have another default framing
    view = View(**read_framing(entry, is_mandelbrot_type=is_mandelbrot_type))
    params = _read_params(entry, type_name)
    warnings = ignored_setting_warnings(entry, _HARMLESS_ITEMS)
    if type_name == "julia_inverse":
        # This Julia set is plotted by inverse iteration, so it has no counts to limit or to colour.
        return Location(replace(view, julia=params[0], method="inverse"), warnings)
    view = _with_fractal(view, entry, params, finder, warnings)
    return _with_palette(Location(view, warnings), entry, finder.path)


def _refuse_unsupported(entry: Entry, type_name: str) -> None:
    """Raise `InputError` if an entry is a kind of picture that halfbrot cannot draw."""
    if not re.fullmatch(_OFF_PATTERN, entry.get("3d", "no").lower()):
        raise InputError(f"a transformed image (3d={entry['3d'][:20]}) cannot be drawn")
    if entry.get("passes", "").lower() == "o":
        raise InputError("a plot of orbits (passes=o) cannot be drawn")
    if type_name not in (*BUILT_IN_TYPES, "formula", "julia_inverse"):
        raise InputError(f"type {quoted(type_name)} is not supported")


def _with_fractal(
    view: View, entry: Entry, params: list[Point], finder: FormulaFinder, warnings: list[str]
) -> View:
    """Add an entry's fractal, settings and iteration limit to a view that has only its framing.

    Whatever has to be left out is appended to `warnings`.
    """
    type_name = type_name_of(entry)
    complex_params = [complex(param) for param in params]
    bailout = _read_squared_bailout(entry, type_name)
    power_options = _power_options(entry, type_name, params)
    # This deep, the entry must stay z^p + c, so any feature that needs a formula is dropped.
    is_deep = bool(power_options and view.zoom and view.zoom > _MAX_FLOAT_ZOOM)
    setting_items = _setting_items(entry, type_name, bailout)
    setting_items = _drop_unsupported_settings(setting_items, warnings, is_deep=is_deep)
    settings = read_fractint_settings(_settings_text(setting_items))

    formula = ""
    symmetry_tag = ""
    if type_name == "formula":
        block, source = finder.find(entry)
        formula = formula_from_block(block, other_file=None if source == finder.path else source)
        symmetry_tag = tag_of(block.heading)  # such as the XAXIS of Name(XAXIS)

    # Fractint may copy one part of the picture from another. Statements in a formula imitate that.
    symmetry = requested_symmetry(entry, symmetry_tag, complex_params, settings)
    if power_options and power_type_has_symmetry(symmetry, power_options, settings):
        symmetry = "none"  # mirroring would change nothing, and its formula would limit the zoom
    mirror_statements = mirroring_statements(symmetry, view, warnings, is_deep=is_deep)

    needs_formula = not power_options or bool(mirror_statements)
    if not needs_formula or type_name == "julia":
        # Here Fractint may number the steps differently from halfbrot. Recording the type lets the
        # colouring and the iteration limit allow for that. For "julia" the counts differ even when
        # it is drawn by a formula.
        setting_items["type"] = type_name
    settings_text = _settings_text(setting_items)
    settings = read_fractint_settings(settings_text)

    fractal_options = power_options
    if needs_formula:
        formula = formula or built_in_formula(entry, type_name, settings, bailout)
        # Any mirroring, and whatever else depends on the framing, goes in front of the formula.
        fractal_options = {
            "formula": with_view_statements(formula, entry, view, mirror_statements),
            "params": [] if all(map(_is_positive_zero, params)) else complex_params,
        }
    # Fractint takes at most maxiter - 1 steps. For some types halfbrot counts one more.
    iterations = max(1, settings.maxiter - 1 + settings.count_offset)
    return replace(view, **fractal_options, iterations=iterations, fractint=settings_text)


def _with_palette(location: Location, entry: Entry, par_path: Path) -> Location:
    """Add an entry's colours to a location, if it has any. Unreadable ones get only a warning."""
    if not last_key_of(entry, "colors", "map"):
        return location
    try:
        palette = read_entry_palette(entry, par_path)
    except InputError as error:
        return Location(location.view, [*location.warnings, f"its colours are left out: {error}"])
    view = replace(location.view, theme=encode_palette_name(palette), coloring="indexed")
    return Location(view, [*location.warnings, *palette.warnings], has_theme=True)


def _read_params(entry: Entry, type_name: str) -> list[Point]:
    """Return the parameters p1, p2 and so on, from `params` and then the type's defaults.

    The numbers are the real and imaginary parts in turn. Parameters at the end that are 0 are
    dropped, but p1 is always there.
    """
    max_numbers = 2 * MAX_PARAMS
    numbers = []
    if "params" in entry:  # one number too many is accepted, and ignored
        numbers = read_numbers(entry, "params", min_count=1, max_count=max_numbers + 1)
    if type_name in BUILT_IN_TYPES:
        defaults = BUILT_IN_TYPES[type_name].params.split("/")
        numbers += [Decimal(default) for default in defaults[len(numbers) :]]
    numbers = numbers[:max_numbers]
    pairs = itertools.zip_longest(numbers[::2], numbers[1::2], fillvalue=Decimal(0))
    params = [Point(real, imag) for real, imag in pairs]
    while params and _is_positive_zero(params[-1]):
        params.pop()
    return params or [ORIGIN]


def _is_positive_zero(point: Point) -> bool:
    """Return whether both parts are +0. A -0 must be kept: it can pick a side of a branch cut."""
    return all(part == 0 and not part.is_signed() for part in point)


def _read_squared_bailout(entry: Entry, type_name: str) -> Decimal:
    """Return the squared modulus at which an orbit escapes, which is what Fractint calls bailout.

    The third number of `potential` overrides `bailout`. So does the second number of `decomp`, an
    old way to give it, if `decomp` comes later. A value of 0 counts as not given.
    """
    bailout = read_number(entry, "bailout")
    if last_key_of(entry, "bailout", "decomp") == "decomp":
        after_first_number = entry["decomp"].partition("/")[2]
        bailout = read_number({"decomp": after_first_number}, "decomp") or bailout
    potential_parts = entry.get("potential", "").split("/")
    if len(potential_parts) >= 3:
        bailout = read_number({"potential": potential_parts[2]}, "potential") or bailout
    if bailout:
        return bailout.copy_abs()
    if read_number(entry, "biomorph", default=-1) >= 0:
        return Decimal(_DEFAULT_BIOMORPH_BAILOUT)
    if type_name in BUILT_IN_TYPES:
        return Decimal(BUILT_IN_TYPES[type_name].bailout)
    return Decimal(_DEFAULT_BAILOUT)


def _power_options(entry: Entry, type_name: str, params: list[Point]) -> ViewOptions:
    """Return the view options that draw an entry as z^p + c, or {} if it needs a formula.

    It needs one if its type or an item makes another iteration, or if a view cannot take its power
    or its bailout.
    """
    if type_name not in _POWER_BY_TYPE:
        return {}
    for key, pattern in _PLAIN_ITERATION_ITEMS.items():
        if key in entry and not re.fullmatch(pattern, entry[key], re.IGNORECASE):
            return {}

    if fixed_power := _POWER_BY_TYPE[type_name]:
        power = Decimal(fixed_power)
    else:
        p2 = params[1] if len(params) > 1 else ORIGIN
        if p2.imag:
            return {}
        power = p2.real
    radius = decimal_context(12).sqrt(_read_squared_bailout(entry, type_name))
    if power in (0, 1) or power.copy_abs() > MAX_POWER or not 2 <= radius <= MAX_BAILOUT:
        return {}

    # In a Julia type p1 is the constant c. In a Mandelbrot type it is added to the first z.
    p1 = params[0]
    if type_name.startswith("jul"):
        return {"power": power, "bailout": radius, "julia": p1}
    return {"power": power, "bailout": radius, "start_offset": p1 if any(p1) else None}


def _setting_items(entry: Entry, type_name: str, squared_bailout: Decimal) -> Entry:
    """Return the items that belong in `View.fractint`, in lower case and with defaults added.

    `type` is left out, because whether it is needed depends on how the entry is drawn.
    """
    items = {"maxiter": _DEFAULT_MAXITER}
    if type_name in BUILT_IN_TYPES and BUILT_IN_TYPES[type_name].default_item:
        # Some types have a default of their own, such as the functions that they call.
        key, value = BUILT_IN_TYPES[type_name].default_item.split("=")
        items[key] = value
    items |= entry
    items["bailout"] = str(squared_bailout)

    unneeded = {"type"}
    # Only `biomorph` reads the bailout. It colours orbits that escape along just one axis.
    if "biomorph" not in items:
        unneeded.add("bailout")
    # `passes` is the order of drawing. Only "b", for boundary tracing, changes a colour.
    if items.get("passes", "").lower() != "b":
        unneeded.add("passes")
    return {
        key: items[key].lower() for key in SETTING_PARSERS if key in items and key not in unneeded
    }


def _drop_unsupported_settings(items: Entry, warnings: list[str], *, is_deep: bool) -> Entry:
    """Return the settings that can be drawn, and append a warning that names the others.

    An unknown `inside` or `outside` mode is dropped, but any other bad value raises `InputError`.
    With `is_deep`, every colouring that needs more than the escape count is dropped too.
    """
    kept = {}
    dropped = {}
    for key, value in items.items():
        try:
            settings = read_fractint_settings(f"{key}={value}")
        except ViewError as error:
            if key not in ("inside", "outside"):
                raise InputError(error.problem) from None
            dropped[key] = value
            continue
        if is_deep and settings.needs_orbits:
            dropped[key] = value
        else:
            kept[key] = value
    warnings += ignored_setting_warnings(dropped, harmless={})
    return kept


def _settings_text(items: Entry) -> str:
    """Return settings as the text for `View.fractint`, with the keys always in the same order."""
    return " ".join(f"{key}={items[key]}" for key in SETTING_PARSERS if key in items)
