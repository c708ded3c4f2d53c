"""`FormulaSource`: a formula for the engine, in either syntax."""

import functools
from dataclasses import dataclass

from halfbrot.fractals.fractint.settings import FractintSettings
from halfbrot.fractals.fractint.symmetry import mirroring, tag_of, tagged_symmetry
from halfbrot.fractals.fractint.tallies import DEPEND_ON_THE_LAST_STEP, with_tallies
from halfbrot.fractals.language.assembly import assemble
from halfbrot.fractals.language.fractint_syntax import (
    heading_of,
    is_fractint,
    read_fractint,
    with_opening,
)
from halfbrot.fractals.language.outcome import stages_of
from halfbrot.fractals.language.own_syntax import read_own
from halfbrot.fractals.language.rule import IterationRule
from halfbrot.fractals.language.terms import number
from halfbrot.kernels.engine.bytecode import Bytecode
from halfbrot.kernels.escape.iteration import Formula


@dataclass(frozen=True)
class FormulaSource:
    text: str
    params: tuple[complex, ...] = ()
    settings: FractintSettings = FractintSettings()  # noqa: RUF009 - frozen

    @property
    def is_from_fractint(self) -> bool:
        """Of Fractint's."""
        return is_fractint(self.text) or bool(self.settings.type)

    def rule(self, formula: Formula) -> IterationRule:
        """`formula` has the bailout, the offset and any Julia constant."""
        return _rule(self, formula.bare())

    def code(self, formula: Formula, indexing: FractintSettings | None = None) -> Bytecode:
        return _code(self, formula, indexing if formula.keep_final_z else None)


@functools.lru_cache(maxsize=32)
def _rule(program: FormulaSource, formula: Formula) -> IterationRule:
    text, params, settings = program.text, program.params, program.settings
    if not is_fractint(text):
        return read_own(text, formula, params)

    def read(text: str) -> IterationRule:
        return read_fractint(text, params, settings.function, settings.maxiter, settings.reset)

    rule = read(text)  # as it was written, so that a mistake is placed in that text
    statements = mirroring(tagged_symmetry(tag_of(heading_of(text)), params, settings))
    return read(with_opening(text, statements)) if statements else rule


@functools.lru_cache(maxsize=16)
def _code(program: FormulaSource, formula: Formula, indexing: FractintSettings | None) -> Bytecode:
    rule, tally = program.rule(formula), number(0)
    if indexing:
        rule, tally = with_tallies(rule, indexing)
        if indexing.inside in DEPEND_ON_THE_LAST_STEP:
            formula = formula._replace(shortcuts=False)
    return assemble(stages_of(rule, formula, tally))
