"""Starting the explorer, with the interpreter tuned for it."""

import gc
import sys

from halfbrot.files.themes import ThemeShelf
from halfbrot.view import View

_SWITCH_INTERVAL = 0.0002
"""NumPy lets go of the GIL in every operation. Beside a busy thread, such as the one that imports
numba, each operation would then wait out the default interval of 5 ms."""


def explore(view: View, shelf: ThemeShelf) -> int:
    """Run the explorer, and give its exit status."""
    sys.setswitchinterval(_SWITCH_INTERVAL)
    # Imports make many objects and no garbage, so the collector need never look at them.
    gc.disable()
    from halfbrot.app.explorer import Explorer

    gc.freeze()
    gc.enable()

    explorer = Explorer(view, shelf)
    try:
        explorer.run()
    finally:
        explorer.stop_work()
        gc.freeze()  # or the prompt waits for a last sweep of everything that numba loaded
    return explorer.return_code or 0
