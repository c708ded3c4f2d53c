"""What the parsers of halfbrot's and Fractint's syntax share: tokens, limits and errors.

Formulas arrive in other people's files. Their text is never executed: all that can come of it is
expression nodes (`Term`s). A parser keeps the expression that each variable has so far, and
substitutes it wherever the variable is read, so no syntax tree is needed.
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

# The limits on the size of a formula. The length is in characters.
MAX_LENGTH = 16_000
MAX_NESTING = 64
MAX_VARIABLES = 256
MAX_OPERATIONS = 4000
_MAX_LITERAL = 1e308
"""The greatest size of either part of a number that is written in a formula."""

END_OF_TEXT = ""
"""The text of the token that follows the last real one."""


class Token(NamedTuple):
    """A name, a number or a symbol of a formula."""

    text: str
    position: int
    """The index of the token's first character in the formula's text."""
    value: complex | None = None
    """The value of a numeric literal; None for any other token."""


class Parser(ABC):
    """The base of a recursive-descent parser that turns a formula into an `IterationRule`.

    Each `parse_` method consumes the tokens of one construct. A subclass calls `set_tokens`, parses
    the statements that run once, calls `begin_step`, parses those that repeat, and calls
    `end_step`. A mistake in the formula raises `ViewError`.
    """

    def __init__(self, text: str, first_line: int = 1) -> None:
        """`first_line` is the number that error messages give to the first line of the text."""
        if len(text) > MAX_LENGTH:
            problem = f"longer than the limit of {MAX_LENGTH:,} characters"
            raise ViewError("formula", problem, MAX_LENGTH)
        self._text = text
        self._first_line = first_line
        self._tokens: list[Token] = []
        """The tokens that are not yet consumed, in reverse order, so that the next is last."""
        self._nesting = 0
        self.scope: dict[str, Term] = {}
        """The expression that each name stands for, at the point that parsing has got to."""

    # Errors.

    def fail(self, problem: str, position: int | None = None, advice: str = "") -> NoReturn:
        """Raise `ViewError` with the line and column of a position, by default the next token's.

        `advice` is added to the end of the message as it is.
        """
        if position is None:
            position = self.next_token.position
        line = self._first_line + self._text.count("\n", 0, position)
        column = position - self._text.rfind("\n", 0, position)
        raise ViewError("formula", f"{problem} at line {line}, column {column}{advice}", position)

    def fail_unexpected(self) -> NoReturn:
        """Raise `ViewError` because the next token cannot come here."""
        text = self.next_token.text
        self.fail(f"unexpected {quoted(text)}" if text.strip() else "expected a value")

    @contextlib.contextmanager
    def nested(self) -> Iterator[None]:
        """Count one more depth of nesting for a `with` block, and fail if that is too deep."""
        if self._nesting > MAX_NESTING:
            self.fail(f"nested deeper than the limit of {MAX_NESTING}")
        self._nesting += 1
        yield
        self._nesting -= 1

    # Tokens.

    def set_tokens(self, tokens: Iterable[Token]) -> None:
        """Take the formula's tokens, in order. An END_OF_TEXT token is added after them."""
        self._tokens = [*tokens, Token(END_OF_TEXT, len(self._text))]
        self._tokens.reverse()

    @property
    def next_token(self) -> Token:
        """The next token, which is left unconsumed."""
        return self._tokens[-1]

    @property
    def is_at_assignment(self) -> bool:
        """Whether the next two tokens are a name and "="."""
        return self.next_token.text.isidentifier() and self._tokens[-2].text == "="

    def consume(self) -> Token:
        """Move past the next token, and return it."""
        return self._tokens.pop()

    def accept(self, *texts: str) -> str | None:
        """Consume the next token and return its text if it is one of these; else return None."""
        return self.consume().text if self.next_token.text in texts else None

    def expect(self, text: str) -> None:
        """Consume the next token, and fail unless it has this text."""
        if not self.accept(text):
            self.fail(f"expected {quoted(text)}")

    def has_token_ahead(self, text: str) -> bool:
        """Return whether a token with this text comes anywhere in the rest of the formula."""
        return any(token.text == text for token in self._tokens)

    def names_assigned_ahead(self) -> list[str]:
        """Return the names that the rest of the formula assigns to. Fail if there are too many."""
        names: dict[str, None] = {}  # an ordered set
        for token, following in itertools.pairwise(reversed(self._tokens)):
            if following.text == "=" and token.text.isidentifier():
                names[token.text] = None
                if len(names) > MAX_VARIABLES:
                    self.fail(f"more variables than the limit of {MAX_VARIABLES}", token.position)
        return list(names)

    # The grammar that both syntaxes have.

    def parse_literal(self) -> Term:
        """Parse the next token, which must be a number."""
        _, position, value = self.consume()
        assert value is not None
        if max(abs(value.real), abs(value.imag)) > _MAX_LITERAL:
            self.fail("too large a number", position)
        return constant(value)

    def parse_sum(self) -> Term:
        """Parse one or more products with + or - between them."""
        total = self.parse_product()
        while operator := self.accept("+", "-"):
            operand = self.parse_product()
            total = total + operand if operator == "+" else total - operand
        return total

    @abstractmethod
    def parse_product(self) -> Term:
        """Parse one or more factors that are multiplied or divided."""

    def begin_step(self, *implicitly_assigned: str) -> dict[str, Term]:
        """Turn each name that the step may change into a variable, and return their initial values.

        Those names are z, the ones that the rest of the text assigns to, and `implicitly_assigned`.
        A name that has no value yet starts at 0.
        """
        names = ["z", *implicitly_assigned, *self.names_assigned_ahead()]
        start = {name: self.scope.get(name, constant(0)) for name in names}
        self.scope |= {name: variable(name) for name in start}
        return start

    def end_step(self, start: dict[str, Term], continues: Term) -> IterationRule:
        """Check that the text has ended and is within the limits, and return its rule.

        `start` is the result of `begin_step`. `continues` is the condition for an orbit to go on.
        The rule holds that condition, and each variable's initial value and next value.
        """
        if self.next_token.text != END_OF_TEXT:
            self.fail_unexpected()
        step = {name: self.scope[name] for name in start} | {CONTINUES: continues}
        terms = topological_order([*start.values(), *step.values()])
        operations = [term for term in terms if term.operands]
        if len(operations) > MAX_OPERATIONS:
            raise ViewError("formula", f"more operations than the limit of {MAX_OPERATIONS:,}")
        return IterationRule(start, step)
