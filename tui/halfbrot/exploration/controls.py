"""`Controls`: all that a pilot may see of the explorer, and do to it."""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from halfbrot.errors import InputError
from halfbrot.kernels.deep.reference import Reference
from halfbrot.kernels.job import Job
from halfbrot.kernels.loader import ESCAPE
from halfbrot.pipeline.live import Frame
from halfbrot.sampling.scene import Scene
from halfbrot.view import View

if TYPE_CHECKING:
    from halfbrot.exploration.explorer import Explorer

Pilot: TypeAlias = Callable[["Controls"], Awaitable[None]]
"""It gives up by raising `InputError`. Cancelled, it leaves the view where it is."""

_Result = TypeVar("_Result")
_LONGEST_FRAME = 0.3
"""Seconds that a step waits for its picture, so that slow ones are not all blurs."""


class Controls:
    """They serve for one flight, which is one step to undo."""

    def __init__(self, explorer: "Explorer") -> None:
        self._explorer, self._navigator, self._worker = (
            explorer,
            explorer.navigator,
            explorer.worker,
        )
        self.say, self.show_caption = explorer.say, explorer.show_caption
        self.whole_frame: Callable[[], Awaitable[Frame]] = explorer.whole_frame
        self._next_frame_at = 0.0

    async def fly(self, pilot: Pilot) -> None:
        try:
            await pilot(self)
        except InputError as error:
            self.say(str(error))
        finally:
            self.prepare(None)

    @property
    def view(self) -> View:
        return self._navigator.view

    @property
    def scene(self) -> Scene:
        return self._navigator.scene

    async def glide(self, view: View) -> None:
        """Show a view, and wait until it is time for the next."""
        started, gap = time.monotonic(), self._explorer.frame_gap
        if view != self.view or self._explorer.color_phase:
            self._navigator.glide(view, self)
            self._explorer.request_picture()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_LONGEST_FRAME):
                await self.whole_frame()
        # A step that was a little late is made up for by the next.
        self._next_frame_at = max(self._next_frame_at, started - gap) + gap
        await asyncio.sleep(self._next_frame_at - time.monotonic())

    def load(self, kernel: str) -> None:
        self._worker.loader.also_load(kernel)

    def can_draw(self, kernel: str) -> bool:
        return kernel == ESCAPE or self._worker.loader.has_loaded(kernel)

    def compute(
        self, work: Callable[[Job], _Result], kernel: str, threads: int | None = None
    ) -> asyncio.Task[_Result]:
        return asyncio.create_task(self._worker.compute(work, kernel, threads))

    def prepare(self, reference: Reference | None) -> None:
        """Offer a reference orbit for the pictures to come. Any thread may."""
        self._worker.keeper.prepared = reference
