import pytest

from halfbrot import View
from halfbrot.exploration.pictures.worker import Worker
from halfbrot.files.themes.theme_library import load_themes
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.loader import process_loader
from halfbrot.pipeline.frames import Phase, Request
from halfbrot.sampling.field import SampleField
from tests.support.scenes import SIZE
from tests.support.terminal import wait_until


@pytest.fixture
def worker():
    frames, errors = [], []
    worker = Worker(frames.append, lambda error: errors.append(error) or "it failed")
    worker.frames, worker.errors = frames, errors
    worker.ask = lambda view: worker.submit(Request(view, SIZE, load_themes().find(view.theme)))
    worker.has_finished = lambda: frames and frames[-1].phase is Phase.FINISHED
    yield worker
    worker.stop()


def test_only_the_newest_request_is_drawn(worker):
    for zoom in range(1, 20):
        worker.ask(View(zoom=zoom))
    worker.start()
    wait_until(worker.has_finished)
    assert {frame.request.view.zoom for frame in worker.frames} == {19}


def test_a_request_cancels_endless_work(worker):
    worker.start()
    worker.ask(View(center="-1.7499999999999999", zoom=1e13, iterations=10**12))
    wait_until(lambda: worker.frames)
    assert worker.frames[-1].seconds_to_complete is None
    worker.ask(View())
    wait_until(worker.has_finished)
    assert worker.frames[-1].request.view == View()


def test_the_picture_is_antialiased_once_the_kernel_has_loaded(worker):
    worker.start()
    worker.ask(View())
    wait_until(worker.has_finished)
    rough = worker.frames[-1]
    worker.begin_loading()
    wait_until(lambda: worker.has_finished() and (worker.frames[-1].pixels != rough.pixels).any())
    assert not process_loader().missing([Kernel.ESCAPE])


def test_a_failure_is_reported_and_the_next_request_is_drawn(worker, monkeypatch):
    worker.start()
    with monkeypatch.context() as broken:
        broken.setattr(SampleField, "fill", lambda *arguments: 1 / 0)
        worker.ask(View())
        wait_until(lambda: worker.frames and worker.frames[-1].problem == "it failed")
    assert [type(error) for error in worker.errors] == [ZeroDivisionError]
    worker.ask(View())
    wait_until(worker.has_finished)
