"""The folders in which halfbrot keeps a user's cache, settings, data and state."""

import os
from pathlib import Path
from typing import Literal

from halfbrot.errors import InputError


class NoHomeError(InputError):
    """The user has no home folder, as in a container with neither HOME nor an entry in passwd."""


def user_folder(kind: Literal["cache", "config", "data", "state"]) -> Path:
    """Return the platform's usual folder for one kind of halfbrot's files. It may not exist yet.

    Raises `NoHomeError` if the user has no home folder.
    """
    import platformdirs  # not at the top, for a quicker `--help`

    platform_path = getattr(platformdirs, f"user_{kind}_path")
    try:
        path: Path = platform_path("halfbrot", appauthor=False)
    except RuntimeError:  # there is no home folder, so fail the check below
        path = Path()
    if not path.is_absolute():  # with no home, older versions of platformdirs leave the ~ in
        raise NoHomeError("there is no home folder to keep it in; set HOME")
    return path


def typed_path(text: str) -> Path:
    """Return the path that a user has typed. A leading ~ is the home folder, in any shell."""
    if "\0" in text:  # which no user's name has, and which `expanduser` would raise for
        return Path(text)
    return Path(os.path.expanduser(text))  # noqa: PTH111 - `Path`'s can raise
