"""`PilotRunner`: the one owner of whatever is moving the view.

A pilot moves the view by the clock, as the autopilot, a tour or a held key does. It acts through
its controls. Hints are the line of reminders about keys, under the picture.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

from halfbrot.errors import InputError
from halfbrot.exploration.background import TaskSlot
from halfbrot.exploration.commands import Command
from halfbrot.exploration.error_reporter import ErrorReporter
from halfbrot.exploration.pilots.controls import PilotControls
from halfbrot.exploration.pilots.pilot import KeyResponse, Pilot
from halfbrot.exploration.status.bar_item import BarItem
from halfbrot.pipeline.overlay import Label

_Kind = TypeVar("_Kind", bound=Pilot)


class PilotRunner:
    """The holder of the single pilot that is in control of the view, and of that pilot's task.

    A pilot is *running* while its task is. It stays *current* after that, until it is cancelled or
    replaced. That is how the pilot of a held key can compare one tap with the next.
    """

    def __init__(
        self,
        new_controls: Callable[[], PilotControls],
        error_reporter: ErrorReporter,
        on_interrupted: Callable[[], None],
        on_finished: Callable[[], None],
    ) -> None:
        """Begin with no pilot.

        `new_controls` makes the controls for each run. `on_interrupted` is called once a running
        pilot has been cancelled or has failed, to take what it showed off the screen.
        `on_finished` is called when one has come to its end instead.
        """
        self._new_controls = new_controls
        self._on_interrupted = on_interrupted
        self._on_finished = on_finished
        self._task = TaskSlot(error_reporter, on_failure=self._drop_failed_pilot)
        self._current: Pilot | None = None
        self._controls: PilotControls | None = None
        """The controls of the latest run."""

    # Which pilot there is, and what it shows.

    @property
    def is_running(self) -> bool:
        """Whether any pilot is running."""
        return self._task.is_running

    def current_of_kind(self, kind: type[_Kind]) -> _Kind | None:
        """Return the current pilot if it is of this class, whether or not it is still running."""
        return self._current if isinstance(self._current, kind) else None

    def running_of_kind(self, kind: type[_Kind]) -> _Kind | None:
        """Return the current pilot if it is of this class and is still running."""
        return self.current_of_kind(kind) if self.is_running else None

    @property
    def is_user_steering(self) -> bool:
        """Whether the view goes only where the user sends it, and no pilot is choosing for them."""
        if self._current and self.is_running:
            return self._current.IS_USER_STEERED
        return True

    @property
    def labels(self) -> Sequence[Label]:
        """The labels that the current pilot wants written over the picture."""
        return self._current.labels if self._current else ()

    @property
    def hints(self) -> Sequence[BarItem]:
        """The items, if any, that the current pilot wants in place of the usual hints."""
        return self._current.hints if self._current else ()

    def handle_key(self, key: str, command: Command | None) -> bool:
        """Offer a key to the current pilot. Return True if the key's command must not be run.

        `key` is Textual's name for it, and `command` is what it is bound to, if anything.
        """
        if self._current is None:
            return False
        response = self._current.handle_key(key, command)
        if response is KeyResponse.CANCEL:
            self.cancel()
        return response is not KeyResponse.IGNORE

    # Starting.

    def start(self, pilot: Pilot) -> None:
        """Cancel any other pilot, and run this one."""
        self.replace(pilot)
        self.ensure_running()

    def replace(self, pilot: Pilot) -> None:
        """Cancel any other pilot, and make this one current without running it yet."""
        self.cancel()
        self._current = pilot

    def ensure_running(self) -> None:
        """Run the current pilot, unless it is running already. A pilot may be run many times."""
        if self._current and not self.is_running:
            self._controls = self._new_controls()
            self._task.start(self._run(self._current, self._controls))

    # Stopping.

    def cancel(self) -> None:
        """Take control from the current pilot. If it was running, its `on_cancel` is called."""
        pilot = self._current
        was_running = self.is_running
        self.abandon()
        if pilot and was_running and self._controls:
            pilot.on_cancel(self._controls)

    def abandon(self) -> None:
        """Take control from the current pilot without its `on_cancel`, which might move the view.

        This is for when the user has just moved the view somewhere else.
        """
        self._current = None
        if self._task.cancel():
            self._on_interrupted()

    def shut_down(self) -> None:
        """Cancel the task, and leave all else as it is, because the explorer is closing."""
        self._task.cancel()

    def _drop_failed_pilot(self) -> None:
        self._current = None
        self._on_interrupted()

    async def _run(self, pilot: Pilot, controls: PilotControls) -> None:
        """Run a pilot once, and say why in the status line if it gives up."""
        try:
            await pilot.run(controls)
        except InputError as error:
            controls.show_note(str(error))
        else:
            self._on_finished()
        finally:
            controls.close()
