"""`Explorer`: the coordinator that turns keys into new views, and their frames into a display.

The work is done by its parts, which it wires together:

- the `Keymap` finds the command for a key;
- the `Navigator` changes the view, in *moves*;
- the `PilotRunner` holds the *pilot*, which is whatever moves the view by the clock;
- the `PictureFeed` has each view drawn, and receives the frames.

A *view* is the options that define a picture, and a *place* is a view with a name. A *frame* is a
picture as far as it has been drawn. A *tool* measures the picture and reports in a panel. A *note*
is a brief message in the status line, a *notice* is one in a pop-up box, and a *label* is text over
the picture.

Pilots that need heavy modules are imported when they are first used, for a quicker start.
"""

import time
from collections.abc import Callable, Sequence

from halfbrot.errors import InputError
from halfbrot.exploration.background import LoopCaller
from halfbrot.exploration.commands import Command
from halfbrot.exploration.display import Display
from halfbrot.exploration.error_reporter import ErrorReporter
from halfbrot.exploration.keymap import Keymap
from halfbrot.exploration.navigation.held_keys import HeldKey, HoldAction
from halfbrot.exploration.navigation.navigator import Move, Navigator
from halfbrot.exploration.pictures.color_cycling import ColorCycler
from halfbrot.exploration.pictures.feed import PictureFeed
from halfbrot.exploration.pictures.saving import Saver
from halfbrot.exploration.pictures.worker import Worker
from halfbrot.exploration.pilots.autopilot import Autopilot
from halfbrot.exploration.pilots.controls import PilotControls
from halfbrot.exploration.pilots.held_key_pilot import HeldKeyPilot
from halfbrot.exploration.pilots.jump_pilot import JumpPilot
from halfbrot.exploration.pilots.runner import PilotRunner
from halfbrot.exploration.pilots.tour_pilot import TourPilot
from halfbrot.exploration.status.bar_item import BarItem
from halfbrot.exploration.status.center_message import CenterMessage
from halfbrot.exploration.status.note import Note
from halfbrot.exploration.status.status_line import describe_color_change, status_items
from halfbrot.files.places import Place
from halfbrot.files.settings import Settings
from halfbrot.files.themes.theme_library import ThemeLibrary
from halfbrot.grid import Size
from halfbrot.motion.tour import Stop
from halfbrot.pipeline.frames import Frame
from halfbrot.terminal.graphics import half_blocks
from halfbrot.terminal.graphics.modes import GraphicsMode
from halfbrot.view import View, ViewError


class Explorer:
    """One interactive session, with no user interface of its own. It runs on an asyncio loop.

    Sizes and positions are in half blocks, whatever the graphics mode: a terminal cell is one wide
    and two high.
    """

    def __init__(
        self, view: View, theme_library: ThemeLibrary, settings: Settings, display: Display
    ) -> None:
        self.theme_library = theme_library
        self._settings = settings
        self._display = display
        self._can_sharpen = False
        self.keymap = Keymap(settings)
        self._how_to_cancel_saving = self.keymap.describe_keys(close_panel="cancels")
        self.navigator = Navigator(
            view,
            size=half_blocks.CELL,  # until `start`
            themes=theme_library.themes,
            pixel_aspect=half_blocks.pixel_aspect(settings.cell_aspect),
            may_drift=settings.drift,
            default_theme=settings.theme,
        )
        self.error_reporter = ErrorReporter(
            current_view=lambda: self.navigator.recorded_view,
            show_notice=lambda notice: self._call_on_loop(display.show_notice, notice, "error"),
            advice=self.keymap.describe_keys(undo="goes back"),
        )
        self.pictures = PictureFeed(
            self.navigator,
            theme_library,
            display,
            self.error_reporter,
            frame_seconds=1 / settings.frame_rate,
            is_piloted=lambda: self.pilots.is_running,
            call_on_loop=self._call_on_loop,
            on_frame=self._on_frame,
            on_preview=self._show_preview,
        )
        self.pilots = PilotRunner(
            self._new_controls,
            self.error_reporter,
            on_interrupted=self._clear_pilot_text,
            on_finished=self.pictures.end_motion,
        )
        self.color_cycler = ColorCycler(
            self.pictures,
            self.error_reporter,
            frame_seconds=1 / settings.frame_rate,
            is_view_moving=lambda: self.pilots.is_running,
        )
        self.saver = Saver(self.error_reporter, display.show_status, display.show_notice)
        self.note = Note(on_change=display.show_status)
        self._center_message = CenterMessage(
            self.keymap.flat_picture_advice, on_change=self._show_frame
        )

    @property
    def frame(self) -> Frame | None:
        """The frame of the main picture that is on the screen."""
        return self.pictures.frame

    @property
    def worker(self) -> Worker:
        """The background thread that draws the pictures."""
        return self.pictures.worker

    # Starting, stopping and the terminal.

    def start(
        self, size: Size, tour: Sequence[Stop] = (), tour_seconds: float | None = None
    ) -> None:
        """Start to draw at a size, start any tour, and show problems with settings and themes.

        A tour ends the program after `tour_seconds`, or loops for ever if that is None.
        """
        self._loop_caller = LoopCaller(self.error_reporter)
        self.worker.start()
        self.resize(size)
        for problem in (
            *self.theme_library.problems.values(),
            *self.theme_library.warnings,
            *self._settings.problems,
            *self.keymap.problems,
        ):
            self._display.show_notice(problem)
        if tour:
            self.pilots.start(TourPilot(tour, tour_seconds, on_end=self._display.quit))

    def begin_loading(self) -> None:
        """Start to load the kernels, unless that has begun. Call this after the first picture."""
        if not self.worker.has_begun_loading:
            self.worker.begin_loading()
            self._display.show_status()  # which may now say that they are compiling

    def stop(self) -> None:
        """End all background work, except that a picture which is being saved carries on."""
        self.pilots.shut_down()
        self.color_cycler.shut_down()
        self._center_message.shut_down()
        self.saver.stop_watching()
        self.worker.stop()

    def resize(self, size: Size) -> None:
        """Give the picture a new size, and have it drawn, unless it has that size already."""
        if self.pictures.request and size == self.navigator.size:
            return
        with self.error_reporter.contained():
            if self.pilots.labels:  # which would no longer be over their spots
                self.pilots.cancel()
            self.navigator.resize(size)
            self.pictures.request_picture()

    def set_graphics(
        self, mode: GraphicsMode, cell_aspect: float | None, *, can_sharpen: bool = False
    ) -> None:
        """Take note of how the terminal shows pixels, and draw again if that has changed.

        `cell_aspect` is a cell's height over its width, if known; the user's setting overrides it.
        `can_sharpen` says whether the hints should offer the key for a sharper graphics mode.
        """
        pixel_aspect = half_blocks.pixel_aspect(self._settings.cell_aspect or cell_aspect)
        before = self.pictures.graphics_mode, self.navigator.pixel_aspect, self._can_sharpen
        if (mode, pixel_aspect, can_sharpen) == before:
            return
        self.pictures.graphics_mode = mode
        self.navigator.pixel_aspect = pixel_aspect
        self._can_sharpen = can_sharpen
        if self.pictures.request:
            self.pictures.request_picture()

    def _call_on_loop(self, function: Callable[..., None], *arguments: object) -> None:
        """Have the asyncio loop call a function soon. Any thread may use this, after `start`."""
        self._loop_caller.call_soon(function, *arguments)

    # From a key to a new view.

    def press(
        self, key: str, character: str | None = None, when: float | None = None
    ) -> Command | None:
        """Offer a key to the pilot, and run the key's command unless the pilot consumes it.

        `key` is Textual's name for the key, and `character` is what it types. `when` is as for
        `run`. Return the command that was run, if any, since the display carries out a part of
        some commands.
        """
        command = self.keymap.command_for(key, character)
        if character == "\0" and not command:  # padding, or noise on the line
            return None
        if self.pilots.handle_key(key, command):
            return None
        if command:
            self.run(command, when)
        return command

    def run(self, command: Command, when: float | None = None) -> None:
        """Carry out a command. `when` is the `time.monotonic` time at which its key arrived.

        A command may have a `hold`, a change that goes on while its key is held; a `move`, which is
        made once; or an `action`, which calls a method of the explorer.
        """
        with self.error_reporter.contained():
            if command.hold:
                self._press_holdable_key(command.hold, time.monotonic() if when is None else when)
            elif not (command.keeps_pilot or command.is_global):
                self.pilots.cancel()
            if command.move:
                self.navigate(command.move)
            if command.action:
                command.action(self)

    def _press_holdable_key(self, action: HoldAction, when: float) -> None:
        """Pass a press to that key's pilot, which stays current between taps to spot repeats."""
        pilot = self.pilots.current_of_kind(HeldKeyPilot)
        if pilot is None or pilot.action is not action:
            pilot = HeldKeyPilot(HeldKey(action, self.navigator), self._apply_move)
            self.pilots.replace(pilot)
        pilot.press(when, is_running=self.pilots.is_running)
        if pilot.is_moving:
            self.pilots.ensure_running()

    def navigate(self, move: Move) -> None:
        """Make a move for the user. If that changes the view, any pilot is cancelled."""
        with self.error_reporter.contained():
            if self._apply_move(move):
                self.pilots.abandon()

    def _apply_move(self, move: Move) -> bool:
        """Make a move and have the result drawn, or say in a note why the move is refused.

        Return whether the view changed.
        """
        navigator = self.navigator
        # Not `view` and `tool`, which can raise: undo must work even from a view that is broken.
        old_view = navigator.recorded_view
        old_tool = navigator.toolbox.open_tool
        try:
            move(navigator)
        except InputError as error:
            self.note.show(error.problem if isinstance(error, ViewError) else str(error))
            return False
        new_view = navigator.recorded_view
        if new_view != old_view or navigator.toolbox.open_tool != old_tool:
            self.pictures.request_picture()
            # A narrow status line drops the colours first, so a note tells of any change in them.
            self.note.show(describe_color_change(old_view, new_view))
        return new_view != old_view

    def open_place(self, place: Place | None) -> None:
        """Go to a place, if one is given, and in any case return from previews to the main view."""
        was_previewing = self.pictures.end_previews()
        if place:
            place = place.with_resolved_theme(
                self.theme_library, self.navigator.theme_to_carry_over
            )
            view = place.view
            self.navigate(lambda navigator: navigator.go_to(view))
            if place.reading:
                self._display.show_notice(place.reading, "information")
            for warning in place.warnings:
                self._display.show_notice(warning)
        if was_previewing:
            self.pictures.request_picture()

    def preview(self, place: Place, size: Size) -> None:
        """Have a place drawn for the gallery. The main picture is paused until `open_place`."""
        with self.error_reporter.contained():
            place = place.with_resolved_theme(
                self.theme_library, self.navigator.theme_to_carry_over
            )
            self.pictures.request_preview(place.view, size)

    # The actions of commands.

    def jump(self) -> None:
        """Label the best spots with letters, and fly to the one that is typed next."""
        if pilot := self.pilots.running_of_kind(JumpPilot):
            pilot.expect_letter()
        else:
            self.pilots.start(JumpPilot())

    def toggle_autopilot(self) -> None:
        """Start zooming toward detail, or stop."""
        if self.pilots.running_of_kind(Autopilot):
            self.pilots.cancel()
        else:
            self.pilots.start(Autopilot())

    def fly_to_minibrot(self) -> None:
        """Search the view for a small copy of the whole set, and fly to it."""
        from halfbrot.exploration.pilots.minibrot_pilot import MinibrotPilot

        self.pilots.start(MinibrotPilot())

    def unskew(self) -> None:
        """Measure how squashed the picture is, and stretch it to undo that."""
        from halfbrot.exploration.pilots.unskew_pilot import UnskewPilot

        self.pilots.start(UnskewPilot())

    def toggle_color_cycling(self) -> None:
        """Start sliding the colours along the gradient, or stop."""
        self.color_cycler.toggle()

    def save_picture(self) -> None:
        """Start saving a large picture of the view, unless one is still being saved."""
        if self.saver.unfinished:
            self.note.show("still saving the last picture")
            return
        self.note.clear()
        view = self.navigator.pinned_view
        theme = self.theme_library.find(view.theme)
        self.saver.save(view, self.navigator.scene, theme, self.pictures.held_scale)

    def close_panel_or_cancel_saving(self) -> None:
        """Close the tool's panel. With none open, cancel any picture that is being saved."""
        if not self.navigator.tool:
            self.saver.cancel()
        self.navigate(Navigator.close_tool)

    # Pilots.

    @property
    def is_playing_tour(self) -> bool:
        """Whether a tour was started, and the user has not taken over from it."""
        return self.pilots.current_of_kind(TourPilot) is not None

    def _new_controls(self) -> PilotControls:
        """Return the means by which a pilot moves the view and shows text, for one run of it."""
        return PilotControls(
            self.navigator,
            self.pictures,
            self.worker,
            self.note,
            frame_seconds=1 / self._settings.frame_rate,
            apply_move=self._apply_move,
            refresh_labels=self._show_frame,
            refresh_hints=self._display.show_status,
        )

    def _clear_pilot_text(self) -> None:
        """Take the note, the labels and the hints of an interrupted pilot off the screen."""
        self.note.clear()
        self._show_frame()

    # From a frame to the display.

    def _on_frame(self, frame: Frame, previous: Frame | None) -> None:
        """Show a new frame of the main picture, and tell the navigator what it needs from that."""
        if frame.limit:  # its iteration limit, if it has one
            self.navigator.auto_iterations = frame.limit
        if previous and not self.is_playing_tour:
            self._center_message.mark_center_if_panned(previous.scene, frame.scene)
        self._show_frame()
        if frame.detail_map:  # which comes last, because it takes a while
            self.navigator.add_detail_map(frame.detail_map)

    def _show_frame(self) -> None:
        """Show the latest frame under the pilot's labels, or else under the centre message."""
        if frame := self.frame:
            labels = self.pilots.labels or self._center_message.labels_for_picture(
                frame,
                is_compiling=self.worker.is_compiling,
                may_advise=self.pilots.is_user_steering,
            )
            self._display.show_frame(frame, labels)

    def _show_preview(self, frame: Frame) -> None:
        """Show a frame of the place that is being previewed for the gallery."""
        labels = self._center_message.labels_for_preview(
            frame, is_compiling=self.worker.is_compiling
        )
        self._display.show_frame(frame, labels)

    @property
    def status(self) -> Sequence[BarItem]:
        """The items of the status line. There are none until the first frame has come."""
        if self.frame is None:
            return ()
        note = self.note.text or self._saving_note()
        return status_items(self.frame, note=note, is_compiling=self.worker.is_compiling)

    def _saving_note(self) -> str:
        """Return the progress of the picture that is being saved, or "" if there is none."""
        snapshot = self.saver.unfinished
        if snapshot is None:
            return ""
        request = self.pictures.request
        if (request and request.tool) or not self._how_to_cancel_saving:
            return snapshot.progress  # while a panel is open, the key closes that instead
        return f"{snapshot.progress}; {self._how_to_cancel_saving}"

    @property
    def hints(self) -> Sequence[BarItem]:
        """The items of the line of hints: the pilot's if it has any, or else the usual keys."""
        if pilot_hints := self.pilots.hints:
            return pilot_hints
        return self.keymap.hints if self._can_sharpen else self.keymap.hints_without_sharpening
