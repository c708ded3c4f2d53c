"""A Textual driver on our own `Tty`, for POSIX systems.

Textual's own dies of input that is not UTF-8, types out a sequence that arrives in pieces, and
spins when the terminal hangs up.
"""

import contextlib
import os
import signal
import sys
from collections.abc import Callable

from textual import events
from textual.driver import Driver
from textual.geometry import Size

from halfbrot.app.textual_internals import EventMaker
from halfbrot.terminal.sender import Port, Sender

assert sys.platform != "win32"

import termios  # noqa: E402 - which Windows lacks

from halfbrot.terminal.tty import ENDING_SIGNALS, Tty  # noqa: E402 - as it does this


class TtyDriver(Driver):
    """`for_tty` makes the class that Textual wants."""

    tty: Tty
    sender: Sender
    on_answers: Callable[[], None]
    _is_listening = False

    @classmethod
    def for_tty(
        cls, tty: Port, sender: Sender, on_answers: Callable[[], None]
    ) -> type["TtyDriver"]:
        members = {"tty": tty, "sender": sender, "on_answers": staticmethod(on_answers)}
        return type(cls.__name__, (cls,), members)

    def write(self, data: str) -> None:
        """For the little that is not a screen, such as the bell."""
        if self._is_listening:
            self.tty.send(data.encode())

    def start_application_mode(self) -> None:
        self._events, self._is_listening = EventMaker(), True
        for number in ENDING_SIGNALS:
            self._loop.add_signal_handler(number, self._end, number)
        self._loop.add_signal_handler(signal.SIGWINCH, self._measure_again)
        self._loop.add_signal_handler(signal.SIGTSTP, self.suspend_job, True)
        self._loop.add_signal_handler(signal.SIGCONT, self._resume)
        self._resize()
        self.tty.on_news = self._wake
        self._wake()

    def disable_input(self) -> None:
        self._is_listening = False

    def stop_application_mode(self) -> None:
        self._is_listening = False
        self.sender.stop()
        self.tty.give_back()

    def _wake(self) -> None:
        with contextlib.suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(self._take_news)

    def _take_news(self) -> None:
        if not self._is_listening:
            return
        if self.tty.has_hung_up:
            self._end(signal.SIGHUP)
            return
        self.on_answers()
        while not self.tty.tokens.empty():
            for event in self._events.events_of(self.tty.tokens.get()):
                self.process_message(event)
        self.sender.send()

    def _end(self, number: int) -> None:
        self._app.exit(return_code=128 + number)

    def _measure_again(self) -> None:
        """The font may have changed."""
        if self._is_listening:
            self.tty.send(self.tty.capabilities.size_questions())
            self._resize()

    def _resize(self) -> None:
        size = Size(*self.tty.size)
        self.sender.repaint()
        self.send_message(events.Resize(size, size))

    def suspend_job(self, alone: bool = False) -> None:
        """As the terminal would, it stops the whole job, with any script that started us.

        With no shell to return to, the system ignores the signal, and the explorer goes on.
        """
        if self._is_listening:
            self.tty.give_back()
            signal.signal(signal.SIGTSTP, signal.SIG_DFL)
            os.kill(os.getpid() if alone else 0, signal.SIGTSTP)
            self._loop.add_signal_handler(signal.SIGTSTP, self.suspend_job, True)
            self._resume()

    def _resume(self) -> None:
        if self._is_listening:
            # A terminal that hangs up sends SIGCONT too, and can no longer be taken over.
            with contextlib.suppress(termios.error):
                self.tty.take_over()
                self._measure_again()
