"""The views that are saved for the user: bookmarks, and the last view explored, for `--resume`.

Each is a TOML file of its own. So two explorers that run at once need no lock, and damage to one
file spares the rest.

A *view* is the options that define a picture: its fractal, position, colours and so on. A *place*
is a view with a name and a description.
"""

import os
import re
import unicodedata
import uuid
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from halfbrot.errors import InputError, printable, quoted
from halfbrot.files.access.atomic import atomic_replace, create_unique, make_folder
from halfbrot.files.access.documents import NewerFormatError, parse_toml
from halfbrot.files.access.text import UnreadableError, read_text
from halfbrot.files.places import Place, load_places
from halfbrot.files.stored_views import MAX_BYTES, from_document, to_document
from halfbrot.folders import NoHomeError, user_folder
from halfbrot.view import View

MAX_NAME_LENGTH = 80
COMMAND_NAMES = "demo", "dimension", "doctor", "list", "movie", "orbit", "render"
"""The program's commands. `halfbrot NAME` could not open a bookmark with one of these names."""
_ABOUT = "Your bookmark. Ctrl+R renames it, and Ctrl+D deletes it."
"""The description that the gallery shows for every bookmark."""
_MAX_SLUG_LENGTH = 40
_UNIQUE_SUFFIX_LENGTH = 8
"""The number of hexadecimal digits that are added to a file's name to make it unique."""


@dataclass(frozen=True)
class Bookmark(Place):
    """A view that the user has saved under a name, in the file at `path`. It includes a theme."""

    path: Path
    _: KW_ONLY
    has_theme: bool = True


@dataclass(frozen=True)
class LoadedBookmarks:
    """The result of reading the folder of bookmarks."""

    by_name: dict[str, Bookmark]
    """The bookmarks that could be opened, in alphabetical order."""
    problems: dict[str, str]
    """A message for each bookmark that could not be opened, by name, with its file and the fault.

    If the folder itself could not be read, the message for that is under the empty name.
    """


def folder() -> Path:
    """Return the folder that holds the bookmarks. It may not exist yet."""
    return user_folder("data") / "bookmarks"


def load_bookmarks() -> LoadedBookmarks:
    """Read every bookmark. One that is damaged is reported, and the rest are still loaded."""
    files, problems = _read_files()
    by_name = {}
    for name, (path, text) in files.items():
        try:
            view, warnings = from_document(text)
            by_name[name] = Bookmark(name, _ABOUT, view, path, warnings=warnings)
        except InputError as error:
            problems[name] = _problem_message(path, error)
    return LoadedBookmarks(by_name, problems)


def bookmark_names() -> list[str]:
    """Return the names of the bookmarks, damaged ones too. It is quick, since it checks no view."""
    files, problems = _read_files()
    return [*files, *filter(None, problems)]  # the empty name is for the folder's own problem


def _read_files() -> tuple[dict[str, tuple[Path, str]], dict[str, str]]:
    """Read the bookmarks' files without checking their views.

    Returns two dictionaries by bookmark name: the path and text of each readable file, in
    alphabetical order, and a message for each of the others.
    """
    try:
        paths = sorted(path for path in folder().iterdir() if path.suffix.lower() == ".toml")
    except (FileNotFoundError, NoHomeError):
        return {}, {}
    except OSError as error:
        return {}, {"": printable(f"cannot read {folder()}: {error.strerror}")}
    files: dict[str, tuple[Path, str]] = {}
    problems: dict[str, str] = {}
    for path in paths:
        name = normalize_name(path.stem)  # in case the file does not state a name
        try:
            text = read_text(path, MAX_BYTES)
            name = normalize_name(str(parse_toml(text).get("name", ""))) or name
        except InputError as error:
            if os.path.lexists(path):  # a file that was deleted just now is not a problem
                problems[name] = _problem_message(path, error)
            continue
        if name in files or name in problems:  # as when two explorers save one name at once
            name = printable(f"{name} ({path.stem})")
        files[name] = path, text
    sorted_files = {name: files[name] for name in sorted(files, key=str.casefold)}
    return sorted_files, problems


def _problem_message(path: Path, error: InputError) -> str:
    return printable(f"cannot open the bookmark {path}: {error}")


def normalize_name(name: str) -> str:
    """Return a name with single spaces, composed Unicode (NFC) and no control characters."""
    return printable(unicodedata.normalize("NFC", " ".join(name.split())))


def add_bookmark(name: str, view: View) -> Bookmark:
    """Save a view as a new bookmark. No existing bookmark is ever replaced.

    Raises `InputError` if the name is invalid or taken, or if the file cannot be written.
    """
    name = normalize_name(name)
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise InputError(f"a name has 1 to {MAX_NAME_LENGTH} characters")
    if name in COMMAND_NAMES or name in load_places():
        raise InputError(f"{quoted(name)} is the name of a built-in place or command")
    existing = load_bookmarks()
    if name in existing.by_name or name in existing.problems:
        raise InputError(f"there is already a bookmark called {quoted(name)}")
    make_folder(folder())
    document = to_document(view, name=name).encode()
    path = create_unique(folder() / _file_name_for(name), lambda file: file.write(document))
    return Bookmark(name, _ABOUT, view, path)


def _file_name_for(name: str) -> str:
    """Return a file name that is safe anywhere: a name's ASCII letters and digits, and its hash."""
    import hashlib  # here, to keep shell completion quick

    slug = re.sub(r"[^a-z0-9]+", "-", name.lower())[:_MAX_SLUG_LENGTH].strip("-")
    digest = hashlib.sha256(name.encode()).hexdigest()[:_UNIQUE_SUFFIX_LENGTH]
    return f"{slug or 'bookmark'}-{digest}.toml"


def rename_bookmark(bookmark: Bookmark, name: str) -> Bookmark:
    """Save a bookmark under a new name, and only then delete the old file, so nothing is lost."""
    if normalize_name(name) == bookmark.name:
        return bookmark
    renamed = add_bookmark(name, bookmark.view)
    delete_bookmark(bookmark)
    return renamed


def delete_bookmark(bookmark: Bookmark) -> None:
    """Delete a bookmark's file, unless it has gone already. Raises `InputError` if that fails."""
    try:
        bookmark.path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(printable(f"cannot delete {bookmark.path}: {error.strerror}")) from None


def load_last_view() -> Place:
    """Return the view at which the explorer last ended. Raises `InputError` if there is none."""
    path = _last_view_path()
    if not os.path.lexists(path):
        raise InputError("there is no view to resume yet")
    try:
        view, warnings = from_document(read_text(path, MAX_BYTES))
    except InputError as error:
        raise InputError(printable(f"cannot resume from {path}: {error}")) from None
    return Place(name="", description="", view=view, has_theme=True, warnings=warnings)


def save_last_view(view: View) -> None:
    """Save a view for `--resume`, without destroying an earlier file that cannot be understood.

    A file that is unreadable, or from a later release, is left alone, and `InputError` is raised.
    A damaged file is copied aside before it is replaced.
    """
    path = _last_view_path()
    try:
        if os.path.lexists(path):
            from_document(read_text(path, MAX_BYTES))  # only to see whether it is valid
    except (NewerFormatError, UnreadableError) as error:
        raise InputError(printable(f"left {path} alone: {error}")) from None
    except InputError:
        unique_suffix = uuid.uuid4().hex[:_UNIQUE_SUFFIX_LENGTH]
        with atomic_replace(path.with_name(f"{path.name}.damaged-{unique_suffix}")) as backup:
            backup.write(path.read_bytes())
    make_folder(path.parent)
    with atomic_replace(path) as file:
        file.write(to_document(view).encode())


def _last_view_path() -> Path:
    return user_folder("state") / "last-view.toml"
