"""`Pilot`: the base class of whatever moves the view by the clock.

The autopilot, a tour and a held key are all pilots. Each acts through its `PilotControls`.
"""

import enum
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from halfbrot.exploration.commands import Command
from halfbrot.exploration.pilots.controls import PilotControls
from halfbrot.exploration.status.bar_item import BarItem
from halfbrot.pipeline.overlay import Label


class KeyResponse(enum.Enum):
    """What a pilot makes of a key press."""

    IGNORE = enum.auto()
    """The key runs its usual command. Most commands then cancel the pilot."""
    CONSUME = enum.auto()
    """The pilot has used the key, which runs no command."""
    CANCEL = enum.auto()
    """The key cancels the pilot, and runs no command."""


class Pilot(ABC):
    """Something that moves the view over time, sees each key first, and can be cancelled.

    Only one pilot is in control at once. It goes by the clock, so a slow machine drops frames.
    """

    IS_USER_STEERED: ClassVar[bool] = False
    """Whether the user decides where the view goes, as with a held key, and not the pilot."""

    @abstractmethod
    async def run(self, controls: PilotControls) -> None:
        """Move the view until there is no more to do, or until the task is cancelled.

        To give up, raise `InputError`, whose message is shown in the status line.
        """

    def handle_key(self, key: str, command: Command | None) -> KeyResponse:
        """Respond to a key, given by Textual's name, before its `command` is run.

        `command` is None if the key has none. By default, the pilot ignores every key.
        Keys keep coming after `run` has returned, until the pilot is cancelled or replaced.
        """
        return KeyResponse.IGNORE

    def on_cancel(self, controls: PilotControls) -> None:  # noqa: B027 - overriding is optional
        """Finish off at once, because `run` was cancelled. By default the view stays where it is.

        This is not called if the user has already moved the view elsewhere, as with the mouse.
        """

    @property
    def labels(self) -> Sequence[Label]:
        """The labels to write over the picture. After a change, call `controls.refresh_labels`."""
        return ()

    @property
    def hints(self) -> Sequence[BarItem]:
        """The hints about keys to show under the picture, or none to keep the usual ones.

        After a change, call `controls.refresh_hints`.
        """
        return ()
