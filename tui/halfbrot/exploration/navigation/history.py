"""`History`: undo and redo, in which a held key or a drag is one step.

A *gesture* is any value that identifies a kind of move, such as `("zoom", True)` for zooming in.
Moves with equal gestures that follow each other quickly are merged into one step. A *view* is all
the options that describe a picture, such as its fractal, centre, zoom and colours.
"""

import math
from collections import deque
from collections.abc import MutableSequence
from typing import NamedTuple

from halfbrot.view import View

_MAX_UNDO_STEPS = 1000

# A terminal reports no key releases, so a held key is recognised by its rhythm: one press, a delay,
# and then quick repeats.
MAX_REPEAT_DELAY_SECONDS = 0.7
"""The longest delay between a key's first press and its first auto-repeat."""
MAX_REPEAT_GAP_SECONDS = 0.115
"""The longest gap between later auto-repeats. Slower presses are separate taps."""


class HistoryEntry(NamedTuple):
    """A view, with what is known of how it was reached. Undo brings back all of this."""

    view: View
    is_center_given: bool
    """Whether the centre was specified, as by a bookmark or an option, and not reached by panning
    or zooming. A zoom does not drift away from a given centre."""
    julia_origin: "HistoryEntry | None" = None
    """In a Julia set, the view of the parameter plane from which it was entered."""
    before_inverse: View | None = None
    """While a Julia set is drawn by inverse iteration, the view from before that was switched on.
    It keeps the options that this method cannot use, so that they can be restored."""


class Checkpoint(NamedTuple):
    """The whole of a history at one moment."""

    current: HistoryEntry
    past: tuple[HistoryEntry, ...]
    future: tuple[HistoryEntry, ...]


class History:
    """The current view, and the stacks of views for undo and redo."""

    def __init__(self, view: View) -> None:
        self.current = HistoryEntry(view, is_center_given=view.center is not None)
        self.is_key_held = False
        """While this is set, repeats of a gesture are merged however slowly they come."""
        self._past: deque[HistoryEntry] = deque(maxlen=_MAX_UNDO_STEPS)
        self._future: list[HistoryEntry] = []
        self._last_gesture: object = None
        self._last_time = 0.0
        self._last_may_be_first_repeat = False
        """Whether the last move came after a gap that could be a held key's initial delay."""

    def record(
        self, view: View, gesture: object, when: float, *, is_center_given: bool | None = None
    ) -> None:
        """Make a view the current one, as the result of a gesture at the time `when`, in seconds.

        A gesture of None is never merged with another. If `is_center_given` is None, a given
        centre stays so until it moves. `julia_origin` and `before_inverse` are carried along.
        """
        current = self.current
        if is_center_given is None:
            is_center_given = current.is_center_given and view.center == current.view.center
        if view != current.view:
            self._begin_or_extend_step(gesture, when)
        self.current = current._replace(
            view=view, is_center_given=is_center_given and view.center is not None
        )

    def _begin_or_extend_step(self, gesture: object, when: float) -> None:
        """Update the stacks for a move that is about to replace the current entry."""
        gap = self._seconds_since_same_gesture(gesture, when)
        if gap > MAX_REPEAT_GAP_SECONDS:
            self._past.append(self.current)
        elif self._last_may_be_first_repeat:
            # This quick repeat proves that the last move was a repeat too, and not a second tap.
            # So that move joins the step of the press before it.
            self._past.pop()
        self._last_may_be_first_repeat = MAX_REPEAT_GAP_SECONDS < gap <= MAX_REPEAT_DELAY_SECONDS
        self._last_gesture = gesture
        self._last_time = when
        self._future.clear()

    def _seconds_since_same_gesture(self, gesture: object, when: float) -> float:
        """Return the time since the last move, or infinity if that was of another gesture."""
        if gesture is None or gesture != self._last_gesture:
            return math.inf
        return 0 if self.is_key_held else when - self._last_time

    def set_julia_origin(self, origin: HistoryEntry | None) -> None:
        """Set the current entry's `julia_origin`, without making an undo step."""
        self.current = self.current._replace(julia_origin=origin)

    def set_before_inverse(self, view: View | None) -> None:
        """Set the current entry's `before_inverse`, without making an undo step."""
        self.current = self.current._replace(before_inverse=view)

    def checkpoint(self) -> Checkpoint:
        """Return all the steps as they are now, for `restore`."""
        return Checkpoint(self.current, tuple(self._past), tuple(self._future))

    def restore(self, checkpoint: Checkpoint) -> None:
        """Go back to a checkpoint, as if nothing had been recorded since."""
        self.current = checkpoint.current
        self._past = deque(checkpoint.past, maxlen=_MAX_UNDO_STEPS)
        self._future = list(checkpoint.future)
        self._last_gesture = None

    def undo(self) -> bool:
        """Go back one step. Return False if there is nothing to undo."""
        return self._step(take_from=self._past, push_onto=self._future)

    def redo(self) -> bool:
        """Go forward one step. Return False if there is nothing to redo."""
        return self._step(take_from=self._future, push_onto=self._past)

    def _step(
        self, take_from: MutableSequence[HistoryEntry], push_onto: MutableSequence[HistoryEntry]
    ) -> bool:
        """Make the top of one stack current, and push the old entry on the other; False if none."""
        if not take_from:
            return False
        push_onto.append(self.current)
        self.current = take_from.pop()
        self._last_gesture = None
        return True
