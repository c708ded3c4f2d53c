"""Whatever is done to the explorer, it comes to rest on the picture that `render` draws.

Each session is a seeded sequence of commands from one starting point. For a longer search, set
HALFBROT_TEST_SESSIONS to the number of sessions from each, as in

    HALFBROT_TEST_SESSIONS=50 pytest tests/exploration/test_random_sessions.py
"""

import asyncio
import contextlib
import os
import random
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from halfbrot import View, escape_counts
from halfbrot.exploration.commands import COMMANDS
from halfbrot.exploration.navigation.navigator import Navigator
from halfbrot.exploration.pilots.jump_pilot import JumpPilot
from halfbrot.files.locations import find_location
from halfbrot.files.places import Place
from halfbrot.files.settings import Settings
from halfbrot.fractals.registry import FRACTALS, subject_of
from halfbrot.grid import Size
from halfbrot.names import GRAPHICS_CHOICES
from halfbrot.pipeline.frames import Phase
from halfbrot.terminal.capabilities import Capabilities
from halfbrot.terminal.graphics.modes import mode_named
from halfbrot.view import COLORINGS
from tests.support.at_rest import assert_as_rendered, is_a_move, is_a_pan
from tests.support.exploring import Session, until
from tests.support.slow_machine import SlowMachine

SESSIONS = int(os.environ.get("HALFBROT_TEST_SESSIONS", "1"))
ENTRIES = Path(__file__).with_name("entries.par")
ENTRY_NAMES = [line.split()[0] for line in ENTRIES.read_text().splitlines() if line.endswith(" {")]
GRAPHICS = [name for name in GRAPHICS_CHOICES if name != "best"]
SEAHORSES = {"center": "-0.7436439,0.1318259", "zoom": 500}

VIEWS = {
    **{name: View(fractal=name) for name in FRACTALS},
    **{name: View(**SEAHORSES, coloring=name) for name in COLORINGS},
    "period": View(interior="period", iterations=512),
    "few-iterations": View(fractal="newton", iterations=16),
    "inverse-julia": View(julia="-0.12,0.75", method="inverse"),
    "typed": View(formula="z^3 - z + c", coloring="relief"),
    "fractional": View(power=2.5, rotate=20, skew="2,30"),
    "edge-of-floats": View(center="0,1", zoom="2e9"),
    "very-deep": View(center="0,1", zoom="1e80", coloring="stripes"),
    "deep-julia": View(julia="0,1", center="0,1", zoom="1e20"),
}
STARTS = [
    *((name, "half-blocks") for name in VIEWS),
    *((f"par:{name}", "half-blocks") for name in ENTRY_NAMES if not name.startswith("frm:")),
    *(("period", graphics) for graphics in GRAPHICS),
    *(("par:tallied", graphics) for graphics in ("kitty", "sextants")),
]

# Those that open a dialog or act on the terminal have neither a move nor an action.
KEYS = [each for each in COMMANDS.values() if each.move or each.action or each.hold]
# These reuse the most of the picture before, so they are pressed the most.
REUSING_KEYS = [
    COMMANDS[id]
    for id in (
        *("pan_left", "pan_up", "pan_finely_right", "zoom_in", "zoom_out", "undo", "redo"),
        *("halve_iterations", "double_iterations", "auto_iterations"),
        *("next_theme", "next_coloring"),
    )
]
SIZES = Size(36, 20), Size(44, 20), Size(44, 26), Size(23, 32)
"""In half blocks. In real pixels, the third is large enough for its antialiasing to be sparing."""


def place_named(name):
    if name.startswith("par:"):
        return find_location(f"{ENTRIES}:{name.removeprefix('par:')}")
    return Place(name, "", VIEWS[name], has_theme=True)


class Trial:
    """An explorer on a slow machine, with a record of what was done to it."""

    def __init__(self, view, graphics, machine):
        self.session = Session(view, Settings())
        self.explorer, self.machine = self.session.explorer, machine
        self.log = []
        self._graphics = graphics
        self._scenes = []
        """All that were asked for since the last rest, and those before that might still matter."""
        submit = self.explorer.worker.submit

        def record(request):
            self._scenes.append(request.scene)
            submit(request)

        self.explorer.worker.submit = record

    @contextlib.asynccontextmanager
    async def running(self, size):
        self.explorer.start(size)
        try:
            self.show_as(self._graphics)
            self.explorer.resize(size)
            self.explorer.worker.begin_loading()
            yield self
        except BaseException as error:
            error.add_note("\n".join(["What was done:", *self.log, str(self.session.view)]))
            raise
        finally:
            self.machine.finish_compiling()
            self.machine.go_on()
            self.explorer.stop()

    def show_as(self, graphics):
        self.explorer.set_graphics(mode_named(graphics, Capabilities.of({})), cell_aspect=None)

    def do(self, action, *arguments):
        self.log.append(f"{getattr(action, '__name__', action)} {arguments}")
        action(*arguments)

    def press(self, id):
        self.session.run(COMMANDS[id])

    async def run_until(self, phase, opening=None):
        """Let the worker run until it stalls on a frame in this phase, or has nothing to do.

        `opening` is a place to open first, by when the worker must already know where to stall.
        """
        self.log.append(f"stall at {phase}")
        explorer = self.explorer
        self.machine.go_on(stall_at=phase)
        if opening:
            explorer.open_place(opening)

        def can_go_on():
            never_rests = explorer.pilots.is_running or explorer.color_cycler.is_cycling
            return never_rests or self.machine.stalled_at or self.machine.is_idle(explorer)

        await until(can_go_on)

    async def assert_right_at_rest(self):
        self.log.append("rest")
        explorer = self.explorer
        self.machine.finish_compiling()
        self.machine.go_on()
        explorer.open_place(None)
        if explorer.color_cycler.is_cycling:
            explorer.color_cycler.toggle()
        explorer.pilots.cancel()
        await until(lambda: self.machine.is_idle(explorer))

        scene = explorer.navigator.scene
        self._scenes = [each for each in self._scenes if is_a_move(each, scene)]
        has_panned = any(is_a_pan(each, scene) for each in self._scenes)
        assert_as_rendered(explorer, has_moved=bool(self._scenes), has_panned=has_panned)
        self._scenes.append(scene)
        if explorer.navigator.tool:
            assert explorer.frame.panel_content not in (None, explorer.navigator.tool.placeholder())
        if snapshot := explorer.saver.snapshot:
            await until(lambda: snapshot.outcome)
            assert not snapshot.has_failed, snapshot.outcome


async def do_something(trial, chance):
    explorer = trial.explorer
    width, height = explorer.navigator.size
    position = chance.uniform(0, width), chance.uniform(0, height)

    def move(method, *arguments):
        trial.log.append(f"{method.__name__} {arguments}")
        explorer.navigate(lambda navigator: method(navigator, *arguments))

    def go_to(open_place, name):
        open_place(place_named(name))

    kinds = {"reuse": 10, "key": 10, "hold": 1, "mouse": 2, "choose": 2, "window": 2, "place": 1}
    match chance.choices(list(kinds), list(kinds.values()))[0]:
        case "reuse":
            id = chance.choice(REUSING_KEYS).id
            # It takes several halvings before a usual limit cuts into the picture.
            for _ in range(chance.choice([1, 3, 5]) if id == "halve_iterations" else 1):
                trial.do(trial.press, id)
        case "key":
            trial.do(trial.press, chance.choice(KEYS).id)
        case "hold":
            command = chance.choice([each for each in KEYS if each.hold])
            trial.log.append(f"hold {command.id}")
            trial.machine.go_on()
            for _ in range(4):
                explorer.run(command)
                await asyncio.sleep(0.02)
        case "mouse":
            wheel = Navigator.zoom, chance.choice([-1, 1]), position
            drag = Navigator.drag, chance.randint(-9, 9), chance.randint(-9, 9), len(trial.log)
            move(*chance.choice([wheel, drag, (Navigator.center_on, *position)]))
        case "choose":
            coloring = Navigator.choose_coloring, chance.choice(list(COLORINGS))
            fractal = Navigator.choose_fractal, chance.choice(list(FRACTALS))
            move(*chance.choice([coloring, coloring, fractal]))
        case "window" if chance.random() < 0.5:
            trial.do(explorer.resize, chance.choice(SIZES))
        case "window":
            trial.do(trial.show_as, chance.choice(GRAPHICS))
        case "place":
            preview = partial(explorer.preview, size=chance.choice(SIZES))
            trial.do(go_to, chance.choice([explorer.open_place, preview]), chance.choice(STARTS)[0])
    if explorer.pilots.running_of_kind(JumpPilot):
        explorer.press("a")
    if explorer.pilots.is_running or explorer.color_cycler.is_cycling:  # which go by the clock
        trial.machine.go_on()
        await asyncio.sleep(chance.choice([0, 0.03, 0.15]))


@pytest.fixture(autouse=True)
def in_a_folder_for_saved_pictures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("start", "graphics"), STARTS)
@pytest.mark.parametrize("seed", range(SESSIONS))
async def test_any_commands_end_on_the_picture_that_render_draws(
    seed, start, graphics, monkeypatch
):
    chance = random.Random(f"{seed} {start} {graphics}")
    machine = SlowMachine(monkeypatch, is_slow=seed == 0 or chance.random() < 0.7)
    if chance.random() < 0.5:
        machine.finish_compiling()
    trial = Trial(place_named(start).view, graphics, machine)
    async with trial.running(chance.choice(SIZES)):
        for _ in range(3 if seed == 0 else 6):
            for _ in range(chance.randint(1, 5)):
                if chance.random() < 0.8:  # or else the command follows the last at once
                    await trial.run_until(chance.choice([*Phase, None]))
                await do_something(trial, chance)
            await trial.assert_right_at_rest()


@pytest.mark.parametrize(("start", "graphics"), STARTS)
async def test_so_does_each_kind_of_reuse_in_turn(start, graphics, monkeypatch):
    """A short random session may miss these, for they go wrong only between finished pictures."""
    view = place_named(start).view
    if subject_of(view).has_escape_counts:  # so few that halving them changes much of the picture
        view = replace(view, iterations=telling_limit(view))
    trial = Trial(view, graphics, SlowMachine(monkeypatch, is_slow=False))
    async with trial.running(SIZES[2] if graphics == "kitty" else SIZES[0]):
        await trial.assert_right_at_rest()
        for id in ("halve_iterations", "pan_left", "double_iterations", "next_theme", "pan_up"):
            trial.press(id)
            await trial.assert_right_at_rest()


def telling_limit(view):
    counts = escape_counts(view, SIZES[0])
    return int(np.quantile(counts[counts > 0], 0.8)) + 1


@pytest.mark.parametrize("start", ["smooth", "par:tallied", "very-deep"])
@pytest.mark.parametrize("phase", Phase, ids=lambda phase: phase.name.lower())
async def test_work_that_is_cancelled_at_any_stage_is_finished_rightly(phase, start, monkeypatch):
    machine = SlowMachine(monkeypatch, is_slow=True)
    trial = Trial(View(fractal="koch"), "sixel", machine)
    async with trial.running(SIZES[0]):
        if phase is not Phase.WAITING:
            await trial.assert_right_at_rest()
        is_waiting = phase is Phase.WAITING
        await trial.run_until(phase, opening=place_named("very-deep" if is_waiting else start))
        assert machine.stalled_at is phase
        trial.press("next_theme")
        trial.press("pan_left")
        await trial.run_until(Phase.DRAWING)
        trial.press("undo")
        await trial.assert_right_at_rest()
