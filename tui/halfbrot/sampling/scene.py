"""`Scene`: a view at a size, with its defaults filled in and its colours left out."""

import bisect
import functools
from dataclasses import dataclass, replace
from decimal import ROUND_DOWN, Decimal

from halfbrot.arrays import Floats
from halfbrot.coordinates import Point, format_number, significant
from halfbrot.errors import InputError
from halfbrot.fractals.plots.base import Plot
from halfbrot.fractals.registry import find_fractal, subject_of
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Grid, Orientation, Size
from halfbrot.kernels.engine import numpy_interpreter
from halfbrot.kernels.escape.iteration import MEMBER, Batch, Formula, skips_main_bulbs
from halfbrot.kernels.job import Job, ProgressCallback, ignore_progress, new_batch
from halfbrot.kernels.loader import CYCLES, DEEP, DEEP_CYCLES, ENGINE, ESCAPE, TAILS, has_compiler
from halfbrot.sampling.framing import frame_whole
from halfbrot.sampling.orbit_stats import find_orbit_stats
from halfbrot.sampling.reference_choice import choose_reference
from halfbrot.view import View

MAX_ZOOM = Decimal("1e50000")
_PERTURB_BELOW = Decimal("1e-11")
"""Down to this pitch, the rounding of floats moves a sample by less than 1e-4 of a pixel."""
_PERTURB_JULIA_BELOW = Decimal("3e-6")
"""The square root of that, for where a Julia set's pixels pass by 0 and are squared."""
MIN_FLOAT_PITCH = Decimal("1e-15")
"""A few times the spacing of floats near |z| = 2. Finer pixels fall together into blocks."""
_DEEPEST_OF_AN_ENTRY = Decimal("4e14")
"""Fractint's authors went as far, in smaller pictures than ours. Blocks are better than nothing."""
_NEAR_THE_CUSP = 1e-3


@dataclass(frozen=True)
class Scene:
    subject: Subject
    grid: Grid
    zoom: Decimal
    iterations: int | None
    must_use_floats: bool = False
    """And for the engine, NumPy."""

    @classmethod
    @functools.lru_cache(maxsize=8)
    def of(cls, view: View, size: Size, pixel_aspect: float = 1.0) -> "Scene":
        subject = subject_of(view)
        flip = find_fractal(view.fractal).flip if view.flip is None else view.flip
        orientation = Orientation(view.rotate, flip, pixel_aspect, view.skew)
        center, zoom = view.center, view.zoom
        if center is None or zoom is None:
            whole_center, whole_zoom = frame_whole(subject, orientation, size)
            center, zoom = center or whole_center, zoom or whole_zoom
        return cls(subject, Grid.at_zoom(center, zoom, orientation, size), zoom, view.iterations)

    @property
    def formula(self) -> Formula:
        return self.subject.formula

    def moved(self, center: Point, zoom: Decimal) -> "Scene":
        grid = Grid.at_zoom(center, zoom, self.grid.orientation, self.grid.size)
        return replace(self, grid=grid, zoom=zoom)

    def resampled(self, size: Size) -> "Scene":
        """The same frame, with other pixels."""
        width, height = self.grid.size
        if size == (width, height):
            return self
        turned = self.grid.orientation
        pixel_aspect = turned.pixel_aspect * (width * size.height) / (height * size.width)
        grid = Grid.at_zoom(
            self.grid.center, self.zoom, replace(turned, pixel_aspect=pixel_aspect), size
        )
        return replace(self, grid=grid)

    def with_slopes(self, slopes: bool) -> "Scene":
        """And with nothing else but escape counts."""
        return self.with_formula(self.formula.bare()._replace(slopes=slopes))

    def with_formula(self, formula: Formula) -> "Scene":
        return replace(self, subject=replace(self.subject, formula=formula))

    def in_floats(self) -> "Scene":
        """For while kernels load: plainer, and a little less exact if floats can draw it."""
        if self.subject.program:
            return replace(self, must_use_floats=True)
        can, plain = (
            self.is_deep and self.grid.least_pitch >= MIN_FLOAT_PITCH,
            self.with_slopes(self.formula.slopes),
        )
        return replace(plain, must_use_floats=True) if can else plain

    @property
    def is_deep(self) -> bool:
        """Whether it is drawn by perturbation."""
        threshold = _PERTURB_JULIA_BELOW if self.formula.is_julia else _PERTURB_BELOW
        may_perturb = self.subject.supports_perturbation and not self.must_use_floats
        return may_perturb and self.grid.least_pitch < threshold

    @property
    def kernel(self) -> str:
        """The module of `halfbrot.kernels` that draws it."""
        if self.subject.plot:
            return self.subject.plot.KERNEL
        if self.subject.program:
            return ESCAPE if self.must_use_floats else ENGINE
        main = DEEP if self.is_deep else ESCAPE
        cycles = [CYCLES, DEEP_CYCLES][: 1 + self.is_deep] * self.formula.periods
        return "+".join([main, *[TAILS] * bool(self.formula.tail), *cycles])

    def is_compiled_in(self, job: Job) -> bool:
        if self.subject.program:
            return not self.must_use_floats and has_compiler()
        return self.is_deep or job.kernel.is_compiled

    def batch(self, columns: Floats, rows: Floats) -> Batch:
        """The points at these positions, to be iterated."""
        locate = self.grid.offsets if self.is_deep else self.grid.points
        return self.batch_of(*locate(columns, rows))

    def batch_of(self, re: Floats, im: Floats) -> Batch:
        formula = self.formula
        return new_batch(
            re, im, formula.slopes, bool(formula.tail or formula.periods), formula.keep_final_z
        )

    @property
    def batch_pitch(self) -> float:
        """The side of a pixel in the coordinates of a batch."""
        return 1.0 if self.is_deep else float(self.grid.pitch)

    def iterate(
        self, batch: Batch, limit: int, job: Job, on_progress: ProgressCallback = ignore_progress
    ) -> int:
        """Fill in the batch. Gives a measure of the effort: the limit, in steps of z^2 + c."""
        if code := self.subject.code:
            if self.is_compiled_in(job):
                from halfbrot.kernels.engine.interpreter import interpret

                job.share(interpret, code, batch, limit, on_progress=on_progress)
            else:
                job.spread(
                    [functools.partial(numpy_interpreter.interpret, code, batch, limit)],
                    on_progress,
                )
            return int(limit * code.cost)
        if not self.is_deep:
            job.run(batch, self.formula, limit, on_progress)
            if len(batch.orbit_stats):
                find_orbit_stats(batch, self.formula, limit, job, on_progress)
            return limit
        self._find_members_at_the_cusp(batch)
        if batch.counts.all() and not len(batch.orbit_stats):
            return 0
        with job.using_the_reference(on_progress):
            reference, placement = choose_reference(self.subject, self.grid, job)
            from halfbrot.kernels.deep.perturb import perturb

            work = job.run_deep(
                perturb, batch, reference, placement, limit, on_progress, self.formula.tail
            )
            if len(batch.orbit_stats):
                find_orbit_stats(
                    batch, self.formula, limit, job, on_progress, (reference.tables, placement)
                )
        # BLAs make even a hopeless view cheap, as at a cusp, but its reference would fill memory.
        futile_steps = 0 if reference.is_expanding else reference.length // 2
        return min(limit, max(work // max(1, len(batch.re)), futile_steps))

    def _find_members_at_the_cusp(self, batch: Batch) -> None:
        """Orbits there take for ever to settle, but measured from the cusp floats are exact enough
        for the equation of the main cardioid."""
        center, pitch = self.grid.center, float(self.grid.pitch)
        if skips_main_bulbs(self.formula) and abs(complex(center) - 0.25) < _NEAR_THE_CUSP:
            x = batch.re * pitch + float(center.real - Decimal("0.25"))
            y = batch.im * pitch + float(center.imag)
            q = x * x + y * y
            batch.counts[q * (q + x) + 1e-12 * q * (q + abs(x)) < 0.25 * y * y] = MEMBER

    def new_plot(self) -> Plot | None:
        """None for an escape-time picture."""
        plot, name = self.subject.plot, self.subject.plot_name
        return plot(name, self.formula, self.grid, self.iterations) if plot else None

    @property
    def deepest_zoom(self) -> Decimal:
        """The zoom past which a picture of this size would be wrong."""
        if self.subject.plot and self.subject.plot.DEPTH_LIMIT:
            return Decimal(self.subject.plot.DEPTH_LIMIT[0])
        if self.subject.supports_perturbation:
            return MAX_ZOOM
        context = significant(2)
        context.rounding = ROUND_DOWN
        deepest = context.divide(4, MIN_FLOAT_PITCH * self.grid.size.height)
        program = self.subject.program
        return (
            max(deepest, _DEEPEST_OF_AN_ENTRY) if program and program.is_from_fractint else deepest
        )

    def most_rows(self) -> int:
        """The height of this picture, or the greatest at which floats can still draw its zoom."""

        def is_too_tall(rows: int) -> bool:
            grid = replace(self.grid, size=Size(self.grid.size.width, rows))
            return self.zoom > replace(self, grid=grid).deepest_zoom

        heights = range(1, self.grid.size.height + 1)
        return max(1, bisect.bisect_left(heights, True, key=is_too_tall))

    def describe_limit(self) -> str:
        deepest = format_number(self.deepest_zoom)
        if self.subject.plot and self.subject.plot.DEPTH_LIMIT:
            return f"it ends at zoom {deepest}: {self.subject.plot.DEPTH_LIMIT[1]}"
        if self.subject.supports_perturbation:
            return f"the deepest zoom is {deepest}"
        kind = "a formula that is not folds and a whole power"
        kind = kind if self.subject.program else "a plotted picture"
        return f"it ends at zoom {deepest}: {kind} has only 64-bit arithmetic"

    def require_depth(self) -> None:
        if self.zoom > self.deepest_zoom:
            zoom = format_number(significant(3).plus(self.zoom))
            raise InputError(f"cannot draw zoom {zoom}: {self.describe_limit()}")


def within_depth(view: View, size: Size) -> tuple[View, str]:
    """The view as deep as it can be drawn at this size, and a notice if it had to be changed."""
    scene = Scene.of(view, size)
    if scene.zoom <= scene.deepest_zoom:
        return view, ""
    notice = f"Opened at the deepest zoom; {scene.describe_limit()}"
    return replace(view, zoom=scene.deepest_zoom), notice
