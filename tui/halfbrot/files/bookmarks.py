"""The views that the user keeps: bookmarks, and the one last looked at.

Each is a file of its own. So two explorers need no lock, and damage to one spares the rest.
"""

import hashlib
import os
import re
import unicodedata
import uuid
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from halfbrot.errors import InputError, printable, quoted
from halfbrot.files.access.atomic import atomic_replace, create, make_folder
from halfbrot.files.access.documents import NewerFormatError, parse_toml
from halfbrot.files.access.text import UnreadableError, read_text
from halfbrot.files.places import Place, load_places
from halfbrot.files.stored_views import MAX_BYTES, from_document, to_document
from halfbrot.folders import NoHomeError, user_folder
from halfbrot.view import View

_ABOUT = "Your bookmark. Ctrl+R renames it, and Ctrl+D deletes it."
MAX_NAME_LENGTH = 80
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
    problems: dict[str, str]
    """For each that cannot be opened, a message that names its file and what is wrong."""


def folder() -> Path:
    return user_folder("data") / "bookmarks"


def load_bookmarks() -> Bookmarks:
    """Read every bookmark. One that is damaged is reported, and the rest are still there."""
    files, problems = _read_files()
    found = {}
    for name, (path, text) in files.items():
        try:
            view, warnings = from_document(text)
            found[name] = Bookmark(name, _ABOUT, view, path, warnings=warnings)
        except InputError as error:
            problems[name] = _problem_message(path, error)
    return Bookmarks(found, problems)


def bookmark_names() -> list[str]:
    """Return the names of the bookmarks, damaged ones too. It is quick, since it checks no view."""
    files, problems = _read_files()
    return [*files, *filter(None, problems)]


def _read_files() -> tuple[dict[str, tuple[Path, str]], dict[str, str]]:
    """Return each bookmark's path and text in the order of their names, and any problems by name."""
    try:
        paths = sorted(path for path in folder().iterdir() if path.suffix.lower() == ".toml")
    except (FileNotFoundError, NoHomeError):
        return {}, {}
    except OSError as error:
        return {}, {"": printable(f"cannot read {folder()}: {error.strerror}")}
    files: dict[str, tuple[Path, str]] = {}
    problems: dict[str, str] = {}
    for path in paths:
        name = normalize_name(path.stem)
        try:
            text = read_text(path, MAX_BYTES)
            name = normalize_name(str(parse_toml(text).get("name", ""))) or name
        except InputError as error:
            if os.path.lexists(path):  # or it was just deleted
                problems[name] = _problem_message(path, error)
            continue
        if name in files or name in problems:  # as when two explorers chose it at once
            name = printable(f"{name} ({path.stem})")
        files[name] = path, text
    return dict(sorted(files.items(), key=lambda item: item[0].casefold())), problems


def _problem_message(path: Path, error: InputError) -> str:
    return printable(f"cannot open the bookmark {path}: {error}")


def normalize_name(name: str) -> str:
    return printable(unicodedata.normalize("NFC", " ".join(name.split())))


def add_bookmark(name: str, view: View) -> Bookmark:
    """It never takes the place of another."""
    name = normalize_name(name)
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise InputError(f"a name has 1 to {MAX_NAME_LENGTH} characters")
    if name in COMMAND_NAMES or name in load_places():
        raise InputError(f"{quoted(name)} is the name of a built-in place or command")
    taken = load_bookmarks()
    if name in taken.by_name or name in taken.problems:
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
    if normalize_name(name) == bookmark.name:
        return bookmark
    renamed = add_bookmark(name, bookmark.view)
    delete_bookmark(bookmark)
    return renamed


def delete_bookmark(bookmark: Bookmark) -> None:
    try:
        bookmark.path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(printable(f"cannot delete {bookmark.path}: {error.strerror}")) from None


def load_last_view() -> Place:
    path = _last_view_path()
    if not os.path.lexists(path):
        raise InputError("there is no view to resume yet")
    try:
        view, warnings = from_document(read_text(path, MAX_BYTES))
    except InputError as error:
        raise InputError(printable(f"cannot resume from {path}: {error}")) from None
    return Place("", "", view, has_theme=True, warnings=warnings)


def save_last_view(view: View) -> None:
    """What it replaces is never lost unread: a later version's stays, and any other is kept."""
    path = _last_view_path()
    try:
        if os.path.lexists(path):
            from_document(read_text(path, MAX_BYTES))
    except (NewerFormatError, UnreadableError) as error:
        raise InputError(printable(f"left {path} alone: {error}")) from None
    except InputError:
        with atomic_replace(path.with_name(f"{path.name}.damaged-{uuid.uuid4().hex[:8]}")) as copy:
            copy.write(path.read_bytes())
    make_folder(path.parent)
    with atomic_replace(path) as file:
        file.write(to_document(view).encode())


def _last_view_path() -> Path:
    return user_folder("state") / "last-view.toml"
