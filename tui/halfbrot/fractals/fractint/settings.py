"""`FractintSettings`: the items of a .par entry for which halfbrot has no options of its own."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from halfbrot.errors import InputError, one_of, quoted
from halfbrot.fractals.language.fractint_text import DEFAULT_FN_NAMES
from halfbrot.view import MAX_ITERATIONS, ViewError

INSIDE_MODES = "maxiter", "zmag", "bof60", "bof61", "epsiloncross", "fmod", "atan"
OUTSIDE_MODES = "iter", "real", "imag", "mult", "summ", "atan", "fmod", "tdis"
_OLDEST_RELEASE = 1730
_MOST_RANGES = 256


@dataclass(frozen=True)
class FractintSettings:
    """Each is named by its key, and has Fractint's default."""

    reset: int = 2004
    type: str = ""
    """Some built-in types count one step fewer."""
    function: tuple[str, ...] = DEFAULT_FN_NAMES
    maxiter: int = 150
    """What the colours are scaled to, whatever the view's own limit."""
    bailout: float = 4.0
    inside: int | str = 1
    outside: int | str = "iter"
    proximity: float = 0.01
    logmap: int = 0
    ranges: tuple[int, ...] = ()
    potential: tuple[float, ...] = ()
    decomp: int = 0
    biomorph: int = -1
    passes: str = ""

    @property
    def lag(self) -> int:
        """By how much its counts are less than ours."""
        return int(self.type in ("mandel", "julia", "mandel4", "manzpower"))

    @property
    def needs_orbits(self) -> bool:
        """Or else counts are enough."""
        has_mode = self.inside in INSIDE_MODES[1:] or self.outside in OUTSIDE_MODES[1:]
        return has_mode or bool(self.potential or self.decomp) or self.biomorph >= 0


def _number(text: str) -> float:
    try:
        if math.isfinite(value := float(text or 0)):
            return value
    except ValueError:
        pass
    raise InputError(f"{quoted(text)} is not a number")


def _whole(text: str) -> int:
    if abs(value := _number(text)) > MAX_ITERATIONS + 1:
        raise InputError(f"{quoted(text)} is too large")
    return int(value)


def _mode(modes: tuple[str, ...], text: str) -> int | str:
    """Negative numbers are the old names of the modes, of which only the first is still written."""
    if text.isdecimal():
        return _whole(text)
    return modes[0] if text == "-1" else one_of("mode", _SPELLINGS.get(text, text), modes)


def _functions(text: str) -> tuple[str, ...]:
    from halfbrot.fractals.language.fractint_syntax import (
        SELECTABLE_FUNCTIONS,  # which is slow to import
    )

    names = [*text.split("/"), "", "", ""]
    pairs = zip(names, DEFAULT_FN_NAMES, strict=False)
    return tuple(one_of("function", name or usual, SELECTABLE_FUNCTIONS) for name, usual in pairs)


def _potential(text: str) -> tuple[float, ...]:
    """Its highest index and its slope."""
    most, slope, *_ = *text.split("/"), ""
    return (_number(most), _number(slope)) if _number(most) else ()


_SPELLINGS = {"epscross": "epsiloncross", "epscr": "epsiloncross", "sum": "summ"}
_LOGMAPS = {"y": 1, "yes": 1, "n": 0, "no": 0, "o": -1, "old": -1}
READERS: dict[str, Callable[[str], Any]] = {
    "reset": lambda text: _whole(text) or _OLDEST_RELEASE,
    "type": str,
    "function": _functions,
    "maxiter": lambda text: max(2, _whole(text)),
    "bailout": lambda text: abs(_number(text)),
    "inside": functools.partial(_mode, INSIDE_MODES),
    "outside": functools.partial(_mode, OUTSIDE_MODES),
    "proximity": lambda text: _number(text) or 0.01,
    "logmap": lambda text: _LOGMAPS[text] if text in _LOGMAPS else _whole(text),
    "ranges": lambda text: tuple(map(_whole, text.split("/")[:_MOST_RANGES])),
    "potential": _potential,
    "decomp": lambda text: max(_whole(text.partition("/")[0]), 0),
    "biomorph": _whole,
    "passes": str,
}


@functools.lru_cache(maxsize=8)
def read_fractint_settings(text: str) -> FractintSettings:
    found = {}
    for item in text.lower().split():
        key, _, value = item.partition("=")
        try:
            key = one_of("setting", key, READERS)
            found[key] = READERS[key](value)
        except InputError as error:
            raise ViewError(
                "fractint", f"{key}: {error}" if key in READERS else str(error)
            ) from None
    return FractintSettings(**found)
