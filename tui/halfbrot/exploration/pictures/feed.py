"""`PictureFeed`: asks the worker for pictures, and receives the frames that come back.

A `Request` describes one picture. The worker, a thread that draws, answers it with a series of ever
better `Frame`s. The *navigator* holds the view that the user is looking at, and any open *tool*,
which studies the picture and reports in a panel beside it. Each `size` is in half blocks, of which
a terminal cell is one wide and two high. The real resolution is given as pixels per cell.
"""

import asyncio
import time
from collections.abc import Callable
from dataclasses import replace

from halfbrot.color.scale import ColorScale
from halfbrot.exploration.display import Display
from halfbrot.exploration.error_reporter import ErrorReporter
from halfbrot.exploration.navigation.navigator import Navigator
from halfbrot.exploration.navigation.option_steps import COLOR_OFFSET_PERIOD
from halfbrot.exploration.pictures.velocity_tracker import VelocityTracker
from halfbrot.exploration.pictures.worker import Worker
from halfbrot.files.themes.theme_library import ThemeLibrary
from halfbrot.fractals.registry import subject_of
from halfbrot.grid import Size
from halfbrot.pipeline.frames import Frame, Phase, Request
from halfbrot.sampling.scene import clamp_to_depth_limit
from halfbrot.terminal.graphics.modes import GraphicsMode
from halfbrot.view import View

# To spare memory, a picture on the screen has at most this many pixels. A plot is a picture that
# is made by plotting points, such as the Buddhabrot, and not from escape counts.
_MAX_ESCAPE_TIME_PIXELS = 9_000_000
_MAX_PLOT_PIXELS = 2_200_000
_LATE_FRAME_RATIO = 1.2
"""A frame of a motion is late if it comes this many frames' time after the last one."""
_PILOT_HEAD_START_SECONDS = 0.001
_BEFORE_SCALE = Phase.WAITING, Phase.SURVEYING
"""The phases in which a view's colour scale has not been settled."""


class PictureFeed:
    """The source of the explorer's frames: those of the navigator's view, and gallery previews.

    There is one worker for both, so the main picture is not drawn while previews are wanted.
    """

    def __init__(
        self,
        navigator: Navigator,
        theme_library: ThemeLibrary,
        display: Display,
        error_reporter: ErrorReporter,
        *,
        frame_seconds: float,
        is_piloted: Callable[[], bool],
        call_on_loop: Callable[..., None],
        on_frame: Callable[[Frame, Frame | None], None],
        on_preview: Callable[[Frame], None],
    ) -> None:
        """Make the feed and its worker, which the caller must start and stop.

        `frame_seconds` is the time between the frames of a motion, at the full frame rate.
        `is_piloted` tells whether something is moving the view by the clock, as a held key does.
        `call_on_loop(function, *arguments)` passes a call from the worker's thread to the event
        loop. There, `on_frame` gets each frame of the main picture along with the one before it,
        and `on_preview` gets each frame of a preview.
        """
        self._navigator = navigator
        self._theme_library = theme_library
        self._display = display
        self._error_reporter = error_reporter
        self._frame_seconds = frame_seconds
        self._requested_at = 0.0
        self._is_piloted = is_piloted
        self._velocity_tracker = VelocityTracker()
        self._call_on_loop = call_on_loop
        self._on_frame = on_frame
        self._on_preview = on_preview
        self.worker = Worker(self._receive_from_worker, error_reporter.report)
        self.graphics_mode = GraphicsMode()
        """How the terminal shows pixels, which decides how many are drawn for each cell."""
        self.color_phase = 0.0
        """How far the colours are through their cycle, from 0 to 1. It is 0 unless they cycle."""
        self.request: Request | None = None
        """The latest request for the main picture."""
        self.frame: Frame | None = None
        """The frame of the main picture that is on the screen. It may be of an earlier request."""
        self.newest_frame: Frame | None = None
        """The worker's latest frame of any picture, which may not have reached the loop yet."""
        self._frame_arrived = asyncio.Event()
        self._is_previewing = False
        self._last_warning = ""

    # Asking for pictures.

    def request_picture(self) -> None:
        """Have the navigator's view drawn, and show any new warning about that view."""
        navigator = self._navigator
        warning = navigator.warning
        if warning and warning != self._last_warning:
            self._display.show_notice(warning)
        self._last_warning = warning
        if self._is_previewing:
            return
        tool = navigator.tool
        self._display.set_panel_width(tool.panel_width(navigator.size) if tool else 0)
        request = self._build_request(navigator.view, navigator.size)
        now = time.monotonic()
        velocity = self._velocity_tracker.observe(request.scene, now, is_piloted=self._is_piloted())
        is_late = now - self._requested_at > _LATE_FRAME_RATIO * self._frame_seconds
        self._requested_at = now
        self.request = replace(request, tool=tool, velocity=velocity, is_late=is_late)
        self.worker.submit(self.request)

    def end_motion(self) -> None:
        """Have the view finished at once if it was moving, since it is known to have stopped."""
        if self.request and self.request.velocity is not None:
            self.request_picture()

    def request_preview(self, view: View, size: Size) -> None:
        """Have a view drawn as a preview. This pauses the main picture until `end_previews`."""
        view, _ = clamp_to_depth_limit(view, size)
        request = replace(self._build_request(view, size), is_preview=True)
        self._is_previewing = True
        self.worker.submit(request)

    def end_previews(self) -> bool:
        """Let `request_picture` draw the main picture again. Return whether that was paused."""
        was_previewing = self._is_previewing
        self._is_previewing = False
        return was_previewing

    def _build_request(self, view: View, size: Size) -> Request:
        """Return the request for a view in the current graphics mode and colour phase."""
        has_escape_counts = subject_of(view).has_escape_counts
        max_pixels = _MAX_ESCAPE_TIME_PIXELS if has_escape_counts else _MAX_PLOT_PIXELS
        pixels_per_cell = self.graphics_mode.limited_resolution(size, max_pixels)
        motion_resolution = min(self.graphics_mode.motion_resolution(size), pixels_per_cell)
        if self.color_phase:
            # Cycling colours never come to rest, so they get no more pixels than a moving picture.
            pixels_per_cell = motion_resolution
        color_offset = view.color_offset - COLOR_OFFSET_PERIOD * self.color_phase
        return Request(
            view,
            size,
            self._theme_library.find(view.theme).with_density_and_offset(
                view.density, color_offset
            ),
            pixel_aspect=self._navigator.pixel_aspect,
            pixels_per_cell=pixels_per_cell,
            motion_pixels_per_cell=motion_resolution,
            can_move_images=self.graphics_mode.can_move_images,
            is_link_fast=self._display.is_link_fast,
        )

    # Receiving frames.

    @property
    def is_finished(self) -> bool:
        """Whether the frame on the screen is the final one for the latest request."""
        frame = self.frame
        return frame is not None and frame.request is self.request and frame.phase is Phase.FINISHED

    @property
    def held_scale(self) -> ColorScale | None:
        """The colour scale that the latest view is shown in, or None if it has not got one yet."""
        frame = self.frame
        is_current = frame is not None and frame.request is self.request
        return frame.scale if frame and is_current and frame.phase not in _BEFORE_SCALE else None

    async def wait_for_whole_frame(self) -> Frame:
        """Return the first frame of the latest request that has every pixel, or has failed."""
        while True:
            frame = self.frame
            if (
                frame
                and frame.request is self.request
                # The time is None until every pixel has been computed once.
                and (frame.seconds_to_complete or frame.problem)
            ):
                return frame
            self._frame_arrived.clear()
            await self._frame_arrived.wait()

    def _receive_from_worker(self, frame: Frame) -> None:
        """Pass a frame from the worker's thread to the event loop."""
        self.newest_frame = frame
        self._call_on_loop(self._deliver, frame)

    def _deliver(self, frame: Frame) -> None:
        """Hand a frame on to be shown, or drop it if a newer one is already on its way."""
        if frame is not self.newest_frame:
            return
        if frame.problem:
            self._error_reporter.show_error_notice(frame.problem)
        if frame.request.is_preview:
            self._on_preview(frame)
            return
        previous = self.frame
        self.frame = frame
        self._frame_arrived.set()
        if frame.request.can_move_images and frame.request.velocity is not None:
            # Let a pilot ask for the next frame first, to be drawn while this one is encoded.
            loop = asyncio.get_running_loop()
            loop.call_later(_PILOT_HEAD_START_SECONDS, self._on_frame, frame, previous)
        else:
            self._on_frame(frame, previous)
