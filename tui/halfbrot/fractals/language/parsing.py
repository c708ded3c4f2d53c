"""What the parsers share: tokens, limits, and errors that say where they are.

Formulas arrive in other people's files. Their text is never executed: all that can come of it is
terms. A parser keeps the term that each variable has so far, so no tree of the syntax is needed.
"""

import contextlib
import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import NamedTuple, NoReturn

from halfbrot.errors import quoted
from halfbrot.fractals.language.rule import CONTINUES, IterationRule
from halfbrot.fractals.language.terms import Term, constant, topological_order, variable
from halfbrot.view import ViewError

MAX_LENGTH = 16_000
MAX_NESTING = 64
MAX_VARIABLES = 256
MAX_OPERATIONS = 4000
_MAX_NUMBER = 1e308


class Token(NamedTuple):
    text: str
    position: int
    value: complex | None = None
    """Of a number."""


def check_length(text: str) -> None:
    if len(text) > MAX_LENGTH:
        problem = f"longer than the limit of {MAX_LENGTH:,} characters"
        raise ViewError("formula", problem, MAX_LENGTH)


class Parser(ABC):
    """Recursive descent. Each method reads its part of the text, and gives the term for it."""

    def __init__(self, text: str, first_line: int = 1) -> None:
        check_length(text)
        self._text, self._first_line = text, first_line
        self._tokens: list[Token] = []
        self._nesting = 0
        self.scope: dict[str, Term] = {}

    def load(self, tokens: Iterable[Token]) -> None:
        self._tokens = [Token("", len(self._text)), *list(tokens)[::-1]]

    def fail(self, problem: str, position: int | None = None, advice: str = "") -> NoReturn:
        position = self.next.position if position is None else position
        line = self._first_line + self._text.count("\n", 0, position)
        column = position - self._text.rfind("\n", 0, position)
        raise ViewError("formula", f"{problem} at line {line}, column {column}{advice}", position)

    def fail_unexpected(self) -> NoReturn:
        text = self.next.text
        self.fail(f"unexpected {quoted(text)}" if text.strip() else "expected a value")

    @property
    def next(self) -> Token:
        return self._tokens[-1]

    @property
    def is_assignment(self) -> bool:
        return self.next.text.isidentifier() and self._tokens[-2].text == "="

    def pop(self) -> Token:
        return self._tokens.pop()

    def accept(self, *texts: str) -> str | None:
        return self.pop().text if self.next.text in texts else None

    def expect(self, text: str) -> None:
        if not self.accept(text):
            self.fail(f"expected {quoted(text)}")

    def has_token_ahead(self, text: str) -> bool:
        return any(token.text == text for token in self._tokens)

    def literal(self) -> Term:
        _, position, value = self.pop()
        assert value is not None
        if max(abs(value.real), abs(value.imag)) > _MAX_NUMBER:
            self.fail("too large a number", position)
        return constant(value)

    @contextlib.contextmanager
    def nested(self) -> Iterator[None]:
        if self._nesting > MAX_NESTING:
            self.fail(f"nested deeper than the limit of {MAX_NESTING}")
        self._nesting += 1
        yield
        self._nesting -= 1

    def sum(self) -> Term:
        total = self.product()
        while sign := self.accept("+", "-"):
            total = total + self.product() if sign == "+" else total - self.product()
        return total

    @abstractmethod
    def product(self) -> Term: ...

    def assigned_ahead(self) -> list[str]:
        names: dict[str, None] = {}
        for token, sign in itertools.pairwise(self._tokens[::-1]):
            if sign.text == "=" and token.text.isidentifier():
                names[token.text] = None
                if len(names) > MAX_VARIABLES:
                    self.fail(f"more variables than the limit of {MAX_VARIABLES}", token.position)
        return list(names)

    def begin_step(self, *changing: str) -> dict[str, Term]:
        """From here on, what the step may change is a variable. Gives their values so far."""
        names = "z", *changing, *self.assigned_ahead()
        start = {name: self.scope.get(name, constant(0)) for name in names}
        self.scope |= {name: variable(name) for name in start}
        return start

    def end_step(self, start: dict[str, Term], going: Term) -> IterationRule:
        if self.next.text:
            self.fail_unexpected()
        step = {name: self.scope[name] for name in start} | {CONTINUES: going}
        terms = topological_order([*start.values(), *step.values()])
        if sum(bool(term.operands) for term in terms) > MAX_OPERATIONS:
            raise ViewError("formula", f"more operations than the limit of {MAX_OPERATIONS:,}")
        return IterationRule(start, step)
