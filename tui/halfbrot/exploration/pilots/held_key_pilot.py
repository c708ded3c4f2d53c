"""`HeldKeyPilot`: keeps the view moving smoothly between the repeats of a held key.

A *pilot* moves the view over time, and can be cancelled. A *step* is the movement for one tap.
"""

import time
from collections.abc import Callable

from halfbrot.exploration.navigation.held_keys import HeldKey, HoldAction
from halfbrot.exploration.navigation.navigator import Move
from halfbrot.exploration.pilots.controls import PilotControls
from halfbrot.exploration.pilots.pilot import Pilot


class HeldKeyPilot(Pilot):
    """The pilot of one pan, zoom or rotate key. It advances a `HeldKey` once for each frame.

    It gets every press of its key, and is run again whenever a press leaves some way to go.
    """

    IS_USER_STEERED = True

    def __init__(self, held_key: HeldKey, apply_move: Callable[[Move], bool]) -> None:
        """`apply_move` makes a move and has it drawn, or tells the user why it is refused.

        It calls the move with the navigator, which holds the view. The moves here ignore that
        argument, because `held_key` has the navigator already.
        """
        self._held_key = held_key
        self._apply_move = apply_move

    @property
    def action(self) -> HoldAction:
        """What this pilot's key does."""
        return self._held_key.action

    @property
    def is_moving(self) -> bool:
        """Whether the key is still held, or the view has yet to catch up with its presses."""
        return self._held_key.is_moving

    def press(self, when: float, *, is_running: bool) -> None:
        """Take a press of the key that arrived at the `time.monotonic` time `when`.

        A tap moves the view at once. A repeat leaves that to `run`, if the pilot `is_running`.
        """
        self._held_key.press(when)
        if not (self._held_key.is_held and is_running):
            self._advance(when)

    async def run(self, controls: PilotControls) -> None:
        """Move the view once a frame, until the key is released and the view has caught up."""
        while self._held_key.is_moving:
            # A slow picture must not delay noticing that the key has been released.
            seconds_to_release = self._held_key.seconds_to_release(time.monotonic())
            await controls.wait_for_next_frame(max_picture_seconds=seconds_to_release)
            self._advance(time.monotonic())

    def on_cancel(self, controls: PilotControls) -> None:
        """Go the rest of the way at once, so that no tap is lost and the move ends on a step."""
        self._apply_move(lambda _navigator: self._held_key.finish())

    def _advance(self, now: float) -> None:
        """Move the view as far as is due at the `time.monotonic` time `now`."""
        self._apply_move(lambda _navigator: self._held_key.advance(now))
