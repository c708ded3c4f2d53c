"""Tests of running kernels on threads: cancelling, interrupts and the number of cores."""

import os
import threading

import numpy as np
import pytest

from halfbrot.kernels.escape.batch import PENDING, new_batch
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.job import Cancelled, Job
from halfbrot.kernels.runtime.threads import usable_cores
from tests.support.scenes import run_escape_kernel
from tests.support.terminal import wait_until

ENDLESS = Formula(shortcuts=False), 10**12
"""A formula and an iteration limit with which a point of the set never finishes."""


def one_quick_point_and_one_endless():
    return new_batch(np.array([1.0, 0.0]), np.zeros(2))


@pytest.mark.parametrize("is_compiled", [True, False], ids=["compiled", "numpy"])
def test_cancelling_stops_in_mid_orbit_and_keeps_what_was_done(is_compiled):
    job = Job()
    batch = one_quick_point_and_one_endless()

    def cancel_after_the_first():
        if batch.counts[0]:
            job.cancel()

    with pytest.raises(Cancelled):
        run_escape_kernel(
            batch, *ENDLESS, job, is_compiled=is_compiled, on_progress=cancel_after_the_first
        )
    assert batch.counts.tolist() == [5, PENDING]


def test_an_interrupt_stops_the_threads_before_it_is_passed_on():
    has_started, has_returned = threading.Event(), threading.Event()

    def run_until_cancelled(cancel):
        has_started.set()
        wait_until(lambda: cancel[0], timeout=5)
        has_returned.set()

    def interrupt():
        if has_started.is_set():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Job().run([run_until_cancelled], interrupt)
    assert has_returned.is_set()


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no CPU affinity here")
def test_only_the_cores_that_the_process_may_use_count():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert usable_cores() == 1
    finally:
        os.sched_setaffinity(0, allowed)
