"""Where the user's own files are kept."""

from pathlib import Path
from typing import Literal

import platformdirs

from halfbrot.errors import InputError


class NoHomeError(InputError):
    """As in a container whose user has neither HOME nor an entry in passwd."""


def user_folder(kind: Literal["cache", "config", "data", "state"]) -> Path:
    try:
        path: Path = getattr(platformdirs, f"user_{kind}_path")("halfbrot", appauthor=False)
    except RuntimeError:
        path = Path()
    if not path.is_absolute():  # older versions of platformdirs leave the ~ in
        raise NoHomeError("there is no home folder to keep it in; set HOME")
    return path
