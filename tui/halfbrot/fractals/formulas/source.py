"""`FormulaSource`: the text of a formula, in halfbrot's syntax or in Fractint's.

This is the entry to the compiler in `fractals.language`, and caches its results. The parsers and
the assembler are imported on first use, since most launches need neither.
"""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING

from halfbrot.fractals.fractint.settings import FractintSettings
from halfbrot.fractals.language.fractint_text import heading_of, is_fractint, with_init_statements
from halfbrot.kernels.escape.batch import Outputs
from halfbrot.kernels.escape.iteration import Formula

if TYPE_CHECKING:
    from halfbrot.fractals.language.rule import IterationRule
    from halfbrot.kernels.engine.bytecode import Bytecode


@dataclass(frozen=True)
class FormulaSource:
    """A formula's text, with the values of its parameters and any settings of a Fractint entry.

    Its methods take a `Formula` for the bailout, the start offset and any Julia constant.
    """

    text: str
    params: tuple[complex, ...] = ()
    """The values of p1, p2 and so on."""
    settings: FractintSettings = FractintSettings()  # noqa: RUF009 - frozen
    """The settings from an entry of one of Fractint's parameter files, or else the defaults."""

    @property
    def is_from_fractint(self) -> bool:
        """Whether the text is in Fractint's syntax, or stands for one of its built-in types."""
        return is_fractint(self.text) or bool(self.settings.type)

    def rule(self, formula: Formula) -> "IterationRule":
        """Parse the text into an orbit's start and step. Raises `ViewError` if it has a mistake."""
        return _parse(self, formula)

    def may_settle(self, formula: Formula) -> bool:
        """Return whether the formula has a test for convergence, as Newton's method does."""
        from halfbrot.fractals.language.bailout import bailout_tests

        return not all(test.is_escape for test in bailout_tests(self.rule(formula)))

    def bytecode(
        self, formula: Formula, outputs: Outputs, indexing: FractintSettings | None = None
    ) -> "Bytecode":
        """Compile the text for the formula engine, with instructions for the wanted outputs.

        The engine is a bytecode interpreter, and `outputs` are what it must find for each orbit
        besides the escape count. If they include the final z, `indexing` adds instructions for the
        tallies: the numbers that Fractint's colouring gathers along an orbit.
        """
        return _compile(self, formula, outputs, indexing if outputs.final_z else None)


@functools.lru_cache(maxsize=32)
def _parse(source: FormulaSource, formula: Formula) -> "IterationRule":
    """Parse either syntax. Fractint's has its own start and test, and so ignores `formula`."""
    if is_fractint(source.text):
        return _parse_fractint(source)
    from halfbrot.fractals.language.own_syntax import parse_own_syntax

    return parse_own_syntax(source.text, formula, source.params)


def _parse_fractint(source: FormulaSource) -> "IterationRule":
    """Parse Fractint's syntax, and mirror the picture if the formula's heading asks for that."""
    from halfbrot.fractals.fractint.symmetry import mirror_statements, tag_of, tagged_symmetry
    from halfbrot.fractals.language.fractint_syntax import parse_fractint_syntax

    params = source.params
    settings = source.settings

    def parse(text: str) -> "IterationRule":
        return parse_fractint_syntax(
            text,
            params=params,
            fn_names=settings.function,
            maxiter=settings.maxiter,
            release=settings.reset,  # `reset` is Fractint's name for the version to imitate
        )

    # A heading such as `Name(XAXIS) {` asks for a symmetry, which extra statements then impose.
    # The text is first parsed as it was written, so that an error has its position in that text.
    rule = parse(source.text)
    symmetry = tagged_symmetry(tag_of(heading_of(source.text)), params, settings)
    statements = mirror_statements(symmetry)
    return parse(with_init_statements(source.text, statements)) if statements else rule


@functools.lru_cache(maxsize=16)
def _compile(
    source: FormulaSource, formula: Formula, outputs: Outputs, indexing: FractintSettings | None
) -> "Bytecode":
    """Parse a formula, add what computes the outputs and any tallies, and assemble the result."""
    from halfbrot.fractals.fractint.tallies import INSIDE_MODES_NEEDING_EVERY_STEP, with_tallies
    from halfbrot.fractals.language.assembly import assemble
    from halfbrot.fractals.language.instrumentation import instrument
    from halfbrot.fractals.language.terms import constant

    rule = source.rule(formula)
    tally = constant(0)
    if indexing:
        rule, tally = with_tallies(rule, indexing)
        if indexing.inside in INSIDE_MODES_NEEDING_EVERY_STEP:
            formula = formula._replace(shortcuts=False)  # no cycle detection
    return assemble(instrument(rule, formula, outputs, tally))
