"""Starting the explorer, with the interpreter tuned for it, and seeing that it ends."""

import contextlib
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING

from halfbrot.files.themes import ThemeShelf
from halfbrot.view import View

if TYPE_CHECKING:
    from halfbrot.terminal.tty import Tty

_SWITCH_INTERVAL = 0.0002
"""NumPy lets go of the GIL in every operation. Beside a busy thread, such as the one that imports
numba, each operation would then wait out the default interval of 5 ms."""
_LONGEST_EXIT = 0.5
"""Seconds to wait for a thread that cannot be cancelled, as one that is compiling cannot."""


def explore(view: View, shelf: ThemeShelf, colors: str, stretch: float) -> int:
    """Run the explorer, and give its exit status."""
    sys.setswitchinterval(_SWITCH_INTERVAL)
    # The terminal answers our questions while Textual is being imported.
    with _terminal() as tty:
        # Imports make many objects and no garbage, so the collector need never look at them.
        gc.disable()
        from halfbrot.app.explorer import Explorer

        gc.freeze()
        gc.enable()

        explorer = Explorer(view, shelf, tty, colors, stretch)
        try:
            explorer.run()
        finally:
            explorer.stop_work()
            gc.freeze()  # or the prompt waits for a last sweep of everything that numba loaded
    status = explorer.return_code or 0
    deadline = threading.Timer(_LONGEST_EXIT, os._exit, [status])
    deadline.daemon = True
    deadline.start()
    return status


@contextlib.contextmanager
def _terminal() -> Iterator["Tty | None"]:
    """None on Windows, where Textual's own driver is used."""
    if sys.platform == "win32":
        yield None
        return
    from halfbrot.terminal.tty import ENDING_SIGNALS, Tty

    for number in ENDING_SIGNALS:  # until the driver takes them over
        signal.signal(number, lambda number, frame: sys.exit(128 + number))
    with Tty() as tty:
        yield tty
