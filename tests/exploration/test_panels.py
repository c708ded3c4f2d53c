"""A panel measures once, whatever the colours do, and a key cancels it."""

import threading

import pytest

from halfbrot.analysis import dimension
from halfbrot.kernels.job import Cancelled
from halfbrot.pipeline.tools import picker
from halfbrot.pipeline.tools.dimension_tool import DimensionTool
from halfbrot.pipeline.tools.inspector import Inspector
from halfbrot.pipeline.tools.picker import Picker
from tests.support.exploring import exploring, until

TOOLS = [("d", DimensionTool, "dimension 1."), ("o", Inspector, "z0"), ("x", Picker, "Space goes")]


class HeldUp:
    """Counts a tool's measurements, and keeps each one waiting until `may_end` is set."""

    def __init__(self, monkeypatch, kind):
        self.count, self.may_end = 0, threading.Event()
        measure = kind.measure

        def held_up(tool, tool_input, job, previous):
            self.count += 1
            while not self.may_end.is_set():
                job.sleep(0.002)
            return measure(tool, tool_input, job, previous)

        monkeypatch.setattr(kind, "measure", held_up)
        monkeypatch.setattr(dimension, "TRACING_PIXELS", 200_000)


@pytest.mark.parametrize(("key", "kind", "answer"), TOOLS)
async def test_it_answers_while_the_colours_cycle(key, kind, answer, monkeypatch):
    measurements = HeldUp(monkeypatch, kind)
    async with exploring() as ours:
        ours.press("v", key)
        await until(lambda: measurements.count)
        phase = ours.explorer.pictures.color_phase
        await until(lambda: ours.explorer.pictures.color_phase > phase + 0.01)
        measurements.may_end.set()
        await ours.sees(answer)
        assert measurements.count == 1


@pytest.mark.parametrize(("key", "kind", "answer"), TOOLS)
async def test_no_change_of_colours_measures_again(key, kind, answer, monkeypatch):
    measurements = HeldUp(monkeypatch, kind)
    async with exploring() as ours:
        ours.press(key)
        await until(lambda: measurements.count)
        for color_key in "tccc).I":  # on to distance, which takes other samples
            ours.press(color_key)
            await until(lambda: ours.frame.request is ours.explorer.pictures.request)
            if color_key == ")":
                measurements.may_end.set()
                await ours.sees(answer)
        await ours.sees(answer)
        assert measurements.count == 1
        ours.press("+")
        await until(lambda: measurements.count == 2)


async def test_a_key_cancels_the_picker_in_the_middle_of_its_inset(monkeypatch):
    monkeypatch.setattr(picker, "_INSET_ITERATIONS", 10**12)
    measure, events = Picker.measure, []

    def watched(*arguments):
        events.append("began")
        try:
            return measure(*arguments)
        except Cancelled:
            events.append("cancelled")
            raise

    monkeypatch.setattr(Picker, "measure", watched)
    # At the cusp, the orbits inside the Julia set take for ever to settle.
    async with exploring(center=0.25, zoom=2) as ours:
        ours.press("x")
        await until(lambda: events and ours.frame.request.tool)
        ours.press("escape")
        await until(lambda: events == ["began", "cancelled"])
        await ours.settled()
