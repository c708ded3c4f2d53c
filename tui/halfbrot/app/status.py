"""What the status line says."""

from decimal import Decimal

from halfbrot.app.bar import Item
from halfbrot.coordinates import Point, format_number, significant
from halfbrot.fractals.registry import counterpart, julia_constant
from halfbrot.kernels.loader import State
from halfbrot.pipeline.live import Frame, Phase

_SLOW_SECONDS = 0.15
"""Progress is shown only for work that has taken this long, or it would flicker."""
_ROOMY = 110
"""From this width on, words are written out."""
_PROGRESS_CELLS = 8
_PHASE_NAMES = {
    Phase.SURVEYING: "surveying",
    Phase.DRAWING: "drawing",
    Phase.SMOOTHING: "smoothing",
}


def status_items(frame: Frame, kernels: State, note: str) -> list[Item]:
    """`note` is a passing message, which outranks all else."""
    view, scene = frame.request.view, frame.scene
    roomy = frame.request.size.width >= _ROOMY
    julia = julia_constant(view)
    entry = counterpart(view.fractal, julia=julia is not None)
    name = f"{entry.name} julia" if julia and not entry.julia else entry.name
    automatic = "" if view.iterations else " (auto)" if roomy else " auto"

    items = [Item(9, name, f"z^{view.power}" if view.power != 2 else "")]
    if julia:
        items.append(Item(3, plain=f"c = {_brief_point(julia)}"))
    items += [
        Item(5, plain=scene.grid.center.rounded_text(_decimals(scene.grid.pitch))),
        Item(7, plain=f"zoom {_brief_zoom(scene.zoom)}"),
        Item(6, plain=f"{frame.limit} {'iterations' if roomy else 'iter'}{automatic}"),
    ]
    if view.rotate:
        items.append(Item(2, plain=f"{view.rotate:g}\N{DEGREE SIGN}"))
    if scene.grid.orientation.flip != entry.flip:
        items.append(Item(2, plain="flipped"))
    items.append(Item(1, plain=f"{view.theme}, {view.coloring}", at_right=True))

    if note:
        items.append(Item(10, note, at_right=True))
    elif kernels is State.COMPILING:
        items.append(Item(8, "compiling kernels" if roomy else "compiling", at_right=True))
    if frame.phase is not Phase.FINISHED and frame.elapsed > _SLOW_SECONDS:
        items.append(Item(8, plain=_progress(frame, roomy), at_right=True))
    else:
        duration = "" if frame.seconds is None else _duration(frame.seconds)
        items.append(Item(4, plain=duration.rjust(5), at_right=True))
    return items


def _decimals(pitch: Decimal) -> int:
    """Enough to tell one pixel from the next."""
    return max(3, -pitch.adjusted())


def _brief_point(point: Point) -> str:
    return str(Point(*map(significant(6).plus, point)))


def _brief_zoom(zoom: Decimal) -> str:
    return format_number(significant(5 if 1000 <= zoom < 10**5 else 3).plus(zoom))


def _duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def _progress(frame: Frame, roomy: bool) -> str:
    name = _PHASE_NAMES[frame.phase]
    if frame.phase is Phase.SURVEYING:  # which cannot know how far it has to go
        return f"{name} {frame.elapsed:.1f} s"
    done = int(frame.progress * _PROGRESS_CELLS)
    gauge = "━" * done + "─" * (_PROGRESS_CELLS - done) + " " if roomy else ""
    return f"{name} {gauge}{int(frame.progress * 100):2d}%"
