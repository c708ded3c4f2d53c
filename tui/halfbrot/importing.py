"""Importing many modules as quickly as possible."""

import contextlib
import gc
from collections.abc import Iterator


@contextlib.contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Pause the cyclic garbage collector for a block, and exempt from it all that exists by then.

    Imports make many objects and no garbage, so looking through them would only take time.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
