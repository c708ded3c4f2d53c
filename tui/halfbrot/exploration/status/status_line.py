"""The items of the status line: the fractal, where the view is, its colours, and the progress.

A frame is one picture for the display, with the state of the work on it. Its scene has the centre
and zoom that are drawn, even where the view leaves them automatic. If the line is too narrow, the
items of the lowest `priority` are dropped first.
"""

from collections.abc import Iterator
from decimal import Decimal
from pathlib import PurePath

from rich.cells import set_cell_size

from halfbrot.coordinates import Point, decimal_context, format_number
from halfbrot.errors import printable
from halfbrot.exploration.status.bar_item import BarItem
from halfbrot.fractals.language.fractint_text import heading_of, is_fractint
from halfbrot.fractals.registry import julia_constant, shown_fractal, subject_of
from halfbrot.pipeline.frames import Frame, Phase
from halfbrot.sampling.scene import Scene
from halfbrot.view import (
    DEFAULT_COLOR_OPTIONS,
    DEFAULT_POWER,
    PALETTE_PREFIX,
    View,
    is_gradient_name,
)

_MIN_WIDE_COLUMNS = 110
"""A picture of at least this width is *wide*: its status line has longer words and numbers."""

# A long coordinate is shown by so many of its first decimals, and as many of its last, which are
# the ones that change in a pan.
_NARROW_END_DECIMALS = 4
_WIDE_END_DECIMALS = 8

# The most cells for the text of a formula, and characters for the name of a Fractint formula.
_NARROW_FORMULA_CELLS = 20
_WIDE_FORMULA_CELLS = 48
_MAX_FRACTINT_NAME_LENGTH = 24

_PROGRESS_DELAY_SECONDS = 0.15
"""Progress is shown only for work that has taken this long, or it would flicker."""
_PROGRESS_BAR_CELLS = 8
_MIN_DURATION_CELLS = 5
"""The frame time is padded to this width, so that the items beside it keep still."""
_PHASE_NAMES = {
    Phase.SURVEYING: "surveying",
    Phase.DRAWING: "drawing",
    Phase.SHARPENING: "sharpening",
    Phase.SMOOTHING: "smoothing",
}


def status_items(frame: Frame, *, note: str = "", is_compiling: bool = False) -> list[BarItem]:
    """Return the status line for a frame. `note` is a brief message, which outranks all else.

    `is_compiling` says that kernels (the fast inner loops) are being compiled in the background.
    """
    view = frame.request.view
    is_wide = frame.request.size.width >= _MIN_WIDE_COLUMNS
    items = [
        _fractal_item(view, is_wide=is_wide),
        *_location_items(view, frame.scene, is_wide=is_wide),
        *_iteration_items(view, frame.limit, is_wide=is_wide),
        *_orientation_items(view, frame.scene),
    ]
    colors = _describe_colors(view)
    if colors != note:  # just after a change of colours, the note says the same
        items.append(BarItem(priority=1, plain=colors, align_right=True))
    if note:
        items.append(BarItem(priority=10, highlighted=note, align_right=True))
    elif is_compiling:
        compiling = "compiling kernels" if is_wide else "compiling"
        items.append(BarItem(priority=8, highlighted=compiling, align_right=True))
    items.append(_progress_item(frame, is_wide=is_wide))
    return items


def describe_color_change(old: View, new: View) -> str:
    """Return a description of the new view's colours if they differ from the old's, or else ""."""
    options = ("theme", *DEFAULT_COLOR_OPTIONS)
    has_changed = any(getattr(new, option) != getattr(old, option) for option in options)
    return _describe_colors(new) if has_changed else ""


def _describe_colors(view: View) -> str:
    """Return the theme and the colouring, and any other colour options that are not the default."""
    if view.theme.startswith(PALETTE_PREFIX):
        parts = ["palette"]
    elif is_gradient_name(view.theme):
        parts = ["own gradient"]
    else:
        parts = [printable(PurePath(view.theme).name)]
    if subject_of(view).has_escape_counts:
        parts.append(view.coloring)
    if view.interior != "flat":
        parts.append(view.interior)
    if view.density != 1:
        parts.append(f"density {view.density:g}")
    if view.color_offset:
        parts.append(f"offset {view.color_offset:g}")
    return ", ".join(parts)


def _fractal_item(view: View, *, is_wide: bool) -> BarItem:
    """Return the fractal's name, followed by its formula or its power if that is not the usual."""
    is_julia = julia_constant(view) is not None
    if view.formula and is_fractint(view.formula):
        name = printable(heading_of(view.formula)[:_MAX_FRACTINT_NAME_LENGTH]) or "formula"
        formula = ""
    elif view.formula:
        name = "julia" if is_julia else "formula"
        cells = _WIDE_FORMULA_CELLS if is_wide else _NARROW_FORMULA_CELLS
        formula = set_cell_size(printable(view.formula), cells).strip()
        if formula != view.formula.strip():
            formula += "..."
    else:
        fractal = shown_fractal(view)
        # A fractal that has a Julia constant of its own is already named as a Julia set.
        name = f"{fractal.name} julia" if is_julia and not fractal.julia else fractal.name
        formula = "" if view.power == DEFAULT_POWER else f"z^{view.power}"
    return BarItem(priority=9, highlighted=name, plain=formula)


def _location_items(view: View, scene: Scene, *, is_wide: bool) -> Iterator[BarItem]:
    """Yield the Julia constant if there is one, the centre and the zoom."""
    julia = julia_constant(view)
    if julia:
        yield BarItem(priority=5, plain=f"c = {_format_point(julia)}")
    decimals = scene.grid.decimals  # enough to tell one pixel from the next
    is_barely_too_long = decimals <= 3 * _NARROW_END_DECIMALS  # so that it is not worth cutting
    end_decimals = _WIDE_END_DECIMALS if is_wide or is_barely_too_long else _NARROW_END_DECIMALS
    center = scene.grid.center.rounded_text(decimals, end_decimals)
    yield BarItem(priority=4 if julia else 5, plain=center)
    yield BarItem(priority=7, plain=f"zoom {_format_zoom(scene.zoom)}")


def _iteration_items(view: View, limit: int | None, *, is_wide: bool) -> Iterator[BarItem]:
    """Yield the iteration limit if the picture has one, and any unusual method or start offset."""
    if limit:
        text = f"{limit} iterations" if is_wide else f"{limit} iter"
        if not view.iterations:
            text += " (auto)" if is_wide else " auto"
        yield BarItem(priority=6, plain=text)
    if view.method == "inverse":
        yield BarItem(priority=6, plain="inverse")
    if view.start_offset:
        yield BarItem(priority=2, plain=f"offset {_format_point(view.start_offset)}")


def _orientation_items(view: View, scene: Scene) -> Iterator[BarItem]:
    """Yield the rotation, the skew and the flip, each only if it is not the fractal's default."""
    if view.rotate:
        yield BarItem(priority=2, plain=f"{view.rotate:g}\N{DEGREE SIGN}")
    if view.skew and f"{view.skew.factor:.3g}" != "1":
        yield BarItem(priority=2, plain=f"skew {view.skew.factor:.3g}")
    if scene.grid.orientation.flip != shown_fractal(view).flip:
        yield BarItem(priority=2, plain="flipped")


def _progress_item(frame: Frame, *, is_wide: bool) -> BarItem:
    """Return how slow work is going, or else how long it took to have a whole picture."""
    if frame.problem:
        return BarItem(priority=8, highlighted="stopped", align_right=True)
    if frame.phase in _PHASE_NAMES and frame.elapsed > _PROGRESS_DELAY_SECONDS:
        return BarItem(priority=8, plain=_format_progress(frame, is_wide=is_wide), align_right=True)
    duration = (
        "" if frame.seconds_to_complete is None else _format_duration(frame.seconds_to_complete)
    )
    return BarItem(priority=4, plain=duration.rjust(_MIN_DURATION_CELLS), align_right=True)


def _format_progress(frame: Frame, *, is_wide: bool) -> str:
    """Return the phase of the work and its percentage, or the steps of a reference orbit so far.

    That is the one exact orbit that a deep zoom waits for. Surveying is a pre-pass that chooses the
    iteration limit.
    """
    if frame.reference_length is not None:
        # There is no percentage, since the orbit goes as far as the pixels turn out to need.
        return f"{'reference orbit' if is_wide else 'orbit'} {frame.reference_length:,}"
    words = [_PHASE_NAMES[frame.phase]]
    if frame.phase is Phase.SURVEYING and frame.trial_limit:
        # The percentage is for this limit only, and the survey may try a higher one next.
        words.append(f"to {frame.trial_limit:,}")
    if is_wide:
        filled_cells = int(frame.progress * _PROGRESS_BAR_CELLS)
        words.append("━" * filled_cells + "─" * (_PROGRESS_BAR_CELLS - filled_cells))
    words.append(f"{int(frame.progress * 100):2d}%")
    return " ".join(words)


def _format_point(point: Point) -> str:
    """Return a point with its two parts rounded to six significant digits."""
    rounded = decimal_context(6).plus
    return str(Point(rounded(point.real), rounded(point.imag)))


def _format_zoom(zoom: Decimal) -> str:
    """Return a zoom in a few characters, such as 1.33, 12500 or 4.6e1033."""
    if zoom < 10**5:
        digits = 5 if zoom >= 1000 else 3
        return format_number(decimal_context(digits).plus(zoom))
    return f"{decimal_context(3).normalize(zoom):e}".replace("e+", "e")


def _format_duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"
