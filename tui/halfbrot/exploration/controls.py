"""`PilotControls`: all that a pilot may see of the explorer, and do to it."""

import asyncio
import contextlib
import math
import time
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from halfbrot.errors import InputError
from halfbrot.exploration.navigation.navigator import Move
from halfbrot.kernels.deep.reference import ReferenceOrbit
from halfbrot.kernels.job import Job
from halfbrot.motion.flight import Flight, eased
from halfbrot.pipeline.frames import Frame
from halfbrot.sampling.scene import Scene
from halfbrot.view import View

if TYPE_CHECKING:
    from halfbrot.exploration.explorer import Explorer

Pilot: TypeAlias = Callable[["PilotControls"], Awaitable[None]]
"""It gives up by raising `InputError`. Cancelled, it leaves the view where it is."""

_Result = TypeVar("_Result")
_LONGEST_FRAME = 0.3
"""Seconds that a step waits for its picture, so that slow ones are not all blurs."""


class PilotControls:
    """They serve for one flight, which is one step to undo unless the pilot begins another."""

    def __init__(self, explorer: "Explorer") -> None:
        self._explorer = explorer
        self._navigator, self._worker = explorer.navigator, explorer.worker
        self.show_note, self.show_caption = explorer.show_note, explorer.show_caption
        self.show_labels = explorer.show_labels
        self.on_landing: Move | None = None
        """What to do at once if the user takes the controls back."""
        self._next_frame_at, self._step = 0.0, object()
        self._is_over = False

    async def fly(self, pilot: Pilot) -> None:
        try:
            await pilot(self)
        except InputError as error:
            self.show_note(str(error))
        finally:
            self._is_over = True
            self._worker.reference_cache.prepared = None

    @property
    def view(self) -> View:
        return self._navigator.view

    @property
    def scene(self) -> Scene:
        return self._navigator.scene

    def begin_step(self) -> None:
        self._step = object()

    async def travel(
        self,
        goal: View,
        seconds: float,
        must_arrive: bool = False,
        note: str = "",
        is_center_given: bool = False,
    ) -> None:
        """By the smoothest way. `must_arrive` makes it cut to the goal if it is interrupted."""
        grid, started, share = self.scene.grid, time.monotonic(), 0.0
        flight = Flight(self.view, goal, grid.size, grid.orientation.pixel_aspect)
        self.on_landing = (
            (lambda ours: ours.move_in_gesture(goal, self._step)) if must_arrive else None
        )
        while share < 1:
            share = min((time.monotonic() - started + self._explorer.frame_gap) / seconds, 1)
            self.show_note(note)
            await self.glide(flight.view_at(eased(share)), is_center_given and share == 1)
        self.on_landing = None

    async def glide(self, view: View, is_center_given: bool | None = None) -> None:
        """Show a view, and wait until it is time for the next."""
        is_new = view != self.view
        self._navigator.move_in_gesture(view, self._step, is_center_given)
        if is_new or self._explorer.color_phase:
            self._explorer.request_picture()
        await self.next_frame()

    async def whole_frame(self) -> Frame:
        """Wait for every pixel of the view. Raises `InputError` if they cannot be drawn."""
        frame = await self._explorer.whole_frame()
        if frame.problem:
            raise InputError("there is no picture to steer by")
        return frame

    async def next_frame(self, patience: float = math.inf) -> None:
        started, gap = time.monotonic(), self._explorer.frame_gap
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(min(patience, _LONGEST_FRAME)):
                await self._explorer.whole_frame()
        # A step that was a little late is made up for by the next.
        self._next_frame_at = max(self._next_frame_at, started - gap) + gap
        await asyncio.sleep(self._next_frame_at - time.monotonic())

    def compute(
        self, work: Callable[[Job], _Result], threads: int | None = None
    ) -> asyncio.Task[_Result]:
        """Run `work` on another thread, beside the pictures. Cancelling the task cancels its job."""

        async def run() -> _Result:
            job = Job(threads=threads)
            try:
                return await asyncio.to_thread(work, job)
            finally:
                job.cancel()

        self._worker.begin_loading()
        return asyncio.create_task(run())

    def prepare(self, reference: ReferenceOrbit | None) -> None:
        """Offer a reference orbit for the pictures to come. Any thread may."""
        if not self._is_over:  # or it would stay in memory
            self._worker.reference_cache.prepared = reference
