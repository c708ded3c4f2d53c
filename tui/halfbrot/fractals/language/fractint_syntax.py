"""Fractint's syntax, `Name { opening: step, test }`, and its arithmetic."""

import math
import re
from collections.abc import Iterator, Sequence

from halfbrot.errors import quoted
from halfbrot.fractals.language import functions as f
from halfbrot.fractals.language.fractint_text import DEFAULT_FN_NAMES, IGNORED_TEXT
from halfbrot.fractals.language.parsing import Parser, Token
from halfbrot.fractals.language.rule import PIXEL, IterationRule
from halfbrot.fractals.language.terms import Term, constant, make_term, variable
from halfbrot.kernels.engine.operations import Op
from halfbrot.view import MAX_PARAMS


def _log(z: Term) -> Term:
    return f.choose(f.is_zero(z), 0, f.log(z))


def _reciprocal(z: Term) -> Term:
    """A variable that is 0 gives NaN, which ends the orbit as Fractint's 1e300 does."""
    if z.value is None:
        return f.reciprocal(z)
    norm = z.value.real * z.value.real + z.value.imag * z.value.imag
    return constant(complex(z.value.real / norm, -z.value.imag / norm) if norm else 1e300 + 1e300j)


def _raised(base: Term, exponent: Term, of_zero: int) -> Term:
    """Fractint always takes logarithms. Squaring is quicker, where it comes to the same."""
    whole = f.whole_exponent(exponent)
    if whole in (0, -1):
        return _reciprocal(base) if whole else constant(1)
    if whole is None or (base.value is not None and base.value.real < 0):  # near a branch cut
        return f.general_power(base, exponent, of_zero)
    if whole > 0 and not of_zero:
        return f.whole_power(base, whole)
    raised = f.whole_power(base if whole > 0 else _reciprocal(base), abs(whole))
    return f.choose(f.is_zero(base), of_zero, raised)


def _acosh(z: Term) -> Term:
    return _log(z + f.sqrt(z * z - 1))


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
    "trunc": lambda z: make_term(Op.SIGNS, f.floor(f.fold(z)), z),
    "round": lambda z: f.floor(z + (0.5 + 0.5j)),
    "acosh": _acosh,
    "acos": lambda z: _acosh(z) * -1j,
    "atan": lambda z: _log((1 - z * 1j) / (z * 1j + 1)) * 0.5j,
    "atanh": lambda z: _log((z + 1) / (1 - z)) * 0.5,
    "srand": lambda z: z,
}
SELECTABLE_FUNCTIONS: dict[str, f.Function] = _FUNCTIONS | {
    "recip": _reciprocal,
    "ident": lambda z: z,
    "zero": lambda z: constant(0),
    "one": lambda z: constant(1),
}
"""For fn1 to fn4."""
_OF_THE_SCREEN = "scrnpix", "scrnmax", "center", "magxmag", "rotskew"
_ZERO_POWER_IS_ZERO_SINCE = 1900
_LATEST = "#latest"
"""The value of the latest statement. The last one is the test."""

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_TOKEN = re.compile(
    rf"\((?P<real>[-+]?{_NUMBER}),(?P<imag>[-+]?{_NUMBER})\)|(?P<number>{_NUMBER})"
    r"|[a-z_][a-z_0-9]*|[<>=!]=|&&|\|\||.",
    re.IGNORECASE | re.DOTALL | re.ASCII,
)
_OPENING = re.compile(r"(?:;[^\n]*+|[^;{])*+\{")


def _noise(seed: Term) -> Term:
    """Each part from 0 to 1, and unlike that of a nearby seed."""
    for factor in (12345678.9012 + 9876543.21098j, 8765.4321 - 5432.1987j, 4321.5 + 1234.25j):
        seed = (seed - f.floor(seed)) * factor
    return seed - f.floor(seed)


def read_fractint(
    text: str,
    params: Sequence[complex] = (),
    choices: Sequence[str] = DEFAULT_FN_NAMES,
    maxiter: int = 150,
    release: int = 2004,
    first_line: int = 1,
    given: Sequence[str] = (),
) -> IterationRule:
    """`given` has names that will have been assigned, when the text is a part of another."""
    parser = _FractintParser(text, first_line, choices, release)
    values = {"pi": math.pi, "e": math.e, "maxit": maxiter, "ismand": 1} | dict.fromkeys(given, 0)
    parser.scope = {name: constant(value) for name, value in values.items()}
    parser.scope |= {f"p{n + 1}": constant(value) for n, value in enumerate(params[:MAX_PARAMS])}
    # Pixels have no parity here. Antialiasing blends these choices, as the eye does a chessboard.
    pixel = variable(PIXEL)
    parser.scope |= {"pixel": pixel, "rand": _noise(pixel), "whitesq": f.less(_noise(pixel), 0.5)}
    return parser.rule()


class _FractintParser(Parser):
    def __init__(self, text: str, first_line: int, choices: Sequence[str], release: int) -> None:
        super().__init__(text, first_line)
        self._choices = {f"fn{n + 1}": name for n, name in enumerate(choices)}
        self._of_zero = int(release < _ZERO_POWER_IS_ZERO_SINCE)
        if not (opening := _OPENING.match(text)):
            self.fail("expected '{'", len(text))
        self.load(self._scan(text, opening.end()))
        self._assigned = self.assigned_ahead()

    @staticmethod
    def _scan(text: str, first: int) -> Iterator[Token]:
        """Spaces count for nothing, even within a name."""
        unseen = {at for match in IGNORED_TEXT.finditer(text, first) for at in range(*match.span())}
        places = [at for at in range(first, len(text)) if at not in unseen]
        for match in _TOKEN.finditer("".join(text[at] for at in places)):
            real = match["real"] or match["number"]
            value = complex(float(real), float(match["imag"] or 0)) if real else None
            yield Token(match[0].lower(), places[match.start()], value)

    def rule(self) -> IterationRule:
        if self.has_token_ahead(":"):
            self._statements(":")
            self.expect(":")
        start = self.begin_step("lastsqr", "rand")
        self.scope |= {_LATEST: constant(0), "rand": _noise(self.scope["rand"])}
        self._statements("}")
        self.expect("}")
        while self.accept("\n"):
            pass
        return self.end_step(start, self.scope[_LATEST])

    def _statements(self, *ends: str) -> None:
        while self.next.text not in (*ends, "", ":", "}"):
            if self.accept("if"):
                self._branches()
            elif not self.accept(",", "\n"):
                self.scope[_LATEST] = self._expression()
                if self.next.text not in (",", "\n", "", ":", "}"):
                    self.fail_unexpected()

    def _branches(self) -> None:
        """Every branch is worked out, and each variable then takes its value from the right one."""
        taken: list[tuple[Term, dict[str, Term]]] = []
        with self.nested():
            while not taken or self.accept("elseif"):
                self.scope[_LATEST] = condition = self._bracketed()
                before = dict(self.scope)
                self._statements("elseif", "else", "endif")
                taken.append((condition, self.scope))
                self.scope = before
            if self.accept("else"):
                self._statements("endif")
            self.expect("endif")
        zero = constant(0)
        for condition, scope in reversed(taken):
            self.scope = {
                name: f.choose(condition, scope.get(name, zero), self.scope.get(name, zero))
                for name in self.scope | scope
            }

    def _bracketed(self, opening: str = "(", closing: str = ")") -> Term:
        self.expect(opening)
        value = self._expression()
        self.expect(closing)
        return value

    def _expression(self) -> Term:
        with self.nested():
            targets = []
            while self.is_assignment:
                targets.append(self.pop().text)
                self.pop()
            value = self._comparison()
            while sign := self.accept("&&", "||"):
                value = (f.logical_and if sign == "&&" else f.logical_or)(value, self._comparison())
        self.scope |= dict.fromkeys(targets, value)
        return value

    def _comparison(self) -> Term:
        value = self.sum()
        while sign := self.accept(*f.COMPARISONS):
            value = f.COMPARISONS[sign](value, self.sum())
        return value

    def product(self) -> Term:
        total = self._power()
        while sign := self.accept("*", "/"):
            total *= self._power() if sign == "*" else _reciprocal(self._power())
        return total

    def _power(self) -> Term:
        """From left to right, and after any minus sign."""
        value = self._signed()
        while self.accept("^"):
            value = _raised(value, self._signed(), self._of_zero)
        return value

    def _signed(self) -> Term:
        negations = 0
        while sign := self.accept("-", "+"):
            negations += sign == "-"
        return -self._value() if negations % 2 else self._value()

    def _value(self) -> Term:
        if self.next.value is not None:
            return self.literal()
        if self.next.text in ("(", "|"):
            return self._bracketed() if self.next.text == "(" else f.norm(self._bracketed("|", "|"))
        name, position, _ = self.next
        if not name.isidentifier() or name in ("if", "elseif", "else", "endif"):
            self.fail_unexpected()
        self.pop()
        is_pair = self.next.text.startswith("(") and self.next.value is not None
        if self.next.text != "(" and not is_pair:
            if name in _OF_THE_SCREEN and name not in (*self._assigned, *self.scope):
                self.fail(f"{name}, which depends on the screen, is not supported", position)
            return self.scope.get(name, constant(0))
        if name not in _FUNCTIONS and name not in self._choices:
            self.fail(f"unknown function {quoted(name)}", position)
        name, operand = self._choices.get(name, name), self._value()
        if name == "sqr":
            self.scope["lastsqr"] = f.norm(operand)
        return SELECTABLE_FUNCTIONS[name](operand)
