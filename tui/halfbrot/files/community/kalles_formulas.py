"""Converting the formulas of Kalles Fraktaler (KF) to halfbrot's syntax, and back.

A .kfr file chooses its formula in one of two ways:

- `FractalType` is the number of a built-in formula. Types 0 to 4 take their power from `Power`, and
  some others have a complex factor in `FactorAR` and `FactorAI`.
- If `UseHybridFormula` is set, `HybridFormula` holds a cycle of steps that the user has built.

A fold takes the absolute value of one part of z = x + iy (absx, absy) or negates it (negx, negy).
In halfbrot's syntax, `fold(z)` is |x| + i|y|, values side by side are multiplied, and a statement
that is only a value assigns it to z.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from halfbrot.errors import InputError, quoted
from halfbrot.files.community.conversions import ViewOptions, read_number, read_point
from halfbrot.files.community.formula_steps import (
    FOLD_NAMES,
    fold_names,
    folded_z,
    hybrid_options,
    step_options,
)
from halfbrot.view import check_option

_TYPE_NUMBERS = range(200)
"""A range that includes every `FractalType` of KF."""
_MANDELBROT = 0
_BURNING_SHIP = 1
_BUFFALO = 2
_CELTIC = 3
_MANDELBAR = 4


class _FoldedType(NamedTuple):
    """A `FractalType` that folds z, raises it to a power, folds it again and adds c."""

    before: str = ""
    """The names of the folds before the power, separated by spaces."""
    after: str = ""
    """The names of the folds after the power, separated by spaces."""
    power: int | None = None
    """The type's fixed power, or None if the `Power` field gives it."""


_FOLDED_TYPES = {
    _MANDELBROT: _FoldedType(),
    _BURNING_SHIP: _FoldedType(before="absx absy"),
    _BUFFALO: _FoldedType(after="absx absy"),
    _CELTIC: _FoldedType(after="absx"),
    _MANDELBAR: _FoldedType(before="negy"),
    5: _FoldedType(before="negy", after="absx", power=2),
    6: _FoldedType(before="absx negy", power=2),
    7: _FoldedType(before="absy negy", power=2),
    8: _FoldedType(before="absx negy", after="absx", power=2),
    9: _FoldedType(before="absy negy", after="absx", power=2),
    10: _FoldedType(before="absx", after="absy negy", power=3),
    11: _FoldedType(before="absx", power=3),
    12: _FoldedType(before="absy", power=3),
    13: _FoldedType(after="absy", power=3),
    15: _FoldedType(before="absy", power=4),
    16: _FoldedType(before="absx", power=4),
    17: _FoldedType(before="absx negy", power=4),
    18: _FoldedType(before="absy", after="absx", power=4),
    19: _FoldedType(before="absx", after="absx", power=4),
    20: _FoldedType(before="absx negy", after="absx", power=4),
    21: _FoldedType(after="absy", power=4),
    22: _FoldedType(before="negy", after="absx", power=4),
    27: _FoldedType(before="absx", power=5),
    28: _FoldedType(before="absx negy", power=5),
    29: _FoldedType(before="negy", after="absx", power=5),
    30: _FoldedType(before="absx", after="absy negy", power=5),
}
"""The types that are only folds and a power, by `FractalType`."""
_CUBIC_MANDELBAR = _FoldedType(before="negx")
"""The folds of KF's Mandelbar at power 3, where it negates x rather than y."""

_MAX_EXPORTED_POWER = {
    _BURNING_SHIP: 5,
    _CELTIC: 5,
    _MANDELBAR: 2,
    **dict.fromkeys(range(5, 10), 2),
}
"""The highest power that an export writes as each type. Any higher is written as a hybrid.

The Mandelbrot type has no limit. The Buffalo is always written as a hybrid, because its type has
changed between versions of KF.
"""

_REAL_PART_OF_Z4 = "x^4 - 6x^2 y^2 + y^4"
_EXPRESSIONS_IN_X_AND_Y = {
    14: "abs(x) (x^2 - 3y^2) - i y abs(3x^2 - y^2)",
    23: f"{_REAL_PART_OF_Z4} - 4i x y abs(x^2 - y^2)",
    24: f"{_REAL_PART_OF_Z4} + 4i x y abs(x^2 - y^2)",
    25: f"abs({_REAL_PART_OF_Z4}) - 4i x y abs(x^2 - y^2)",
    26: f"abs({_REAL_PART_OF_Z4}) + 4i x y abs(x^2 - y^2)",
    31: "abs(x) (x^4 - 10x^2 y^2 + 5y^4) - i y abs(5x^4 - 10x^2 y^2 + y^4)",
    32: "abs(x) (x^4 - 10x^2 y^2 + 5y^4) + i y abs(5x^4 - 10x^2 y^2 + y^4)",
    34: f"{_REAL_PART_OF_Z4} + 4i x abs(y (x^2 - y^2))",
    35: f"{_REAL_PART_OF_Z4} - 4i y abs(x (x^2 - y^2))",
    36: f"{_REAL_PART_OF_Z4} + 4i y abs(x (x^2 - y^2))",
    37: f"abs({_REAL_PART_OF_Z4}) + 4i x abs(y (x^2 - y^2))",
    38: f"abs({_REAL_PART_OF_Z4}) - 4i y abs(x (x^2 - y^2))",
    39: f"abs({_REAL_PART_OF_Z4}) + 4i y abs(x (x^2 - y^2))",
}
"""The types that expand a power of x + iy and take absolute values of some of its factors."""
_EXPRESSIONS = {
    33: "z^2 fold(z)^2",
    40: "z^3 fold(z)^3",
    41: "fold(z)^2 - fold(z)",
    42: "A z^2 + z^3",
    43: "A z^2 - z^3",
    44: "2z^2 - z^3",
    45: "A z^2 + z^4",
    46: "A z^2 - z^4",
    47: "A z^2 + z^5",
    48: "A z^2 - z^5",
    49: "A z^2 + z^6",
    50: "A z^2 - z^6",
    51: "z^2 fold(z^2)",
    54: "z^1 fold(z)^1",
    55: "z^1 fold(z)^2",
    56: "z^2 fold(z)^1",
    57: "z^1 fold(z)^3",
    58: "z^2 fold(z)^2",
    59: "z^3 fold(z)^1",
    60: "z^1 fold(z)^4",
    61: "z^2 fold(z)^3",
    62: "z^3 fold(z)^2",
    63: "z^4 fold(z)^1",
    64: "z^1 fold(z)^5",
    65: "z^2 fold(z)^4",
    66: "z^3 fold(z)^3",
    67: "z^4 fold(z)^2",
    68: "z^5 fold(z)^1",
    71: "z^2 exp(2A/z)",
    79: "(z + A/z)^2",
    80: "(z fold(z) - z)^2",
    92: "exp(z)",
    93: "cos(z)",
    94: "sin(z)",
    **{
        fractal_type: f"x = re(z); y = im(z); {expression}"
        for fractal_type, expression in _EXPRESSIONS_IN_X_AND_Y.items()
    },
}
"""The step of each type that is more than folds and a power, by `FractalType`, without its "+ c".

`A` is a placeholder for the file's complex factor.
"""

# The grammar of `HybridFormula`. `_read_hybrid` says what the parts mean.
_COUNT = r"\d{1,9}"
_FLOAT = r"[-+.\de]{1,30}"
_OPERAND = rf"(?:[01],){{4}}-?\d\d?,{_FLOAT},{_FLOAT}"
_LINE = rf"{_OPERAND};{_OPERAND};[0-3]"
_STANZA = rf"{_COUNT}(?:\|{_LINE}){{1,20}}"
_HYBRID = re.compile(rf"{_COUNT}(?:/{_STANZA}){{1,20}}")

_OPERATORS = "+", "-", "*", "/"
"""The operators of a hybrid's line, in the order of their codes."""
_ZERO_OPERAND = "0,0,0,0,0,0,0"
"""The second operand of a hybrid's line that needs only one."""


def read_formula(fields: Mapping[str, str]) -> ViewOptions:
    """Return the view options (`fractal`, `power` or `formula`) for the fields of a .kfr file.

    `fields` holds the file's `Key: value` lines. Raises `InputError` if the formula is damaged or
    not supported.
    """
    if read_number(fields, "UseHybridFormula"):
        return _read_hybrid(fields.get("HybridFormula", ""))
    number = read_number(fields, "FractalType")
    fractal_type = int(number) if number in _TYPE_NUMBERS else None
    if fractal_type in _EXPRESSIONS:
        factor = read_point({"FactorAR": 1, **fields}, "FactorAR", "FactorAI")
        expression = _EXPRESSIONS[fractal_type].replace("A", f"({factor})")
        return step_options(f"{expression} + c")
    if fractal_type not in _FOLDED_TYPES:
        raise InputError(f"FractalType {quoted(fields['FractalType'])} is not supported")

    power = check_option("power", read_number(fields, "Power", default=2))
    if fractal_type == _MANDELBROT:
        return {"power": power}
    folded_type = _FOLDED_TYPES[fractal_type]
    if fractal_type == _MANDELBAR and power == 3:
        folded_type = _CUBIC_MANDELBAR
    before = folded_z(folded_type.before.split())
    after = folded_z(folded_type.after.split())
    return step_options(f"{before}^{folded_type.power or power}; {after} + c")


def _read_hybrid(text: str) -> ViewOptions:
    """Return the view options for the value of `HybridFormula`.

    The value is `loop_start/stanza/stanza...`, and a stanza is `repeats|line|line...`. A stanza is
    one step: each of its lines changes z in turn, and then c is added. That step is used for
    `repeats` iterations. After the last stanza, the one at index `loop_start` comes next.
    """
    if not _HYBRID.fullmatch(text):
        raise InputError(f"its HybridFormula is damaged: {quoted(text)}")
    loop_start, *stanzas = text.split("/")
    steps = []
    repeats = []
    for stanza in stanzas:
        count, *lines = stanza.split("|")
        statements = [_line_expression(line) for line in lines]
        steps.append("; ".join([*statements, "z + c"]))
        repeats.append(max(1, int(count)))
    return hybrid_options(steps, repeats, loop_start=min(int(loop_start), len(steps) - 1))


def _line_expression(line: str) -> str:
    """Translate a hybrid's line, `operand;operand;operator code`, to halfbrot's syntax."""
    left, right, operator_code = line.split(";")
    operator = _OPERATORS[int(operator_code)]
    expression = f"{_operand_expression(left)} {operator} {_operand_expression(right)}"
    return expression.removesuffix(" + 0")


def _operand_expression(operand: str) -> str:
    """Translate a hybrid's operand, `absx,absy,negx,negy,power,a,b`, to halfbrot's syntax.

    The first four numbers switch folds on or off. The operand is (a + bi) (folded z)^power.
    """
    *flags, power, real, imag = operand.split(",")
    factor = read_point({"a": real, "b": imag}, "a", "b")
    if not any(factor):
        return "0"
    folds = [name for name, flag in zip(FOLD_NAMES, flags, strict=True) if flag == "1"]
    raised = f"{folded_z(folds)}^{power}".removesuffix("^1")
    return raised if complex(factor) == 1 else f"(({factor}) {raised})"


def formula_fields(folds: int, power: int) -> dict[str, object]:
    """Return the .kfr fields for a step of folds and a power.

    `folds` has a bit for each fold before or after the power, and is 0 for the Mandelbrot set. The
    step is written as a numbered type if one has those folds and `_MAX_EXPORTED_POWER` allows the
    power, and otherwise as a hybrid.
    """
    before, after = fold_names(folds)
    fractal_type = _type_with_folds(before, after)
    fields: dict[str, object] = {"Power": power, "FractalType": fractal_type or _MANDELBROT}
    if fractal_type == _MANDELBROT:
        return fields
    if fractal_type in _MAX_EXPORTED_POWER and power <= _MAX_EXPORTED_POWER[fractal_type]:
        return fields
    # The hybrid has one stanza. Its second line, of power 1, makes the folds after the power.
    fields["UseHybridFormula"] = 1
    fields["HybridFormula"] = f"0/1|{_hybrid_line(before, power)}|{_hybrid_line(after, 1)}"
    return fields


def _type_with_folds(before: list[str], after: list[str]) -> int | None:
    """Return the `FractalType` that has these folds at power 2, or None if there is none."""
    for fractal_type, folded_type in _FOLDED_TYPES.items():
        has_folds = folded_type.before.split() == before and folded_type.after.split() == after
        if has_folds and folded_type.power in (None, 2):
            return fractal_type
    return None


def _hybrid_line(folds: list[str], power: int) -> str:
    """Return a line of a hybrid that applies the named folds to z and raises it to a power."""
    flags = ",".join("1" if name in folds else "0" for name in FOLD_NAMES)
    operand = f"{flags},{power},1,0"  # with a factor of 1 + 0i
    return f"{operand};{_ZERO_OPERAND};{_OPERATORS.index('+')}"
