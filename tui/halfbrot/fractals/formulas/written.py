"""The family of the fractals that are one formula for the engine."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from halfbrot.fractals.formulas.escaping import escaping, objections_to
from halfbrot.fractals.formulas.program import Program
from halfbrot.fractals.fractint.settings import read_settings
from halfbrot.fractals.subject import Subject
from halfbrot.view import DEFAULT_POWER, OPTIONS, View, ViewError, refusals


@dataclass(frozen=True)
class Written:
    text: str
    """Any {p} in it is the power."""
    frame: tuple[complex, complex]
    """Two corners of its opening view."""
    params: tuple[complex, ...] = ()
    """Their defaults."""
    usual_power: int = DEFAULT_POWER
    """What the default power, 2, stands for."""
    has_julia_sets: bool = True
    julia_reach: float = 0
    """Half the height of the opening view of a Julia set, where that has no outline to go by."""

    def objections(self, view: View) -> Iterator[ViewError]:
        has = {
            "formula": False,
            "method": False,
            "julia": self.has_julia_sets,
            "power": "{p}" in self.text,
        }
        yield from refusals(view, view.fractal, [name for name in OPTIONS if has.get(name, True)])
        yield from objections_to(self._program(view), view)

    def subject(self, view: View) -> Subject:
        reach = self.julia_reach * (1 + 1j)
        frame = self.frame if view.julia is None else (-reach, reach) if reach else None
        return replace(
            escaping(view, self._program(view)), frame=frame, has_julia_sets=self.has_julia_sets
        )

    def _program(self, view: View) -> Program:
        text = self.text.format(p=self.usual_power if view.power == DEFAULT_POWER else view.power)
        return Program(text, view.params or self.params, read_settings(view.fractint or ""))
