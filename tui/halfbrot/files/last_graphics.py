"""The graphics mode that was last chosen with a key, which the next launch starts from.

It is a wish rather than a setting, since the next terminal may be another one.
"""

from pathlib import Path

from halfbrot.errors import InputError
from halfbrot.files.access.atomic import atomic_replace, make_folder
from halfbrot.files.access.documents import NewerFormatError, parse_document, write_document
from halfbrot.files.access.text import read_text
from halfbrot.folders import user_folder
from halfbrot.names import GRAPHICS_CHOICES

FORMAT_VERSION = 1
_MAX_BYTES = 4096


def load_last_graphics() -> str | None:
    """Return one of `GRAPHICS_CHOICES`, or None if none has been stored or it cannot be read."""
    try:
        name = _read_document().get("graphics")
    except InputError:
        return None
    return str(name) if name in GRAPHICS_CHOICES else None


def save_last_graphics(name: str) -> None:
    """Store a choice. Raises `InputError` if that fails, or if a later release wrote the file."""
    try:
        _read_document()
    except NewerFormatError:
        raise
    except InputError:
        pass  # there is no file, or nothing in it to keep
    path = _path()
    make_folder(path.parent)
    with atomic_replace(path) as file:
        file.write(write_document({"graphics": name}, FORMAT_VERSION).encode())


def _read_document() -> dict[str, object]:
    return parse_document(read_text(_path(), _MAX_BYTES), FORMAT_VERSION)


def _path() -> Path:
    return user_folder("state") / "last-graphics.toml"
