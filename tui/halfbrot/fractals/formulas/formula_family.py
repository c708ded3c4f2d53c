"""The family of the fractals that are one formula for the engine."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from halfbrot.fractals.formulas.escaping import escaping, formula_option_errors
from halfbrot.fractals.formulas.source import FormulaSource
from halfbrot.fractals.fractint.settings import read_fractint_settings
from halfbrot.fractals.subject import Subject
from halfbrot.view import DEFAULT_POWER, OPTIONS, View, ViewError, unsupported_option_errors


@dataclass(frozen=True)
class FormulaFamily:
    text: str
    """Any {p} in it is the power."""
    frame: tuple[complex, complex]
    """Two corners of its opening view."""
    params: tuple[complex, ...] = ()
    """Their defaults."""
    usual_power: int = DEFAULT_POWER
    """What the default power, 2, stands for."""
    has_julia_sets: bool = True
    julia_radius: float = 0
    """Half the height of the opening view of a Julia set, where that has no outline to go by."""

    def option_errors(self, view: View) -> Iterator[ViewError]:
        has = {
            "formula": False,
            "method": False,
            "julia": self.has_julia_sets,
            "power": "{p}" in self.text,
        }
        yield from unsupported_option_errors(
            view, view.fractal, [name for name in OPTIONS if has.get(name, True)]
        )
        yield from formula_option_errors(self._program(view), view)

    def subject(self, view: View) -> Subject:
        reach = self.julia_radius * (1 + 1j)
        frame = self.frame if view.julia is None else (-reach, reach) if reach else None
        return replace(
            escaping(view, self._program(view)), frame=frame, has_julia_sets=self.has_julia_sets
        )

    def _program(self, view: View) -> FormulaSource:
        text = self.text.format(p=self.usual_power if view.power == DEFAULT_POWER else view.power)
        return FormulaSource(
            text, view.params or self.params, read_fractint_settings(view.fractint or "")
        )
