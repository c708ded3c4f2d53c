"""What all the families of escape-time fractals do with a view's options."""

import re
from collections.abc import Iterator
from dataclasses import replace

from halfbrot.fractals.formulas.source import FormulaSource
from halfbrot.fractals.fractint.settings import FractintSettings, read_fractint_settings
from halfbrot.fractals.language.fractint_syntax import is_fractint
from halfbrot.fractals.language.rule import PIXEL
from halfbrot.fractals.subject import Subject
from halfbrot.kernels.escape.iteration import STRIPES, TRAP, Formula
from halfbrot.view import COLORINGS, View, ViewError

_TAILS = {"": 0, "stripes": STRIPES, "trap": TRAP}
_BAILOUT = Formula().bailout


def indexing_of(view: View) -> FractintSettings | None:
    return read_fractint_settings(view.fractint or "") if view.coloring == "indexed" else None


def formula_option_errors(
    program: FormulaSource, view: View, is_built_in: bool = False
) -> Iterator[ViewError]:
    text = program.text.lower()
    if view.interior != "flat" and not is_built_in:
        yield ViewError("interior", f"{view.interior} needs folds and a whole power >= 2")
    if view.params and not re.search("p[1-5]", text) and not is_fractint(text):
        yield ViewError("params", "the formula has none of p1 to p5")
    if is_fractint(text):
        for option in ("julia", "start_offset", "bailout"):
            if getattr(view, option) is not None:
                yield ViewError(option, "a Fractint formula sets its own start and test")
    elif view.bailout and "until" in text and "escaped" not in text:
        yield ViewError("bailout", "the formula has a test of its own")


def _step_has_c(program: FormulaSource, formula: Formula) -> bool:
    """Without c in the step, orbits that settle have only a few roots to choose from."""
    return PIXEL in program.rule(formula._replace(is_julia=False)).behind("z")


def escaping(
    view: View, program: FormulaSource | None = None, bailout: float = _BAILOUT
) -> Subject:
    formula = Formula(
        bailout=view.bailout or bailout,
        is_julia=view.julia is not None,
        julia=complex(view.julia or 0),
        offset=complex(view.start_offset or 0),
        slopes=COLORINGS[view.coloring].slopes,
        tail=_TAILS[COLORINGS[view.coloring].tail],
        periods=view.interior == "period",
    )
    subject = Subject(formula, program, indexing=indexing_of(view))
    if program is None:
        return subject
    may_settle = subject.may_settle  # which reads the formula, and so reports any mistake in it
    if subject.indexing:
        keep_final_z = subject.indexing.needs_orbits
    else:
        keep_final_z = may_settle and view.coloring != "set" and not _step_has_c(program, formula)
    return replace(
        subject,
        formula=formula._replace(keep_final_z=keep_final_z),
        has_julia_sets=not is_fractint(program.text),
    )
