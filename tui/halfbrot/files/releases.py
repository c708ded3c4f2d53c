"""What each past release could draw, which decides the format version of a stored view.

A stored view is the options of a picture, saved in a file such as a bookmark.

People run different releases over one home folder, so a view gets the lowest version whose release
can draw it. Version 1 is the format of release 0.1, and version 2 that of release 0.2.

The lists here record history, and never change. Whatever they lack needs `LATEST_VERSION`.
"""

import re
from decimal import Decimal

from halfbrot.view import OPTIONS, View, is_gradient_name

LATEST_VERSION = 3

# Release 0.1.

OPTIONS_IN_0_1 = frozenset({
    "fractal", "center", "zoom", "iterations", "julia", "power", "formula", "start_offset",
    "method", "bailout", "rotate", "flip", "coloring", "theme",
})  # fmt: skip
_FRACTALS_IN_0_1 = frozenset({
    "mandelbrot", "julia", "burning-ship", "tricorn", "celtic", "buddhabrot", "nebulabrot",
    "bifurcation", "sierpinski", "koch", "dragon", "cantor",
})  # fmt: skip
_COLORINGS_IN_0_1 = frozenset({"smooth", "bands", "set", "distance", "relief"})
_SLOPE_COLORINGS_IN_0_1 = frozenset({"distance", "relief"})
"""The colourings that 0.1 had only for a built-in formula with a whole power of 2 or more."""
_FUNCTIONS_IN_0_1 = frozenset({"sin", "cos", "exp", "log", "sqrt", "abs", "conj", "re", "im"})
_MAX_FORMULA_LENGTH_IN_0_1 = 500
_MAX_NESTING_IN_0_1 = 32
_MAX_NUMBER_IN_0_1 = 1e300
_MAX_FORMULA_ZOOM_IN_0_1 = Decimal("4e13")
"""The deepest zoom at which 0.1 could draw a typed formula.

It drew all of those in floats, which run out of precision at this zoom in a window of 50 lines.
"""
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_SIGNS = "-+\N{MINUS SIGN}"
_TIMES = "*\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}"
_FORMULA_IN_0_1 = re.compile(
    rf"(?>(?:{'|'.join(sorted(_FUNCTIONS_IN_0_1))}|pi|[zcie]|[{_SIGNS}{_TIMES}/^().0-9\s])*)"
)
"""A pattern for a lower-case formula that has only the names and symbols that 0.1 knew."""

# Release 0.2.

_OPTIONS_IN_0_2 = OPTIONS_IN_0_1 | {
    "interior", "density", "color_offset", "skew", "params", "fractint",
}  # fmt: skip
_FRACTALS_IN_0_2 = _FRACTALS_IN_0_1 | {
    "buffalo", "perpendicular", "newton", "nova", "magnet", "phoenix", "lambda",
}  # fmt: skip
_COLORINGS_IN_0_2 = _COLORINGS_IN_0_1 | {"stripes", "trap", "indexed"}
_INTERIORS_IN_0_2 = frozenset({"flat", "period"})
_METHODS_IN_0_2 = frozenset({"escape", "inverse"})
_FUNCTIONS_IN_0_2 = _FUNCTIONS_IN_0_1 | {
    "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "asinh", "acosh", "atanh", "arg",
    "fold", "floor",
}  # fmt: skip
_FRACTINT_KEYS_IN_0_2 = frozenset({
    "reset", "type", "function", "maxiter", "bailout", "inside", "outside", "proximity", "logmap",
    "ranges", "potential", "decomp", "biomorph", "passes",
})  # fmt: skip


def lowest_version(view: View) -> int:
    """Return 1 if release 0.1 can draw the view, 2 if 0.2 can, and otherwise the latest version."""
    if not _is_drawn_by_0_2(view):
        return LATEST_VERSION
    return 1 if _is_drawn_by_0_1(view) else 2


def _non_default_options(view: View) -> set[str]:
    return {name for name, option in OPTIONS.items() if getattr(view, name) != option.default}


def _is_drawn_by_0_2(view: View) -> bool:
    """Return whether 0.2 had every option, value, kind of theme and function that a view uses."""
    formula = (view.formula or "").lower()
    fractint_items = (view.fractint or "").lower().split()  # each is KEY=VALUE
    fractint_keys = {item.partition("=")[0] for item in fractint_items}
    return (
        _non_default_options(view) <= _OPTIONS_IN_0_2
        and view.fractal in _FRACTALS_IN_0_2
        and view.coloring in _COLORINGS_IN_0_2
        and view.interior in _INTERIORS_IN_0_2
        and view.method in _METHODS_IN_0_2
        and not is_gradient_name(view.theme)
        and not view.theme.lower().endswith(".gpl")
        and fractint_keys <= _FRACTINT_KEYS_IN_0_2
        and not _has_a_newer_function(formula)
    )


def _has_a_newer_function(formula: str) -> bool:
    """Return whether a lower-case formula contains the name of a function that 0.2 lacked."""
    from halfbrot.fractals.language.own_syntax import FUNCTIONS  # slow to import

    return any(name in formula for name in FUNCTIONS.keys() - _FUNCTIONS_IN_0_2)


def _is_drawn_by_0_1(view: View) -> bool:
    """Return whether 0.1 could draw a view, given that 0.2 could."""
    has_plain_power = view.formula is None and isinstance(view.power, int) and view.power >= 2
    return (
        _non_default_options(view) <= OPTIONS_IN_0_1
        and view.fractal in _FRACTALS_IN_0_1
        and view.coloring in _COLORINGS_IN_0_1
        and (has_plain_power or view.coloring not in _SLOPE_COLORINGS_IN_0_1)
        and _theme_is_known_to_0_1(view.theme)
        and (view.formula is None or _formula_is_drawn_by_0_1(view.formula.lower(), view))
    )


def _theme_is_known_to_0_1(theme: str) -> bool:
    """Return whether 0.1 knew a theme's prefix, if any. It knew only `cmap:`, in lower case."""
    if theme.lower().startswith("cmap:"):
        return theme.startswith("cmap:")
    return not theme.startswith("palette:")


def _formula_is_drawn_by_0_1(formula: str, view: View) -> bool:
    """Return whether 0.1 could parse a lower-case formula, and draw it at the view's zoom."""
    return (
        len(formula) <= _MAX_FORMULA_LENGTH_IN_0_1
        and _FORMULA_IN_0_1.fullmatch(formula) is not None
        and _nesting_upper_bound(formula) <= _MAX_NESTING_IN_0_1
        and all(float(number) <= _MAX_NUMBER_IN_0_1 for number in re.findall(_NUMBER, formula))
        and (view.zoom or 0) <= _MAX_FORMULA_ZOOM_IN_0_1
    )


def _nesting_upper_bound(formula: str) -> int:
    """Return a bound on a parser's recursion: each bracket, power and unary sign may add to it."""
    depth = 0
    max_bracket_depth = 0
    for character in formula:
        if character == "(":
            depth += 1
        elif character == ")":
            depth -= 1
        max_bracket_depth = max(max_bracket_depth, depth)
    powers = len(re.findall(r"\^|\*\*", formula))
    without_spaces = "".join(formula.split())
    unary_signs = len(re.findall(rf"(?<![0-9a-z.)])[{_SIGNS}]", without_spaces))
    return max_bracket_depth + powers + unary_signs
