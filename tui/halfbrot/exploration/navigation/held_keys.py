"""Keys that can be held: a tap is one exact step, and a hold moves by the clock.

A terminal reports no releases, keyboards repeat at many rates, and links deliver keys in bunches.
So a hold is known by its rhythm, and is over when the next repeat is overdue.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from halfbrot.errors import InputError
from halfbrot.exploration.navigation.history import REPEAT_DELAY, REPEAT_GAP
from halfbrot.exploration.navigation.navigator import Navigator, StepRange

# In seconds.
_INSTANT = 0.012
"""Keys within this of each other have come in one bunch."""
_LONGEST_GAP = 0.5
_GATHERING_FROM, _GATHERING_TIME = 3.0, 2.0
"""A zoom that is held this long gains its first speed again in each such time."""
_DETENT = 0.4
"""A held zoom out rests this long where the zoom in began."""

_LEAST_BUNCH = 3
"""Fewer keys at once are taken for taps."""
_TOP_SPEED = 4
_GRAIN = 64
"""Parts of a step. They are exact in floats, so they add up to whole steps."""


class HoldAction(NamedTuple):
    """What a key does that can be held."""

    move: Callable[[Navigator, StepRange], None]
    speed: float
    """Steps a second."""
    rungs: int = 0
    """For a zoom, those of one step."""


def zooming(rungs: int, speed: float) -> HoldAction:
    return HoldAction(lambda navigator, span: navigator.zoom(rungs * span.steps), speed, rungs)


class HeldKey:
    """The presses of one key, and how far it has moved the view."""

    def __init__(self, travel: HoldAction, navigator: Navigator) -> None:
        self.travel, self._navigator = travel, navigator
        self.is_held = False
        self._asked = self._done = self._clock = self._least = 0.0
        """In steps. Taps that turn out to be repeats leave the clock behind, and it catches up."""
        self._bunch, self._bunch_at = 0, -math.inf
        self._gaps: deque[float] = deque(maxlen=4)
        self._held_from = self._ticked_at = self._ends_at = 0.0
        self._detent = math.inf

    def press(self, when: float) -> None:
        self._tick(when)
        gap = when - self._bunch_at
        if gap > REPEAT_DELAY:
            self._gaps.clear()
        if gap > _INSTANT:
            is_repeat = gap < REPEAT_GAP or (self._bunch >= _LEAST_BUNCH and gap < REPEAT_DELAY)
            if gap < REPEAT_DELAY:
                self._gaps = self._gaps if self.is_held else deque(maxlen=4)
                self._gaps.append(min(gap, _LONGEST_GAP))
            behind = self._bunch - 1 - gap * self.travel.speed
            self._bunch, self._bunch_at = 1, when
        else:
            self._bunch += 1
            is_repeat, behind = bool(self._gaps) and self._bunch >= _LEAST_BUNCH, self._bunch - 2
        if is_repeat and not self.is_held:
            self._begin(when, behind)
        if self.is_held:
            self._ends_at = when + 1.3 * max(self._gaps) + 0.04
        else:
            self._asked += 1

    def _begin(self, when: float, behind: float) -> None:
        self.is_held, self._held_from, self._ticked_at = True, when, when
        self._clock, self._least = self._asked - behind, self._asked + 1
        height = self._navigator.zoom_path.place
        is_returning = self.travel.rungs < 0 < height
        self._detent = self._done - height / self.travel.rungs if is_returning else math.inf

    def _tick(self, now: float) -> None:
        if not self.is_held:
            return
        until = min(now, self._ends_at)
        gathered = (until - self._held_from - _GATHERING_FROM) / _GATHERING_TIME
        speed = self.travel.speed * min(1 + max(gathered, 0) * bool(self.travel.rungs), _TOP_SPEED)
        self._clock += speed * max(0, until - self._ticked_at)
        self._clock = min(self._clock, self._done + self._room())  # it waits for slow pictures
        self._ticked_at = max(until, self._ticked_at)
        rested = max(self._clock - _DETENT * self.travel.speed, min(self._clock, self._detent))
        self._asked = max(self._asked, math.floor(rested * _GRAIN) / _GRAIN)
        if now >= self._ends_at:
            self._release()

    def _release(self) -> None:
        """It ends on a whole step. Two quick taps are two."""
        if self.is_held:
            self.is_held = False
            self._asked = max(round(self._asked), math.ceil(self._done), self._least)

    def _room(self) -> float:
        rungs = self.travel.rungs
        return self._navigator.rungs_in_sight() / rungs if rungs > 0 else math.inf

    @property
    def is_moving(self) -> bool:
        return self.is_held or self._done < self._asked

    def seconds_left(self, now: float) -> float:
        """Until it is to be advanced again, even with no new picture."""
        return self._ends_at - now if self.is_held else math.inf

    def advance(self, now: float) -> None:
        """As far as is due, and as the pictures so far can steer."""
        was_held = self.is_held
        self._tick(now)
        stop = min(self._asked, self._done + self._room())
        self._go(math.floor(stop * _GRAIN) / _GRAIN, was_held)

    def finish(self) -> None:
        """At once, since another key has come."""
        was_held = self.is_held
        self._release()
        self._go(self._asked, was_held)

    def _go(self, stop: float, is_held: bool) -> None:
        if stop <= self._done:
            return
        span, history = StepRange(self._done, stop), self._navigator.history
        history.is_held, self._done = is_held or span.start % 1 > 0, stop
        try:
            self.travel.move(self._navigator, span)
        except InputError:
            self.is_held, self._asked, self._done = False, 0, 0
            raise
        finally:
            history.is_held = False
