"""`ColorCycler`: animates the picture by sliding its colours along the gradient."""

import asyncio
from collections.abc import Callable

from halfbrot.exploration.background import TaskSlot
from halfbrot.exploration.error_reporter import ErrorReporter
from halfbrot.exploration.pictures.feed import PictureFeed

_CYCLE_SECONDS = 8.0
"""The time after which the colours are back where they began, if drawing keeps up."""


class ColorCycler:
    """A switch for colour cycling. While it is on, it advances a feed's `color_phase`.

    The feed is what has pictures drawn. Its phase is how far the colours are round their cycle,
    from 0 to 1.

    The view does not change, so cycling is neither stored nor undone.
    """

    def __init__(
        self,
        pictures: PictureFeed,
        error_reporter: ErrorReporter,
        *,
        frame_seconds: float,
        is_view_moving: Callable[[], bool],
    ) -> None:
        """Begin with cycling off. `frame_seconds` is the time from one step to the next."""
        self._pictures = pictures
        self._frame_seconds = frame_seconds
        self._is_view_moving = is_view_moving
        self._task = TaskSlot(error_reporter)

    @property
    def is_cycling(self) -> bool:
        return self._task.is_running

    def toggle(self) -> None:
        """Start cycling, or stop it and bring back the view's own colours."""
        if self._task.cancel():
            self._pictures.color_phase = 0.0
            self._pictures.request_picture()
        else:
            self._task.start(self._cycle())

    def shut_down(self) -> None:
        """Stop cycling without drawing again, because the explorer is closing."""
        self._task.cancel()

    async def _cycle(self) -> None:
        """Advance the colours once a frame, except while a still picture is being finished."""
        while True:
            await asyncio.sleep(self._frame_seconds)
            if self._is_view_moving():
                self._advance_phase()  # whatever moves the view also asks for the pictures
            elif self._pictures.is_finished:  # a new request would cancel an unfinished picture
                self._advance_phase()
                self._pictures.request_picture()

    def _advance_phase(self) -> None:
        step = self._frame_seconds / _CYCLE_SECONDS
        self._pictures.color_phase = (self._pictures.color_phase + step) % 1
