"""`PlotFamily`: the named fractals that are drawn by plotting points, and the options they take.

A *view* is the user's options for a picture. A *family* checks those options, and turns them into a
*subject*: the fractal that is shown, whatever part of it is in the picture.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from halfbrot.fractals.formulas.folded_power import has_plain_power
from halfbrot.fractals.plots.base import Plot
from halfbrot.fractals.plots.plot_subject import PlotSubject
from halfbrot.fractals.subject import Subject
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.view import View, ViewError, unsupported_option_errors


@dataclass(frozen=True)
class PlotFamily:
    """A fractal that a subclass of `Plot` draws, such as the Buddhabrot."""

    plot: type[Plot]

    def option_errors(self, view: View) -> Iterator[ViewError]:
        """Yield an error for each of the view's options that the plot cannot take."""
        yield from unsupported_option_errors(view, view.fractal, self.plot.SUPPORTED_OPTIONS)
        if not has_plain_power(view):
            yield ViewError("power", f"{view.fractal} needs a whole power of 2 or more")
        max_limit = self.plot.MAX_ITERATION_LIMIT
        if (view.iterations or 0) > max_limit:
            yield ViewError("iterations", f"{view.fractal} takes at most {max_limit:,} iterations")

    def subject(self, view: View) -> Subject:
        """Return the fractal that a view shows. The view must have no option errors."""
        return PlotSubject(
            formula=Formula(power=int(view.power)), plot=self.plot, name=view.fractal
        )
