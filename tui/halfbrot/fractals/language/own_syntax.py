"""halfbrot's syntax, which is that of a formula on paper: `opening: step; until test`."""

import math
import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import NoReturn

from halfbrot.errors import quoted
from halfbrot.fractals.language import functions as f
from halfbrot.fractals.language.parsing import Parser, Token
from halfbrot.fractals.language.rule import PIXEL, IterationRule
from halfbrot.fractals.language.terms import Term, constant, make_term, variable
from halfbrot.kernels.engine.operations import Op
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.view import MAX_PARAMS

_SETTLED_DISTANCE = 1e-6
"""An orbit has settled once a step is shorter than this."""

FUNCTIONS: dict[str, f.Function] = f.COMMON_FUNCTIONS | {
    "log": f.log,
    "acos": lambda z: math.pi / 2 - f.asin(z),
    "atan": lambda z: (f.log(1 - z * 1j) - f.log(z * 1j + 1)) * 0.5j,
    "acosh": lambda z: f.log(z + f.sqrt(z + 1) * f.sqrt(z - 1)),
    "atanh": lambda z: (f.log(z + 1) - f.log(1 - z)) * 0.5,
    "abs": f.modulus,
    "arg": lambda z: f.imag(f.log(z)),
    "re": f.real,
    "im": f.imag,
    "fold": f.fold,
}
_CONSTANTS = {"i": 1j, "pi": math.pi, "e": math.e}
_PARAMS = [f"p{n + 1}" for n in range(MAX_PARAMS)]
_JOINTS = "and", "or", "until"
_RESERVED = *_CONSTANTS, *FUNCTIONS, "if", "escaped", "settled", *_JOINTS
_SPELLINGS = {
    "**": "^",
    "\N{MINUS SIGN}": "-",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{MIDDLE DOT}": "*",
}
_WORD = "[a-z_]+[0-9]*"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?(?:i(?![mf]))?)"
    r"|(?P<word>[a-z_]+)|\*\*|[<>=!]=|\S",
    re.IGNORECASE | re.ASCII,
)


def parse_own_syntax(text: str, formula: Formula, params: Sequence[complex] = ()) -> IterationRule:
    return _OwnParser(text, formula, params).rule()


def _negated(test: Term) -> Term:
    """Comparisons are turned round, so that an orbit that is no longer a number ends."""
    if test.op in (Op.LESS, Op.AT_MOST):
        return make_term(Op.AT_MOST if test.op is Op.LESS else Op.LESS, *test.operands[::-1])
    return f.is_zero(f.as_boolean(test))


class _OwnParser(Parser):
    def __init__(self, text: str, formula: Formula, params: Sequence[complex]) -> None:
        super().__init__(text)
        self._formula, self._pixel = formula, variable(PIXEL)
        self._z_before = self._pixel if formula.is_julia else constant(0)
        own = re.findall(rf"(?<![a-z_])({_WORD})\s*=(?!=)", text, re.IGNORECASE | re.ASCII)
        self._names = {"z", "c", *_PARAMS, *_RESERVED, *(name.lower() for name in own)}
        self.scope = {name: constant(value) for name, value in _CONSTANTS.items()}
        self.scope |= {name: constant(value) for name, value in zip(_PARAMS, params, strict=False)}
        c = constant(formula.julia) if formula.is_julia else self._pixel
        self.scope |= {"z": self._z_before, "c": c}
        self.load(self._scan(text))

    def _scan(self, text: str) -> Iterator[Token]:
        """Names may run together, as in 2piz."""
        names = "|".join(sorted(self._names, key=len, reverse=True))
        known, at, word = re.compile(names, re.IGNORECASE | re.ASCII), 0, 0
        while match := _TOKEN.search(text, at):
            found, value = match[0].lower(), None
            if match["word"]:
                word = (
                    word if at == match.start() and text[at - 1 : at].isalpha() else match.start()
                )
                if not (name := known.match(text, match.start())):
                    self._refuse_name(text[word : match.end()], word)
                match, found = name, name[0].lower()
            elif match["number"]:
                size = float(found.removesuffix("i"))
                value = complex(0, size) if found[-1] == "i" else complex(size)
            if not found.isspace():
                yield Token(_SPELLINGS.get(found, found), match.start(), value)
            at = match.end()

    def _refuse_name(self, name: str, position: int) -> NoReturn:
        guesses = get_close_matches(name.lower(), sorted(self._names), n=1, cutoff=0.8)
        listed = ", ".join(["z", "c", *_CONSTANTS, *FUNCTIONS])
        advice = f"did you mean {guesses[0]}?" if guesses else f"the names are {listed}"
        self.fail(f"unknown name {quoted(name)}", position, f"; {advice}")

    def rule(self) -> IterationRule:
        self.assigned_ahead()
        if self.has_token_ahead(":"):
            self._statements()
            self.expect(":")
        if self._formula.is_julia:
            self.scope["z"] = self._pixel
        start = self.begin_step()
        self._z_before, c = self.scope["z"], self.scope["c"]
        self._statements()
        first = z = self.scope["z"]
        if not self._formula.is_julia:  # a pole at 0 would end every orbit at once
            first = f.choose(f.is_zero(z - z), z, c)
        self.scope["z"] = make_term(Op.AT_FIRST, first + self._formula.offset, z)
        return self.end_step(
            start, self._going() if self.accept("until") else _negated(self._escaped())
        )

    def _statements(self) -> None:
        while True:
            position, name = self.next.position, "z"
            if self.is_assignment:
                name, _ = self.pop().text, self.pop()
            if name in _RESERVED:
                self.fail(f"{quoted(name)} cannot be changed", position)
            self.scope[name] = self._condition()
            if not self.accept(";") or self.next.text in ("", ":", "until"):
                return

    def _escaped(self) -> Term:
        return f.less(self._formula.bailout * self._formula.bailout, f.norm(self.scope["z"]))

    def _going(self) -> Term:
        """The opposite of a condition."""
        going = None
        while going is None or self.accept("or"):
            clause = _negated(self._comparison())
            while self.accept("and"):
                clause = f.logical_or(clause, _negated(self._comparison()))
            going = f.logical_and(going, clause) if going else clause
        self.accept(";")
        return going

    def _condition(self) -> Term:
        found = None
        while found is None or self.accept("or"):
            clause = self._comparison()
            while self.accept("and"):
                clause = f.logical_and(clause, self._comparison())
            found = f.logical_or(found, clause) if found else clause
        return found

    def _comparison(self) -> Term:
        left = self.sum()
        sign = self.accept(*f.COMPARISONS)
        return f.COMPARISONS[sign](left, self.sum()) if sign else left

    def product(self) -> Term:
        total = self._signed()
        while (sign := self.accept("*", "/")) or self._is_factor(self.next.text):
            total = total / self._signed() if sign == "/" else total * self._signed()
        return total

    def _is_factor(self, text: str) -> bool:
        """A name or a bracket straight after a value multiplies it."""
        return text == "(" or (text in self._names and text not in _JOINTS)

    def _signed(self) -> Term:
        with self.nested():
            if sign := self.accept("+", "-"):  # 0 - x keeps -1 on the upper side of a branch cut
                return 0 - self._signed() if sign == "-" else self._signed()
            base = self._value()
            if not self.accept("^"):
                return base
            exponent = self._signed()
            if (whole := f.whole_exponent(exponent)) is not None:
                return f.whole_power(base, whole)
            return f.general_power(base, exponent, f.choose(f.less(0, exponent), 0, math.inf))

    def _value(self) -> Term:
        if self.next.value is not None:
            return self.literal()
        if not self._is_factor(self.next.text):
            self.fail_unexpected()
        name = self.pop().text
        if name == "escaped":
            return self._escaped()
        if name == "settled":
            return f.less(f.norm(self.scope["z"] - self._z_before), _SETTLED_DISTANCE**2)
        if name not in ("(", "if", *FUNCTIONS):
            return self.scope.get(name, constant(0))
        if name != "(":
            self.expect("(")
        operands = [self._condition()]
        for _ in range(2 * (name == "if")):
            self.expect(",")
            operands.append(self._condition())
        self.expect(")")
        return f.choose(*operands) if name == "if" else FUNCTIONS.get(name, constant)(*operands)
