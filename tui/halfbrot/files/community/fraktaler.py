"""Fraktaler 3: .f3.toml locations."""

from functools import partial
from typing import Any

from halfbrot.arrays import Complexes
from halfbrot.errors import InputError, quoted
from halfbrot.files.community.findings import (
    FOLDS,
    ZERO,
    Location,
    any_value,
    bailout_of,
    fractal_of,
    left_out,
    number,
    point,
)
from halfbrot.view import View, ViewError, check

SECTIONS = "program", "location", "bailout", "transform", "formula", "image"
_FLAGS_OF = {"mandelbrot": (), "burning-ship": ("abs_x", "abs_y"), "tricorn": ("neg_y",)}
_LIMITS = (
    "iterations",
    "maximum_reference_iterations",
    "maximum_perturb_iterations",
    "maximum_bla_steps",
)

_HARMLESS = {
    "": any_value(" ".join(SECTIONS) + " version algorithm newton opencl reference render")
    | dict.fromkeys(["formula_id", "colour_id"], ZERO),
    "location": any_value("real imag zoom"),
    "bailout": any_value("escape_radius inscape_radius " + " ".join(_LIMITS)),
    "transform": any_value("reflect rotate stretch_angle")
    | dict.fromkeys(["exponential_map", "stretch_amount", "vertical_flip"], ZERO),
    "formula": any_value("abs_x abs_y neg_x neg_y power opcodes"),
}
_MOST_OPCODES = 100


def read_f3(table: dict[str, Any]) -> Location:
    location, bailout, transform = (_section(table, name) for name in SECTIONS[1:4])
    if _switch(transform, "exponential_map"):
        raise InputError("an exponential map cannot be drawn")
    blocks = table.get("formula") or [{}]
    if not isinstance(blocks, list) or not all(isinstance(block, dict) for block in blocks):
        raise InputError("each formula must be under [[formula]]")
    (fractal, power), *others = {_formula(block) for block in blocks}
    if others:
        raise InputError("a hybrid formula cannot be drawn")
    formula = {key: value for block in blocks for key, value in block.items()}
    parts = zip((table, location, bailout, transform, formula), _HARMLESS.values(), strict=True)
    warnings = [warning for part in parts for warning in left_out(*part)]
    radius = number(bailout, "escape_radius")
    view = View(
        fractal=fractal,
        power=power,
        center=point(location, "real", "imag"),
        zoom=number(location, "zoom", 1),
        iterations=number(bailout, "iterations", 1024),
        bailout=bailout_of(radius, "escape_radius", warnings) if radius else None,
        rotate=number(transform, "rotate"),
        flip=_switch(transform, "reflect"),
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


def _formula(block: dict[str, Any]) -> tuple[str, float]:
    if block.get("opcodes"):
        opcodes = str(block["opcodes"])
        return fractal_of(partial(_run, opcodes.split()), f"the opcodes {quoted(opcodes)}")
    folds = [fold for fold in FOLDS if _switch(block, f"{fold[:3]}_{fold[3]}")]
    power = check("power", number(block, "power", 2))
    if not folds:
        return "mandelbrot", power
    name = f"a formula with {quoted(' '.join(folds))}"
    return fractal_of(lambda z: _run([*folds, "add"], z) ** power, name)


def _run(opcodes: list[str], z: Complexes) -> Complexes:
    """Gives zeros for what is not one step that ends by adding c."""
    stored = zero = z * 0
    if opcodes[-1:] != ["add"] or len(opcodes) > _MOST_OPCODES:
        return zero
    for opcode in opcodes[:-1]:
        if opcode == "store":
            stored = z
        elif opcode in FOLDS:
            z = FOLDS[opcode](z)
        elif opcode in ("sqr", "mul"):
            z = z * (z if opcode == "sqr" else stored)
        else:
            return zero
    return z


def write_f3(view: View) -> str:
    """The view has a centre, a zoom, a limit and a flip."""
    import tomli_w

    assert view.center and view.zoom
    formula: dict[str, object] = {"power": view.power}
    if view.fractal in _FLAGS_OF:
        formula |= dict.fromkeys(_FLAGS_OF[view.fractal], True)
    else:
        steps = ("sqr mul" if bit == "1" else "sqr" for bit in f"{view.power:b}"[1:])
        formula = {"opcodes": f"store {' '.join(steps)} absx add"}
    place = {
        "real": f"{view.center.real:f}",
        "imag": f"{view.center.imag:f}",
        "zoom": f"{view.zoom:e}",
    }
    radius = {"escape_radius": view.bailout} if view.bailout else {}
    tables = {
        "location": place,
        "bailout": {**dict.fromkeys(_LIMITS, view.iterations), **radius},
        "transform": {"rotate": float(view.rotate), "reflect": bool(view.flip)},
    }
    return f"{tomli_w.dumps(tables)}\n[[formula]]\n{tomli_w.dumps(formula)}"
