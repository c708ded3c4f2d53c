"""rust-fractal: .toml locations. Its imaginary axis points down."""

from typing import Any

from halfbrot.errors import InputError, quoted
from halfbrot.files.community.findings import Location, number, point
from halfbrot.view import View

KEYS = "real", "imag", "zoom"
_TYPES = {"mandelbrot": "mandelbrot", "burningship": "burning-ship"}


def read_rust_fractal(table: dict[str, Any]) -> Location:
    kind = str(table.get("fractal_type", "mandelbrot")).lower()
    if kind not in _TYPES:
        raise InputError(f"fractal_type {quoted(kind)} cannot be drawn")
    view = View(
        fractal=_TYPES[kind],
        power=number(table, "fractal_power", 2),
        center=point(table, "real", "imag"),
        zoom=number(table, "zoom", 1),
        iterations=number(table, "iterations") or None,
        rotate=number(table, "rotate").copy_negate(),
        flip=True,
    )
    return Location(view, [])
