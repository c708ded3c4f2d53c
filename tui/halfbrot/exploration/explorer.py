"""`Explorer`: commands go in, and views and frames come out. It runs on an asyncio loop."""

import asyncio
import contextlib
import contextvars
import time
from collections.abc import Callable, Coroutine, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

from halfbrot.color.theme import Theme
from halfbrot.errors import InputError
from halfbrot.exploration.commands import Command
from halfbrot.exploration.controls import Pilot, PilotControls
from halfbrot.exploration.error_reporter import ErrorReporter
from halfbrot.exploration.jumping import LETTERS, Jumps
from halfbrot.exploration.keymap import Keymap
from halfbrot.exploration.navigation.held_keys import HeldKey, HoldAction
from halfbrot.exploration.navigation.navigator import Move, Navigator
from halfbrot.exploration.pictures.saving import Saver
from halfbrot.exploration.pictures.worker import Worker
from halfbrot.exploration.pilots import play_tour
from halfbrot.exploration.status.center_message import center_message, is_a_pan
from halfbrot.exploration.status.status_line import BarItem, Severity, describe_colors, status_items
from halfbrot.files.places import Place
from halfbrot.files.settings import Settings
from halfbrot.files.theme_library import ThemeLibrary
from halfbrot.fractals.registry import subject_of
from halfbrot.grid import Size
from halfbrot.motion.tour import Stop
from halfbrot.pipeline.drawing import Phase
from halfbrot.pipeline.frames import Frame, Request
from halfbrot.pipeline.overlay import Label
from halfbrot.sampling.scene import within_depth
from halfbrot.terminal.graphics import half_blocks
from halfbrot.terminal.graphics.modes import GraphicsMode
from halfbrot.view import DEFAULT_COLOR_OPTIONS, View, ViewError

# In seconds.
_LATEST_LOADER_START = 0.4
_NOTE_SECONDS = 2.5
_COLOR_CYCLE = 8.0
_MARK_SECONDS = 0.7

_MOST_PIXELS, _MOST_PLOTTED = 9_000_000, 2_200_000
"""In a picture on the screen, to spare memory."""


class Display(Protocol):
    """Whatever shows an explorer."""

    def show_frame(self, frame: Frame, labels: Sequence[Label]) -> None: ...

    def show_status(self) -> None: ...

    def set_panel_width(self, panel_width: int) -> None: ...

    def show_notice(self, message: str, severity: Severity = "warning") -> None: ...

    def end(self) -> None: ...


class Explorer:
    def __init__(
        self, view: View, theme_library: ThemeLibrary, settings: Settings, display: Display
    ) -> None:
        self.theme_library, self.keymap = theme_library, Keymap(settings)
        pixel_aspect = half_blocks.pixel_aspect(settings.cell_aspect)
        self.navigator = Navigator(
            view,
            half_blocks.CELL,
            theme_library.themes,
            pixel_aspect,
            settings.drift,
            settings.theme,
        )
        self.error_reporter = ErrorReporter(
            current_view=lambda: self.navigator.history.current.view,
            show_notice=lambda notice: self._call(display.show_notice, notice, "error"),
            advice=self.keymap.advice(undo="goes back"),
        )
        self.worker = Worker(self._leave_frame, self.error_reporter.report)
        self.request: Request | None = None
        """The latest for the main picture."""
        self.frame: Frame | None = None
        """The one on the screen."""
        self.frame_gap, self.color_phase = 1 / settings.frame_rate, 0.0
        self.saver = Saver(self.error_reporter, display.show_status, display.show_notice)
        self.is_playing_tour = False
        """Whether a tour is playing that the user has not taken over."""
        self._settings, self._display = settings, display
        self._how_to_cancel = self.keymap.advice(close_panel="cancels")
        self._mode, self._can_sharpen = GraphicsMode(), False
        self._newest: Frame | None = None
        self._frame_shown = asyncio.Event()
        self._is_previewing = False
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._controls: PilotControls | None = None
        self._hold: HeldKey | None = None
        self._jumps: Jumps | None = None
        self._labels: Sequence[Label] = ()
        self._caption: str | None = None
        self._note = self._notice = ""
        self._note_timer: asyncio.TimerHandle | None = None

    def start(self, size: Size, tour: Sequence[Stop] = (), seconds: float | None = None) -> None:
        """Nothing is drawn until the first `resize`, but keys already act on this size."""
        self._loop, self._context = asyncio.get_running_loop(), contextvars.copy_context()
        self.navigator.resize(size)
        self.worker.start()
        self._loop.call_later(_LATEST_LOADER_START, self.worker.begin_loading)
        theme_library = self.theme_library
        problems = (
            *theme_library.problems.values(),
            *theme_library.warnings,
            *self._settings.problems,
        )
        for problem in (*problems, *self.keymap.problems):
            self._display.show_notice(problem)
        if tour:
            self.fly("tour", partial(play_tour, stops=tour, seconds=seconds, end=self._display.end))
            self.is_playing_tour = True

    def stop(self) -> None:
        for task in self._tasks.values():
            task.cancel()
        self.saver.stop_watching()
        self.worker.stop()

    # From a key to a request.

    def press(
        self, key: str, character: str | None = None, when: float | None = None
    ) -> Command | None:
        """Run a key's command. Gives that, since some are left for the display to finish."""
        command = self.keymap.command_for(key, character)
        if character == "\0" and not command:  # padding, or noise on the line
            return None
        if self.is_playing_tour and not (command and command.is_global):
            self.cancel_pilot()
            self.show_note("the controls are yours")
            return None
        jumps = self._jumps if self.pilot == "jump" else None
        if jumps and jumps.wants_letter and not (command and command.is_global and "ctrl+" in key):
            if key in tuple(LETTERS):
                jumps.choose(key)
            else:
                self.cancel_pilot()
            return None
        if command:
            self.run(command, when)
        return command

    def run(self, command: Command, when: float | None = None) -> None:
        """`when` is the time that its key arrived, which may be a while ago."""
        with self.error_reporter.contained():
            if command.hold:
                self._travel(command.hold, time.monotonic() if when is None else when)
            elif not (command.keeps_pilot or command.is_global):
                self.cancel_pilot()
            if command.move:
                self.navigate(command.move)
            if command.action:
                command.action(self)

    def _travel(self, travel: HoldAction, when: float) -> None:
        if self._hold is None or self._hold.travel is not travel:
            self.cancel_pilot()
            self._hold = HeldKey(travel, self.navigator)
        hold = self._hold
        hold.press(when)

        async def go_on(controls: PilotControls) -> None:
            while hold.is_moving:
                await controls.next_frame(hold.seconds_left(time.monotonic()))
                self._apply(lambda _: hold.advance(time.monotonic()))

        if not (hold.is_held and self.pilot):
            self._apply(lambda _: hold.advance(when))
        if hold.is_moving and not self.pilot:
            self._start("pilot", PilotControls(self).fly(go_on), "key")

    def navigate(self, move: Move) -> None:
        """A pilot goes on only if the view stays as it is."""
        with self.error_reporter.contained():
            if self._apply(move):
                self._hold = self._controls = None
                self.cancel_pilot()

    def _apply(self, move: Move) -> bool:
        """Whether it changed the view."""
        # As they were recorded, since undo must work even from a view that cannot be made sense of.
        history, toolbox = self.navigator.history, self.navigator.toolbox
        before, tool = history.current.view, toolbox.open_tool
        try:
            move(self.navigator)
        except InputError as error:
            self.show_note(error.problem if isinstance(error, ViewError) else str(error))
            return False
        view = history.current.view
        if (view, toolbox.open_tool) != (before, tool):
            self.request_picture()
            # The look is the first to leave a narrow status line, so a change is announced.
            restyled = any(
                getattr(view, n) != getattr(before, n) for n in ("theme", *DEFAULT_COLOR_OPTIONS)
            )
            self.show_note(describe_colors(view) if restyled else "")
        return view != before

    def open_place(self, place: Place | None) -> None:
        """It also ends any preview."""
        was_previewing, self._is_previewing = self._is_previewing, False
        if place:
            place = place.themed(self.theme_library, self.navigator.lasting_theme)
            self.navigate(partial(Navigator.go_to, view=place.view))
            for warning in place.warnings:
                self._display.show_notice(warning)
        if was_previewing:
            self.request_picture()

    def preview(self, place: Place, size: Size) -> None:
        """There is one worker, so the main picture waits until the next `open_place`."""
        with self.error_reporter.contained():
            place = place.themed(self.theme_library, self.navigator.lasting_theme)
            view, _ = within_depth(place.view, size)
            theme, self._is_previewing = self.theme_library.find(view.theme), True
            self.worker.submit(replace(self._request_for(view, size, theme), is_preview=True))

    def resize(self, size: Size) -> None:
        with self.error_reporter.contained():
            if self._labels:
                self.cancel_pilot()
            self.navigator.resize(size)
            self.request_picture()

    def set_graphics(
        self, mode: GraphicsMode, cell_aspect: float | None, can_sharpen: bool = False
    ) -> None:
        """To the terminal. Positions and sizes stay in half blocks, however pixels are shown."""
        pixel_aspect = half_blocks.pixel_aspect(self._settings.cell_aspect or cell_aspect)
        if (mode, pixel_aspect, can_sharpen) != (
            self._mode,
            self.navigator.pixel_aspect,
            self._can_sharpen,
        ):
            self._mode, self.navigator.pixel_aspect, self._can_sharpen = (
                mode,
                pixel_aspect,
                can_sharpen,
            )
            if self.request:
                self.request_picture()

    def _request_for(self, view: View, size: Size, theme: Theme) -> Request:
        moving, pixel_aspect = self._mode.moving_cells, self.navigator.pixel_aspect
        cell = self._mode.cell_within(
            size, _MOST_PIXELS if subject_of(view).has_escape_counts else _MOST_PLOTTED
        )
        cell = min(cell, moving[-1]) if self.color_phase else cell  # which never comes to rest
        theme = theme.with_density(view.density, view.color_offset - 2 * self.color_phase)
        return Request(view, size, theme, pixel_aspect=pixel_aspect, cell=cell, moving_cells=moving)

    def request_picture(self) -> None:
        navigator = self.navigator
        if (notice := navigator.notice) not in (self._notice, ""):
            self._display.show_notice(notice)
        self._notice = notice
        if not self._is_previewing:
            view, size, tool = navigator.view, navigator.size, navigator.tool
            self._display.set_panel_width(tool.panel_width(size) if tool else 0)
            theme = self.theme_library.find(view.theme)
            self.request = replace(self._request_for(view, size, theme), tool=tool)
            self.worker.submit(self.request)

    # What goes on by itself.

    @property
    def pilot(self) -> str | None:
        """The name of the one that has the controls."""
        task = self._tasks.get("pilot")
        return task.get_name() if task and not task.done() else None

    def fly(self, name: str, pilot: Pilot) -> None:
        self.cancel_pilot()
        self._controls = PilotControls(self)
        self._start("pilot", self._controls.fly(pilot), name)

    def jump(self) -> None:
        if self._jumps and self.pilot == "jump":
            self._jumps.wants_letter = True
        else:
            self._jumps = Jumps()
            self.fly("jump", self._jumps.pilot)

    def toggle_pilot(self, name: str, pilot: Pilot) -> None:
        if self.pilot == name:
            self.cancel_pilot()
        else:
            self.fly(name, pilot)

    def cancel_pilot(self) -> None:
        """Take the controls back."""
        hold, controls, self._hold, self._controls = self._hold, self._controls, None, None
        self.is_playing_tour = False
        if self._cancel("pilot"):
            self._clear_what_the_pilot_showed()
            if hold:
                self._apply(lambda _: hold.finish())
            elif controls and controls.on_landing:
                self._apply(controls.on_landing)

    def _clear_what_the_pilot_showed(self) -> None:
        self.show_caption(None)
        self.show_note("")
        self.show_labels(())

    @property
    def is_cycling(self) -> bool:
        return "cycling" in self._tasks

    def toggle_cycling(self) -> None:
        if self._cancel("cycling"):
            self.color_phase = 0.0
            self.request_picture()
        else:
            self._start("cycling", self._cycle_colors())

    async def _cycle_colors(self) -> None:
        """It lets a still picture finish before it asks for the next colours."""
        while True:
            await asyncio.sleep(self.frame_gap)
            frame = self.frame
            is_finished = frame and frame.phase is Phase.FINISHED and frame.request is self.request
            if is_finished or self.pilot:
                self.color_phase = (self.color_phase + self.frame_gap / _COLOR_CYCLE) % 1
            if is_finished and not self.pilot:
                self.request_picture()

    def save_picture(self) -> None:
        if self.saver.unfinished:
            self.show_note("still saving the last picture")
            return
        self.show_note("")
        view = self.navigator.pinned_view
        self.saver.save(view, self.navigator.scene, self.theme_library.find(view.theme))

    def dismiss(self) -> None:
        """Close the panel. With none open, cancel a picture that is being saved."""
        if not self.navigator.tool:
            self.saver.cancel()
        self.navigate(lambda navigator: navigator.toolbox.close())

    def _start(self, role: str, work: Coroutine[None, None, None], name: str = "") -> None:
        def report(task: asyncio.Task[None]) -> None:
            if task.cancelled() or not (error := task.exception()):
                return
            self.error_reporter.report(error)
            if self._tasks.get(role) is task:
                del self._tasks[role]
                if role == "pilot":
                    self._hold = self._controls = None
                    self.is_playing_tour = False
                    self._clear_what_the_pilot_showed()

        self._tasks[role] = self._loop.create_task(work, name=name)
        self._tasks[role].add_done_callback(report)

    def _cancel(self, role: str) -> bool:
        return role in self._tasks and self._tasks.pop(role).cancel()

    # From a frame to the display.

    def _call(self, function: Callable[..., None], *arguments: object) -> None:
        """From another thread."""

        def call() -> None:
            with self.error_reporter.contained():
                function(*arguments)

        with contextlib.suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(call, context=self._context)

    def _leave_frame(self, frame: Frame) -> None:
        """A frame that is not collected in time is dropped."""
        self._newest = frame
        self._call(self._collect_frame, frame)

    def _collect_frame(self, frame: Frame) -> None:
        if frame is not self._newest:
            return
        if frame.problem:
            self.error_reporter.show_error_notice(frame.problem)
        if frame.request.is_preview:
            self._show(frame, center_message(frame, self.worker.is_compiling))
            return
        before, self.frame = self.frame, frame
        self._frame_shown.set()
        self.navigator.auto_iterations = frame.limit or self.navigator.auto_iterations
        if frame.detail_map:
            self.navigator.add_detail_map(frame.detail_map)
        if before and not self.is_playing_tour and is_a_pan(before.scene, frame.scene):
            self._cancel("mark")
            self._start("mark", self._mark_the_center())
        self.show_labels(self._labels)

    def _show(self, frame: Frame, labels: Sequence[Label]) -> None:
        self._display.show_frame(frame, labels)
        self._display.show_status()

    async def _mark_the_center(self) -> None:
        await asyncio.sleep(_MARK_SECONDS)
        del self._tasks["mark"]
        self.show_labels(self._labels)

    def show_labels(self, labels: Sequence[Label]) -> None:
        self._labels = labels
        if frame := self.frame:
            is_compiling, is_panning = self.worker.is_compiling, "mark" in self._tasks
            way_out = self.keymap.way_out if self.pilot in (None, "key") else ""
            self._show(frame, labels or center_message(frame, is_compiling, is_panning, way_out))

    async def whole_frame(self) -> Frame:
        """Wait until every pixel of the latest request is on the screen, or never will be."""
        while True:
            frame = self.frame
            if frame and frame.request is self.request and (frame.seconds or frame.problem):
                return frame
            self._frame_shown.clear()
            await self._frame_shown.wait()

    # The status line and the hints.

    def show_note(self, note: str, seconds: float = _NOTE_SECONDS) -> None:
        """Put a passing note in the status line, or take it away."""
        if self._note_timer:
            self._note_timer.cancel()
        if note:
            self._note_timer = self._loop.call_later(seconds, self.show_note, "")
        if note != self._note:
            self._note = note
            self._display.show_status()

    def show_caption(self, caption: str | None) -> None:
        self._caption = caption
        self._display.show_status()

    @property
    def status(self) -> Sequence[BarItem]:
        note, is_compiling = self._note or self._saving_note(), self.worker.is_compiling
        return status_items(self.frame, is_compiling, note) if self.frame else ()

    def _saving_note(self) -> str:
        if not (snapshot := self.saver.unfinished):
            return ""
        way_out = "" if self.request and self.request.tool else self._how_to_cancel
        return "; ".join(filter(None, (snapshot.progress, way_out)))

    @property
    def hints(self) -> Sequence[BarItem]:
        if self._labels:
            letters = f"a-{self._labels[-1].text.strip()}".removesuffix("-a")
            return BarItem(1, letters, "flies there"), BarItem(0, "Esc", "cancels")
        if self._caption is None:
            return self.keymap.hints if self._can_sharpen else self.keymap.hints_without_sharpening
        return BarItem(1, self._caption), BarItem(0, plain="any key takes over", align_right=True)
