"""The views that the user keeps: bookmarks, and the one last looked at.

Each is a file of its own. So two explorers need no lock, and damage to one spares the rest.
"""

import contextlib
import hashlib
import re
import unicodedata
import uuid
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

import platformdirs

from halfbrot.errors import InputError, printable, quoted
from halfbrot.files.atomic import create, make_folder, replacing
from halfbrot.files.documents import NewerFormatError
from halfbrot.files.places import Place, load_places
from halfbrot.files.text import UnreadableError, read_text
from halfbrot.files.views import MAX_BYTES, from_document, to_document
from halfbrot.view import View

_ABOUT = "Your bookmark. Ctrl+R renames it, and Ctrl+D deletes it."
MAX_NAME = 80
COMMAND_NAMES = "demo", "dimension", "doctor", "list", "movie", "orbit", "render"


@dataclass(frozen=True)
class Bookmark(Place):
    path: Path
    _: KW_ONLY
    has_theme: bool = True


@dataclass(frozen=True)
class Bookmarks:
    by_name: dict[str, Bookmark]
    """In alphabetical order."""
    problems: list[str]


def folder() -> Path:
    return platformdirs.user_data_path("halfbrot", appauthor=False) / "bookmarks"


def load_bookmarks() -> Bookmarks:
    found, problems = {}, []
    try:
        paths = sorted(path for path in folder().iterdir() if path.suffix.lower() == ".toml")
    except OSError:
        paths = []
    for path in paths:
        try:
            view, name = _read(path)
        except InputError as error:
            if path.exists() or not isinstance(error, UnreadableError):  # or it was just deleted
                problems.append(str(error))
            continue
        if name in found:  # as when two explorers chose it at once
            name = printable(f"{name} ({path.stem})")
        found[name] = Bookmark(name, _ABOUT, view, path)
    return Bookmarks(dict(sorted(found.items(), key=lambda item: item[0].casefold())), problems)


def tidy_name(name: str) -> str:
    return printable(unicodedata.normalize("NFC", " ".join(name.split())))


def add_bookmark(name: str, view: View) -> Bookmark:
    """It never takes the place of another."""
    name = tidy_name(name)
    if not 0 < len(name) <= MAX_NAME:
        raise InputError(f"a name has 1 to {MAX_NAME} characters")
    if name in COMMAND_NAMES or name in load_places():
        raise InputError(f"{quoted(name)} is the name of a built-in place or command")
    if name in load_bookmarks().by_name:
        raise InputError(f"there is already a bookmark called {quoted(name)}")
    # A name is never part of a path but for its plain letters.
    letters = re.sub(r"[^a-z0-9]+", "-", name.lower())[:40].strip("-")
    path = (
        folder() / f"{letters or 'bookmark'}-{hashlib.sha256(name.encode()).hexdigest()[:8]}.toml"
    )
    make_folder(folder())
    path = create(path, lambda file: file.write(to_document(view, name=name).encode()))
    return Bookmark(name, _ABOUT, view, path)


def rename_bookmark(bookmark: Bookmark, name: str) -> Bookmark:
    if tidy_name(name) == bookmark.name:
        return bookmark
    renamed = add_bookmark(name, bookmark.view)
    delete_bookmark(bookmark)
    return renamed


def delete_bookmark(bookmark: Bookmark) -> None:
    try:
        bookmark.path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(printable(f"cannot delete {bookmark.path}: {error.strerror}")) from None


def load_last_view() -> View:
    if not _last_view_path().exists():
        raise InputError("there is no view to resume yet")
    return _read(_last_view_path())[0]


def save_last_view(view: View) -> None:
    path = _last_view_path()
    if path.exists():
        with contextlib.suppress(_SetAsideError):
            _read(path)
    make_folder(path.parent)
    with replacing(path) as file:
        file.write(to_document(view).encode())


def _last_view_path() -> Path:
    return platformdirs.user_state_path("halfbrot", appauthor=False) / "last-view.toml"


class _SetAsideError(InputError):
    """The file was damaged, and is now out of the way."""


def _read(path: Path) -> tuple[View, str]:
    try:
        view, extras = from_document(read_text(path, MAX_BYTES))
    except (NewerFormatError, UnreadableError) as error:
        raise type(error)(printable(f"left {path} alone: {error}")) from None
    except InputError as error:
        aside = path.with_name(f"{path.name}.damaged-{uuid.uuid4().hex[:8]}")
        try:
            path.rename(aside)
        except OSError:
            raise InputError(printable(f"{path} is damaged: {error}")) from None
        raise _SetAsideError(printable(f"set a damaged file aside as {aside}: {error}")) from None
    return view, tidy_name(str(extras.get("name", ""))) or tidy_name(path.stem)
