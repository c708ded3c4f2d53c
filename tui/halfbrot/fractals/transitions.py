"""Which of a view's options survive a change of fractal, method, formula or theme.

Keys, forms and the command line all make such changes through these functions. Each is pure,
and returns a new `View`.

The *framing* of a view is its centre and zoom. The *parameter plane* is the picture in which c
varies, as opposed to a Julia set. A *Fractint entry* is a view imported from one of Fractint's
files, which brings its own iteration limit, bailout, `indexed` colouring and palette. That
colouring gives each point a numbered entry of the palette, as Fractint does. The view's `fractint`
option holds the entry's other settings, and is None for any other view.

The *method* is how a picture is drawn: "escape" for escape time, or "inverse" for the inverse
iteration of a Julia set. A *place* is a named view, such as a bookmark or an entry of a file.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from halfbrot.coordinates import Point
from halfbrot.fractals.formulas.folded_power import FoldedPowerFamily
from halfbrot.fractals.language.fractint_text import is_fractint
from halfbrot.fractals.registry import counterpart, find_fractal, first_option_error
from halfbrot.view import DEFAULT_COLOR_OPTIONS, OPTIONS, PALETTE_PREFIX, VGA_PALETTE, View

_FRAMING_OPTIONS = "center", "zoom"
_ORIENTATION_OPTIONS = "rotate", "flip", "skew"
_FORMULA_OPTIONS = "julia", "formula", "params", "start_offset"
"""The options that make sense only for the formula that they were chosen with."""
_FRACTINT_ENTRY_OPTIONS = "fractint", "iterations", "bailout"
"""The options that a Fractint entry sets, and that go when the entry is left."""
_ESCAPE_TIME_OPTIONS = *DEFAULT_COLOR_OPTIONS, "iterations", "bailout", "fractint"
"""The options that limit or colour escape counts, which inverse iteration does not have."""


def with_defaults(view: View, *options: str) -> View:
    """Return a copy of a view in which the named options have their default values."""
    return replace(view, **{name: OPTIONS[name].default for name in options})


def without_unsupported_options(view: View) -> View:
    """Return a copy of a view in which each option that its fractal rejects has its default value.

    Raises `ViewError` if an option is rejected even at its default.
    """
    while error := first_option_error(view):
        if getattr(view, error.field) == OPTIONS[error.field].default:
            raise error
        view = with_defaults(view, error.field)
    return view


def showing_whole_fractal(view: View) -> View:
    """Return a copy of a view that frames the whole fractal."""
    return with_defaults(view, *_FRAMING_OPTIONS)


def reset(view: View) -> View:
    """Return a copy of a view that shows the whole fractal upright, with automatic iterations."""
    return with_defaults(view, *_FRAMING_OPTIONS, *_ORIENTATION_OPTIONS, "iterations")


def with_fractal(view: View, name: str, default_theme: str) -> View:
    """Return a view of the whole of another fractal, with the colours and limits that suit it.

    `default_theme` replaces a palette that belongs to a Fractint entry.
    """
    theme = theme_to_carry_over(view, default_theme)
    view = replace(_without_fractint(view), fractal=name, theme=theme)
    view = with_defaults(view, *_FORMULA_OPTIONS, *_FRAMING_OPTIONS, *_ORIENTATION_OPTIONS)
    return without_unsupported_options(view)


def with_formula(view: View, formula: str) -> View:
    """Return a copy of a view with a newly typed formula, and without what suited the old one.

    The result frames the whole fractal, except from one Fractint formula to another. There the
    framing is kept, since that of a Fractint entry is hard to find again.
    """
    takes_a_formula = find_fractal(view.fractal).family == FoldedPowerFamily()  # mandelbrot, julia
    keeps_framing = is_fractint(formula) and is_fractint(view.formula or "")
    if not is_fractint(formula):
        view = _without_fractint(view)
    if not takes_a_formula:
        view = with_defaults(view, "fractal")
    view = replace(with_defaults(view, "method", "interior"), formula=formula)
    return view if keeps_framing else showing_whole_fractal(view)


def with_julia_constant(view: View, constant: Point | None) -> View:
    """Return the Julia set of a constant, or for None the parameter plane, framed as before."""
    fractal = counterpart(view.fractal, julia=constant is not None)
    return replace(view, fractal=fractal.name, julia=constant)


def out_of_julia_set(view: View, origin: View) -> View:
    """Return the parameter plane of a Julia set, with the framing and orientation of `origin`."""
    view = with_julia_constant(view, None)
    view = _with_options_from(view, origin, *_FRAMING_OPTIONS, *_ORIENTATION_OPTIONS)
    return without_unsupported_options(view)


def into_inverse_iteration(view: View) -> View:
    """Return a copy of a view drawn by inverse iteration, without the options of escape time."""
    return replace(with_defaults(view, *_ESCAPE_TIME_OPTIONS), method="inverse")


def out_of_inverse_iteration(view: View, before: View | None) -> View:
    """Return a copy of a view that is drawn by escape time.

    `before` is the view that inverse iteration replaced. The options that were dropped then are
    restored from it, but not the `indexed` colouring if the theme has changed since.
    """
    if view.method == "escape":
        return view
    view = replace(view, method="escape")
    if before is None:
        return view
    view = _with_options_from(view, before, *_ESCAPE_TIME_OPTIONS)
    return view if view.theme == before.theme else _without_indexed_coloring(view)


def with_coloring(view: View, coloring: str) -> View:
    """Return a copy of a view in another colouring, without any option that this rules out.

    If the fractal itself cannot take the colouring, the copy has it anyway, so that the view's
    validation in `subject_of` can refuse it with the reason.
    """
    colored = replace(view, coloring=coloring)
    adapted = without_unsupported_options(colored)
    return adapted if adapted.coloring == coloring else colored


def with_theme(view: View, theme: str, *, keeps_indices: bool = False) -> View:
    """Return a copy of a view in another theme.

    That ends the `indexed` colouring, whose indices were chosen for one palette, unless
    `keeps_indices` says that the new theme is a palette which is meant to take them.
    """
    view = replace(view, theme=theme)
    return view if keeps_indices else _without_indexed_coloring(view)


def with_options(view: View, options: Mapping[str, Any], *, theme_is_palette: bool) -> View:
    """Return a copy of a view with the options of a command line, which override its own.

    `theme_is_palette` says whether a theme among them is a palette with numbered entries. If it is
    not, it ends the view's `indexed` colouring.
    """
    if "theme" in options:
        view = with_theme(view, options["theme"], keeps_indices=theme_is_palette)
    return replace(view, **options)


def theme_to_carry_over(view: View, default_theme: str) -> str:
    """Return the theme to carry over from a view to the next place or fractal.

    That is the view's theme, unless it is a Fractint entry's own palette. Then it is
    `default_theme`.
    """
    has_own_palette = view.fractint and view.theme.startswith(PALETTE_PREFIX)
    return default_theme if has_own_palette else view.theme


def keeps_its_theme(before: View, after: View) -> bool:
    """Return whether an edit of a view keeps the theme that it had.

    It does unless it leaves a Fractint entry. Then `theme_to_carry_over` gives the new theme.
    """
    return not before.fractint or bool(after.fractint)


def theme_for_a_place_without_one(
    view: View, options: Mapping[str, Any], default_theme: str
) -> str:
    """Return the theme for a place that has none of its own, given a command line's options.

    That is `default_theme`, unless the options ask for a Fractint entry in the `indexed` colouring.
    Its indices are then meant for Fractint's default palette, that of VGA.
    """
    is_indexed_entry = view.fractint and options.get("coloring") == "indexed"
    return VGA_PALETTE if is_indexed_entry else default_theme


def _with_options_from(view: View, source: View, *options: str) -> View:
    """Return a copy of a view in which the named options have the values of `source`."""
    return replace(view, **{name: getattr(source, name) for name in options})


def _without_fractint(view: View) -> View:
    """Return a copy of a view without the limits and colouring that a Fractint entry brought."""
    if not view.fractint:
        return view
    return _without_indexed_coloring(with_defaults(view, *_FRACTINT_ENTRY_OPTIONS))


def _without_indexed_coloring(view: View) -> View:
    return with_defaults(view, "coloring") if view.coloring == "indexed" else view
