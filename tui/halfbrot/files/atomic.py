"""Writing a file so that it is either whole or untouched."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from halfbrot.errors import InputError, printable


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` only if the block ends well."""
    target = Path(os.path.realpath(path))  # write through a link, not over it
    draft = target.with_name(f".halfbrot-{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(printable(f"cannot write {path}: {error.strerror or error}")) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
