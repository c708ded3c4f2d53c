"""The built-in places."""

import functools
import tomllib
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from halfbrot.errors import InputError, quoted
from halfbrot.view import View


@dataclass(frozen=True)
class Place:
    name: str
    about: str
    """A line on what to look at."""
    view: View


@functools.cache
def load_places() -> dict[str, Place]:
    tables = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    return {name: Place(name, table.pop("about"), View(**table)) for name, table in tables.items()}


def find_place(name: str) -> Place:
    places = load_places()
    if name not in places:
        guesses = get_close_matches(name, places, n=1)
        advice = f"did you mean {guesses[0]}?" if guesses else "see 'halfbrot list places'"
        raise InputError(f"unknown place {quoted(name)}; {advice}")
    return places[name]
