"""`TtyDriver`: a Textual driver that works through halfbrot's own `Tty`, for POSIX systems.

Textual's own driver crashes on input that is not UTF-8, takes an escape sequence that arrives in
pieces for typed keys, and spins in a loop when the terminal hangs up.

The `Tty` reads and writes the terminal on threads of its own, and queues input as tokens:
characters, escape sequences and pastes. The `Sender` sends screen updates as fast as the connection
allows.
"""

import contextlib
import os
import signal
import sys
from collections.abc import Callable

from textual import events
from textual.driver import Driver
from textual.geometry import Size

from halfbrot.app.textual_internals import InputEventConverter
from halfbrot.terminal.sender import Sender, TerminalConnection

assert sys.platform != "win32"

import termios  # noqa: E402 - Windows lacks this module

from halfbrot.terminal.tty import ENDING_SIGNALS, Tty  # noqa: E402 - this imports termios

_OWN_PROCESS_GROUP = 0
"""The process id by which `os.kill` signals every process in the caller's group."""


class TtyDriver(Driver):
    """The source of the app's input events, which also handles resizes, suspension and signals.

    The screen does not pass through here: it is written by the `Sender`. Textual makes its driver
    from a class, with arguments of its own, so use `for_tty` to get a class for one terminal.
    """

    tty: Tty
    sender: Sender
    before_input: Callable[[], None]
    _is_active = False
    """Whether the app is running and still wants input."""

    @classmethod
    def for_tty(
        cls, tty: TerminalConnection, sender: Sender, before_input: Callable[[], None]
    ) -> type["TtyDriver"]:
        """Return a subclass that is bound to a terminal and its sender.

        `before_input` is called whenever the terminal may have answered a query, before any keys
        that came with the answer are passed on.
        """
        members = {"tty": tty, "sender": sender, "before_input": staticmethod(before_input)}
        return type(cls.__name__, (cls,), members)

    def write(self, data: str) -> None:
        """Send the little output that is not a screen update, such as the bell."""
        if self._is_active:
            self.tty.send(data.encode())

    def start_application_mode(self) -> None:
        """Begin to handle signals and input. The `Tty` has already taken the terminal over."""
        self._event_maker = InputEventConverter()
        self._is_active = True
        for number in ENDING_SIGNALS:
            self._loop.add_signal_handler(number, self._exit_for_signal, number)
        self._loop.add_signal_handler(signal.SIGWINCH, self._on_window_changed)
        self._loop.add_signal_handler(signal.SIGTSTP, self._on_stop_signal)
        self._loop.add_signal_handler(signal.SIGCONT, self._resume)
        self._post_resize()
        self.tty.on_activity = self._wake
        self._wake()

    def disable_input(self) -> None:
        """Stop passing input to the app. Textual calls this as it shuts down."""
        self._is_active = False

    def stop_application_mode(self) -> None:
        """Stop all input and screen updates, and put the terminal back as it was found."""
        self._is_active = False
        self.sender.stop()
        self.tty.restore()

    def _wake(self) -> None:
        """Have the event loop look at the terminal. The `Tty`'s threads call this."""
        with contextlib.suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(self._handle_terminal_activity)

    def _handle_terminal_activity(self) -> None:
        """Deal with whatever has happened: a hang-up, an answer, input, or a finished write."""
        if not self._is_active:
            return
        if self.tty.has_hung_up:
            self._exit_for_signal(signal.SIGHUP)
            return
        self.before_input()
        while not self.tty.tokens.empty():
            for event in self._event_maker.events_for(self.tty.tokens.get()):
                self.process_message(event)
        self.sender.send()

    def _exit_for_signal(self, number: int) -> None:
        self._app.exit(return_code=128 + number)  # the status that shells give for a signal

    def _on_window_changed(self) -> None:
        """Take the window's new size, and ask for a cell's size too, as the font may be new."""
        if self._is_active:
            self.tty.send(self.tty.capabilities.size_queries())
            self._post_resize()

    def _post_resize(self) -> None:
        """Have the whole screen sent again, and tell the app the window's size."""
        columns, rows = self.tty.size
        size = Size(columns, rows)
        self.sender.repaint()
        self.send_message(events.Resize(size, size))

    def suspend_job(self) -> None:
        """Stop the whole job, with any script that started us, as Ctrl+Z does in a terminal."""
        self._suspend(_OWN_PROCESS_GROUP)

    def _on_stop_signal(self) -> None:
        """Stop only this process, because a signal from outside has asked for that."""
        self._suspend(os.getpid())

    def _suspend(self, pid: int) -> None:
        """Restore the terminal, send SIGTSTP to `pid`, and take over again once we are continued.

        With no shell to return to, the system ignores the signal, and the explorer goes on at once.
        """
        if self._is_active:
            self.tty.restore()
            signal.signal(signal.SIGTSTP, signal.SIG_DFL)
            os.kill(pid, signal.SIGTSTP)
            self._loop.add_signal_handler(signal.SIGTSTP, self._on_stop_signal)
            self._resume()

    def _resume(self) -> None:
        """Take the terminal over again, and redraw it, after the process has been stopped."""
        if self._is_active:
            # A terminal that hangs up sends SIGCONT too, and can no longer be taken over.
            with contextlib.suppress(termios.error):
                self.tty.take_over()
                self._on_window_changed()
