"""Which of a view's options survive a change of fractal, method, formula or theme.

Keys, forms and the command line all make such changes through these functions. Each is pure.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from halfbrot.coordinates import Point
from halfbrot.fractals.formulas.folded_power import FoldedPowerFamily
from halfbrot.fractals.language.fractint_text import is_fractint
from halfbrot.fractals.registry import counterpart, find_fractal, first_option_error
from halfbrot.view import DEFAULT_COLOR_OPTIONS, OPTIONS, PALETTE_PREFIX, View

_FRAMING_OPTIONS = "center", "zoom"
_ORIENTATION_OPTIONS = "rotate", "flip", "skew"
_FORMULA_OPTIONS = "julia", "formula", "params", "start_offset"
_FRACTINT_ENTRY_OPTIONS = "fractint", "iterations", "bailout"
_ESCAPE_TIME_OPTIONS = *DEFAULT_COLOR_OPTIONS, "iterations", "bailout", "fractint"


def with_defaults(view: View, *options: str) -> View:
    """A copy in which the named options have their default values."""
    return replace(view, **{name: OPTIONS[name].default for name in options})


def without_unsupported_options(view: View) -> View:
    """A copy in which each option that does not apply to the fractal has its default value."""
    while error := first_option_error(view):
        if getattr(view, error.field) == OPTIONS[error.field].default:
            raise error
        view = with_defaults(view, error.field)
    return view


def whole(view: View) -> View:
    """A copy that frames the whole fractal."""
    return with_defaults(view, *_FRAMING_OPTIONS)


def reset(view: View) -> View:
    """A copy that shows the whole fractal upright, with automatic iterations."""
    return with_defaults(view, *_FRAMING_OPTIONS, *_ORIENTATION_OPTIONS, "iterations")


def with_fractal(view: View, name: str, usual_theme: str) -> View:
    """The whole of another fractal, with those of the view's colours and limits that suit it."""
    view = replace(_without_fractint(view), fractal=name, theme=lasting_theme(view, usual_theme))
    return without_unsupported_options(
        with_defaults(view, *_FORMULA_OPTIONS, *_FRAMING_OPTIONS, *_ORIENTATION_OPTIONS)
    )


def with_formula(view: View, formula: str) -> View:
    """A copy that iterates a newly typed formula, without what belonged to the old one.

    From one Fractint formula to another the frame stays, since an entry's is hard to find again.
    """
    takes_a_formula = find_fractal(view.fractal).family == FoldedPowerFamily()
    keeps_frame = is_fractint(formula) and is_fractint(view.formula or "")
    if not is_fractint(formula):
        view = _without_fractint(view)
    if not takes_a_formula:
        view = with_defaults(view, "fractal")
    view = replace(with_defaults(view, "method", "interior"), formula=formula)
    return view if keeps_frame else whole(view)


def with_julia_constant(view: View, constant: Point | None) -> View:
    """The Julia set of a constant in the same frame, or for None the parameter plane."""
    fractal = counterpart(view.fractal, julia=constant is not None)
    return replace(view, fractal=fractal.name, julia=constant)


def out_of_julia_set(view: View, origin: View) -> View:
    """The parameter plane of a Julia set, with the frame and the orientation of `origin`."""
    pose = {name: getattr(origin, name) for name in (*_FRAMING_OPTIONS, *_ORIENTATION_OPTIONS)}
    return without_unsupported_options(replace(with_julia_constant(view, None), **pose))


def into_inverse_iteration(view: View) -> View:
    """A copy that is drawn by inverse iteration, which has no escape counts to limit or colour."""
    return replace(with_defaults(view, *_ESCAPE_TIME_OPTIONS), method="inverse")


def out_of_inverse_iteration(view: View, before: View | None) -> View:
    """A copy that is drawn by escape time.

    `before` is the view that inverse iteration replaced, from which dropped options come back.
    """
    if view.method == "escape":
        return view
    view = replace(view, method="escape")
    if before is None:
        return view
    view = replace(view, **{name: getattr(before, name) for name in _ESCAPE_TIME_OPTIONS})
    return view if view.theme == before.theme else with_theme(view, view.theme)


def with_coloring(view: View, coloring: str) -> View:
    """A copy in another colouring, without any other option that this rules out.

    A fractal that cannot take the colouring is left for `subject_of` to refuse.
    """
    colored = replace(view, coloring=coloring)
    adapted = without_unsupported_options(colored)
    return adapted if adapted.coloring == coloring else colored


def with_theme(view: View, theme: str, *, keeps_indices: bool = False) -> View:
    """A copy in another theme.

    That ends the `indexed` colouring, whose numbers were chosen for one palette, unless
    `keeps_indices` says that the new theme is a palette which is meant to take them.
    """
    view = replace(view, theme=theme)
    return view if keeps_indices else _without_indexed_coloring(view)


def with_options(view: View, options: Mapping[str, Any], *, theme_is_palette: bool) -> View:
    """A copy with the options of a command line, which outrank all that the view has."""
    if "theme" in options:
        view = with_theme(view, options["theme"], keeps_indices=theme_is_palette)
    return replace(view, **options)


def lasting_theme(view: View, usual_theme: str) -> str:
    """The theme for the next place or fractal. A Fractint entry's palette stays with that entry."""
    has_own_palette = view.fractint and view.theme.startswith(PALETTE_PREFIX)
    return usual_theme if has_own_palette else view.theme


def _without_fractint(view: View) -> View:
    """A copy without the limit and the colouring that a Fractint entry brought."""
    if not view.fractint:
        return view
    return _without_indexed_coloring(with_defaults(view, *_FRACTINT_ENTRY_OPTIONS))


def _without_indexed_coloring(view: View) -> View:
    return with_defaults(view, "coloring") if view.coloring == "indexed" else view
