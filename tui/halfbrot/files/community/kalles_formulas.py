"""The formulas of Kalles Fraktaler: its numbered types, and its hybrids."""

import re
from collections.abc import Mapping
from typing import Any

from halfbrot.errors import InputError, quoted
from halfbrot.files.community.conversions import read_number, read_point
from halfbrot.files.community.formula_steps import (
    FOLDS,
    fold_bits,
    fold_names,
    hybrid_options,
    step_options,
)
from halfbrot.fractals.formulas.folded_power import folded
from halfbrot.view import check

# fmt: off
_FOLDED = {
    0: "/", 1: "absx absy /", 2: "/ absx absy", 3: "/ absx", 4: "negy /", 5: "negy / absx",
    6: "absx negy /", 7: "absy negy /", 8: "absx negy / absx", 9: "absy negy / absx",
    10: "absx / absy negy", 11: "absx /", 12: "absy /", 13: "/ absy", 15: "absy /", 16: "absx /",
    17: "absx negy /", 18: "absy / absx", 19: "absx / absx", 20: "absx negy / absx", 21: "/ absy",
    22: "negy / absx", 27: "absx /", 28: "absx negy /", 29: "negy / absx", 30: "absx / absy negy",
}
"""The folds before the power, and those after it."""
_LAST_OF_POWER = {9: 2, 14: 3, 26: 4, 32: 5}
"""The types above 4 have one power each."""
_MOTHS = [(m, total - m) for total in range(2, 7) for m in range(1, total)]
_OTHERS = {
    33: "z^2 fold(z)^2", 40: "z^3 fold(z)^3", 41: "fold(z)^2 - fold(z)", 44: "2z^2 - z^3",
    **{kind: f"A z^2 {'+-'[at % 2]} z^{3 + at // 2}"
       for at, kind in enumerate((42, 43, 45, 46, 47, 48, 49, 50))},
    51: "z^2 fold(z^2)", 71: "z^2 exp(2A/z)", 79: "(z + A/z)^2", 80: "(z fold(z) - z)^2",
    **{54 + at: f"z^{m} fold(z)^{n}" for at, (m, n) in enumerate(_MOTHS)},
    92: "exp(z)", 93: "cos(z)", 94: "sin(z)",
}
_QUARTIC, _D = "x^4 - 6x^2 y^2 + y^4", "(x^2 - y^2)"
_QUINTIC = "abs(x) (x^4 - 10x^2 y^2 + 5y^4) {} i y abs(5x^4 - 10x^2 y^2 + y^4)"
_IN_PARTS = {
    14: "abs(x) (x^2 - 3y^2) - i y abs(3x^2 - y^2)",
    31: _QUINTIC.format("-"), 32: _QUINTIC.format("+"),
    **{kind: f"{real} {imag}"
       for kinds, imag in (((23, 25), f"- 4i x y abs{_D}"), ((24, 26), f"+ 4i x y abs{_D}"),
                           ((34, 37), f"+ 4i x abs(y {_D})"), ((35, 38), f"- 4i y abs(x {_D})"),
                           ((36, 39), f"+ 4i y abs(x {_D})"))
       for kind, real in zip(kinds, (_QUARTIC, f"abs({_QUARTIC})"), strict=True)},
}
_OTHERS |= {kind: f"x = re(z); y = im(z); {step}" for kind, step in _IN_PARTS.items()}
# fmt: on
_CUBIC_MANDELBAR = "negx /"
_MOST_POWER_OF_A_TYPE = 5
_OPERAND = r"(?:[01],){4}-?\d\d?,[-+.\de]{1,30},[-+.\de]{1,30}"
_HYBRID = re.compile(rf"\d{{1,9}}(?:/\d{{1,9}}(?:\|{_OPERAND};{_OPERAND};[0-3]){{1,20}}){{1,20}}")
_NO_OPERAND = "0,0,0,0,0,0,0"


def read_formula(fields: Mapping[str, str]) -> dict[str, Any]:
    """As arguments of a view."""
    if read_number(fields, "UseHybridFormula"):
        return _hybrid(fields.get("HybridFormula", ""))
    kind = next((each for each in range(200) if each == read_number(fields, "FractalType")), -1)
    if kind in _OTHERS:
        factor = read_point({"FactorAR": 1, **fields}, "FactorAR", "FactorAI")
        return step_options(f"{_OTHERS[kind].replace('A', f'({factor})')} + c")
    if kind not in _FOLDED:
        raise InputError(f"FractalType {quoted(fields['FractalType'])} is not supported")
    power = check("power", read_number(fields, "Power", 2))
    if kind == 0:
        return {"power": power}
    power = next(p for last, p in _LAST_OF_POWER.items() if kind <= last) if kind > 4 else power
    folds = _CUBIC_MANDELBAR if (kind, power) == (4, 3) else _FOLDED[kind]
    before, after = (fold_bits(side.split()) for side in folds.split("/"))
    return step_options(f"{folded('z', before)}^{power}; {folded('z', after)} + c")


def _hybrid(text: str) -> dict[str, Any]:
    """Each line of a stanza combines two operands, and works on the result of the line before."""
    if not _HYBRID.fullmatch(text):
        raise InputError(f"its HybridFormula is damaged: {quoted(text)}")
    loop_start, *stanzas = (part.split("|") for part in text.split("/"))
    steps = [f"{'; '.join(map(_line, lines))}; z + c" for _, *lines in stanzas]
    repeats = [max(1, int(stanza[0])) for stanza in stanzas]
    return hybrid_options(steps, repeats, min(int(loop_start[0]), len(steps) - 1))


def _line(line: str) -> str:
    one, two, mode = line.split(";")
    return f"{_operand(one)} {'+-*/'[int(mode)]} {_operand(two)}".removesuffix(" + 0")


def _operand(text: str) -> str:
    *flags, power, real, imag = text.split(",")
    bits, factor = int("".join(flags[::-1]), 2), read_point({"a": real, "b": imag}, "a", "b")
    raised = f"{folded('z', bits)}^{power}".removesuffix("^1")
    return "0" if not any(factor) else raised if complex(factor) == 1 else f"(({factor}) {raised})"


def write_formula(folds: int, power: int) -> dict[str, object]:
    before, after = fold_names(folds)
    wanted = [*before, "/", *after]
    kind = next((kind for kind in range(10) if _FOLDED[kind].split() == wanted), None)
    fields: dict[str, object] = {"Power": power, "FractalType": kind or 0}
    most = _MOST_POWER_OF_A_TYPE if kind in (1, 3) else 2
    if kind == 0 or (kind and kind != 2 and power <= most):  # type 2 has changed between versions
        return fields
    lines = (
        f"{','.join(str(int(name in names)) for name in FOLDS)},{exponent},1,0;{_NO_OPERAND};0"
        for names, exponent in ((before, power), (after, 1))
    )
    return fields | {"UseHybridFormula": 1, "HybridFormula": f"0/1|{'|'.join(lines)}"}
