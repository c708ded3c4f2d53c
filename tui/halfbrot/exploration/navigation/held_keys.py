"""Keys that can be held: a tap moves one exact step, and a hold moves smoothly by the clock.

A terminal reports no key releases, keyboards repeat at many rates, and a slow link delivers keys
in *bursts*. So a hold is recognised by its rhythm, and is over when the next repeat is overdue.

The `Navigator` makes the changes to the view. It may steer a zoom in toward the detail in the
latest picture, and such a zoom can run only so far ahead of the pictures that have been drawn.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from halfbrot.errors import InputError
from halfbrot.exploration.navigation.history import MAX_REPEAT_DELAY_SECONDS, MAX_REPEAT_GAP_SECONDS
from halfbrot.exploration.navigation.navigator import Navigator
from halfbrot.exploration.navigation.step_range import StepRange

_BURST_SECONDS = 0.012
"""A press within this time of a burst's first press belongs to that burst."""
_MIN_REPEATS_IN_BURST = 3
"""A burst of fewer presses than this is taken for taps."""

# A key counts as released when no repeat has come for the longest of its recent gaps, times a
# factor, plus a margin. More slack survives more jitter, but overshoots further after the release.
_REMEMBERED_GAPS = 4
_MAX_REMEMBERED_GAP_SECONDS = 0.5
_RELEASE_GAP_FACTOR = 1.3
_RELEASE_MARGIN_SECONDS = 0.04

_ACCELERATION_DELAY_SECONDS = 3.0
"""A held zoom begins to speed up after this long."""
_ACCELERATION_SECONDS = 2.0
"""The time in which an accelerating zoom adds its initial speed to its speed."""
_MAX_SPEED_FACTOR = 4

_PAUSE_AT_START_SECONDS = 0.4
"""A held zoom out pauses this long at the view where the zoom in began."""

_PARTS_PER_STEP = 64
"""Movement is rounded to parts of a step that are exact in floats, and so add up to whole steps."""


class HoldAction(NamedTuple):
    """What a key that can be held does. One *step* is the movement for one tap."""

    move: Callable[[Navigator, StepRange], None]
    """A function that makes the part of the movement between two positions, given in steps."""
    speed: float
    """The steps per second while the key is held."""
    zoom_steps: int = 0
    """The navigator's zoom steps in one step of this key: negative for out, and 0 for no zoom."""


def panning(right: int, down: int, *, finely: bool, speed: float) -> HoldAction:
    """Return the action of the arrow key for the direction (`right`, `down`).

    Each of those is -1, 0 or 1. `finely` makes the steps smaller, and `speed` is in steps a second.
    """

    def move(navigator: Navigator, steps: StepRange) -> None:
        navigator.press_arrow(right, down, steps, finely=finely)

    return HoldAction(move, speed)


def zooming(zoom_steps: int, *, speed: float) -> HoldAction:
    """Return the action of a key for which a tap zooms in so many steps, or out if negative."""

    def move(navigator: Navigator, steps: StepRange) -> None:
        navigator.zoom(zoom_steps * steps.length)

    return HoldAction(move, speed, zoom_steps)


def rotating(direction: int, *, speed: float) -> HoldAction:
    """Return the action of a key that rotates the view, to the right for 1 and the left for -1."""

    def move(navigator: Navigator, steps: StepRange) -> None:
        navigator.rotate(direction * steps.length)

    return HoldAction(move, speed)


class HeldKey:
    """The presses of one key, and how far they have moved the view.

    `press` only works out how far the view should go, and `advance` moves it. All times are in
    seconds on one clock, which the caller supplies. Positions are in steps since the first press.
    """

    def __init__(self, action: HoldAction, navigator: Navigator) -> None:
        self.action = action
        self._navigator = navigator
        self.is_held = False
        """Whether the key is thought to be down and repeating."""
        self._position = 0.0
        """How far the view has been moved."""
        self._target = 0.0
        """How far the view should be moved: one step for each tap, and by the clock in a hold."""

        # The rhythm of the presses.
        self._burst_time = -math.inf
        self._burst_presses = 0
        self._recent_gaps: deque[float] = deque(maxlen=_REMEMBERED_GAPS)
        """The latest times from one burst to the next. A lone press counts as a burst of one."""

        # The current hold.
        self._hold_start_time = 0.0
        self._release_time = 0.0
        """When the key will count as released, unless another repeat comes first."""
        self._clock_time = 0.0
        self._clock_position = 0.0
        """How far steady movement would have gone by `_clock_time`. It can begin behind `_target`,
        if presses that were counted as taps turn out to be repeats, and then it catches up."""
        self._min_final_position = 0.0
        """Where the hold ends at the least, so that two quick taps still make two steps."""
        self._pause_position = math.inf
        """Where a zoom out reaches the view at which the zoom in began, and pauses."""

    @property
    def is_moving(self) -> bool:
        """Whether the key is still held, or the view has yet to catch up with its presses."""
        return self.is_held or self._position < self._target

    def seconds_to_release(self, now: float) -> float:
        """Return the time until the hold lapses, when `advance` is due even with no new picture."""
        return self._release_time - now if self.is_held else math.inf

    def press(self, when: float) -> None:
        """Take a press of the key, which may be a tap or an auto-repeat."""
        self._run_clock(when)
        # A keyboard waits up to MAX_REPEAT_DELAY_SECONDS before its first repeat, and then repeats
        # at gaps of up to MAX_REPEAT_GAP_SECONDS.
        gap = when - self._burst_time
        if gap > MAX_REPEAT_DELAY_SECONDS and not self.is_held:
            self._recent_gaps.clear()
        if gap > _BURST_SECONDS:
            is_repeat, steps_ahead = self._begin_burst(when, gap)
        else:
            is_repeat, steps_ahead = self._extend_burst()
        if is_repeat and not self.is_held:
            self._begin_hold(when, steps_ahead)
        if self.is_held:
            expected_gap = _RELEASE_GAP_FACTOR * max(self._recent_gaps)
            self._release_time = when + expected_gap + _RELEASE_MARGIN_SECONDS
        else:
            self._target += 1

    def advance(self, now: float) -> None:
        """Move the view as far as is due, but no further than the pictures so far can steer it."""
        was_held = self.is_held
        self._run_clock(now)
        position = min(self._target, self._position + self._steerable_steps())
        self._move_to(_round_down_to_part(position), is_held=was_held)

    def finish(self) -> None:
        """End any hold, and move the view the rest of the way at once, as another key has come."""
        was_held = self.is_held
        self._release()
        self._move_to(self._target, is_held=was_held)

    def _begin_burst(self, when: float, gap: float) -> tuple[bool, float]:
        """Count a press that came `gap` seconds after the last burst began.

        Return whether it is a repeat, and by how many steps the last burst's presses, counted as
        taps, have put `_target` ahead of steady movement. That is negative if they fell behind.
        """
        last_presses = self._burst_presses
        self._burst_time = when
        self._burst_presses = 1
        could_be_one_hold = gap < MAX_REPEAT_DELAY_SECONDS
        if could_be_one_hold:
            if not self.is_held:
                self._recent_gaps.clear()  # the gaps between taps say nothing of the repeat rate
            self._recent_gaps.append(min(gap, _MAX_REMEMBERED_GAP_SECONDS))
        follows_burst_of_repeats = could_be_one_hold and last_presses >= _MIN_REPEATS_IN_BURST
        is_repeat = gap < MAX_REPEAT_GAP_SECONDS or follows_burst_of_repeats
        repeats_taken_as_taps = last_presses - 1  # the burst's first press was a real tap
        steady_steps = gap * self.action.speed
        return is_repeat, repeats_taken_as_taps - steady_steps

    def _extend_burst(self) -> tuple[bool, float]:
        """Count a press that came together with the last one.

        Return whether it is a repeat, and by how many steps this burst's earlier presses, counted
        as taps, have put `_target` ahead of steady movement.
        """
        earlier_presses = self._burst_presses
        self._burst_presses += 1
        # With no earlier burst, this one could be taps that were typed ahead.
        is_repeat = bool(self._recent_gaps) and self._burst_presses >= _MIN_REPEATS_IN_BURST
        return is_repeat, earlier_presses - 1

    def _begin_hold(self, when: float, steps_ahead: float) -> None:
        """Start the clock of a hold, `steps_ahead` behind where the taps have put `_target`."""
        self.is_held = True
        self._hold_start_time = when
        self._clock_time = when
        self._clock_position = self._target - steps_ahead
        self._min_final_position = self._target + 1
        zoomed_in_by = self._navigator.zoom_steps_from_start()
        if self.action.zoom_steps < 0 and zoomed_in_by > 0:
            self._pause_position = self._position + zoomed_in_by / -self.action.zoom_steps
        else:
            self._pause_position = math.inf

    def _run_clock(self, now: float) -> None:
        """Bring `_target` up to date during a hold, and end the hold if a repeat is overdue."""
        if not self.is_held:
            return
        until = min(now, self._release_time)
        self._clock_position += self._speed_at(until) * max(0, until - self._clock_time)
        self._clock_time = max(until, self._clock_time)
        # The clock waits for slow pictures, and does not run up a debt of steps.
        self._clock_position = min(self._clock_position, self._position + self._steerable_steps())

        # Follow the clock up to the pause, wait there, and then follow it a pause's length behind.
        before_pause = min(self._clock_position, self._pause_position)
        after_pause = self._clock_position - _PAUSE_AT_START_SECONDS * self.action.speed
        self._target = max(self._target, _round_down_to_part(max(before_pause, after_pause)))
        if now >= self._release_time:
            self._release()

    def _speed_at(self, when: float) -> float:
        """Return the steps per second at a time during the hold. Only a zoom speeds up."""
        if not self.action.zoom_steps:
            return self.action.speed
        seconds_accelerating = max(when - self._hold_start_time - _ACCELERATION_DELAY_SECONDS, 0)
        factor = 1 + seconds_accelerating / _ACCELERATION_SECONDS
        return self.action.speed * min(factor, _MAX_SPEED_FACTOR)

    def _release(self) -> None:
        """End any hold, with `_target` on a whole step that is not behind the view."""
        if self.is_held:
            self.is_held = False
            nearest_step = round(self._target)
            self._target = max(nearest_step, math.ceil(self._position), self._min_final_position)

    def _steerable_steps(self) -> float:
        """Return how far this key can move before it needs a newer picture to steer by."""
        if self.action.zoom_steps <= 0:
            return math.inf
        return self._navigator.steerable_zoom_steps() / self.action.zoom_steps

    def _move_to(self, position: float, *, is_held: bool) -> None:
        """Move the view on to a position. If the move is refused, start afresh and re-raise."""
        if position <= self._position:
            return
        steps = StepRange(self._position, position)
        self._position = position
        history = self._navigator.history
        # A hold is one undo step however slow its frames are, and so are the parts of one step.
        continues_a_step = steps.start % 1 > 0
        history.is_key_held = is_held or continues_a_step
        try:
            self.action.move(self._navigator, steps)
        except InputError:
            self.is_held = False
            self._position = 0
            self._target = 0
            raise
        finally:
            history.is_key_held = False


def _round_down_to_part(position: float) -> float:
    return math.floor(position * _PARTS_PER_STEP) / _PARTS_PER_STEP
