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
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` only if the block ends well."""
    target = Path(os.path.realpath(path))  # write through a link, not over it

    def publish(draft: Path) -> None:
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)

    with _drafting(path, target.parent, publish) as file:
        yield file


def create(path: Path, write: Callable[[BinaryIO], object]) -> Path:
    """Never over another file: if the name is taken, it gets a number. Gives the final path."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    final = path

    def publish(draft: Path) -> None:
        nonlocal final
        while not _claim(draft, final):
            final = next(numbered)

    with _drafting(path, path.parent, publish) as file:
        write(file)
    return final


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _refusal(path, error) from None


def _claim(draft: Path, path: Path) -> bool:
    try:
        try:
            os.link(draft, path)
        except FileExistsError:
            raise
        except OSError:  # a file system with no links
            path.touch(exist_ok=False)
            draft.replace(path)
    except FileExistsError:
        return False
    return True


@contextlib.contextmanager
def _drafting(path: Path, folder: Path, publish: Callable[[Path], None]) -> Iterator[BinaryIO]:
    draft = folder / f".halfbrot-{uuid.uuid4().hex}.tmp"
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        publish(draft)
    except OSError as error:
        raise _refusal(path, error) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _refusal(path: Path, error: OSError) -> InputError:
    return InputError(printable(f"cannot write {path}: {error.strerror or error}"))
