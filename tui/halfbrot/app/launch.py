"""`explore`: starts the interactive explorer, and cleans up and reports once it has ended.

Whatever is needed only at the end is imported then, for a quicker start.
"""

import contextlib
import signal
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import click

from halfbrot.errors import InputError
from halfbrot.files.error_log import log_error
from halfbrot.files.places import Place
from halfbrot.files.settings import Settings
from halfbrot.files.stored_views import command_line
from halfbrot.files.themes.theme_library import ThemeLibrary
from halfbrot.importing import without_garbage_collection
from halfbrot.kernels.loader import process_loader
from halfbrot.motion.tour import Stop
from halfbrot.view import View

if TYPE_CHECKING:
    from halfbrot.exploration.explorer import Explorer
    from halfbrot.exploration.pictures.snapshot import Snapshot
    from halfbrot.terminal.sender import TerminalConnection

_PROGRESS_SECONDS = 0.4
"""The time between updates of the progress of a picture that is saved after quitting."""
_CLEAR_LINE = "\r\x1b[K"
_GIL_SWITCH_SECONDS = 0.0002
"""How long a thread waits for the GIL before it makes another thread release it.

NumPy releases the GIL in every operation. Beside a busy thread, such as the one that imports numba,
each operation would then wait out the default interval of 5 ms.
"""


def explore(
    view: View,
    theme_library: ThemeLibrary,
    settings: Settings,
    tour: Sequence[Stop] = (),
    tour_seconds: float | None = None,
    opened_entry: Place | None = None,
) -> int:
    """Run the explorer on the terminal, starting at a view, and return its exit status.

    A `tour`, which is a series of views to fly through, plays until a key takes over. It ends the
    program after `tour_seconds`, if that is given. `opened_entry` is a place (a named view) from a
    file with several entries: the gallery dialog opens at once to offer them all.
    """
    sys.setswitchinterval(_GIL_SWITCH_SECONDS)
    # The terminal answers our queries while Textual is being imported.
    with _take_over_terminal() as tty:
        with without_garbage_collection():
            from halfbrot.app.application import Application

        app = Application(
            view,
            theme_library,
            settings,
            tty=tty,
            tour=tour,
            tour_seconds=tour_seconds,
            opened_entry=opened_entry,
        )
        try:
            app.run()
            fatal_error = app.fatal_error
        except Exception as error:
            fatal_error = error
        finally:
            app.explorer.worker.stop()
    status = 1 if fatal_error else (app.return_code or 0)
    with contextlib.suppress(OSError):  # the terminal may have hung up
        _finish_session(app.explorer, status, fatal_error)
    process_loader().cancel()
    return status


def _finish_session(explorer: "Explorer", status: int, fatal_error: Exception | None) -> None:
    """Store the last view for `--resume`, and print any problems and the command that reopens it.

    A picture that is still being saved is finished after a normal exit, and otherwise abandoned.
    """
    from halfbrot.files.bookmarks import save_last_view

    snapshot = explorer.saver.unfinished
    if snapshot and status:
        snapshot.cancel()
    # The pinned view has any automatic centre and zoom filled in. If that fails, do without them.
    view = explorer.navigator.recorded_view
    with explorer.error_reporter.contained():  # the view itself may be what went wrong
        view = explorer.navigator.pinned_view
    # A view that was never drawn, or that a tour was passing through, is not worth keeping.
    is_users_view = explorer.pictures.request is not None and not explorer.is_playing_tour
    problems = [log_error(fatal_error, command_line(view))] if fatal_error else []
    if is_users_view:
        try:
            save_last_view(view)
        except InputError as error:
            problems.append(f"the view is not kept for --resume: {error}")
    for problem in problems:
        click.echo(f"halfbrot: {problem}", err=True)
    if is_users_view or fatal_error:
        click.echo(command_line(view).encode())
    if snapshot and not status:
        _finish_saving(snapshot)


def _finish_saving(snapshot: "Snapshot") -> None:
    """Show the time left on one line, until the picture is saved or Ctrl+C abandons it.

    `snapshot` is the saving, which goes on in the background. Its `outcome` is a closing message.
    """
    from halfbrot.exploration.pictures.snapshot import NOT_SAVED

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
def _take_over_terminal() -> Iterator["TerminalConnection | None"]:
    """Yield the terminal in raw mode, and restore it afterwards.

    On Windows this yields None, and Textual's own driver is used.
    """
    if sys.platform == "win32":
        yield None
    else:
        from halfbrot.terminal.tty import ENDING_SIGNALS, Tty

        for number in ENDING_SIGNALS:  # so that the terminal is restored, until the app runs
            signal.signal(number, lambda number, frame: sys.exit(128 + number))
        with Tty() as tty:
            yield tty
