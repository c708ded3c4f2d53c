"""The words with which people label the numbers of a location, and the clean-up of their text.

The patterns are for text that has been through `cleaned`.
"""

import re
from enum import Enum


class Quantity(Enum):
    """What a number can stand for. The value is its name in messages."""

    REAL = "the real part"
    IMAG = "the imaginary part"
    CENTER = "the centre"
    JULIA = "the Julia constant"
    ZOOM = "the zoom"
    RADIUS = "the radius"
    WIDTH = "the width"
    HEIGHT = "the height"
    ITERATIONS = "the iterations"
    POWER = "the power"
    LEFT = "xmin"
    RIGHT = "xmax"
    BOTTOM = "ymin"
    TOP = "ymax"
    R = "r"
    """The radius if the real part has another label, and otherwise the real part."""
    I = "i"  # noqa: E741 - it is the label itself
    """The iterations if the imaginary part has another label, and otherwise that part."""


_JOINT = r"[ ._-]?"
_CENTER = r"(?:cent(?:er|re)|position|pos|location|coord(?:inate)?s?|point|c)"
_PART = rf"(?:{_JOINT}(?:part|axis|value|number|{_CENTER})|0| ?\([czxy]\))?"
_ZOOM = r"(?:zoom|magnification|magn?)"
_ITERATIONS = r"iter(?:ation)?s?"
_LABELS = {
    Quantity.LEFT: rf"(?:x|re){_JOINT}min|min{_JOINT}(?:x|re)",
    Quantity.RIGHT: rf"(?:x|re){_JOINT}max|max{_JOINT}(?:x|re)",
    Quantity.BOTTOM: rf"(?:y|im){_JOINT}min|min{_JOINT}(?:y|im)",
    Quantity.TOP: rf"(?:y|im){_JOINT}max|max{_JOINT}(?:y|im)",
    Quantity.REAL: rf"(?:{_CENTER}{_JOINT})?(?:real|re|x){_PART}|{_CENTER}{_JOINT}r",
    Quantity.IMAG: rf"(?:{_CENTER}{_JOINT})?(?:imaginary|imag|im|y){_PART}|{_CENTER}{_JOINT}i",
    Quantity.JULIA: rf"julia(?: set)?(?: (?:for|of|at|with))?,?(?:{_JOINT}(?:c|constant|seed))?",
    Quantity.CENTER: rf"{_CENTER}|cent(?:ered|red)",
    Quantity.ZOOM: (
        rf"{_ZOOM}(?:{_JOINT}(?:level|factor|depth)| relative to [a-z ]{{1,30}})?"
        r"|magnified|zoomed(?: in)?"
        r"|depth(?=[ :=]+[0-9.]* ?(?:e ?[+0-9]|\^))"  # a plain one may be the iterations
    ),
    Quantity.RADIUS: "radius",
    Quantity.WIDTH: "width",
    Quantity.HEIGHT: "height|diameter|size",
    Quantity.ITERATIONS: (
        rf"(?:max(?:imum)?\.?{_JOINT})?{_ITERATIONS}(?:{_JOINT}(?:limit|count|max))?|maxit"
    ),
    Quantity.POWER: "power|exponent",
    Quantity.R: "r",
    Quantity.I: "i",
}
_ANY_LABEL = "|".join(f"(?P<{quantity.name}>{words})" for quantity, words in _LABELS.items())
_BEFORE_THE_NUMBER = (
    r"(?:\.(?= )| of the [a-z]+)?"
    r"(?: ?(?::=?|=|~|(?:is|of|at|on|to|about)\b)){0,3}\s{0,2}"
)
_START_OF_A_NUMBER = r"[(\[]? ?(?:[-+] ?)?(?:i ?\*? ?|[xe]\+?)?\.?[0-9]"

LABEL = re.compile(
    rf"(?<![a-z])(?=[a-z])(?:{_ANY_LABEL})(?![a-z0-9]){_BEFORE_THE_NUMBER}(?={_START_OF_A_NUMBER})"
)
"""A label, up to the number that follows it. The group that matches is named for its `Quantity`."""
LABEL_AFTER = re.compile(
    rf" ?(?:(?P<ZOOM>{_ZOOM})|(?P<ITERATIONS>(?:max )?{_ITERATIONS}))\b(?! ?[:=]| [0-9.]++(?!x))"
)
"""A label that follows its number, as in "5000 iterations", with groups as in `LABEL`."""

_SUPERSCRIPTS = "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079\u207a\u207b"
_FROM_SUPERSCRIPT = str.maketrans(_SUPERSCRIPTS, "0123456789+-")
_TO_ASCII = str.maketrans({
    **dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}\N{HYPHEN}\N{NON-BREAKING HYPHEN}", "-"),
    **dict.fromkeys("\N{ZERO WIDTH SPACE}\N{WORD JOINER}\N{SOFT HYPHEN}\ufeff\u200e\u200f", ""),
    "\N{MULTIPLICATION SIGN}": "x",
    "\N{MIDDLE DOT}": "*",
    "\N{DOT OPERATOR}": "*",
    "\N{ALMOST EQUAL TO}": "=",
    "\N{FULLWIDTH COLON}": ":",
    "\N{HORIZONTAL ELLIPSIS}": "...",
})  # fmt: skip
_MARKUP = re.compile(r"""\*\*|[`"'|\u2018\u2019\u201c\u201d]|\[/?[a-z]+\]|</?[a-z]+ ?/?>""")
"""Markdown's bold type, code and tables, quotation marks, and the tags of forums and HTML."""


def cleaned(text: str) -> str:
    """Return text in lower case and with ASCII signs, without markup or needless spaces."""
    text = text.lower().translate(_TO_ASCII)
    text = re.sub(
        f"[{_SUPERSCRIPTS}]+", lambda run: "^" + run[0].translate(_FROM_SUPERSCRIPT), text
    )
    text = re.sub(r"(?<=[0-9])\*\*(?=[-+]?[0-9])", "^", text)
    text = re.sub(r"(?<=[0-9])[_'\u2019](?=[0-9])", "", text)  # which only group digits
    text = _MARKUP.sub(" ", text)
    lines = (" ".join(line.lstrip("> \t").split()) for line in text.splitlines())
    # A backslash, or mail's "=", marks a line that was wrapped.
    return re.sub(r"(?<=[0-9.]) ?[\\=]\n", "\n", "\n".join(lines))


def quantity_of(label: re.Match[str]) -> Quantity:
    """Return what a match of `LABEL` or `LABEL_AFTER` stands for."""
    return Quantity[str(label.lastgroup)]
