"""`Autopilot`: zooms in without end, steering toward detail.

A pilot is a task that moves the view by the clock, through the `PilotControls` that it is given.
"""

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
    """The pilot that zooms toward detail, with an automatic iteration limit, until it is cancelled.

    It waits for every pixel of a picture before it takes the next step, because it steers by them.
    """

    async def run(self, controls: PilotControls) -> None:
        """Zoom by one step for each picture.

        Raises `InputError` if the fractal has no edge to steer by, if a picture cannot be drawn, or
        at the deepest zoom that can be.
        """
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
