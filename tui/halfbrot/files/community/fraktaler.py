"""Reading and writing the .f3.toml locations of Fraktaler 3, a deep-zoom explorer.

These tables of the file are converted:

- `[location]`: `real` and `imag` are the centre. The picture is 4/`zoom` high, as in halfbrot.
- `[bailout]`: `iterations` is the iteration limit, and `escape_radius` is halfbrot's bailout.
- `[transform]`: `rotate` is in degrees, and `reflect` makes the imaginary axis point down. They are
  halfbrot's rotate and flip. `stretch_amount` and `stretch_angle` become its skew.
- `[[formula]]`: each of these tables is one step of the iteration, and they are used in turn. A
  step is given either by flags and a power, or by a list of opcodes. With none, it is z^2 + c.

A fold, in a step, takes the absolute value of one part of z or negates it. A `View` holds
halfbrot's options for a picture, and a `Location` is a view with warnings. A view's skew is a
stretch along one direction, as (factor, angle in degrees).
"""

import math
import re
from typing import Any

from halfbrot.errors import InputError, quoted
from halfbrot.files.community.conversions import (
    ViewOptions,
    clamped_bailout,
    read_number,
    read_point,
    stretch_factor,
)
from halfbrot.files.community.formula_steps import FOLD_NAMES, fold_names, folded_z, hybrid_options
from halfbrot.files.community.import_warnings import (
    ZERO_PATTERN,
    allow_any_value,
    ignored_setting_warnings,
)
from halfbrot.files.community.results import Location
from halfbrot.fractals.registry import subject_of
from halfbrot.view import View, ViewError, check_option

IDENTIFYING_KEYS = "program", "location", "bailout", "transform", "formula", "image"
"""A TOML file with any of these top-level keys is taken to be from Fraktaler 3."""

_DEFAULT_ITERATIONS = 1024
_MAX_FORMULAS = 100
_MAX_OPCODES = 100
_FLAG_BY_FOLD = {"absx": "abs_x", "absy": "abs_y", "negx": "neg_x", "negy": "neg_y"}
"""The key of a `[[formula]]` table that switches on each fold."""
_STATEMENT_BY_OPCODE = {
    "store": "w = z",
    "mul": "z w",
    "sqr": "z^2",
    "add": "z + c",
    **{name: folded_z([name]) for name in FOLD_NAMES},
}
"""Each opcode in halfbrot's syntax, where a statement that is only a value assigns it to z."""
_ITERATION_LIMIT_KEYS = (
    "iterations",
    "maximum_reference_iterations",
    "maximum_perturb_iterations",
    "maximum_bla_steps",
)
"""The limits in `[bailout]`. An export sets them all, since any that is missing stays at 1024."""

# The settings of each table that need no warning, each with a pattern for its harmless values.
_HARMLESS_AT_TOP_LEVEL = {
    **allow_any_value(" ".join(IDENTIFYING_KEYS)),
    **allow_any_value("version algorithm newton opencl reference render"),
    "formula_id": ZERO_PATTERN,
    "colour_id": ZERO_PATTERN,
}
_HARMLESS_IN_LOCATION = allow_any_value("real imag zoom")
_HARMLESS_IN_BAILOUT = {
    **allow_any_value("escape_radius inscape_radius"),
    **allow_any_value(" ".join(_ITERATION_LIMIT_KEYS)),
}
_HARMLESS_IN_TRANSFORM = {
    **allow_any_value("reflect rotate stretch_angle stretch_amount"),
    "exponential_map": ZERO_PATTERN,
    "vertical_flip": ZERO_PATTERN,
}
_HARMLESS_IN_FORMULA = allow_any_value("abs_x abs_y neg_x neg_y power opcodes")


def read_f3(table: dict[str, Any]) -> Location:
    """Convert the parsed TOML of a .f3.toml file to a location."""
    location = _subtable(table, "location")
    bailout = _subtable(table, "bailout")
    transform = _subtable(table, "transform")
    if _read_flag(transform, "exponential_map"):
        raise InputError("an exponential map cannot be drawn")

    formulas = _formula_tables(table)
    steps = [_read_step(formula) for formula in formulas]
    formula_options = hybrid_options(steps, repeats=[1] * len(steps))
    flip_and_skew = _read_flip_and_skew(transform)

    formula_settings = {key: value for formula in formulas for key, value in formula.items()}
    warnings = [
        *ignored_setting_warnings(table, _HARMLESS_AT_TOP_LEVEL),
        *ignored_setting_warnings(location, _HARMLESS_IN_LOCATION),
        *ignored_setting_warnings(bailout, _HARMLESS_IN_BAILOUT),
        *ignored_setting_warnings(transform, _HARMLESS_IN_TRANSFORM),
        *ignored_setting_warnings(formula_settings, _HARMLESS_IN_FORMULA),
    ]
    radius = read_number(bailout, "escape_radius")
    view = View(
        **formula_options,
        center=read_point(location, "real", "imag"),
        zoom=read_number(location, "zoom", default=1),
        iterations=read_number(bailout, "iterations", default=_DEFAULT_ITERATIONS),
        bailout=clamped_bailout(radius, "escape_radius", warnings) if radius else None,
        rotate=read_number(transform, "rotate"),
        **flip_and_skew,
    )
    return Location(view, warnings)


def _subtable(table: dict[str, Any], name: str) -> dict[str, Any]:
    """Return the table `[name]`, which is empty if the file lacks it."""
    subtable = table.get(name, {})
    if not isinstance(subtable, dict):
        raise InputError(f"{name} must be a table")
    return subtable


def _read_flag(table: dict[str, Any], key: str) -> bool:
    """Return the value of a boolean key, which is false if it is missing."""
    if table.get(key, False) not in (True, False):
        raise ViewError(key, f"{quoted(table[key])} is neither true nor false")
    return bool(table.get(key))


def _read_flip_and_skew(transform: dict[str, Any]) -> ViewOptions:
    """Return the view's flip and skew. The stretch factor is 2 ** (`stretch_amount` / 100)."""
    flip = _read_flag(transform, "reflect")
    angle = read_number(transform, "stretch_angle")
    log2_factor = read_number(transform, "stretch_amount").scaleb(-2)
    factor = stretch_factor(log2_factor, "stretch_amount")
    # Fraktaler 3 mirrors before it stretches, and halfbrot afterwards, which reverses the angle.
    return {"flip": flip, "skew": (factor, angle.copy_negate() if flip else angle)}


def _formula_tables(table: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the `[[formula]]` tables, or one empty table (for z^2 + c) if there are none."""
    formulas = table.get("formula") or [{}]
    if not isinstance(formulas, list) or not all(isinstance(each, dict) for each in formulas):
        raise InputError("each formula must be under [[formula]]")
    if len(formulas) > _MAX_FORMULAS:
        raise InputError(f"it has more than the limit of {_MAX_FORMULAS} formulas")
    return formulas


def _read_step(formula: dict[str, Any]) -> str:
    """Translate one `[[formula]]` table to halfbrot's syntax.

    Without `opcodes`, the step applies the folds whose flags are set, raises z to `power` and adds
    c. With them, the flags and the power are not used.
    """
    opcodes = str(formula.get("opcodes") or "").split()
    if not opcodes:
        folds = [fold for fold, flag in _FLAG_BY_FOLD.items() if _read_flag(formula, flag)]
        power = check_option("power", read_number(formula, "power", default=2))
        return f"{folded_z(folds)}^{power} + c"
    if len(opcodes) > _MAX_OPCODES or opcodes[-1] != "add":
        raise InputError(f"its opcodes must be at most {_MAX_OPCODES}, and end with add")
    # Until the first explicit `store`, `mul` multiplies by the z that the step began with.
    return "; ".join(map(_opcode_statement, ["store", *opcodes]))


def _opcode_statement(opcode: str) -> str:
    """Translate one opcode to halfbrot's syntax. `rot{30}` rotates z by 30 degrees."""
    if rotation := re.fullmatch(r"rot\{(.*)\}", opcode):
        degrees = check_option("rotate", rotation[1])
        if degrees % 90 == 0:  # a power of i is exact
            return f"z i^{degrees / 90:.0f}"
        return f"z exp({math.radians(degrees)}i)"
    if opcode not in _STATEMENT_BY_OPCODE:
        raise InputError(f"the opcode {quoted(opcode)} is not supported")
    return _STATEMENT_BY_OPCODE[opcode]


def write_f3(view: View) -> str:
    """Return the text of a .f3.toml file for a view whose step is folds and a whole power.

    The view's centre, zoom, iteration limit and flip must be set, not left automatic.
    """
    import tomli_w

    assert view.center and view.zoom
    formula = subject_of(view).formula
    location = {
        "real": f"{view.center.real:f}",
        "imag": f"{view.center.imag:f}",
        "zoom": f"{view.zoom:e}",
    }
    bailout: dict[str, object] = dict.fromkeys(_ITERATION_LIMIT_KEYS, view.iterations)
    if view.bailout:
        bailout["escape_radius"] = view.bailout
    transform = {"rotate": float(view.rotate), "reflect": bool(view.flip)}
    if view.skew:
        transform["stretch_angle"] = -view.skew.angle if view.flip else view.skew.angle
        transform["stretch_amount"] = 100 * math.log2(view.skew.factor)
    tables = {"location": location, "bailout": bailout, "transform": transform}
    formula_table = _to_formula_table(formula.folds, formula.power)
    return f"{tomli_w.dumps(tables)}\n[[formula]]\n{tomli_w.dumps(formula_table)}"


def _to_formula_table(folds: int, power: int) -> dict[str, object]:
    """Return the `[[formula]]` table for a step. `folds` has a bit for each fold."""
    before, after = fold_names(folds)
    if not after:
        return {"power": power, **{_FLAG_BY_FOLD[fold]: True for fold in before}}
    # Flags cannot fold after the power, so this needs opcodes. The power is done by square and
    # multiply, over its binary digits after the leading 1.
    power_opcodes = ["sqr mul" if digit == "1" else "sqr" for digit in f"{power:b}"[1:]]
    return {"opcodes": " ".join([*before, "store", *power_opcodes, *after, "add"])}
