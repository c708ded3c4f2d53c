"""Undo and redo, in which a held key is one step."""

from collections import deque

from halfbrot.view import View

_DEPTH = 1000
# A terminal reports no key releases, so a held key is known by its rhythm, in seconds: one press,
# a delay, and then quick repeats.
_REPEAT_DELAY = 0.7
_REPEAT_GAP = 0.12


class History:
    def __init__(self, view: View) -> None:
        self.view = view
        self._past: deque[View] = deque(maxlen=_DEPTH)
        self._future: list[View] = []
        self._gesture: object = None
        self._when = 0.0
        self._may_be_first_repeat = False

    def record(self, view: View, gesture: object, now: float) -> None:
        """Move to a view. Quick repeats of one gesture add up to a single step."""
        if view == self.view:
            return
        gap = now - self._when if gesture is not None and gesture == self._gesture else float("inf")
        if gap > _REPEAT_GAP:
            self._past.append(self.view)
        elif self._may_be_first_repeat:  # and it was: its step joins that of the press before it
            self._past.pop()
        self._may_be_first_repeat = _REPEAT_GAP < gap <= _REPEAT_DELAY
        self.view, self._gesture, self._when = view, gesture, now
        self._future.clear()

    def undo(self) -> bool:
        """False if there is nothing to undo."""
        if not self._past:
            return False
        self._future.append(self.view)
        self.view, self._gesture = self._past.pop(), None
        return True

    def redo(self) -> bool:
        if not self._future:
            return False
        self._past.append(self.view)
        self.view, self._gesture = self._future.pop(), None
        return True
