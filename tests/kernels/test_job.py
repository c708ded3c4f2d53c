import os
import threading

import numpy as np
import pytest

from halfbrot.kernels.escape.iteration import PENDING, Formula
from halfbrot.kernels.job import Cancelled, Job, new_batch
from halfbrot.kernels.loader import STANDBY, Kernel, compiled
from halfbrot.kernels.runtime.threads import usable_cores
from tests.support.terminal import wait_until

ENDLESS = Formula(shortcuts=False), 10**12


def one_quick_point_and_one_endless():
    return new_batch(np.array([1.0, 0.0]), np.zeros(2))


@pytest.mark.parametrize("load", [compiled, lambda: STANDBY], ids=["compiled", "standby"])
def test_cancelling_stops_in_mid_orbit_and_keeps_what_was_done(load):
    job, batch = Job(load()), one_quick_point_and_one_endless()
    with pytest.raises(Cancelled):
        job.run(batch, *ENDLESS, on_progress=lambda: batch.counts[0] and job.cancel())
    assert batch.counts.tolist() == [5, PENDING]


def test_an_interrupt_stops_the_threads_before_it_is_passed_on():
    has_started, has_returned = threading.Event(), threading.Event()

    def run_until_cancelled(batch, formula, limit, claimed, cancel):
        has_started.set()
        wait_until(lambda: cancel[0], timeout=5)
        has_returned.set()

    def interrupt():
        if has_started.is_set():
            raise KeyboardInterrupt

    job = Job(Kernel(run_until_cancelled, is_compiled=True))
    with pytest.raises(KeyboardInterrupt):
        job.run(one_quick_point_and_one_endless(), *ENDLESS, on_progress=interrupt)
    assert has_returned.is_set()


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no CPU affinity here")
def test_only_the_cores_that_the_process_may_use_count():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert usable_cores() == 1
    finally:
        os.sched_setaffinity(0, allowed)
