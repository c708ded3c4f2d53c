"""`VelocityTracker`: tells from the latest views whether the view is in motion, and which way.

A scene is a view at a size: a fractal, and a `grid` that says where its pixels lie in the plane.
"""

from collections import deque

from halfbrot.boxes import Velocity
from halfbrot.pipeline.reuse import what_to_reuse
from halfbrot.sampling.scene import Scene

_MAX_GAP_SECONDS = 0.09
"""Views that come closer together than this are in motion, as from a drag or the wheel."""
_MAX_PILOT_GAP_SECONDS = 0.6
"""A pilot's views count as one motion across gaps of up to this long, as when pictures are slow."""
_SPAN_SECONDS = 0.1
"""The velocity is a mean over at least this long, since pans go by whole cells."""
_MIN_SECONDS = 0.02
"""Views that come in one burst are taken to have had at least this long between them."""


class VelocityTracker:
    """The recent scenes of one motion, with their times."""

    def __init__(self) -> None:
        self._recent: deque[tuple[float, Scene]] = deque()

    def observe(self, scene: Scene, now: float, *, is_piloted: bool) -> Velocity | None:
        """Take the next scene, and return its velocity, or None if it is not part of a motion.

        `is_piloted` says that something moves the view by the clock, such as a held key or a tour.
        The velocity is zero for a motion that is no pan or zoom, such as a turn.
        """
        recent = self._recent
        if recent and recent[-1][1] == scene:
            return None  # only the colours or the tool have changed
        max_gap = _MAX_PILOT_GAP_SECONDS if is_piloted else _MAX_GAP_SECONDS
        is_continued = bool(recent) and now - recent[-1][0] <= max_gap
        is_same_size = bool(recent) and recent[-1][1].grid.size == scene.grid.size
        if not (is_continued and is_same_size):
            recent.clear()
        while len(recent) > 1 and now - recent[1][0] >= _SPAN_SECONDS:
            recent.popleft()
        while recent and not what_to_reuse(recent[0][1], scene).picture:
            recent.popleft()
        recent.append((now, scene))

        then, earliest = recent[0]
        if earliest is not scene:
            return Velocity.between(earliest.grid, scene.grid, max(now - then, _MIN_SECONDS))
        return Velocity() if is_same_size and (is_continued or is_piloted) else None
