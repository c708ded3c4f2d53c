"""A simulated slow computer, on which the explorer takes all its code paths for slow pictures.

Everything that the random-session tests know about the explorer's internals is in this file.
"""

import threading

from halfbrot.analysis import dimension
from halfbrot.exploration.pictures import snapshot
from halfbrot.exploration.pictures.worker import Worker
from halfbrot.fractals.plots import buddhabrot
from halfbrot.kernels import job
from halfbrot.kernels.escape.batch import PENDING
from halfbrot.pipeline.live import painter, render_pass, still_view
from halfbrot.pipeline.live.publisher import FramePublisher
from halfbrot.sampling import field
from halfbrot.sampling.backends.base import EscapeTimeBackend
from tests.support.loading import HeldCompilers, loader_is_idle

_MAX_STALL_SECONDS = 60
"""The time after which a stalled thread resumes anyway, so that a failed test can end."""


class SlowMachine:
    """A set of patches that delay the kernels' loading, and can stall the drawing in any phase.

    No kernel counts as compiled until `finish_compiling` is called. With `is_slow`, a frame is
    shown before each batch of points and half way through it. Those are the stand-in, the coarse
    probes and the partial pictures that a quick machine skips.
    """

    def __init__(self, monkeypatch, *, is_slow):
        self.stalled_at = None
        """The phase of the frame on which the worker is stalled, or None if it is not."""
        self._stall_phase = None
        """The phase in which to stall next."""
        self._may_go_on = threading.Event()
        self.has_compiled = False
        self._is_painting = False
        self._last_job = None

        # Smaller work of the same kind, to keep the tests quick.
        monkeypatch.setattr(painter, "_REST_SECONDS", 0.02)
        for pause in ("_HEAD_START_SECONDS", "_IDLE_SECONDS", "_TOOL_DELAY_SECONDS"):
            monkeypatch.setattr(still_view, pause, 0.01)
        monkeypatch.setattr(dimension, "TRACING_PIXELS", 60_000)
        monkeypatch.setattr(buddhabrot, "_MIN_WORK", 1e7)
        monkeypatch.setattr(buddhabrot, "_MAX_WORK", 1e7)
        monkeypatch.setattr(snapshot, "LONG_SIDE_PIXELS", 64)

        self._compilers = HeldCompilers(monkeypatch)
        _wrap(monkeypatch, painter.Painter, "paint", self._paint)
        _wrap(monkeypatch, Worker, "_publish", self._publish)
        if is_slow:
            monkeypatch.setattr(FramePublisher, "show_if_due", _show_at_every_progress_call)
            for budget in ("ROUGH_SECONDS", "_ROUGH_SECONDS_IF_STILL"):
                monkeypatch.setattr(render_pass, budget, 0)
            monkeypatch.setattr(job, "_PROGRESS_SECONDS", 0.002)
            monkeypatch.setattr(field, "_BAND_PIXELS", 2**13)
            _wrap(monkeypatch, EscapeTimeBackend, "iterate", _iterate_by_halves)

    def finish_compiling(self):
        self.has_compiled = True
        self._compilers.finish()

    def go_on(self, stall_at=None):
        """End any stall, and begin another at the next frame that is in the given phase."""
        end_of_old_stall = self._may_go_on
        self._may_go_on = threading.Event()
        self._stall_phase = stall_at
        self.stalled_at = None
        end_of_old_stall.set()

    def is_idle(self, explorer):
        """Return whether the worker has nothing more that it can do for now."""
        worker = explorer.worker
        frame = explorer.frame
        if self.has_compiled and not loader_is_idle():
            return False
        with worker._changed:
            if worker._is_waiting or worker._job is not self._last_job or self._is_painting:
                return False
        newest_frame = explorer.pictures.newest_frame
        return frame is newest_frame or newest_frame.request.is_preview

    def _paint(self, paint, instance, request, job, *arguments, **options):
        """Wrap `Painter.paint`, to record which job is being painted and until when."""
        self._is_painting = True
        self._last_job = job
        try:
            paint(instance, request, job, *arguments, **options)
        finally:
            self._is_painting = False

    def _publish(self, publish, worker, frame):
        """Wrap `Worker._publish`, to stall after a frame that is in the chosen phase."""
        may_go_on = self._may_go_on
        publish(worker, frame)
        if frame.phase is self._stall_phase and may_go_on is self._may_go_on:
            self.stalled_at = frame.phase
            may_go_on.wait(_MAX_STALL_SECONDS)


def _wrap(monkeypatch, owner, name, wrapper):
    """Replace a method with a wrapper that is passed the original, and then its arguments."""
    method = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args, **kwargs: wrapper(method, *args, **kwargs))


def _show_at_every_progress_call(publisher):
    publisher._job.raise_if_cancelled()
    publisher.show()


def _iterate_by_halves(
    iterate, backend, batch, limit, running_job, on_progress=job.ignore_progress
):
    """Wrap `iterate`, to report progress at the start and again with half the points pending.

    Cancelling at that second report leaves the batch half done, as a real kernel would.
    """
    on_progress()
    effort = iterate(backend, batch, limit, running_job, on_progress)
    later_counts = batch.counts[1::2].copy()
    batch.counts[1::2] = PENDING
    on_progress()
    batch.counts[1::2] = later_counts
    return effort
