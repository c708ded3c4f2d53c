"""Writing a file so that it is either whole or untouched."""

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
    """A new file that takes the place of `path` only if the block ends well."""
    target = Path(os.path.realpath(path))  # write through a link, not over it

    def publish(temp_path: Path) -> None:
        if target.exists():
            shutil.copymode(target, temp_path)
        temp_path.replace(target)

    with _temporary_file(path, target.parent, publish) as file:
        yield file


def create(path: Path, write: Callable[[BinaryIO], object]) -> Path:
    """Never over another file: if the name is taken, it gets a number. Gives the final path."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    final = path

    def publish(temp_path: Path) -> None:
        nonlocal final
        while not _publish_if_absent(temp_path, final):
            final = next(numbered)

    with _temporary_file(path, path.parent, publish) as file:
        write(file)
    return final


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _write_error(path, error) from None


def _publish_if_absent(temp_path: Path, path: Path) -> bool:
    try:
        try:
            os.link(temp_path, path)
        except FileExistsError:
            raise
        except OSError:  # a file system with no links
            path.touch(exist_ok=False)
            temp_path.replace(path)
    except FileExistsError:
        return False
    return True


@contextlib.contextmanager
def _temporary_file(
    path: Path, folder: Path, publish: Callable[[Path], None]
) -> Iterator[BinaryIO]:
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
