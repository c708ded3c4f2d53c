"""Reading a formula in z and c, as people type it, into a `Program`.

Formulas arrive in other people's files. The text is never executed: all that can come of it is a
list of the operations named here.
"""

import functools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from halfbrot.errors import quoted
from halfbrot.kernels.escape.instructions import Instruction, Op, Program
from halfbrot.view import ViewError

MAX_LENGTH = 500
MAX_NESTING = 32
_MAX_WHOLE_POWER = 1024

FUNCTIONS = {op.name.lower(): op for op in Op if op >= Op.SIN}
_VALUES = {
    "z": Instruction(Op.Z),
    "c": Instruction(Op.C),
    "i": Instruction(Op.NUMBER, 1j),
    "pi": Instruction(Op.NUMBER, math.pi),
    "e": Instruction(Op.NUMBER, math.e),
}
_SPELLINGS = {
    "**": "^",
    "\N{MINUS SIGN}": "-",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{MIDDLE DOT}": "*",
}
_NAME = "|".join(sorted([*FUNCTIONS, *_VALUES], key=len, reverse=True))
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?(?:i(?!m))?)"
    r"|(?P<word>[a-z_]+)|\*\*|\S",
    re.IGNORECASE | re.ASCII,
)


class _Token(NamedTuple):
    text: str
    position: int
    is_number: bool = False


@functools.lru_cache(maxsize=16)
def parse_formula(text: str) -> Program:
    if len(text) > MAX_LENGTH:
        raise ViewError("formula", f"longer than the limit of {MAX_LENGTH} characters", MAX_LENGTH)
    return _Parser(text).program()


def _fail(problem: str, position: int, advice: str = "") -> NoReturn:
    raise ViewError("formula", f"{problem} at position {position + 1}{advice}", position)


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text):
        found = match[0].lower()
        if match["word"]:  # names may run together, as in 2piz
            names = list(re.finditer(_NAME, found))
            if "".join(name[0] for name in names) != found:
                known = f"; the names are {', '.join([*_VALUES, *FUNCTIONS])}"
                _fail(f"unknown name {quoted(match[0])}", match.start(), known)
            yield from (_Token(name[0], match.start() + name.start()) for name in names)
        elif not found.isspace():
            yield _Token(_SPELLINGS.get(found, found), match.start(), bool(match["number"]))
    yield _Token("", len(text))


class _Parser:
    """Recursive descent. Each method reads its part, and appends the instructions for it."""

    def __init__(self, text: str) -> None:
        self._tokens = list(_tokens(text))[::-1]
        self._code: list[Instruction] = []
        self._nesting = 0

    def program(self) -> Program:
        self._sum()
        if self._next.text:
            _fail(f"unexpected {quoted(self._next.text)}", self._next.position)
        return Program(tuple(self._code))

    @property
    def _next(self) -> _Token:
        return self._tokens[-1]

    def _take(self, *texts: str) -> str | None:
        return self._tokens.pop().text if self._next.text in texts else None

    def _expect(self, text: str) -> None:
        if not self._take(text):
            _fail(f"expected {quoted(text)}", self._next.position)

    def _sum(self) -> None:
        self._product()
        while sign := self._take("+", "-"):
            self._product()
            self._code.append(Instruction(Op.ADD if sign == "+" else Op.SUBTRACT))

    def _product(self) -> None:
        self._signed()
        # A name or a bracket straight after a value multiplies it.
        while (sign := self._take("*", "/")) or self._next.text in ("(", *_VALUES, *FUNCTIONS):
            self._signed()
            self._code.append(Instruction(Op.DIVIDE if sign == "/" else Op.MULTIPLY))

    def _signed(self) -> None:
        if self._nesting > MAX_NESTING:
            _fail(f"nested deeper than the limit of {MAX_NESTING}", self._next.position)
        self._nesting += 1
        if sign := self._take("+", "-"):
            self._signed()
            if sign == "-":
                self._negate()
        else:
            self._value()
            if self._take("^"):
                self._signed()
                self._raise()
        self._nesting -= 1

    def _negate(self) -> None:
        if self._code[-1].op is Op.NUMBER:
            self._code[-1] = Instruction(Op.NUMBER, 0 - self._code[-1].operand)
        else:
            self._code.append(Instruction(Op.NEGATE))

    def _raise(self) -> None:
        op, exponent = self._code[-1]
        if (
            op is Op.NUMBER
            and exponent == round(exponent.real)
            and abs(exponent) <= _MAX_WHOLE_POWER
        ):
            self._code[-1] = Instruction(Op.WHOLE_POWER, exponent)
        else:
            self._code.append(Instruction(Op.POWER))

    def _value(self) -> None:
        text, position, is_number = self._tokens.pop()
        if is_number:
            number = float(text.removesuffix("i"))
            if number > 1e300:
                _fail("too large a number", position)
            self._code.append(Instruction(Op.NUMBER, number * (1j if text[-1] == "i" else 1 + 0j)))
        elif text in _VALUES:
            self._code.append(_VALUES[text])
        elif text in FUNCTIONS:
            self._expect("(")
            self._sum()
            self._expect(")")
            self._code.append(Instruction(FUNCTIONS[text]))
        elif text == "(":
            self._sum()
            self._expect(")")
        else:
            _fail(f"unexpected {quoted(text)}" if text else "expected a value", position)
