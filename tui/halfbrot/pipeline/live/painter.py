"""Drawing for the explorer: something at once, a complete picture soon, and the best one at rest.

For each request, `Painter` first drops whatever it has kept that is of no more use. Then:

1. If the view is in motion, it makes one frame (`moving_view.py`), and waits for the next request.
2. If none comes, it draws the view in full (`still_view.py`).

A *scene* is what to draw, on which grid of pixels, and a *back end* is the method of computing it.
A *tool* measures the picture, and reports in a panel beside it.
"""

from collections.abc import Callable

from halfbrot.errors import InputError
from halfbrot.kernels.catalog import NO_KERNELS, Kernels
from halfbrot.kernels.job import Job
from halfbrot.pipeline.frames import Frame, Request
from halfbrot.pipeline.live.moving_view import show_moving_view
from halfbrot.pipeline.live.publisher import FramePublisher
from halfbrot.pipeline.live.render_pass import RenderPass
from halfbrot.pipeline.live.retained import Retained
from halfbrot.pipeline.live.still_view import draw_still_view
from halfbrot.pipeline.tools.panel_updater import PanelUpdater
from halfbrot.pipeline.tools.runner import ToolRunner
from halfbrot.sampling.backends.choice import backend_for, fallback_for
from halfbrot.sampling.scene import Scene

_REST_SECONDS = 0.15
"""The pause after which a moving view counts as at rest, if no request has said so by then."""


class Painter:
    """The drawing of one request after another, reusing what each has in common with the last."""

    def __init__(self, describe_error: Callable[[Exception], str] = repr) -> None:
        """`describe_error` logs an unexpected error in a tool, and returns a message about it."""
        self._tools = ToolRunner(describe_error)
        self._retained = Retained()
        self._last_request: Request | None = None

    def paint(
        self,
        request: Request,
        job: Job,
        publish: Callable[[Frame], None],
        missing_kernels: Kernels = NO_KERNELS,
    ) -> None:
        """Publish ever better frames, until the last or until the job raises `Cancelled`.

        `missing_kernels` are the compiled kernels that have not loaded yet. A picture that needs
        any of them is drawn by a fallback if it has one, and otherwise gets only a stand-in.
        """
        self._release_unneeded(request, job)
        scene = _best_scene(request, missing_kernels)
        self._retained.move_to(scene)
        publisher = FramePublisher(request, scene, self._retained, job, publish)
        if request.tool:
            publisher.panel = PanelUpdater(
                request.tool, request.tool_input, request.theme, self._tools, missing_kernels
            )
        if backend_for(scene).must_wait:
            publisher.show()
            return
        work = RenderPass(request, scene, self._retained, job, publisher, missing_kernels)
        try:
            if request.velocity is not None:
                show_moving_view(work, request.velocity)
                job.sleep(_REST_SECONDS)  # the next request cancels the job here
                publisher.is_moving = False
            draw_still_view(work)
        except InputError as error:
            publisher.show(problem=str(error))

    def close(self) -> None:
        """Stop any work that goes on in the background."""
        self._tools.clear()
        self._retained.look_ahead.cancel()

    def _release_unneeded(self, request: Request, job: Job) -> None:
        """Cancel a measurement of another view, and drop the reference orbit after a deep zoom.

        That is the exact orbit from which a deep picture's pixels are computed. It may be large.
        A preview for the gallery leaves it in place.
        """
        last = self._last_request
        self._last_request = request
        if request.tool is None:
            self._tools.clear()
        elif last and (last.tool != request.tool or last.tool_input != request.tool_input):
            self._tools.cancel()
        is_deep = backend_for(request.scene_at(request.pixels_per_cell)).is_deep
        if not (is_deep or request.is_preview):
            job.reference_cache.reference = None


def _best_scene(request: Request, missing_kernels: Kernels) -> Scene:
    """Return the scene to end on: at full resolution, or while a kernel is missing, half blocks."""
    scene = request.scene_at(request.pixels_per_cell)
    if missing_kernels.isdisjoint(backend_for(scene).kernels):
        return scene
    return fallback_for(request.scene, missing_kernels)
