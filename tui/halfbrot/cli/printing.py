"""Printing a picture so that the terminal stays usable if the printing is interrupted.

A terminal takes everything after the start of an image as a part of it, even the shell's prompt,
until the sequence is closed.
"""

import signal
import sys
import threading
from collections.abc import Sequence

import click

_SIGNAL_NAMES = "SIGINT", "SIGQUIT", "SIGTERM", "SIGTSTP"


class _SignalError(Exception):
    """A signal has arrived. Its number is the only argument."""


def print_parts(parts: Sequence[bytes], closing: bytes) -> None:
    """Print each part with a newline. If a signal cuts in, print `closing` before it takes effect.

    A job that is stopped, by Ctrl+Z, starts again from the first part once it is continued.
    """
    while signal_number := _print_until_signal(parts):
        click.echo(closing)
        signal.raise_signal(signal_number)


def _print_until_signal(parts: Sequence[bytes]) -> int | None:
    """Print the parts, and return the number of the signal that has interrupted that, if any."""

    def interrupt(number: int, frame: object) -> None:
        raise _SignalError(number)

    old_handlers = {number: signal.signal(number, interrupt) for number in _signals_to_catch()}
    try:
        for part in parts:
            click.echo(part)  # as bytes, so that neither a pipe nor the locale alters it
    except _SignalError as error:
        return int(error.args[0])
    finally:
        for number, handler in old_handlers.items():
            signal.signal(number, handler)
    return None


def _signals_to_catch() -> list[int]:
    """Return the signals that would end or stop this process. Only the main thread gets any."""
    if threading.current_thread() is not threading.main_thread() or not sys.stdout.isatty():
        return []
    numbers = [getattr(signal, name) for name in _SIGNAL_NAMES if hasattr(signal, name)]
    return [number for number in numbers if signal.getsignal(number) not in (signal.SIG_IGN, None)]
