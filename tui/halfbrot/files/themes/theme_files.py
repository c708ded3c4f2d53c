"""Where colour themes are kept. Listing them needs no NumPy, so shell completion is quick."""

import os
from collections.abc import Iterator
from pathlib import Path

from halfbrot.errors import printable
from halfbrot.folders import NoHomeError, user_folder

THEME_SUFFIXES = ".toml", ".map", ".ggr", ".gpl", ".ugr", ".kfp"
"""The suffixes of theme files: halfbrot's own, and the palettes of other programs."""


def user_themes_folder() -> Path | None:
    """Return the folder for the user's themes, or None if the user has no home."""
    try:
        return user_folder("config") / "themes"
    except NoHomeError:
        return None


def built_in_folder() -> Path:
    """Return the folder of the built-in themes: in the installed package, or in the checkout."""
    package = Path(__file__).parents[2]
    return package / "themes" if (package / "themes").is_dir() else package.parents[1] / "themes"


def theme_files() -> Iterator[tuple[str, Path]]:
    """Yield the name and the path of each theme: first the built-in ones, and then the user's."""
    for folder in (built_in_folder(), user_themes_folder()):
        if folder and os.access(folder, os.R_OK) and folder.is_dir():
            for path in sorted(folder.iterdir()):
                if path.suffix.lower() in THEME_SUFFIXES and not path.name.startswith("."):
                    yield printable(path.stem), path
