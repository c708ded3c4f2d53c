"""Fraktaler 3: .f3.toml locations."""

import math
import re
from typing import Any

from halfbrot.errors import InputError, quoted
from halfbrot.files.community.conversions import (
    ZERO_PATTERN,
    Location,
    allow_any_value,
    clamped_bailout,
    ignored_setting_warnings,
    read_number,
    read_point,
    stretch_factor,
)
from halfbrot.files.community.formula_steps import FOLDS, fold_bits, fold_names, hybrid_options
from halfbrot.fractals.formulas.folded_power import folded
from halfbrot.fractals.registry import subject_of
from halfbrot.view import View, ViewError, check

SECTIONS = "program", "location", "bailout", "transform", "formula", "image"
_STATEMENTS = {"store": "w = z", "mul": "z w", "sqr": "z^2", "add": "z + c"} | {
    name: folded("z", fold_bits([name])) for name in FOLDS
}
_LIMITS = (
    "iterations",
    "maximum_reference_iterations",
    "maximum_perturb_iterations",
    "maximum_bla_steps",
)

_HARMLESS = {
    "": allow_any_value(" ".join(SECTIONS) + " version algorithm newton opencl reference render")
    | dict.fromkeys(["formula_id", "colour_id"], ZERO_PATTERN),
    "location": allow_any_value("real imag zoom"),
    "bailout": allow_any_value("escape_radius inscape_radius " + " ".join(_LIMITS)),
    "transform": allow_any_value("reflect rotate stretch_angle stretch_amount")
    | dict.fromkeys(["exponential_map", "vertical_flip"], ZERO_PATTERN),
    "formula": allow_any_value("abs_x abs_y neg_x neg_y power opcodes"),
}
_MOST_OPCODES = _MOST_BLOCKS = 100


def read_f3(table: dict[str, Any]) -> Location:
    location, bailout, transform = (_section(table, name) for name in SECTIONS[1:4])
    if _switch(transform, "exponential_map"):
        raise InputError("an exponential map cannot be drawn")
    blocks = table.get("formula") or [{}]
    if not isinstance(blocks, list) or not all(isinstance(block, dict) for block in blocks):
        raise InputError("each formula must be under [[formula]]")
    if len(blocks) > _MOST_BLOCKS:
        raise InputError(f"it has more than the limit of {_MOST_BLOCKS} formulas")
    drawn = hybrid_options([_step(block) for block in blocks], [1] * len(blocks))
    flip, angle = _switch(transform, "reflect"), read_number(transform, "stretch_angle")
    factor = stretch_factor(read_number(transform, "stretch_amount").scaleb(-2), "stretch_amount")
    formula = {key: value for block in blocks for key, value in block.items()}
    parts = zip((table, location, bailout, transform, formula), _HARMLESS.values(), strict=True)
    warnings = [warning for part in parts for warning in ignored_setting_warnings(*part)]
    radius = read_number(bailout, "escape_radius")
    view = View(
        **drawn,
        center=read_point(location, "real", "imag"),
        zoom=read_number(location, "zoom", 1),
        iterations=read_number(bailout, "iterations", 1024),
        bailout=clamped_bailout(radius, "escape_radius", warnings) if radius else None,
        rotate=read_number(transform, "rotate"),
        flip=flip,
        skew=(factor, angle.copy_negate() if flip else angle),
    )
    return Location(view, warnings)


def _switch(table: dict[str, Any], key: str) -> bool:
    if table.get(key, False) not in (True, False):
        raise ViewError(key, f"{quoted(table[key])} is neither true nor false")
    return bool(table.get(key))


def _section(table: dict[str, Any], name: str) -> dict[str, Any]:
    section = table.get(name, {})
    if not isinstance(section, dict):
        raise InputError(f"{name} must be a table")
    return section


def _step(block: dict[str, Any]) -> str:
    if not (opcodes := str(block.get("opcodes") or "").split()):
        folds = [fold for fold in FOLDS if _switch(block, _flag(fold))]
        return (
            f"{folded('z', fold_bits(folds))}^{check('power', read_number(block, 'power', 2))} + c"
        )
    if len(opcodes) > _MOST_OPCODES or opcodes[-1] != "add":
        raise InputError(f"its opcodes must be at most {_MOST_OPCODES}, and end with add")
    return "; ".join(map(_statement, ["store", *opcodes]))


def _statement(opcode: str) -> str:
    if turn := re.fullmatch(r"rot\{(.*)\}", opcode):
        degrees = check("rotate", turn[1])
        return (
            f"z i^{degrees / 90:.0f}" if degrees % 90 == 0 else f"z exp({math.radians(degrees)}i)"
        )
    if opcode not in _STATEMENTS:
        raise InputError(f"the opcode {quoted(opcode)} is not supported")
    return _STATEMENTS[opcode]


def _flag(fold: str) -> str:
    return f"{fold[:3]}_{fold[3]}"


def write_f3(view: View) -> str:
    """The view has a centre, a zoom, a limit and a flip."""
    import tomli_w

    assert view.center and view.zoom
    ours = subject_of(view).formula
    before, after = fold_names(ours.folds)
    formula: dict[str, object] = {"power": ours.power, **dict.fromkeys(map(_flag, before), True)}
    if after:
        steps = ("sqr mul" if bit == "1" else "sqr" for bit in f"{ours.power:b}"[1:])
        formula = {"opcodes": " ".join([*before, "store", *steps, *after, "add"])}
    transform = {"rotate": float(view.rotate), "reflect": bool(view.flip)}
    if view.skew:
        transform["stretch_angle"] = -view.skew.angle if view.flip else view.skew.angle
        transform["stretch_amount"] = 100 * math.log2(view.skew.factor)
    place = {
        "real": f"{view.center.real:f}",
        "imag": f"{view.center.imag:f}",
        "zoom": f"{view.zoom:e}",
    }
    radius = {"escape_radius": view.bailout} if view.bailout else {}
    tables = {
        "location": place,
        "bailout": {**dict.fromkeys(_LIMITS, view.iterations), **radius},
        "transform": transform,
    }
    return f"{tomli_w.dumps(tables)}\n[[formula]]\n{tomli_w.dumps(formula)}"
