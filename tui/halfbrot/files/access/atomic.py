"""Atomic writes: a file is either written whole or left untouched.

The data goes to a temporary file in the same folder, which gets its final name once it is complete.
Any `OSError` is raised as an `InputError` that names the file.
"""

import contextlib
import itertools
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from halfbrot.errors import InputError, printable


@contextlib.contextmanager
def atomic_replace(path: Path) -> Iterator[BinaryIO]:
    """Open a new file for writing, which replaces `path` only if the block raises no exception.

    An existing file's permissions are kept.
    """
    target = Path(os.path.realpath(path))  # write through a symbolic link, not over it

    def publish(temp_path: Path) -> None:
        if target.exists():
            shutil.copymode(target, temp_path)
        temp_path.replace(target)

    with _temporary_file(path, target.parent, publish) as file:
        yield file


def create_unique(path: Path, write: Callable[[BinaryIO], object]) -> Path:
    """Create a new file, whose content `write` supplies, and return its path.

    No file is ever overwritten. If the name is taken, a number is added, as in `name-2.png`.
    """
    numbered_paths = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    final_path = path

    def publish(temp_path: Path) -> None:
        nonlocal final_path
        while not _publish_if_absent(temp_path, final_path):
            final_path = next(numbered_paths)

    with _temporary_file(path, path.parent, publish) as file:
        write(file)
    return final_path


def make_folder(path: Path) -> None:
    """Create a folder and its parents, unless they exist."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _write_error(path, error) from None


def _publish_if_absent(temp_path: Path, path: Path) -> bool:
    """Give a temporary file the name `path` and return True, or return False if that is taken."""
    try:
        try:
            os.link(temp_path, path)  # unlike a rename, this fails if the name is taken
        except FileExistsError:
            raise
        except OSError:  # the file system has no hard links, so reserve the name first
            path.touch(exist_ok=False)
            temp_path.replace(path)
    except FileExistsError:
        return False
    return True


@contextlib.contextmanager
def _temporary_file(
    path: Path, folder: Path, publish: Callable[[Path], None]
) -> Iterator[BinaryIO]:
    """Open a temporary file in `folder`, and call `publish` with its path once it is on disk.

    `publish` must give the file its final name, because the temporary name is always removed.
    `path` is the name to use in an error message.
    """
    temp_path = folder / f".halfbrot-{uuid.uuid4().hex}.tmp"
    try:
        with temp_path.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        publish(temp_path)
    except OSError as error:
        raise _write_error(path, error) from None
    finally:
        with contextlib.suppress(OSError):
            temp_path.unlink()


def _write_error(path: Path, error: OSError) -> InputError:
    return InputError(printable(f"cannot write {path}: {error.strerror or error}"))
