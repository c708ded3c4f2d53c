"""Driving a `Painter` directly, as the explorer's worker does."""

import contextlib

from halfbrot.kernels.job import Cancelled, Job


def first_whole_frame(painter, request, reference_cache=None):
    """Return the first frame that lacks no pixels, and cancel the work as a new request would."""
    job, frames = Job(reference_cache=reference_cache), []

    def publish(frame):
        if frame.seconds_to_complete is not None:
            frames.append(frame)
            job.cancel()

    with contextlib.suppress(Cancelled):
        painter.paint(request, job, publish)
    return frames[0]
