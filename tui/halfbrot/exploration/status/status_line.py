"""What the status line says."""

from decimal import Decimal
from pathlib import PurePath
from typing import Literal, NamedTuple, TypeAlias

from rich.cells import set_cell_size

from halfbrot.coordinates import Point, format_number, significant
from halfbrot.errors import printable
from halfbrot.fractals.language.fractint_text import heading_of, is_fractint
from halfbrot.fractals.registry import julia_constant, shown_fractal, subject_of
from halfbrot.pipeline.drawing import Phase
from halfbrot.pipeline.frames import Frame
from halfbrot.view import PALETTE_PREFIX, View

Severity: TypeAlias = Literal["information", "warning", "error"]
"""Of a notice."""

_SLOW_SECONDS = 0.15
"""Progress is shown only for work that has taken this long, or it would flicker."""
_ROOMY = 110
"""From this width on, words are written out."""
_END_DECIMALS, _ROOMY_END_DECIMALS = 4, 8
"""A long coordinate is shown by its first decimals, and its last, which change in a pan."""
_PROGRESS_CELLS = 8
_PHASE_NAMES = {
    Phase.SURVEYING: "surveying",
    Phase.DRAWING: "drawing",
    Phase.SHARPENING: "sharpening",
    Phase.SMOOTHING: "smoothing",
}


class BarItem(NamedTuple):
    """A part of the status line, or a hint."""

    priority: int
    """The lowest is dropped first."""
    highlighted: str = ""
    plain: str = ""
    align_right: bool = False

    @property
    def text(self) -> str:
        return " ".join(filter(None, (self.highlighted, self.plain)))


def status_items(frame: Frame, is_compiling: bool, note: str) -> list[BarItem]:
    """`note` is a passing message, which outranks all else."""
    view, scene = frame.request.view, frame.scene
    roomy = frame.request.size.width >= _ROOMY
    julia, entry = julia_constant(view), shown_fractal(view)
    name = f"{entry.name} julia" if julia and not entry.julia else entry.name
    automatic = "" if view.iterations else " (auto)" if roomy else " auto"

    if view.formula and is_fractint(view.formula):
        name, step = printable(heading_of(view.formula)[:24]) or "formula", ""
    elif view.formula:
        name = "julia" if julia else "formula"
        step = set_cell_size(printable(view.formula), 48 if roomy else 20).strip()
        step += "" if step == view.formula.strip() else "..."
    else:
        step = f"z^{view.power}" if view.power != 2 else ""

    decimals = scene.grid.decimals
    ends = _ROOMY_END_DECIMALS if roomy or decimals <= 3 * _END_DECIMALS else _END_DECIMALS
    items = [BarItem(9, name, step)]
    if julia:
        items.append(BarItem(5, plain=f"c = {_brief_point(julia)}"))
    items += [
        BarItem(4 if julia else 5, plain=scene.grid.center.rounded_text(decimals, ends)),
        BarItem(7, plain=f"zoom {_brief_zoom(scene.zoom)}"),
    ]
    if frame.limit:
        items.append(
            BarItem(6, plain=f"{frame.limit} {'iterations' if roomy else 'iter'}{automatic}")
        )
    if view.method == "inverse":
        items.append(BarItem(6, plain="inverse"))
    if view.start_offset:
        items.append(BarItem(2, plain=f"offset {_brief_point(view.start_offset)}"))
    if view.rotate:
        items.append(BarItem(2, plain=f"{view.rotate:g}\N{DEGREE SIGN}"))
    if view.skew and f"{view.skew.factor:.3g}" != "1":
        items.append(BarItem(2, plain=f"skew {view.skew.factor:.3g}"))
    if scene.grid.orientation.flip != entry.flip:
        items.append(BarItem(2, plain="flipped"))
    if (look := describe_colors(view)) != note:
        items.append(BarItem(1, plain=look, align_right=True))

    if note:
        items.append(BarItem(10, note, align_right=True))
    elif is_compiling:
        items.append(BarItem(8, "compiling kernels" if roomy else "compiling", align_right=True))
    if frame.problem:
        items.append(BarItem(8, "stopped", align_right=True))
    elif frame.phase in _PHASE_NAMES and frame.elapsed > _SLOW_SECONDS:
        items.append(BarItem(8, plain=_progress(frame, roomy), align_right=True))
    else:
        duration = "" if frame.seconds is None else _duration(frame.seconds)
        items.append(BarItem(4, plain=duration.rjust(5), align_right=True))
    return items


def describe_colors(view: View) -> str:
    theme = (
        "palette" if view.theme.startswith(PALETTE_PREFIX) else printable(PurePath(view.theme).name)
    )
    parts = {
        view.coloring: subject_of(view).has_escape_counts,
        view.interior: view.interior != "flat",
        f"density {view.density:g}": view.density != 1,
        f"offset {view.color_offset:g}": view.color_offset,
    }
    return ", ".join([theme, *(text for text, is_shown in parts.items() if is_shown)])


def _brief_point(point: Point) -> str:
    return str(Point(*map(significant(6).plus, point)))


def _brief_zoom(zoom: Decimal) -> str:
    if zoom < 10**5:
        return format_number(significant(5 if zoom >= 1000 else 3).plus(zoom))
    return f"{significant(3).normalize(zoom):e}".replace("e+", "e")


def _duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def _progress(frame: Frame, roomy: bool) -> str:
    if frame.orbit_length is not None:  # which goes as far as the pixels turn out to need
        return f"{'reference orbit' if roomy else 'orbit'} {frame.orbit_length:,}"
    name = _PHASE_NAMES[frame.phase]
    if (
        frame.phase is Phase.SURVEYING and frame.trial_limit
    ):  # which may have to try a higher limit next
        name = f"{name} to {frame.trial_limit:,}"
    done = int(frame.progress * _PROGRESS_CELLS)
    gauge = "━" * done + "─" * (_PROGRESS_CELLS - done) + " " if roomy else ""
    return f"{name} {gauge}{int(frame.progress * 100):2d}%"
