"""A machine so slow that the explorer takes every path that it has for one.

All that the random sessions know of the explorer's insides is in this file.
"""

import threading

from halfbrot.analysis import dimension
from halfbrot.exploration import snapshot
from halfbrot.exploration.worker import Worker
from halfbrot.fractals.plots import buddhabrot
from halfbrot.kernels import job
from halfbrot.kernels.escape.batch import PENDING
from halfbrot.pipeline import live
from halfbrot.sampling import field
from halfbrot.sampling.backends.base import EscapeTimeBackend
from tests.support.loading import HeldCompilers, loader_is_idle

_MAX_STALL_SECONDS = 60
"""Seconds after which a stalled thread goes on, so that a failed test can end."""


class SlowMachine:
    """Its kernels are not compiled until `finish_compiling`, and it can stall at any stage.

    With `is_slow`, a frame is shown before each batch of points and half way through it. Those are
    the stand-in, the coarse probes and the partial pictures that a quick machine skips.
    """

    def __init__(self, monkeypatch, *, is_slow):
        self.stalled_at = None
        """The phase of the frame that the worker is stalled on."""
        self._stall_phase = None
        self._may_go_on = threading.Event()
        self.has_compiled = False
        self._is_painting = False
        self._last_job = None

        # Smaller work of the same kind, to keep the tests quick.
        monkeypatch.setattr(live, "_REST_SECONDS", 0.02)
        monkeypatch.setattr(dimension, "PIXELS", 60_000)
        monkeypatch.setattr(buddhabrot, "_LEAST_WORK", 1e7)
        monkeypatch.setattr(buddhabrot, "_MOST_WORK", 1e7)
        monkeypatch.setattr(snapshot, "LONG_SIDE", 64)

        self._compilers = HeldCompilers(monkeypatch)
        _wrap(monkeypatch, live.Painter, "paint", self._paint)
        _wrap(monkeypatch, Worker, "_publish", self._publish)
        if is_slow:
            monkeypatch.setattr(live._RenderPass, "_show_if_due", _show_at_every_progress_call)
            monkeypatch.setattr(job, "_PROGRESS_SECONDS", 0.002)
            monkeypatch.setattr(field, "_BAND_PIXELS", 2**13)
            _wrap(monkeypatch, EscapeTimeBackend, "iterate", _iterate_by_halves)

    def finish_compiling(self):
        self.has_compiled = True
        self._compilers.finish()

    def go_on(self, stall_at=None):
        """End any stall, and begin another at the next frame that is in the given phase."""
        ended, self._may_go_on = self._may_go_on, threading.Event()
        self._stall_phase, self.stalled_at = stall_at, None
        ended.set()

    def is_idle(self, explorer):
        """Whether the worker has nothing more that it can do for now."""
        worker, frame = explorer.worker, explorer.frame
        if self.has_compiled and not loader_is_idle():
            return False
        with worker._changed:
            if worker._is_waiting or worker._job is not self._last_job or self._is_painting:
                return False
        return frame is explorer._newest or explorer._newest.request.is_preview

    def _paint(self, paint, painter, request, job, *arguments, **options):
        self._is_painting, self._last_job = True, job
        try:
            paint(painter, request, job, *arguments, **options)
        finally:
            self._is_painting = False

    def _publish(self, publish, worker, frame):
        may_go_on = self._may_go_on
        publish(worker, frame)
        if frame.phase is self._stall_phase and may_go_on is self._may_go_on:
            self.stalled_at = frame.phase
            may_go_on.wait(_MAX_STALL_SECONDS)


def _wrap(monkeypatch, owner, name, wrapper):
    """The wrapper is given the method that it replaces, and then that method's arguments."""
    method = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given, **named: wrapper(method, *given, **named))


def _show_at_every_progress_call(render_pass):
    render_pass._job.raise_if_cancelled()
    render_pass.show()


def _iterate_by_halves(
    iterate, backend, batch, limit, running_job, on_progress=job.ignore_progress
):
    """A cancel at the second pulse leaves the batch half done, as it would a real kernel's."""
    on_progress()
    effort = iterate(backend, batch, limit, running_job, on_progress)
    later_counts = batch.counts[1::2].copy()
    batch.counts[1::2] = PENDING
    on_progress()
    batch.counts[1::2] = later_counts
    return effort
