"""The built-in places."""

import functools
import tomllib
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from halfbrot.view import View


@dataclass(frozen=True)
class Place:
    name: str
    about: str
    """A line on what to look at."""
    view: View
    _: KW_ONLY
    has_theme: bool = False
    """Or else it takes on the one in use."""
    warnings: tuple[str, ...] = ()
    """How it differs from the file that it came from."""


@functools.cache
def load_places() -> dict[str, Place]:
    tables = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    return {name: Place(name, table.pop("about"), View(**table)) for name, table in tables.items()}
