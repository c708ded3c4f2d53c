"""`PilotControls`: all that a pilot, which moves the view by the clock, may see and do.

A pilot is a task such as the autopilot, a tour or a held key. A view is all that decides a picture,
apart from its size. Pictures are drawn on another thread, and arrive as frames, which at first may
lack some pixels.

A pilot's *labels* are text over the picture, and its *hints* replace the line about keys. A zoom by
key normally *drifts*: it steers the centre toward detail, so as not to end on a blank screen.
"""

import asyncio
import contextlib
import math
import time
from collections.abc import Callable
from typing import TypeVar

from halfbrot.errors import InputError
from halfbrot.exploration.navigation.navigator import Move, Navigator
from halfbrot.exploration.pictures.feed import PictureFeed
from halfbrot.exploration.pictures.worker import Worker
from halfbrot.exploration.status.note import Note
from halfbrot.kernels.deep.reference import ReferenceOrbit
from halfbrot.kernels.job import Job
from halfbrot.motion.flight import Flight, eased
from halfbrot.pipeline.frames import Frame
from halfbrot.sampling.scene import Scene
from halfbrot.view import View

_Result = TypeVar("_Result")

_MAX_PICTURE_WAIT_SECONDS = 0.3
"""How long a pilot waits for a view's picture before it moves on. A longer wait makes slow views
jerkier, and a shorter one leaves them all blurred stand-ins."""


class PilotControls:
    """The interface through which a pilot moves the view. Each run of a pilot gets a new one.

    All the views shown through it make one undo step, unless the pilot calls `begin_undo_step`.
    """

    def __init__(
        self,
        navigator: Navigator,
        pictures: PictureFeed,
        worker: Worker,
        note: Note,
        *,
        frame_seconds: float,
        apply_move: Callable[[Move], bool],
        refresh_labels: Callable[[], None],
        refresh_hints: Callable[[], None],
    ) -> None:
        """Make the controls for one run.

        `frame_seconds` is the time between frames at the full frame rate. `apply_move` makes a move
        and has it drawn, as a key would, and returns whether the view changed.
        """
        self._navigator = navigator
        self._pictures = pictures
        self._worker = worker
        self._note = note
        self._frame_seconds = frame_seconds
        self._apply_move = apply_move
        self.refresh_labels = refresh_labels
        """A function to call after the pilot's `labels` have changed, to have them shown."""
        self.refresh_hints = refresh_hints
        """A function to call after the pilot's `hints` have changed, to have them shown."""
        self._next_frame_time = 0.0
        self._undo_gesture = object()
        """A token under which views are recorded. The history merges those with the same one."""
        self._is_closed = False

    @property
    def view(self) -> View:
        """The view that the explorer is at now."""
        return self._navigator.view

    @property
    def scene(self) -> Scene:
        """The current view at the picture's size: its fractal, and where its pixels lie."""
        return self._navigator.scene

    def show_note(self, text: str) -> None:
        """Show a brief message in the status line. An empty text clears the last one."""
        self._note.show(text)

    # Moving the view.

    def begin_undo_step(self) -> None:
        """Make the views that follow an undo step of their own."""
        self._undo_gesture = object()

    async def show_view(self, view: View, *, is_center_given: bool | None = None) -> None:
        """Move to a view, and wait until it is time for the next frame.

        `is_center_given` says that the centre is a chosen point, from which later zooms must not
        drift. With None, that stays as it was if the centre does not move, and else becomes false.
        """
        is_new = view != self.view
        self._navigator.move_in_gesture(view, self._undo_gesture, is_center_given=is_center_given)
        if is_new or self._pictures.color_phase:  # cycling colours need a picture for each frame
            self._pictures.request_picture()
        await self.wait_for_next_frame()

    async def fly_to(
        self, goal: View, seconds: float, *, note: str = "", is_center_given: bool = False
    ) -> None:
        """Fly to a view along the smoothest path, with `note` in the status line meanwhile.

        `is_center_given` says that the goal's centre is a chosen point, from which later zooms
        must not drift.
        """
        start_time = time.monotonic()
        grid = self.scene.grid
        flight = Flight(self.view, goal, grid.size, grid.orientation.pixel_aspect)
        progress = 0.0
        while progress < 1:
            # One frame ahead of the clock, so that even the first frame moves.
            elapsed = time.monotonic() - start_time + self._frame_seconds
            progress = min(elapsed / seconds, 1)
            self.show_note(note)
            await self.show_view(
                flight.view_at(eased(progress)), is_center_given=is_center_given and progress == 1
            )

    def cut_to(self, view: View) -> None:
        """Move to a view at once, within the current undo step, and do not wait for its picture."""
        self._apply_move(lambda navigator: navigator.move_in_gesture(view, self._undo_gesture))

    # Waiting for pictures.

    async def wait_for_whole_frame(self) -> Frame:
        """Return a frame with every pixel of the view. Raises `InputError` if drawing fails."""
        frame = await self._pictures.wait_for_whole_frame()
        if frame.problem:
            raise InputError("there is no picture to steer by")
        return frame

    async def wait_for_next_frame(self, max_picture_seconds: float = math.inf) -> None:
        """Wait a short while for the view's whole picture, and then keep to the frame rate.

        `max_picture_seconds` can shorten the wait for the picture.
        """
        start_time = time.monotonic()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(min(max_picture_seconds, _MAX_PICTURE_WAIT_SECONDS)):
                await self._pictures.wait_for_whole_frame()
        # If this frame began late, by up to one frame's time, the next one makes up for that.
        this_frame_time = max(self._next_frame_time, start_time - self._frame_seconds)
        self._next_frame_time = this_frame_time + self._frame_seconds
        await asyncio.sleep(self._next_frame_time - time.monotonic())

    # Computing in the background.

    def compute(
        self, work: Callable[[Job], _Result], threads: int | None = None
    ) -> asyncio.Task[_Result]:
        """Start `work` on another thread, with a new job, while pictures go on being drawn.

        The job uses all cores unless `threads` is given. Cancelling the task cancels the job.
        """

        async def run() -> _Result:
            job = Job(threads=threads)
            try:
                return await asyncio.to_thread(work, job)
            finally:
                job.cancel()

        self._worker.begin_loading()  # of the compiled code, which `work` may wait for
        return asyncio.create_task(run())

    def offer_reference_orbit(self, reference: ReferenceOrbit | None) -> None:
        """Offer a reference orbit for the deep pictures to come. Any thread may call this.

        That is the costly exact orbit from which a deep picture's pixels are followed as small
        differences. It replaces any that was offered before, and None just withdraws that one.
        """
        if not self._is_closed:  # afterwards, nothing would release it from memory
            self._worker.reference_cache.prepared = reference

    def close(self) -> None:
        """End the run, and release any reference orbit that was offered."""
        self._is_closed = True
        self._worker.reference_cache.prepared = None
