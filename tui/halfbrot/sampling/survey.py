"""A first look at a scene, through a sparse grid of probes.

It settles the iteration limit and the spread of levels before any pixel is computed. So the parts
of a picture agree however they are scheduled, and a view looks the same at any resolution.
"""

import math
from dataclasses import dataclass

import numpy as np

from halfbrot.arrays import Floats, Ints
from halfbrot.kernels.escape.iteration import UNDECIDED
from halfbrot.kernels.job import Job, Pulse, new_batch, no_pulse
from halfbrot.sampling.levels import INSIDE, levels_of
from halfbrot.sampling.scene import Scene

PROBES = 2048
MIN_AUTO_ITERATIONS = 256
MAX_AUTO_ITERATIONS = 2**22
_MAX_AUTO_WITH_BLA = 2**36
"""Deep views skip most of their steps, so there the limit above is on the effort."""
_MAX_AUTO_FOR_PROGRAMS = 2**10
"""Their steps are dear, and many have wide regions that wander for ever."""
_NEGLIGIBLE = 0.001
"""The share of the picture that may be drawn as inside although it would escape later."""
_LOOKAHEAD = 4
"""Each look goes this many times further than the last."""
_IDLE_WORK = 20_000_000
"""Iterations worth spending on probes that show no sign of escaping: a few milliseconds."""
_LEAST_PROBES_PAID_FOR = 128
"""A kernel takes about as long over a few points as over this many."""
_BLIND_LIMIT = 2**20
"""How far to look when next to no probe has escaped."""


@dataclass(frozen=True)
class Survey:
    limit: int
    levels: Floats
    """The probes as a small picture of the scene."""
    is_provisional: bool
    """The standby kernel is too slow to chase the last probes, so it may have missed some."""


def take_survey(scene: Scene, job: Job, pulse: Pulse = no_pulse) -> Survey:
    width, height = scene.grid.size
    across = min(PROBES, max(1, round(math.sqrt(PROBES * width / height))))
    down = PROBES // across
    # A little off centre: orbits on an axis of symmetry are not typical, and many are chaotic.
    columns, rows = np.meshgrid(
        (np.arange(across) + 0.47) * (width / across), (np.arange(down) + 0.47) * (height / down)
    )
    scene = scene.with_slopes(False)
    probes = scene.batch(columns, rows)

    most_effort = _MAX_AUTO_FOR_PROGRAMS if scene.subject.program else MAX_AUTO_ITERATIONS
    ceiling = scene.iterations or (_MAX_AUTO_WITH_BLA if scene.is_deep else most_effort)
    reach = min(MIN_AUTO_ITERATIONS * _LOOKAHEAD, ceiling)
    provisional = False
    effort = scene.iterate(probes, reach, job, pulse)
    while reach < ceiling and _should_look_further(probes.counts, reach, effort, scene.iterations):
        undecided = probes.counts == UNDECIDED
        provisional = not job.kernel.is_compiled and undecided.mean() < 0.5
        if provisional:
            break
        reach = min(reach * _LOOKAHEAD, ceiling)
        again = new_batch(probes.re[undecided], probes.im[undecided])
        effort = scene.iterate(again, reach, job, pulse)
        probes.counts[undecided], probes.norms[undecided] = again.counts, again.norms

    limit = scene.iterations or _sufficient_limit(probes.counts)
    levels = levels_of(probes, scene.formula)
    levels[levels > limit] = INSIDE
    return Survey(limit, levels.reshape(down, across), provisional)


def _should_look_further(counts: Ints, reach: int, effort: int, chosen_limit: int | None) -> bool:
    negligible = _NEGLIGIBLE * len(counts)
    undecided = int(np.count_nonzero(counts == UNDECIDED))
    if undecided <= negligible or (effort >= MAX_AUTO_ITERATIONS and not chosen_limit):
        return False
    # Round a deep minibrot, some probes are known to be inside before the rest begin to escape.
    is_blind = np.count_nonzero(counts > 0) <= negligible
    if is_blind and (undecided > len(counts) / 2 or effort < reach):
        return bool(chosen_limit) or effort < _BLIND_LIMIT
    still_escaping = int(np.count_nonzero(counts > reach // _LOOKAHEAD)) > negligible
    work = max(undecided, _LEAST_PROBES_PAID_FOR) * effort * _LOOKAHEAD
    return still_escaping or work <= _IDLE_WORK


def _sufficient_limit(counts: Ints) -> int:
    """The least power of two after which only a negligible share of the probes escaped."""
    limit = MIN_AUTO_ITERATIONS
    while np.count_nonzero(counts > limit) > _NEGLIGIBLE * len(counts):
        limit *= 2
    return limit
