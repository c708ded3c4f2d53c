"""An entry of a .par, or a formula of a .frm, as a view."""

import re
from dataclasses import replace
from decimal import Decimal
from typing import Any

from halfbrot.coordinates import ORIGIN, Point, significant
from halfbrot.errors import InputError, quoted
from halfbrot.files.community.conversions import (
    ZERO_PATTERN,
    Location,
    allow_any_value,
    ignored_setting_warnings,
    read_number,
)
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
    axis_aligned_frame,
    power_type_has_symmetry,
    requested_symmetry,
)
from halfbrot.fractals.fractint.settings import READERS, read_fractint_settings
from halfbrot.fractals.fractint.symmetry import SYMMETRIES, mirroring, tag_of
from halfbrot.view import MAX_BAILOUT, MAX_PARAMS, MAX_POWER, View, ViewError

_POWERS = {"mandel": 2, "julia": 2, "mandel4": 4, "julia4": 4, "manzpower": 0, "julzpower": 0}
"""The types that are z^p + c, which zoom without end. 0 is for a power among the parameters."""
_OFF = "n|no|0"
_HARMLESS = {
    **allow_any_value(" ".join(READERS)),
    **allow_any_value("params center-mag corners colors map bailoutest initorbit invert"),
    **allow_any_value("formulafile formulaname symmetry"),
    # How it is computed, shown or saved.
    **allow_any_value("float bfdigits mathtolerance video viewwindows savename overwrite batch"),
    **allow_any_value("comment cyclerange cyclelimit recordcolors maxcolorres textcolors askvideo"),
    **allow_any_value("sound hertz volume showdot showorbit orbitdelay miim"),
    # These act only with another type, or beside a key that is not harmless.
    **allow_any_value("ifsfile ifs lfile lname rseed logmode olddemmcolors"),
    **dict.fromkeys(["3d", "finattract", "truecolor"], _OFF),
    "distest": f"({ZERO_PATTERN})(/.*)?",
    "fillcolor": "normal|-1",
    "ismand": "y|yes|1",
    "periodicity": r"y|yes|n|no|\d+",
}
_DEEPEST_IN_FLOATS = Decimal("1e13")


def type_name_of(entry: Entry) -> str:
    return entry.get("type", "mandel").lower().removesuffix("fp")


def read_entry(entry: Entry, formulas: FormulaFinder) -> Location:
    """`formulas` is for the entry's own file."""
    kind = type_name_of(entry)
    if not re.fullmatch(_OFF, entry.get("3d", "no").lower()):
        raise InputError(f"a transformed image (3d={entry['3d'][:20]}) cannot be drawn")
    if entry.get("passes", "").lower() == "o":
        raise InputError("a plot of orbits (passes=o) cannot be drawn")
    if kind not in (*BUILT_IN_TYPES, "formula", "julia_inverse"):
        raise InputError(f"type {quoted(kind)} is not supported")
    view, params = View(**read_framing(entry, kind.startswith("man"))), _params(entry, kind)
    warnings = ignored_setting_warnings(entry, _HARMLESS)
    if kind == "julia_inverse":
        return Location(replace(view, julia=params[0], method="inverse"), warnings)

    bailout, drawn = _bailout(entry, kind), _as_a_power(entry, kind, params)
    is_deep = bool(drawn and view.zoom and view.zoom > _DEEPEST_IN_FLOATS)
    given = entry | {"type": "", "bailout": str(bailout)}
    settings = _settings(given, kind, is_deep, warnings)
    formula, tag = "", ""
    if kind == "formula":
        block, source = formulas.find(entry)
        formula = formula_from_block(block, None if source == formulas.path else source)
        tag = tag_of(block.heading)

    symmetry = requested_symmetry(
        entry, tag, [*map(complex, params)], read_fractint_settings(settings)
    )
    if drawn and power_type_has_symmetry(symmetry, drawn, read_fractint_settings(settings)):
        symmetry = "none"  # so that it is left to zoom without end
    frame = axis_aligned_frame(view)
    mirrors = mirroring(symmetry, *frame) if frame else []
    if frame and (symmetry not in (*SYMMETRIES, "none") or (mirrors and is_deep)):
        warnings += ignored_setting_warnings({"symmetry": symmetry}, {})
        mirrors = []

    is_a_power = bool(drawn) and not mirrors
    if is_a_power or kind == "julia":  # whose steps Fractint numbers otherwise than we do
        settings = _settings(given | {"type": kind}, kind, is_deep, [])
    if not is_a_power:
        formula = formula or built_in_formula(
            entry, kind, read_fractint_settings(settings), bailout
        )
        drawn = {
            "formula": with_view_statements(formula, entry, view, mirrors),
            "params": [] if _is_plain_zero(params[-1]) else [*map(complex, params)],
        }
    limit = max(
        1, read_fractint_settings(settings).maxiter - 1 + read_fractint_settings(settings).lag
    )
    view = replace(view, **drawn, iterations=limit, fractint=settings)
    if not last_key_of(entry, "colors", "map"):
        return Location(view, warnings)
    try:
        palette = read_entry_palette(entry, formulas.path)
    except InputError as error:
        return Location(view, [*warnings, f"its colours are left out: {error}"])
    view = replace(view, theme=encode_palette_name(palette), coloring="indexed")
    return Location(view, [*warnings, *palette.warnings], has_theme=True)


def _params(entry: Entry, kind: str) -> list[Point]:
    """At least one, and no more than are not 0."""
    usual = (
        [Decimal(part or 0) for part in BUILT_IN_TYPES[kind].params.split("/")]
        if kind in BUILT_IN_TYPES
        else []
    )
    given = read_numbers(entry, "params", 1, 2 * MAX_PARAMS + 1) if "params" in entry else []
    parts = [*given, *usual[len(given) :], Decimal(0)][: 2 * MAX_PARAMS]
    points = [Point(*pair) for pair in zip(parts[::2], parts[1::2], strict=False)]
    while points and _is_plain_zero(points[-1]):
        points.pop()
    return points or [ORIGIN]


def _is_plain_zero(point: Point) -> bool:
    """-0 is not, since its sign may choose the side of a branch cut."""
    return not any(part or part.is_signed() for part in point)


def _settings(entry: Entry, kind: str, is_deep: bool, warnings: list[str]) -> str:
    """What the view keeps in Fractint's own words. A mode that cannot be drawn is named."""
    usual = (
        dict([BUILT_IN_TYPES[kind].setting.split("=")])
        if kind in BUILT_IN_TYPES and BUILT_IN_TYPES[kind].setting
        else {}
    )
    given = {key: value.lower() for key, value in ({"maxiter": "150"} | usual | entry).items()}
    is_idle = {
        "type": not given["type"],
        "bailout": "biomorph" not in given,
        "passes": given.get("passes") != "b",
    }
    items, dropped = [], {}
    for key in (key for key in READERS if key in given and not is_idle.get(key)):
        item = f"{key}={given[key]}"
        try:
            is_drawn = not (read_fractint_settings(item).needs_orbits and is_deep)
        except ViewError as error:
            if key not in ("inside", "outside"):
                raise InputError(error.problem) from None
            is_drawn = False
        if is_drawn:
            items.append(item)
        else:
            dropped[key] = given[key]
    warnings += ignored_setting_warnings(dropped, {})
    return " ".join(items)


def _bailout(entry: Entry, kind: str) -> Decimal:
    """A norm."""
    of_potential = [*entry.get("potential", "").split("/"), "", ""][2]
    usual = BUILT_IN_TYPES[kind].bailout if kind in BUILT_IN_TYPES else 4
    stated = read_number(entry, "bailout")
    if (
        last_key_of(entry, "bailout", "decomp") == "decomp"
    ):  # whose second number is an old spelling
        stated = read_number({"decomp": entry["decomp"].partition("/")[2]}, "decomp") or stated
    given = read_number({"potential": of_potential}, "potential") or stated
    return given.copy_abs() or Decimal(100 if read_number(entry, "biomorph", -1) >= 0 else usual)


def _as_a_power(entry: Entry, kind: str, params: list[Point]) -> dict[str, Any]:
    """As arguments of a view, if the entry needs no formula."""
    usual = {"bailoutest": "mod", "initorbit": "pixel", "invert": f"({ZERO_PATTERN})(/.*)?"}
    if kind not in _POWERS or ignored_setting_warnings(
        {key: entry[key] for key in usual if key in entry}, usual
    ):
        return {}
    power, imag = (Decimal(_POWERS[kind]), 0) if _POWERS[kind] else [*params, ORIGIN][1]
    radius = significant(12).sqrt(_bailout(entry, kind))
    if imag or power in (0, 1) or power.copy_abs() > MAX_POWER or not 2 <= radius <= MAX_BAILOUT:
        return {}
    if kind.startswith("jul"):
        return {"power": power, "bailout": radius, "julia": params[0]}
    return {
        "power": power,
        "bailout": radius,
        "start_offset": params[0] if any(params[0]) else None,
    }
