"""Fraktaler 3: .f3.toml locations."""

from decimal import Decimal
from typing import Any

from halfbrot.errors import InputError, quoted
from halfbrot.files.community.findings import Location, fractal_of, ignored, number, point
from halfbrot.view import MAX_BAILOUT, View

SECTIONS = "program", "location", "bailout", "transform", "formula", "image"
_FOLDS = "absx", "absy", "negx", "negy"
_FLAGS_OF = {"mandelbrot": (), "burning-ship": ("abs_x", "abs_y"), "tricorn": ("neg_y",)}
_LIMITS = (
    "iterations",
    "maximum_reference_iterations",
    "maximum_perturb_iterations",
    "maximum_bla_steps",
)


def read_f3(table: dict[str, Any]) -> Location:
    location, bailout, transform = (_section(table, name) for name in SECTIONS[1:4])
    if transform.get("exponential_map"):
        raise InputError("an exponential map cannot be drawn")
    blocks = table.get("formula") or [{}]
    if not isinstance(blocks, list) or not all(isinstance(block, dict) for block in blocks):
        raise InputError("each formula must be under [[formula]]")
    if any(block != blocks[0] for block in blocks):
        raise InputError("a hybrid formula cannot be drawn")
    fractal, power = _formula(blocks[0])
    radius = number(bailout, "escape_radius")
    view = View(
        fractal=fractal,
        power=power,
        center=point(location, "real", "imag"),
        zoom=number(location, "zoom", 1),
        iterations=number(bailout, "iterations", 1024),
        bailout=min(max(radius, Decimal(2)), Decimal(MAX_BAILOUT)) if radius else None,
        rotate=number(transform, "rotate"),
        flip=bool(transform.get("reflect")),
    )
    return Location(view, [ignored("the stretch")] if number(transform, "stretch_amount") else [])


def _section(table: dict[str, Any], name: str) -> dict[str, Any]:
    section = table.get(name, {})
    if not isinstance(section, dict):
        raise InputError(f"{name} must be a table")
    return section


def _formula(block: dict[str, Any]) -> tuple[str, Decimal]:
    if not block.get("opcodes"):
        power = number(block, "power", 2)
        return fractal_of([f for f in _FOLDS if block.get(f"{f[:3]}_{f[3]}")], [], power), power
    *opcodes, last = str(block["opcodes"]).split() or [""]
    before: list[str] = []
    after: list[str] = []
    exponent, stored = 1, 0
    is_plain = last == "add" and len(opcodes) < 40
    for opcode in opcodes if is_plain else ():
        if opcode in _FOLDS and exponent > 1:
            after.append(opcode)
        elif opcode in _FOLDS and not stored and all(each < opcode for each in before):
            before.append(opcode)
        elif opcode == "store" and not after:
            stored = exponent
        elif not after and (opcode == "sqr" or (opcode == "mul" and stored)):
            exponent += exponent if opcode == "sqr" else stored
        else:
            is_plain = False
    if not is_plain:
        raise InputError(f"the opcodes {quoted(block['opcodes'])} cannot be drawn")
    return fractal_of(before, after, Decimal(exponent)), Decimal(exponent)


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
