"""`FormulaFamily`: the named fractals that are defined by a formula's text, such as `newton`.

They are compiled for the formula engine, a bytecode interpreter, just as a typed formula is. A view
holds the user's options, and a family turns it into a subject: the one fractal that they select.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from halfbrot.fractals.formulas.escape_options import (
    engine_subject_of,
    formula_option_errors,
    fractint_settings_of,
)
from halfbrot.fractals.formulas.source import FormulaSource
from halfbrot.fractals.subject import Subject
from halfbrot.view import DEFAULT_POWER, OPTIONS, View, ViewError, unsupported_option_errors


@dataclass(frozen=True)
class FormulaFamily:
    """A fractal that is defined by a formula in halfbrot's syntax."""

    text: str
    """The formula. Each {p} in it is replaced by the power."""
    corners: tuple[complex, complex]
    """Two opposite corners of the opening view."""
    params: tuple[complex, ...] = ()
    """The default values of the parameters that the formula reads as p1, p2 and so on."""
    usual_power: int = DEFAULT_POWER
    """The power that is drawn when a view has the default one, which is 2."""
    has_julia_sets: bool = True
    julia_radius: float | None = None
    """Half the height of a Julia set's opening view. By default that is found by sampling."""

    def option_errors(self, view: View) -> Iterator[ViewError]:
        """Yield an error for each of the view's options that does not apply to this formula."""
        unsupported = {"formula", "method"}
        if not self.has_julia_sets:
            unsupported.add("julia")
        if "{p}" not in self.text:
            unsupported.add("power")
        yield from unsupported_option_errors(view, view.fractal, OPTIONS.keys() - unsupported)
        yield from formula_option_errors(view, self.text.format(p=view.power))

    def subject(self, view: View) -> Subject:
        """Return the fractal that a view shows. The view must have no option errors."""
        power = self.usual_power if view.power == DEFAULT_POWER else view.power
        source = FormulaSource(
            text=self.text.format(p=power),
            params=view.params or self.params,
            settings=fractint_settings_of(view),
        )
        return replace(
            engine_subject_of(view, source),
            corners=self.corners if view.julia is None else self._julia_corners(),
            has_julia_sets=self.has_julia_sets,
        )

    def _julia_corners(self) -> tuple[complex, complex] | None:
        """Return two opposite corners of a Julia set's opening view, or None if not known."""
        if self.julia_radius is None:
            return None
        corner = complex(self.julia_radius, self.julia_radius)
        return -corner, corner
