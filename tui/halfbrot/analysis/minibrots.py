"""The search for the minibrot of lowest period in view."""

import math
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from halfbrot.analysis.nucleus import Nucleus, find_nucleus
from halfbrot.arrays import Floats
from halfbrot.coordinates import significant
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

_SEARCH_POINTS = 512
_MAX_GUESSES = 400
"""Newton's method is tried from this many guesses at most."""
_MAX_ROUNDS = 40
_MIN_ZOOM_FACTOR = 4
"""A minibrot that is framed by less than this zoom is in plain sight, and is passed over."""
_SAME_GUESS_DISTANCE = 0.5
"""In the spacing of the scouts."""


def require_minibrots(subject: Subject) -> PowerSubject:
    """Return the subject, or raise `InputError` if minibrots cannot be found in it."""
    if subject.formula.is_julia:
        raise InputError("a Julia set has no minibrots; Space goes back out")
    if not isinstance(subject, PowerSubject) or subject.constants != ExactConstants():
        raise InputError("minibrots need z^p + c or a fold of it, with a whole power and no offset")
    return subject


def framing_zoom(nucleus: Nucleus) -> Decimal:
    """It fits the picture's height whichever way it is turned."""
    return min(significant(2).divide(1, nucleus.size), MAX_ZOOM)


def find_minibrot(scene: Scene, job: Job) -> Nucleus:
    """Raises `InputError` if there is none.

    Scouts all over the picture each report the first period at which they see a nucleus nearby.
    Newton's method tries those guesses, lowest first. Most lead to bulbs, so the scouts then look
    on, until each has passed the period of a minibrot that has been found.
    """
    subject = require_minibrots(scene.subject)
    job.load(SEARCH_KERNELS | backend_for(scene.with_outputs(COUNTS_ONLY)).kernels)
    grid = _search_grid(scene)
    columns, rows = np.meshgrid(*(np.arange(side) + 0.47 for side in grid.size))
    re, im = (part.ravel() for part in grid.offsets(columns, rows))
    passed = np.zeros(len(re))
    limit = take_survey(scene, job).limit
    best: Nucleus | None = None
    tried: list[tuple[int, complex]] = []
    for _ in range(_MAX_ROUNDS):
        for period, guess in _guesses(subject, grid, re, im, passed, limit, job):
            if period > limit or len(tried) == _MAX_GUESSES:
                break
            if any(period == each and abs(guess - at) < _SAME_GUESS_DISTANCE for each, at in tried):
                continue
            tried.append((period, guess))
            found = find_nucleus(
                scene.formula, grid.point_at_offset(guess), grid.pitch, period, job
            )
            if found and _is_small_minibrot_in_view(found, scene):
                best, limit = found, period - 1
        if len(tried) == _MAX_GUESSES or not np.any(passed < limit):
            break
    if best is None:
        raise InputError("no minibrot found here; try where there is more detail")
    return best


def _search_grid(scene: Scene) -> Grid:
    """It has a pixel for each scout."""
    width, height = scene.grid.size
    down = max(1, min(_SEARCH_POINTS, round(math.sqrt(_SEARCH_POINTS * height / width))))
    size = Size(math.ceil(down * width / height), down)
    return Grid.at_zoom(scene.grid.center, scene.zoom, scene.grid.orientation, size)


def _guesses(
    subject: PowerSubject, grid: Grid, re: Floats, im: Floats, passed: Floats, limit: int, job: Job
) -> Iterator[tuple[int, complex]]:
    """Each scout's next period and where its nucleus seems to be. This updates `passed`."""
    from halfbrot.kernels.deep.period_search import find_periods

    (looking,) = np.nonzero(passed < limit)
    batch = new_batch(re[looking], im[looking], WITH_DERIVATIVE)
    batch.norms[:], batch.norm_gradients[:] = passed[looking], 0
    reference, placement = choose_reference(subject, grid, job)
    run_on_reference(find_periods, batch, reference, placement, limit, job)
    passed[looking] = np.where(batch.counts > 0, batch.counts, np.inf)
    # Of guesses at one period, the shortest steps are the surest.
    for index in np.lexsort((abs(batch.norm_gradients - batch.re - 1j * batch.im), batch.counts)):
        if batch.counts[index] > 0:
            yield int(batch.counts[index]), complex(batch.norm_gradients[index])


def _is_small_minibrot_in_view(nucleus: Nucleus, scene: Scene) -> bool:
    """A root of a period that only divides the one asked for seems huge, and so is left out too."""
    offset = scene.grid.offset_to(nucleus.point)
    right, up = scene.grid.orientation.to_screen(offset.real, offset.imag)
    width, height = scene.grid.size
    is_in_view = abs(right) <= width / 2 and abs(up) <= height / 2
    return (
        nucleus.is_minibrot
        and is_in_view
        and framing_zoom(nucleus) >= _MIN_ZOOM_FACTOR * scene.zoom
    )
