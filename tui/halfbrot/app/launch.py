"""Starting the explorer, with the interpreter tuned for it, and winding up after it."""

import contextlib
import gc
import signal
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import click

from halfbrot.errors import InputError
from halfbrot.exploration.pictures.snapshot import NOT_SAVED, Snapshot
from halfbrot.files.bookmarks import save_last_view
from halfbrot.files.error_log import log_error
from halfbrot.files.places import Place
from halfbrot.files.settings import Settings
from halfbrot.files.stored_views import command_line
from halfbrot.files.theme_library import ThemeLibrary
from halfbrot.kernels.loader import process_loader
from halfbrot.motion.tour import Stop
from halfbrot.view import View

if TYPE_CHECKING:
    from halfbrot.exploration.explorer import Explorer
    from halfbrot.terminal.sender import Port

_PROGRESS_SECONDS = 0.4
_CLEAR_LINE = "\r\x1b[K"
_SWITCH_INTERVAL = 0.0002
"""NumPy lets go of the GIL in every operation. Beside a busy thread, such as the one that imports
numba, each operation would then wait out the default interval of 5 ms."""


def explore(
    view: View,
    theme_library: ThemeLibrary,
    settings: Settings,
    tour: Sequence[Stop] = (),
    tour_seconds: float | None = None,
    offer: Place | None = None,
) -> int:
    """Run the explorer, and give its exit status."""
    sys.setswitchinterval(_SWITCH_INTERVAL)
    # The terminal answers our questions while Textual is being imported.
    with _terminal() as tty:
        # Imports make many objects and no garbage, so the collector need never look at them.
        gc.disable()
        from halfbrot.app.application import Application

        gc.freeze()
        gc.enable()

        app = Application(view, theme_library, settings, tty, tour, tour_seconds, offer)
        try:
            app.run()
            fatal_error = app.fatal_error
        except Exception as error:
            fatal_error = error
        finally:
            app.explorer.worker.stop()
            gc.freeze()  # or the prompt waits for a last sweep of everything that numba loaded
    status = 1 if fatal_error else app.return_code or 0
    with contextlib.suppress(OSError):  # the terminal may have hung up
        _wind_up(app.explorer, status, fatal_error)
    process_loader().cancel()
    return status


def _wind_up(explorer: "Explorer", status: int, fatal_error: Exception | None) -> None:
    unfinished = explorer.saver.unfinished
    if unfinished and status:
        unfinished.cancel()
    view = explorer.navigator.recorded_view
    with explorer.error_reporter.contained():  # the view itself may be what went wrong
        view = explorer.navigator.pinned_view
    has_a_place = (
        explorer.pictures.request and not explorer.is_playing_tour
    )  # a show's view is nobody's
    problems = [log_error(fatal_error, command_line(view))] if fatal_error else []
    if has_a_place:
        try:
            save_last_view(view)
        except InputError as error:
            problems.append(f"the view is not kept for --resume: {error}")
    for problem in problems:
        click.echo(f"halfbrot: {problem}", err=True)
    if has_a_place or fatal_error:
        click.echo(command_line(view).encode())
    if unfinished and not status:
        _finish_saving(unfinished)


def _finish_saving(snapshot: Snapshot) -> None:
    """Show the time left on one line, until the picture is saved or Ctrl+C abandons it."""
    try:
        click.echo("halfbrot: finishing the picture; Ctrl+C abandons it", err=True)
        while not snapshot.outcome:
            if sys.stderr.isatty():
                click.echo(_CLEAR_LINE + snapshot.progress, nl=False, err=True)
            snapshot.wait(_PROGRESS_SECONDS)
    except KeyboardInterrupt:
        snapshot.cancel()
        snapshot.wait(_PROGRESS_SECONDS)
    if sys.stderr.isatty():
        click.echo(_CLEAR_LINE, nl=False, err=True)
    click.echo(f"halfbrot: {snapshot.outcome or NOT_SAVED}", err=True)


@contextlib.contextmanager
def _terminal() -> Iterator["Port | None"]:
    """None on Windows, where Textual's own driver is used."""
    if sys.platform == "win32":
        yield None
    else:
        from halfbrot.terminal.tty import ENDING_SIGNALS, Tty

        for number in ENDING_SIGNALS:  # until the driver takes them over
            signal.signal(number, lambda number, frame: sys.exit(128 + number))
        with Tty() as tty:
            yield tty
