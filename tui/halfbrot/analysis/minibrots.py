"""The search for the minibrot of lowest period in view.

A minibrot is a small copy of the whole set. Its nucleus is the c at its heart, for which the orbit
of 0 returns to 0 after `period` steps. Each bulb has a nucleus too, but is not wanted here.

A scene is a fractal (its `subject`) with a `grid` that places a picture's pixels in the plane. A
job lends its threads to the search, and can cancel it.
"""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from halfbrot.analysis.nucleus import Nucleus, find_nucleus
from halfbrot.coordinates import decimal_context
from halfbrot.errors import InputError
from halfbrot.fractals.depth import MAX_ZOOM
from halfbrot.fractals.formulas.power_subject import PowerSubject
from halfbrot.fractals.subject import Subject
from halfbrot.grid import Grid, Size
from halfbrot.kernels.catalog import DEEP_KERNELS, Kernel
from halfbrot.kernels.deep.reference import ExactConstants
from halfbrot.kernels.escape.batch import COUNTS_ONLY, WITH_DERIVATIVE, new_batch
from halfbrot.kernels.job import Job
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.backends.perturbation import run_on_reference
from halfbrot.sampling.reference_choice import choose_reference
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey

SEARCH_KERNELS = DEEP_KERNELS | {Kernel.PERIOD_SEARCH}
"""The compiled kernels that `find_minibrot` needs, besides those of the picture."""

_SEARCH_POINTS = 512
"""The approximate number of points, spread over the picture, that look for nuclei near them."""
_POSITION_IN_PIXEL = 0.47
"""Where a search point lies in its pixel, from 0 to 1: off centre, to avoid axes of symmetry."""
_MAX_ROUNDS = 40
"""The most times that each search point is asked for a guess."""
_MAX_GUESSES = 400
"""The most guesses from which Newton's method is tried."""
_SAME_GUESS_DISTANCE = 0.5
"""The distance, in pixels of the search grid, within which guesses of one period count as one."""
_MIN_ZOOM_FACTOR = 4
"""A minibrot counts only if framing it takes at least this many times the present zoom."""


class _Guess(NamedTuple):
    """The period and the rough position of a possible nucleus."""

    period: int
    offset: complex
    """The offset re + i im from the picture's centre, in pixels of the search grid."""

    def repeats(self, other: "_Guess") -> bool:
        """Return whether two guesses are so alike that they would lead to the same nucleus."""
        if self.period != other.period:
            return False
        return abs(self.offset - other.offset) < _SAME_GUESS_DISTANCE


def require_minibrots(subject: Subject) -> PowerSubject:
    """Return the subject, or raise `InputError` if minibrots cannot be found in it.

    It must iterate z^p + c, perhaps with folds (absolute values or changes of sign), and have
    neither a Julia constant nor a start offset.
    """
    if subject.formula.is_julia:
        raise InputError("a Julia set has no minibrots; Space goes back out")
    if not isinstance(subject, PowerSubject) or subject.constants != ExactConstants():
        raise InputError("minibrots need z^p + c or a fold of it, with a whole power and no offset")
    return subject


def framing_zoom(nucleus: Nucleus) -> Decimal:
    """Return the zoom at which a minibrot fits the picture's height, whichever way it is turned."""
    # `size` is a share of the whole set's, which fits at zoom 1. The zoom is rounded to two digits.
    return min(decimal_context(2).divide(1, nucleus.size), MAX_ZOOM)


def find_minibrot(scene: Scene, job: Job) -> Nucleus:
    """Return the nucleus of the small minibrot of lowest period in view, or raise `InputError`.

    Points all over the picture each report the first period at which a nucleus seems to be nearby.
    Newton's method tries those guesses, lowest period first. Most lead to bulbs, so the points then
    report their next periods, until each has passed the period of a minibrot that has been found.
    """
    subject = require_minibrots(scene.subject)
    job.wait_for_kernels(SEARCH_KERNELS | backend_for(scene.with_outputs(COUNTS_ONLY)).kernels)
    grid = _search_grid(scene)
    search = _PeriodSearch(subject, grid, job)
    max_period = take_survey(scene, job).limit  # the iteration limit that the picture needs
    best: Nucleus | None = None
    tried: list[_Guess] = []
    for _ in range(_MAX_ROUNDS):
        for guess in search.next_guesses(max_period):
            if guess.period > max_period or len(tried) == _MAX_GUESSES:
                break
            if any(guess.repeats(earlier) for earlier in tried):
                continue
            tried.append(guess)
            point = grid.point_at_offset(guess.offset)
            nucleus = find_nucleus(scene.formula, point, grid.pitch, guess.period, job)
            if nucleus and _is_small_minibrot_in_view(nucleus, scene):
                best = nucleus
                max_period = guess.period - 1
        if len(tried) == _MAX_GUESSES or search.has_reached(max_period):
            break
    if best is None:
        raise InputError("no minibrot found here; try where there is more detail")
    return best


def _search_grid(scene: Scene) -> Grid:
    """Return a coarse grid over the scene's picture, with a pixel for each search point."""
    width, height = scene.grid.size
    rows = max(1, min(_SEARCH_POINTS, round(math.sqrt(_SEARCH_POINTS * height / width))))
    columns = math.ceil(rows * width / height)
    return Grid.at_zoom(scene.grid.center, scene.zoom, scene.grid.orientation, Size(columns, rows))


class _PeriodSearch:
    """A point in each pixel of a grid, which guesses at nearby nuclei of ever higher periods."""

    def __init__(self, subject: PowerSubject, grid: Grid, job: Job) -> None:
        self._subject = subject
        self._grid = grid
        self._job = job
        columns, rows = np.meshgrid(
            np.arange(grid.size.width) + _POSITION_IN_PIXEL,
            np.arange(grid.size.height) + _POSITION_IN_PIXEL,
        )
        self._re, self._im = grid.offsets(columns.ravel(), rows.ravel())
        self._last_periods = np.zeros(len(self._re))
        """The period that each point reported last, or infinity once it has no more."""

    def has_reached(self, period: int) -> bool:
        """Return whether every point has searched as far as a period."""
        return not np.any(self._last_periods < period)

    def next_guesses(self, max_period: int) -> Iterator[_Guess]:
        """Advance the points that are below `max_period`. Yield their guesses, lowest first."""
        from halfbrot.kernels.deep.period_search import find_periods

        # A batch holds points and arrays for their results, which the compiled `find_periods` uses
        # in its own way. It reads the period to go past from `norms`. It writes the period that it
        # finds to `counts` (negative for none), and the offset of the nucleus to `norm_gradients`.
        (active,) = np.nonzero(self._last_periods < max_period)
        batch = new_batch(self._re[active], self._im[active], WITH_DERIVATIVE)
        batch.norms[:] = self._last_periods[active]
        batch.norm_gradients[:] = 0  # it stays unwritten for a point that finds nothing
        # Each orbit is followed as a small difference from one exact orbit, the reference.
        reference, placement = choose_reference(self._subject, self._grid, self._job)
        run_on_reference(find_periods, batch, reference, placement, max_period, self._job)
        periods, offsets = batch.counts, batch.norm_gradients
        self._last_periods[active] = np.where(periods > 0, periods, np.inf)

        # Of the guesses at one period, those nearest to their search points are the surest.
        distances = abs(offsets - batch.re - 1j * batch.im)
        for index in np.lexsort((distances, periods)):
            if periods[index] > 0:
                yield _Guess(int(periods[index]), complex(offsets[index]))


def _is_small_minibrot_in_view(nucleus: Nucleus, scene: Scene) -> bool:
    """Return whether a nucleus is that of a minibrot in view, and too small to be in plain sight.

    This also rejects a nucleus whose true period only divides the one that was asked for, because
    its size comes out huge.
    """
    offset = scene.grid.offset_to(nucleus.point)
    right, up = scene.grid.orientation.to_screen(offset.real, offset.imag)
    width, height = scene.grid.size
    is_in_view = abs(right) <= width / 2 and abs(up) <= height / 2
    if not (nucleus.is_minibrot and is_in_view):
        return False
    return framing_zoom(nucleus) >= _MIN_ZOOM_FACTOR * scene.zoom
