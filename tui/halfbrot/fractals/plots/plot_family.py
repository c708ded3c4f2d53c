"""The family of the fractals that are a `Plot`."""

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
    plot: type[Plot]

    def option_errors(self, view: View) -> Iterator[ViewError]:
        yield from unsupported_option_errors(view, view.fractal, self.plot.SUPPORTED_OPTIONS)
        if not has_plain_power(view):
            yield ViewError("power", f"{view.fractal} needs a whole power of 2 or more")
        if (view.iterations or 0) > (most := self.plot.MAX_ITERATION_LIMIT):
            yield ViewError("iterations", f"{view.fractal} takes at most {most:,} iterations")

    def subject(self, view: View) -> Subject:
        return PlotSubject(
            formula=Formula(power=int(view.power)), plot=self.plot, name=view.fractal
        )
