"""`Autopilot`: zooms in without end, steering toward detail."""

import time
from dataclasses import replace

from halfbrot.exploration.pilots.controls import PilotControls
from halfbrot.exploration.pilots.pilot import Pilot
from halfbrot.motion.steering import Steering, require_steerable

_SECONDS_PER_DECADE = 1.6
"""The time in which the zoom grows tenfold."""
_MAX_STEP_SECONDS = 0.25
"""However long a picture took, the next view is at most this many seconds' worth of zoom closer."""


class Autopilot(Pilot):
    """The pilot that zooms toward detail, with automatic iterations, until it is cancelled.

    It steers by each whole picture, so it never runs ahead of them. It gives up at the depth limit.
    """

    async def run(self, controls: PilotControls) -> None:
        require_steerable(controls.scene.subject)
        steering = Steering()
        last_step_time = time.monotonic()
        await controls.show_view(replace(controls.view, iterations=None))
        while True:
            controls.show_note("autopilot")
            frame = await controls.wait_for_whole_frame()
            assert frame.detail_map
            now = time.monotonic()
            step_seconds = min(now - last_step_time, _MAX_STEP_SECONDS)
            last_step_time = now
            zoom_factor = 10 ** (step_seconds / _SECONDS_PER_DECADE)
            next_view = steering.next_view(controls.view, frame.detail_map, zoom_factor)
            await controls.show_view(next_view)
