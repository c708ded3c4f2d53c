"""`CenterMessage`: the text that is written over the centre of the picture.

A *frame* is one picture for the display, with the state of the work on it. Its *scene* says which
fractal it shows (the `subject`) and where. Labels are positioned in half blocks, of which a
terminal cell is one wide and two high.
"""

import asyncio
from collections.abc import Callable

from halfbrot.pipeline.frames import Frame, Phase
from halfbrot.pipeline.overlay import Label
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.scene import Scene

_CENTER_MARK = "+"
_CENTER_MARK_SECONDS = 0.7
"""How long the centre stays marked after the last frame of a pan."""


class CenterMessage:
    """The choice of what, if anything, to write over the centre of a frame.

    That is the first of these that applies: why there is no picture yet, a `+` that marks the
    centre during a pan, or advice on how to leave a picture that shows nothing.
    """

    def __init__(self, flat_picture_advice: str, on_change: Callable[[], None]) -> None:
        """Begin with no mark. `on_change` is called when the mark's time is up.

        `flat_picture_advice` names the keys that leave a picture with no detail, or is "" for none.
        """
        self._flat_picture_advice = flat_picture_advice
        self._on_change = on_change
        self._mark_timer: asyncio.TimerHandle | None = None
        """The timer that will remove the centre mark. It is None unless the mark is showing."""

    def labels_for_picture(
        self, frame: Frame, *, is_compiling: bool, may_advise: bool
    ) -> list[Label]:
        """Return the one label to write over a frame of the main picture, or an empty list.

        `is_compiling` says that numba is compiling code for its first use. `may_advise` is False
        while something other than the user, such as the autopilot, is steering.
        """
        if is_compiling and frame.phase is Phase.WAITING:
            return [_compiling_label(frame)]
        if frame.request.tool:  # an open tool, such as the orbit inspector, gets a clear picture
            return []
        if self._mark_timer:
            return [_centered_label(frame, _CENTER_MARK)]
        if may_advise and self._flat_picture_advice and _shows_nothing(frame):
            return [_centered_label(frame, f" Nothing here: {self._flat_picture_advice} ")]
        return []

    def labels_for_preview(self, frame: Frame, *, is_compiling: bool) -> list[Label]:
        """Return the one label to write over a frame in the gallery, or an empty list."""
        return [_compiling_label(frame)] if is_compiling and frame.phase is Phase.WAITING else []

    def mark_center_if_panned(self, old: Scene, new: Scene) -> None:
        """Mark the centre for a moment, if two successive frames' scenes differ by a pan."""
        if not _is_pan(old, new):
            return
        if self._mark_timer:
            self._mark_timer.cancel()
        loop = asyncio.get_running_loop()
        self._mark_timer = loop.call_later(_CENTER_MARK_SECONDS, self._remove_mark)

    def shut_down(self) -> None:
        """Stop the mark's timer, because the explorer is closing."""
        if self._mark_timer:
            self._mark_timer.cancel()

    def _remove_mark(self) -> None:
        self._mark_timer = None
        self._on_change()


def _centered_label(frame: Frame, text: str) -> Label:
    width, height = frame.request.size
    return Label(width / 2, height / 2, text)


def _compiling_label(frame: Frame) -> Label:
    """Return the notice of compiling. A zoom too deep for floats needs more code compiled."""
    wait = "10 seconds or more" if backend_for(frame.scene).is_deep else "a few seconds"
    return _centered_label(frame, f" Compiling for the first use: {wait} ")


def _shows_nothing(frame: Frame) -> bool:
    """Return whether a frame is finished, and has no detail to look at."""
    if not (frame.phase is Phase.FINISHED and frame.detail_map and frame.detail_map.is_flat):
        return False
    # The detail map goes by escape counts. A Fractint colouring that goes by the orbit can draw a
    # whole picture where all the counts are equal, so then the pixels must decide.
    indexing = frame.scene.subject.indexing
    if indexing and indexing.needs_orbits:
        return bool((frame.pixels == frame.pixels[0, 0]).all())
    return True


def _is_pan(old: Scene, new: Scene) -> bool:
    """Return whether two scenes have the same subject, zoom and size, but different centres."""
    is_alike = (old.subject, old.zoom, old.grid.size) == (new.subject, new.zoom, new.grid.size)
    return is_alike and old.grid.center != new.grid.center
