"""The parser of halfbrot's own formula syntax, which reads like a formula on paper.

A formula is `opening: step; until condition`, of which only the step is required. The opening runs
once for each pixel, and the step repeats until the condition holds. Case does not matter.

    formula      [statements ":"] statements ["until" condition]
    statements   statement {";" statement} [";"]
    statement    [name "="] condition                  with no name, it sets z
    condition    conjunction {"or" conjunction}
    conjunction  comparison {"and" comparison}
    comparison   sum [("<" | "<=" | ">" | ">=" | "==" | "!=") sum]
    sum          product {("+" | "-") product}
    product      factor {["*" | "/"] factor}           side by side, factors multiply
    factor       ("+" | "-") factor | primary ["^" factor]
    primary      number | name | [function] "(" condition ")"
                 | "if" "(" condition "," condition "," condition ")"

Parsing computes no orbit. It builds `Term`s, which are nodes of an expression graph over complex
numbers, and the parser's `scope` holds the present term for each name. In a Julia set the pixel is
the first z. In the parameter plane it is c, and z starts at 0.
"""

import math
import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import NoReturn

from halfbrot.errors import quoted
from halfbrot.fractals.language import functions as f
from halfbrot.fractals.language.parsing import END_OF_TEXT, Parser, Token
from halfbrot.fractals.language.rule import PIXEL, IterationRule
from halfbrot.fractals.language.terms import Term, constant, make_term, variable
from halfbrot.kernels.engine.operations import Op
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.view import MAX_PARAMS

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
"""The functions that a formula in halfbrot's syntax can call, by name."""

_SETTLED_DISTANCE = 1e-6
"""The condition `settled` holds once a step moves z by less than this."""
_CONSTANTS = {"i": 1j, "pi": math.pi, "e": math.e}
_PARAM_NAMES = [f"p{n + 1}" for n in range(MAX_PARAMS)]
_CONNECTIVES = "and", "or", "until"
_RESERVED_NAMES = *_CONSTANTS, *FUNCTIONS, "if", "escaped", "settled", *_CONNECTIVES
_OPERATOR_ALIASES = {
    "**": "^",
    "\N{MINUS SIGN}": "-",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{MIDDLE DOT}": "*",
}
_ASSIGNED_NAME = re.compile(r"(?<![a-z_])([a-z_]+[0-9]*)\s*=(?!=)", re.IGNORECASE | re.ASCII)
_TOKEN = re.compile(
    r"""
    (?P<number>
        (?: [0-9]+\.?[0-9]* | \.[0-9]+ ) (?: e[+-]?[0-9]+ )?
        (?: i(?![mf]) )?    # imaginary, unless the i begins "im" or "if"
    )
    | (?P<letters> [a-z_]+ )
    | \*\* | [<>=!]= | \S
    """,
    re.IGNORECASE | re.ASCII | re.VERBOSE,
)


def parse_own_syntax(text: str, formula: Formula, params: Sequence[complex] = ()) -> IterationRule:
    """Parse a formula in halfbrot's syntax. Raises `ViewError` if it has a mistake.

    `formula` supplies the bailout, any Julia constant, and the start offset, which is added to z
    in the first step. `params` are the values of p1, p2 and so on.
    """
    return _OwnSyntaxParser(text, formula, params).parse_formula()


def _literal_value(text: str) -> complex:
    """Return the value of a real or an imaginary number, such as 1e-3 or 0.3i."""
    if text.endswith("i"):
        return complex(0, float(text.removesuffix("i")))
    return complex(float(text))


def _negated(condition: Term) -> Term:
    """Return the opposite of a condition that ends an orbit.

    The opposite of a < b is written as b <= a. That is false for NaN too, so an orbit that is no
    longer a number ends.
    """
    if condition.op is Op.LESS:
        a, b = condition.operands
        return f.at_most(b, a)
    if condition.op is Op.AT_MOST:
        a, b = condition.operands
        return f.less(b, a)
    return f.is_zero(f.as_boolean(condition))


def _power(base: Term, exponent: Term) -> Term:
    """Return base^exponent, by multiplication if the exponent is a suitable whole constant.

    Otherwise a base of 0 gives 0 if the exponent's real part is positive, and infinity if not.
    """
    whole = f.whole_exponent(exponent)
    if whole is not None:
        return f.whole_power(base, whole)
    power_of_zero = f.choose(f.less(0, exponent), 0, math.inf)
    return f.general_power(base, exponent, if_base_is_zero=power_of_zero)


class _OwnSyntaxParser(Parser):
    """A parser for one formula. The grammar is in the module's docstring."""

    def __init__(self, text: str, formula: Formula, params: Sequence[complex]) -> None:
        super().__init__(text)
        self._formula = formula
        self._pixel = variable(PIXEL)
        assigned_names = (name.lower() for name in _ASSIGNED_NAME.findall(text))
        self._known_names = {"z", "c", *_PARAM_NAMES, *_RESERVED_NAMES, *assigned_names}

        self.scope = {name: constant(value) for name, value in _CONSTANTS.items()}
        for name, value in zip(_PARAM_NAMES, params, strict=False):
            self.scope[name] = constant(value)
        self.scope["z"] = self._pixel if formula.is_julia else constant(0)
        self.scope["c"] = constant(formula.julia) if formula.is_julia else self._pixel
        self._z_before_step = self.scope["z"]
        """The value that `settled` compares z with."""
        self.set_tokens(self._tokenize(text))

    def _tokenize(self, text: str) -> Iterator[Token]:
        """Yield the tokens of the text, in lower case.

        Names may run together, as in 2piz, so letters are split at the longest known name.
        """
        longest_first = sorted(self._known_names, key=len, reverse=True)
        known_name = re.compile("|".join(longest_first), re.IGNORECASE | re.ASCII)
        position = 0
        word_start = 0  # where the present run of letters began, which an error quotes whole
        while match := _TOKEN.search(text, position):
            start = match.start()
            end = match.end()
            value = None
            if match["letters"]:
                continues_a_word = start == position and text[start - 1 : start].isalpha()
                if not continues_a_word:
                    word_start = start
                name = known_name.match(text, start)
                if not name:
                    self._fail_unknown_name(text[word_start:end], word_start)
                end = name.end()
            elif match["number"]:
                value = _literal_value(match["number"].lower())
            token_text = text[start:end].lower()
            if not token_text.isspace():  # the pattern skips only ASCII spaces
                yield Token(_OPERATOR_ALIASES.get(token_text, token_text), start, value)
            position = end

    def _fail_unknown_name(self, name: str, position: int) -> NoReturn:
        """Raise `ViewError`, suggesting a similar name or else listing the usual ones."""
        guesses = get_close_matches(name.lower(), sorted(self._known_names), n=1, cutoff=0.8)
        listed = ", ".join(["z", "c", *_CONSTANTS, *FUNCTIONS])
        advice = f"did you mean {guesses[0]}?" if guesses else f"the names are {listed}"
        self.fail(f"unknown name {quoted(name)}", position, f"; {advice}")

    def parse_formula(self) -> IterationRule:
        """Parse the whole text. With no `until`, an orbit ends when it has escaped."""
        self.names_assigned_ahead()  # to check the limit on variables, the opening's included
        if self.has_token_ahead(":"):
            self._parse_statements()
            self.expect(":")
        if self._formula.is_julia:
            self.scope["z"] = self._pixel  # whatever the opening set it to

        start = self.begin_step()
        self._z_before_step = self.scope["z"]
        c = self.scope["c"]
        self._parse_statements()
        self.scope["z"] = self._with_special_first_step(self.scope["z"], c)

        if self.accept("until"):
            continues = self._parse_negated_condition()
            self.accept(";")
        else:
            continues = _negated(self._has_escaped())
        return self.end_step(start, continues)

    def _with_special_first_step(self, next_z: Term, c: Term) -> Term:
        """Return the next z, with the start offset added in an orbit's first step only.

        In the parameter plane, a first step that overflows or meets a pole also yields c. Otherwise
        a pole at 0 would end every orbit at once.
        """
        first_z = next_z
        if not self._formula.is_julia:
            is_finite = f.is_zero(next_z - next_z)  # infinity and NaN both give NaN
            first_z = f.choose(is_finite, next_z, c)
        return make_term(Op.AT_FIRST, first_z + self._formula.offset, next_z)

    def _has_escaped(self) -> Term:
        """Return the condition `escaped`: that |z| is beyond the bailout."""
        return f.less(self._formula.bailout * self._formula.bailout, f.norm(self.scope["z"]))

    def _has_settled(self) -> Term:
        """Return the condition `settled`: that this step has hardly moved z."""
        return f.less(f.norm(self.scope["z"] - self._z_before_step), _SETTLED_DISTANCE**2)

    def _parse_statements(self) -> None:
        """Parse statements with ";" between them, and record their values in the scope."""
        while True:
            position = self.next_token.position
            target = "z"
            if self.is_at_assignment:
                target = self.consume().text
                self.expect("=")
            if target in _RESERVED_NAMES:
                self.fail(f"{quoted(target)} cannot be changed", position)
            self.scope[target] = self._parse_condition()
            if not self.accept(";") or self.next_token.text in (END_OF_TEXT, ":", "until"):
                return

    def _parse_negated_condition(self) -> Term:
        """Parse a condition, and return its opposite.

        De Morgan's laws move the negation down to each comparison, where `_negated` deals with NaN.
        """
        opposite = self._parse_negated_conjunction()
        while self.accept("or"):
            opposite = f.logical_and(opposite, self._parse_negated_conjunction())
        return opposite

    def _parse_negated_conjunction(self) -> Term:
        opposite = _negated(self._parse_comparison())
        while self.accept("and"):
            opposite = f.logical_or(opposite, _negated(self._parse_comparison()))
        return opposite

    def _parse_condition(self) -> Term:
        """Parse a whole expression. It is a plain value if it has no comparison, `and` or `or`."""
        value = self._parse_conjunction()
        while self.accept("or"):
            value = f.logical_or(value, self._parse_conjunction())
        return value

    def _parse_conjunction(self) -> Term:
        value = self._parse_comparison()
        while self.accept("and"):
            value = f.logical_and(value, self._parse_comparison())
        return value

    def _parse_comparison(self) -> Term:
        left = self.parse_sum()
        operator = self.accept(*f.COMPARISONS)
        return f.COMPARISONS[operator](left, self.parse_sum()) if operator else left

    def parse_product(self) -> Term:
        """Parse factors that are multiplied or divided. The inherited `parse_sum` calls this."""
        product = self._parse_factor()
        while True:
            if self.accept("/"):
                product = product / self._parse_factor()
            elif self.accept("*") or self._is_at_name_or_bracket():  # as in 2z, or z(z + 1)
                product = product * self._parse_factor()
            else:
                return product

    def _is_at_name_or_bracket(self) -> bool:
        """Return whether the next token is "(" or a name that can begin a value."""
        text = self.next_token.text
        return text == "(" or (text in self._known_names and text not in _CONNECTIVES)

    def _parse_factor(self) -> Term:
        """Parse a value with any signs and power. -z^2 is -(z^2), and a^b^c is a^(b^c)."""
        with self.nested():
            if self.accept("+"):
                return self._parse_factor()
            if self.accept("-"):
                # Negating would make -1 into -1 - 0i, on the lower side of a branch cut.
                return 0 - self._parse_factor()
            base = self._parse_primary()
            return _power(base, self._parse_factor()) if self.accept("^") else base

    def _parse_primary(self) -> Term:
        """Parse a number, a name, a call, or an expression in brackets."""
        if self.next_token.value is not None:
            return self.parse_literal()
        if not self._is_at_name_or_bracket():
            self.fail_unexpected()
        if self.next_token.text == "(":
            return self._parse_arguments(count=1)[0]
        name = self.consume().text
        if name == "escaped":
            return self._has_escaped()
        if name == "settled":
            return self._has_settled()
        if name == "if":
            return f.choose(*self._parse_arguments(count=3))
        if name in FUNCTIONS:
            return FUNCTIONS[name](*self._parse_arguments(count=1))
        return self.scope.get(name, constant(0))  # a name with no value yet is 0

    def _parse_arguments(self, count: int) -> list[Term]:
        """Parse a pair of brackets that hold `count` expressions, with commas between them."""
        self.expect("(")
        arguments = [self._parse_condition()]
        while len(arguments) < count:
            self.expect(",")
            arguments.append(self._parse_condition())
        self.expect(")")
        return arguments
