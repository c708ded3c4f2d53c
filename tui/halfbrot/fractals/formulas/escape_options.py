"""Checking a view's options for an escape-time fractal, and turning them into what draws it.

The families of such fractals share these functions. "The engine" is the formula engine, which runs
any formula that the built-in kernels for z <- fold(z)^p + c cannot. A fold is an absolute value or
a change of sign in one part of z. A subject is a fractal's mathematics, together with its outputs:
what its colouring needs of each orbit, besides the escape count.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from halfbrot.fractals.formulas.engine_subject import EngineSubject
from halfbrot.fractals.formulas.source import FormulaSource
from halfbrot.fractals.fractint.settings import FractintSettings, read_fractint_settings
from halfbrot.fractals.language.fractint_text import is_fractint
from halfbrot.kernels.escape.batch import NO_TAIL_STAT, STRIPES, TRAP, Outputs
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.view import COLORINGS, View, ViewError

DEFAULT_BAILOUT = Formula().bailout
_TAIL_STATS = {"": NO_TAIL_STAT, "stripes": STRIPES, "trap": TRAP}


def formula_of(view: View, default_bailout: float = DEFAULT_BAILOUT) -> Formula:
    """Return z^2 + c with the view's bailout, Julia constant and start offset."""
    return Formula(
        bailout=view.bailout or default_bailout,
        is_julia=view.julia is not None,
        julia=complex(view.julia or 0),
        offset=complex(view.start_offset or 0),
    )


def outputs_of(view: View) -> Outputs:
    """Return what the view's colouring and interior need of each orbit."""
    needs = COLORINGS[view.coloring]
    return Outputs(
        derivative=needs.derivative,
        tail_stat=_TAIL_STATS[needs.tail_stat],
        periods=view.interior == "period",
    )


def fractint_settings_of(view: View) -> FractintSettings:
    """Read the view's `fractint` option. Raises `ViewError` if it has a mistake."""
    return read_fractint_settings(view.fractint or "")


def indexing_of(view: View) -> FractintSettings | None:
    """Return the Fractint settings for the `indexed` colouring, or None if the view has another."""
    return fractint_settings_of(view) if view.coloring == "indexed" else None


def formula_option_errors(
    view: View, text: str, *, needs_engine: bool = True
) -> Iterator[ViewError]:
    """Yield an error for each of the view's options that does not apply to a formula's text.

    `needs_engine` is false for a formula that a built-in kernel draws.
    """
    fractint_settings_of(view)  # raises if the `fractint` option has a mistake
    text = text.lower()
    if view.interior != "flat" and needs_engine:
        yield ViewError("interior", f"{view.interior} needs folds and a whole power >= 2")
    if view.params and not re.search("p[1-5]", text) and not is_fractint(text):
        yield ViewError("params", "the formula has none of p1 to p5")
    if is_fractint(text):
        for option in ("julia", "start_offset", "bailout"):
            if getattr(view, option) is not None:
                yield ViewError(option, "a Fractint formula sets its own start and test")
    # `until` replaces the usual test against the bailout, unless it refers to that as `escaped`.
    elif view.bailout and "until" in text and "escaped" not in text:
        yield ViewError("bailout", "the formula has a test of its own")


def engine_subject_of(
    view: View, source: FormulaSource, default_bailout: float = DEFAULT_BAILOUT
) -> EngineSubject:
    """Return the subject that draws a formula with the view's options.

    This parses the formula, and so raises `ViewError` if it has a mistake.
    """
    subject = EngineSubject(
        formula=formula_of(view, default_bailout),
        source=source,
        indexing=indexing_of(view),
        has_julia_sets=not is_fractint(source.text),
    )
    # An orbit's last z is kept for those of Fractint's colourings that read it, or to tint the
    # orbit by the root at which it settles (comes to rest). The `set` colouring has no tints.
    may_settle = subject.may_settle  # parses the formula, whatever the colouring
    if subject.indexing:
        needs_final_z = subject.indexing.needs_orbits
    else:
        needs_final_z = may_settle and view.coloring != "set" and _has_few_roots(subject)
    return replace(subject, outputs=outputs_of(view)._replace(final_z=needs_final_z))


def _has_few_roots(subject: EngineSubject) -> bool:
    """Return whether the step lacks c, as in Newton's method.

    All orbits that settle then do so at the same few roots, and each root can be given a hue.
    """
    # Where the pixel is c, a step that reads the pixel is one that has c.
    parameter_plane = subject.formula._replace(is_julia=False)
    return not subject.source.rule(parameter_plane).step_uses_the_pixel
