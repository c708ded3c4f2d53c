"""Which options go together. One that does not apply is explained, never ignored."""

from collections.abc import Iterator
from dataclasses import replace

from halfbrot.fractals.plots import buddhabrot
from halfbrot.fractals.registry import find_fractal, julia_constant
from halfbrot.view import SLOPE_COLORINGS, View, ViewError

_DEFAULTS = View()
_ABOUT_THE_ITERATION = {
    "julia": "has no Julia sets",
    "formula": "has no formula to change",
    "power": "has no power to change",
    "start_offset": "has no start to offset",
    "bailout": "has no bailout to change",
    "iterations": "has no iteration limit",
    "method": "is drawn in one way only",
    "coloring": "has no escape counts to colour",
}


def has_plain_power(view: View) -> bool:
    """Whether the vector kernel can take the view's step."""
    return view.formula is None and isinstance(view.power, int) and view.power >= 2


def check_options(view: View) -> None:
    for error in _objections(view):
        raise error


def without_objections(view: View) -> View:
    """The view, with whatever does not apply to it put back to its default."""
    while error := next(_objections(view), None):
        view = replace(view, **{error.field: getattr(_DEFAULTS, error.field)})
    return view


def _objections(view: View) -> Iterator[ViewError]:
    fractal = find_fractal(view.fractal)
    given = [
        name for name in _ABOUT_THE_ITERATION if getattr(view, name) != getattr(_DEFAULTS, name)
    ]

    if fractal.plot:
        for name in given:
            if name not in fractal.takes:
                yield ViewError(name, f"{fractal.name} {_ABOUT_THE_ITERATION[name]}")
        if not has_plain_power(view):
            yield ViewError("power", f"{fractal.name} needs a whole power of 2 or more")
        most = buddhabrot.MAX_ITERATIONS
        if issubclass(fractal.plot, buddhabrot.Buddhabrot) and (view.iterations or 0) > most:
            yield ViewError("iterations", f"{fractal.name} takes at most {most:,} iterations")
        return

    if view.formula is not None:
        if fractal.folds:
            yield ViewError(
                "formula", f"{fractal.name} has its own formula; use mandelbrot or julia"
            )
        if "power" in given:
            yield ViewError("power", "with a formula, write the power in the formula")
    if view.method == "inverse":
        if julia_constant(view) is None:
            yield ViewError("method", "inverse iteration draws only Julia sets")
        if fractal.folds or not has_plain_power(view) or view.start_offset:
            yield ViewError("method", "inverse iteration needs plain z^p + c, with a whole p >= 2")
        for name in ("bailout", "iterations", "coloring"):
            if name in given:
                yield ViewError(name, f"inverse iteration {_ABOUT_THE_ITERATION[name]}")
    if view.coloring in SLOPE_COLORINGS and not has_plain_power(view):
        yield ViewError(
            "coloring", f"{view.coloring} needs a built-in formula with a whole power >= 2"
        )
