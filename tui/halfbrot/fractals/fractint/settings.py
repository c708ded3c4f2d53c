"""`FractintSettings`: the items of a Fractint parameter set for which halfbrot has no options.

A `View` keeps them as text in its `fractint` option, in the words of a .par file, such as
"inside=bof60 logmap=yes". Most of them decide how an orbit picks one of a palette's 256 colours.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from halfbrot.errors import InputError, quoted, require_known_name
from halfbrot.fractals.language.fractint_text import DEFAULT_FN_NAMES
from halfbrot.view import MAX_ITERATIONS, ViewError

# The modes of colouring for orbits that never end (inside), and orbits that do (outside).
INSIDE_MODES = "maxiter", "zmag", "bof60", "bof61", "epsiloncross", "fmod", "atan"
OUTSIDE_MODES = "iter", "real", "imag", "mult", "summ", "atan", "fmod", "tdis"
# The first of each needs only the escape count. The others need the orbit itself.
ORBIT_INSIDE_MODES = INSIDE_MODES[1:]
ORBIT_OUTSIDE_MODES = OUTSIDE_MODES[1:]

_MODE_ALIASES = {"epscross": "epsiloncross", "epscr": "epsiloncross", "sum": "summ"}
_LOGMAP_WORDS = {"y": 1, "yes": 1, "n": 0, "no": 0, "o": -1, "old": -1}
"""The number that each word for `logmap` stands for."""
_TYPES_COUNTING_ONE_FEWER = "mandel", "julia", "mandel4", "manzpower"
"""The types for which Fractint's escape count is one lower than halfbrot's."""
_OLDEST_RELEASE = 1730
"""The release that `reset` stands for when it has no number."""
_DEFAULT_PROXIMITY = 0.01
_MAX_RANGES = 256
"""Any numbers of `ranges` after this many are ignored."""


@dataclass(frozen=True)
class FractintSettings:
    """The settings of one .par entry. Each field has Fractint's name for it, and its default."""

    reset: int = 2004
    """The release of Fractint to imitate: 2004 for 20.04."""
    type: str = ""
    """The name of Fractint's fractal type. Some built-in types count one step fewer."""
    function: tuple[str, ...] = DEFAULT_FN_NAMES
    """The names of the functions that fn1 to fn4 stand for in a formula."""
    maxiter: int = 150
    """The iteration limit that the colours are scaled to, whatever the view's own limit."""
    bailout: float = 4.0
    """The limit on |z|^2. Only `biomorph` uses it, since a formula has its own bailout test."""
    inside: int | str = 1
    """The colouring of orbits that never end: a palette index, or one of INSIDE_MODES."""
    outside: int | str = "iter"
    """The colouring of orbits that end: a palette index, or one of OUTSIDE_MODES."""
    proximity: float = _DEFAULT_PROXIMITY
    """The threshold for nearness in the modes `epsiloncross` and `fmod`."""
    logmap: int = 0
    """The compression of counts into the palette: 0 for none, 1 for a logarithm, and -1 for the old
    logarithm. Above 1 it is a logarithm from that count on, and below -1 a square root from minus
    that count on."""
    ranges: tuple[int, ...] = ()
    """The highest count of each palette index in turn. A negative number is a width of stripes."""
    potential: tuple[float, ...] = ()
    """The highest palette index and the slope for colouring by potential; empty for none."""
    decomp: int = 0
    """The number of sectors for colouring by the angle of the last z; 0 for none."""
    biomorph: int = -1
    """The palette index of orbits that end with either part of z still small; negative for none."""
    passes: str = ""
    """Fractint's drawing method. Only "b", boundary tracing, changes the colours."""

    @property
    def count_offset(self) -> int:
        """The amount, 0 or 1, by which Fractint's escape counts are lower than halfbrot's."""
        return 1 if self.type in _TYPES_COUNTING_ONE_FEWER else 0

    @property
    def needs_orbits(self) -> bool:
        """Whether the colouring needs more of an orbit than its escape count."""
        has_orbit_mode = self.inside in ORBIT_INSIDE_MODES or self.outside in ORBIT_OUTSIDE_MODES
        return has_orbit_mode or bool(self.potential or self.decomp) or self.biomorph >= 0


def _parse_float(text: str) -> float:
    """Parse a finite number. An empty text is 0."""
    try:
        value = float(text or 0)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{quoted(text)} is not a number")
    return value


def _parse_int(text: str) -> int:
    """Parse a number, and drop any fraction. Refuse one beyond the highest iteration limit."""
    value = _parse_float(text)
    if abs(value) > MAX_ITERATIONS + 1:
        raise InputError(f"{quoted(text)} is too large")
    return int(value)


def _parse_mode(modes: tuple[str, ...], text: str) -> int | str:
    """Parse the value of `inside` or `outside`: a palette index, or the name of a mode."""
    if text.isdecimal():
        return _parse_int(text)
    if text == "-1":  # modes once had negative numbers, of which only this one is still written
        return modes[0]
    return require_known_name("mode", _MODE_ALIASES.get(text, text), modes)


def _parse_functions(text: str) -> tuple[str, ...]:
    """Parse the names for fn1 to fn4, as in "sin//exp". Any that is left out has its default."""
    from halfbrot.fractals.language.fractint_syntax import SELECTABLE_FUNCTIONS  # slow to import

    names = text.split("/")
    names += [""] * (len(DEFAULT_FN_NAMES) - len(names))
    return tuple(
        require_known_name("function", name or default, SELECTABLE_FUNCTIONS)
        for name, default in zip(names, DEFAULT_FN_NAMES, strict=False)
    )


def _parse_potential(text: str) -> tuple[float, ...]:
    """Parse "max index/slope/..." into its first two numbers, or into () if the first is 0."""
    max_index_text, _, rest = text.partition("/")
    slope_text = rest.partition("/")[0]
    max_index = _parse_float(max_index_text)
    return (max_index, _parse_float(slope_text)) if max_index else ()


SETTING_PARSERS: dict[str, Callable[[str], Any]] = {
    "reset": lambda text: _parse_int(text) or _OLDEST_RELEASE,
    "type": str,
    "function": _parse_functions,
    "maxiter": lambda text: max(2, _parse_int(text)),
    "bailout": lambda text: abs(_parse_float(text)),
    "inside": functools.partial(_parse_mode, INSIDE_MODES),
    "outside": functools.partial(_parse_mode, OUTSIDE_MODES),
    "proximity": lambda text: _parse_float(text) or _DEFAULT_PROXIMITY,
    "logmap": lambda text: _LOGMAP_WORDS[text] if text in _LOGMAP_WORDS else _parse_int(text),
    "ranges": lambda text: tuple(map(_parse_int, text.split("/")[:_MAX_RANGES])),
    "potential": _parse_potential,
    "decomp": lambda text: max(_parse_int(text.partition("/")[0]), 0),
    "biomorph": _parse_int,
    "passes": str,
}
"""The parser for the text of each field of `FractintSettings`. Each may raise `InputError`."""


@functools.lru_cache(maxsize=8)
def read_fractint_settings(text: str) -> FractintSettings:
    """Parse items `key=value` with spaces between them. Raises `ViewError` for a mistake."""
    fields = {}
    for item in text.lower().split():
        key, _, value = item.partition("=")
        try:
            key = require_known_name("setting", key, SETTING_PARSERS)
            fields[key] = SETTING_PARSERS[key](value)
        except InputError as error:
            problem = f"{key}: {error}" if key in SETTING_PARSERS else str(error)
            raise ViewError("fractint", problem) from None
    return FractintSettings(**fields)
