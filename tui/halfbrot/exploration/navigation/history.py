"""Undo and redo, in which a held key is one step."""

import math
from collections import deque
from collections.abc import MutableSequence
from typing import NamedTuple

from halfbrot.view import View

_DEPTH = 1000
# A terminal reports no key releases, so a held key is known by its rhythm, in seconds: one press,
# a delay, and then quick repeats.
REPEAT_DELAY = 0.7
REPEAT_GAP = 0.115


class HistoryEntry(NamedTuple):
    view: View
    is_center_given: bool
    """Whether the centre was given, and not come upon."""
    julia_origin: "HistoryEntry | None" = None
    """In a Julia set, the place in the parameter plane from which it was entered."""
    before_inverse: View | None = None
    """In inverse iteration, the view that it replaced, with the options that it had to drop."""


class History:
    def __init__(self, view: View) -> None:
        self.current = HistoryEntry(view, view.center is not None)
        self.is_held = False
        """While this is set, repeats of a gesture are quick ones, however slowly they are made."""
        self._past: deque[HistoryEntry] = deque(maxlen=_DEPTH)
        self._future: list[HistoryEntry] = []
        self._gesture: object = None
        self._when = 0.0
        self._may_be_first_repeat = False

    def record(
        self, view: View, gesture: object, when: float, is_center_given: bool | None = None
    ) -> None:
        """Move to a view. Quick repeats of one gesture add up to a single step.

        Unless told, a centre is exact only if it was so, and has not moved. The ways back out of
        a Julia set and of inverse iteration are carried along.
        """
        if is_center_given is None:
            is_center_given = (
                self.current.is_center_given and view.center == self.current.view.center
            )
        if view != self.current.view:
            gap = math.inf
            if gesture is not None and gesture == self._gesture:
                gap = 0 if self.is_held else when - self._when
            if gap > REPEAT_GAP:
                self._past.append(self.current)
            elif self._may_be_first_repeat:  # and it was: it joins the step of the press before it
                self._past.pop()
            self._may_be_first_repeat = REPEAT_GAP < gap <= REPEAT_DELAY
            self._gesture, self._when = gesture, when
            self._future.clear()
        self.current = self.current._replace(
            view=view, is_center_given=is_center_given and view.center is not None
        )

    def note_julia_origin(self, origin: HistoryEntry | None) -> None:
        self.current = self.current._replace(julia_origin=origin)

    def note_before_inverse(self, view: View | None) -> None:
        self.current = self.current._replace(before_inverse=view)

    def undo(self) -> bool:
        """False if there is nothing to undo."""
        return self._travel(self._past, self._future)

    def redo(self) -> bool:
        return self._travel(self._future, self._past)

    def _travel(
        self, ahead: MutableSequence[HistoryEntry], behind: MutableSequence[HistoryEntry]
    ) -> bool:
        if not ahead:
            return False
        behind.append(self.current)
        self.current, self._gesture = ahead.pop(), None
        return True
