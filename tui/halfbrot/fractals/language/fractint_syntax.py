"""The parser of Fractint's formula syntax, with the quirks of that program's arithmetic.

A formula is `Name { opening: step, condition }`. The opening is optional, and runs once for each
pixel. The step repeats for as long as its last statement has a real part other than 0.

    statements   {if_block | expression | "," | line break}
    if_block     "if" branch {"elseif" branch} ["else" statements] "endif"
    branch       "(" expression ")" statements
    expression   {name "="} comparison {("&&" | "||") comparison}
    comparison   sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum}
    sum          product {("+" | "-") product}
    product      power {("*" | "/") power}
    power        signed {"^" signed}
    signed       {"+" | "-"} primary
    primary      number | name | [function] "(" expression ")" | "|" expression "|"

The parser builds no statements. Its `scope` maps each name to a `Term`, an expression for the
name's value so far, and an assignment replaces that term. The base class keeps the tokens: `accept`
takes the next if it matches, `expect` insists on it, and `fail` raises `ViewError`.
"""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from halfbrot.errors import quoted
from halfbrot.fractals.language import functions as f
from halfbrot.fractals.language.fractint_text import DEFAULT_FN_NAMES, IGNORED_TEXT
from halfbrot.fractals.language.parsing import END_OF_TEXT, Parser, Token
from halfbrot.fractals.language.rule import PIXEL, IterationRule
from halfbrot.fractals.language.terms import Term, constant, variable
from halfbrot.view import MAX_PARAMS

_RECIPROCAL_OF_ZERO = 1e300 + 1e300j
_POWER_OF_ZERO_IS_ZERO_SINCE = 1900
"""The release of Fractint, 19.00, from which 0^x is 0. Before it, 0^x is 1."""
_NOISE_FACTORS = 12345678.9012 + 9876543.21098j, 8765.4321 - 5432.1987j, 4321.5 + 1234.25j
_SCREEN_VARIABLES = "scrnpix", "scrnmax", "center", "magxmag", "rotskew"
"""The predefined variables that describe Fractint's screen, which have no value here."""
_LAST_VALUE = "#last value"
"""The name in the scope for the value of the latest statement. In the end it is the condition."""
_BLOCK_ENDS = END_OF_TEXT, ":", "}"
_STATEMENT_ENDS = ",", "\n", *_BLOCK_ENDS

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_TOKEN = re.compile(
    rf"\((?P<real>[-+]?{_NUMBER}),(?P<imag>[-+]?{_NUMBER})\)"  # a complex number, as in (1,-2)
    rf"|(?P<number>{_NUMBER})"
    r"|[a-z_][a-z_0-9]*"  # a name
    r"|[<>=!]=|&&|\|\||.",  # an operator, or any other character
    re.IGNORECASE | re.DOTALL | re.ASCII,
)
_HEADING = re.compile(r"(?>(?:;[^\n]*+|[^;{])*)\{")
"""All the text up to and including the first brace that is not in a comment."""


def _log(z: Term) -> Term:
    """Return the logarithm as Fractint has it, which is 0 at 0."""
    return f.choose(f.is_zero(z), 0, f.log(z))


def _reciprocal(z: Term) -> Term:
    """Return 1 / z, which for the constant 0 is Fractint's 1e300 + 1e300i.

    A value that turns out to be 0 only along an orbit yields NaN, which ends the orbit just as
    that huge number would.
    """
    if z.value is None:
        return f.reciprocal(z)
    x, y = z.value.real, z.value.imag
    norm = x * x + y * y
    return constant(complex(x / norm, -y / norm) if norm else _RECIPROCAL_OF_ZERO)


def _power(base: Term, exponent: Term, power_of_zero: int) -> Term:
    """Return base^exponent as Fractint has it. `power_of_zero` is the result for a base of 0.

    Fractint always takes logarithms. Repeated squaring is quicker, and is used for a small whole
    exponent. The exception is a constant base with a negative real part. There logarithms may leave
    a tiny imaginary part, whose sign can decide the side of a later branch cut.
    """
    whole = f.whole_exponent(exponent)
    if whole == 0:
        return constant(1)
    if whole == -1:
        return _reciprocal(base)
    is_near_branch_cut = base.value is not None and base.value.real < 0
    if whole is None or is_near_branch_cut:
        return f.general_power(base, exponent, if_base_is_zero=power_of_zero)
    if whole > 0 and power_of_zero == 0:
        return f.whole_power(base, whole)
    power = f.whole_power(base if whole > 0 else _reciprocal(base), abs(whole))
    return f.choose(f.is_zero(base), power_of_zero, power)


def _acosh(z: Term) -> Term:
    """Return the inverse of cosh by Fractint's formula, which is not always the principal value."""
    return _log(z + f.sqrt(z * z - 1))


def _noise(seed: Term) -> Term:
    """Return a hash of a value, with each part from 0 to 1. Nearby seeds have unrelated hashes."""
    for factor in _NOISE_FACTORS:
        seed = (seed - f.floor(seed)) * factor
    return seed - f.floor(seed)


_FUNCTIONS: dict[str, f.Function] = f.COMMON_FUNCTIONS | {
    "real": f.real,
    "imag": f.imag,
    "flip": f.flip,
    "abs": f.fold,
    "cabs": f.modulus,
    "sqr": lambda z: z * z,
    "log": _log,
    "cosxx": lambda z: f.conj(f.cos(z)),
    "cotan": lambda z: _reciprocal(f.tan(z)),
    "cotanh": lambda z: _reciprocal(f.tanh(z)),
    "ceil": lambda z: -f.floor(-z),
    "trunc": lambda z: f.times_signs(f.floor(f.fold(z)), z),
    "round": lambda z: f.floor(z + (0.5 + 0.5j)),
    "acosh": _acosh,
    "acos": lambda z: _acosh(z) * -1j,
    "atan": lambda z: _log((1 - z * 1j) / (z * 1j + 1)) * 0.5j,
    "atanh": lambda z: _log((z + 1) / (1 - z)) * 0.5,
    "srand": lambda z: z,
}
"""The functions that a formula can call by their own names."""
SELECTABLE_FUNCTIONS: dict[str, f.Function] = _FUNCTIONS | {
    "recip": _reciprocal,
    "ident": lambda z: z,
    "zero": lambda z: constant(0),
    "one": lambda z: constant(1),
}
"""The functions that fn1 to fn4 can stand for, by name."""


def parse_fractint_syntax(
    text: str,
    *,
    params: Sequence[complex] = (),
    fn_names: Sequence[str] = DEFAULT_FN_NAMES,
    maxiter: int = 150,
    release: int = 2004,
    first_line: int = 1,
    predefined_names: Sequence[str] = (),
) -> IterationRule:
    """Parse a formula in Fractint's syntax. Raises `ViewError` if it has a mistake.

    - `params` are the values of p1 to p5, and `maxiter` is that of `maxit`.
    - `fn_names` name the functions that fn1 to fn4 stand for.
    - `release` is the version of Fractint to imitate: 2004 for 20.04.
    - `first_line` is the number that error messages give to the first line of the text.
    - `predefined_names` are names to treat as defined, with the value 0. They serve to check a text
    that will get statements to set them later.
    """
    parser = _FractintParser(text, first_line=first_line, fn_names=fn_names, release=release)
    parser.scope = _predefined_variables(params, maxiter, predefined_names)
    return parser.parse_formula()


def _predefined_variables(
    params: Sequence[complex], maxiter: int, extra_names: Sequence[str]
) -> dict[str, Term]:
    """Return the names that have a value before a formula's first statement."""
    values: dict[str, complex] = {"pi": math.pi, "e": math.e, "maxit": maxiter, "ismand": 1}
    values |= dict.fromkeys(extra_names, 0)
    values |= {f"p{n + 1}": value for n, value in enumerate(params[:MAX_PARAMS])}
    pixel = variable(PIXEL)
    return {name: constant(value) for name, value in values.items()} | {
        "pixel": pixel,
        "rand": _noise(pixel),
        # In Fractint this is 1 on the white squares of a chessboard of pixels. Samples have no
        # parity here, so it is noise, which antialiasing blends as the eye does the chessboard.
        "whitesq": f.less(_noise(pixel), 0.5),
    }


def _tokenize(text: str, start: int) -> Iterator[Token]:
    """Yield the tokens from an index on, in lower case. Spaces are ignored, even within a name."""
    ignored: set[int] = set()
    for match in IGNORED_TEXT.finditer(text, start):
        ignored.update(range(match.start(), match.end()))
    positions = [index for index in range(start, len(text)) if index not in ignored]
    stripped_text = "".join(text[index] for index in positions)
    for match in _TOKEN.finditer(stripped_text):
        real = match["real"] or match["number"]
        value = complex(float(real), float(match["imag"] or 0)) if real else None
        yield Token(match[0].lower(), positions[match.start()], value)


class _Branch(NamedTuple):
    """An `if` or an `elseif`: its condition, and the scope as its statements leave it."""

    condition: Term
    scope: dict[str, Term]


class _FractintParser(Parser):
    """A parser for one formula. The grammar is in the module's docstring."""

    def __init__(
        self, text: str, *, first_line: int, fn_names: Sequence[str], release: int
    ) -> None:
        super().__init__(text, first_line)
        self._fn_aliases = {f"fn{n + 1}": name for n, name in enumerate(fn_names)}
        self._power_of_zero = 1 if release < _POWER_OF_ZERO_IS_ZERO_SINCE else 0
        heading = _HEADING.match(text)
        if not heading:
            self.fail("expected '{'", len(text))
        self.set_tokens(_tokenize(text, heading.end()))
        self._assigned_names = self.names_assigned_ahead()

    def parse_formula(self) -> IterationRule:
        """Parse all that follows the opening brace, and return it as an orbit's start and step."""
        if self.has_token_ahead(":"):
            self._parse_statements()
            self.expect(":")
        # Each name that the step may change becomes a variable, with its initial value in `start`.
        start = self.begin_step("lastsqr", "rand")
        self.scope[_LAST_VALUE] = constant(0)
        self.scope["rand"] = _noise(self.scope["rand"])  # a new value in every step
        self._parse_statements()
        self.expect("}")
        while self.accept("\n"):
            pass
        return self.end_step(start, continues=self.scope[_LAST_VALUE])

    def _parse_statements(self, *closing_keywords: str) -> None:
        """Parse statements up to a colon, a closing brace, the end, or one of the keywords."""
        while self.next_token.text not in (*closing_keywords, *_BLOCK_ENDS):
            if self.accept("if"):
                self._parse_if_block()
            elif not self.accept(",", "\n"):
                self.scope[_LAST_VALUE] = self._parse_expression()
                if self.next_token.text not in _STATEMENT_ENDS:
                    self.fail_unexpected()

    def _parse_if_block(self) -> None:
        """Parse what follows an `if`, up to and including its `endif`.

        The formula engine has no jumps. So every branch is computed, and each variable then
        chooses its value from the first branch whose condition holds.
        """
        with self.nested():
            branches = [self._parse_branch()]
            while self.accept("elseif"):
                branches.append(self._parse_branch())
            if self.accept("else"):
                self._parse_statements("endif")
            self.expect("endif")
        zero = constant(0)
        for condition, if_true in reversed(branches):
            if_false = self.scope
            self.scope = {
                name: f.choose(condition, if_true.get(name, zero), if_false.get(name, zero))
                for name in if_false | if_true
            }

    def _parse_branch(self) -> _Branch:
        """Parse a condition and its statements, and leave the scope as if they had been skipped."""
        condition = self._parse_enclosed("(", ")")
        self.scope[_LAST_VALUE] = condition
        scope_if_skipped = dict(self.scope)
        self._parse_statements("elseif", "else", "endif")
        branch = _Branch(condition, self.scope)
        self.scope = scope_if_skipped
        return branch

    def _parse_enclosed(self, left: str, right: str) -> Term:
        """Parse an expression between two delimiters."""
        self.expect(left)
        value = self._parse_expression()
        self.expect(right)
        return value

    def _parse_expression(self) -> Term:
        """Parse an expression, and assign it to any names before it, as in a = b = 1.

        The operators && and || have the same precedence.
        """
        with self.nested():
            targets = []
            while self.is_at_assignment:
                targets.append(self.consume().text)
                self.expect("=")
            value = self._parse_comparison()
            while operator := self.accept("&&", "||"):
                combine = f.logical_and if operator == "&&" else f.logical_or
                value = combine(value, self._parse_comparison())
        self.scope |= dict.fromkeys(targets, value)
        return value

    def _parse_comparison(self) -> Term:
        value = self.parse_sum()
        while operator := self.accept(*f.COMPARISONS):
            value = f.COMPARISONS[operator](value, self.parse_sum())
        return value

    def parse_product(self) -> Term:
        """Parse factors that are multiplied or divided. The inherited `parse_sum` calls this."""
        product = self._parse_power()
        while operator := self.accept("*", "/"):
            operand = self._parse_power()
            product *= operand if operator == "*" else _reciprocal(operand)
        return product

    def _parse_power(self) -> Term:
        """Parse a value with any powers. a^b^c is (a^b)^c, and -z^2 is (-z)^2."""
        value = self._parse_signed()
        while self.accept("^"):
            value = _power(value, self._parse_signed(), self._power_of_zero)
        return value

    def _parse_signed(self) -> Term:
        """Parse a value with any number of signs before it."""
        is_negative = False
        while sign := self.accept("-", "+"):
            if sign == "-":
                is_negative = not is_negative
        value = self._parse_primary()
        return -value if is_negative else value

    def _parse_primary(self) -> Term:
        """Parse a number, a variable, a call, or an expression in brackets or between bars."""
        token = self.next_token
        if token.value is not None:
            return self.parse_literal()
        if token.text == "(":
            return self._parse_enclosed("(", ")")
        if token.text == "|":
            return f.norm(self._parse_enclosed("|", "|"))  # Fractint's |z| is the squared modulus
        if not token.text.isidentifier() or token.text in ("if", "elseif", "else", "endif"):
            self.fail_unexpected()
        self.consume()
        # In sin(1,2), the brackets and all that they hold are one token: a complex number.
        is_call = self.next_token.text.startswith("(")
        if not is_call:
            return self._variable_value(token)
        if token.text not in _FUNCTIONS and token.text not in self._fn_aliases:
            self.fail(f"unknown function {quoted(token.text)}", token.position)
        return self._call(token.text, self._parse_primary())

    def _variable_value(self, token: Token) -> Term:
        """Return the present value of the variable that a token names, or 0 if it has none."""
        name = token.text
        # A formula may use the name of a screen variable for a variable of its own.
        is_defined = name in self._assigned_names or name in self.scope
        if name in _SCREEN_VARIABLES and not is_defined:
            self.fail(f"{name}, which depends on the screen, is not supported", token.position)
        return self.scope.get(name, constant(0))

    def _call(self, name: str, argument: Term) -> Term:
        """Return the result of a function. As in Fractint, `sqr` also sets `lastsqr`."""
        name = self._fn_aliases.get(name, name)
        if name == "sqr":
            self.scope["lastsqr"] = f.norm(argument)
        return SELECTABLE_FUNCTIONS[name](argument)
