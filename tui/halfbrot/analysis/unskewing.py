"""Finding the skew with which a view looks least squashed.

In a picture that is not squashed, the edge of the set faces every way equally often. So the
directions of its slopes are evened out by Tyler's estimator, which pays no heed to their sizes.
"""

import math
from dataclasses import replace

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.errors import InputError
from halfbrot.grid import Orientation, Size
from halfbrot.kernels.escape.batch import WITH_DERIVATIVE
from halfbrot.kernels.job import Job
from halfbrot.sampling.field import SampleField
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey
from halfbrot.view import MAX_SKEW, Skew

_ROWS = 48
_MAX_DISTANCE = 2
"""In pixels, from the set. Further out, slopes tell only where the set lies."""
_MIN_VECTORS = 24
_MAX_PASSES, _ESTIMATOR_ITERATIONS = 8, 40
_MAX_STRETCH_PER_PASS = 1000
_MIN_STRETCH = 1.15


def find_skew(scene: Scene, job: Job) -> Skew | None:
    """Each look changes what is in view, so there may be several."""
    if scene.subject.is_polynomial:  # which keeps every shape as it is
        return None
    width, height = scene.grid.size
    ours = replace(scene.grid.orientation, pixel_aspect=1.0)
    scene = scene.with_outputs(WITH_DERIVATIVE).resampled(
        Size(max(1, _ROWS * width // height), _ROWS)
    )
    for look in range(_MAX_PASSES):
        scene = replace(scene, grid=replace(scene.grid, orientation=ours))
        field = SampleField(scene, scene.iterations or take_survey(scene, job).limit)
        field.fill(job)
        assert field.center_samples.distance_vectors is not None
        slopes = field.center_samples.distance_vectors.ravel()
        slopes = slopes[(abs(slopes) > 0) & (abs(slopes) < _MAX_DISTANCE)].astype(complex)
        if len(slopes) < _MIN_VECTORS and not look:
            raise InputError("too little detail is in view to unskew it")
        if len(slopes) < _MIN_VECTORS:
            break
        change = _isotropic_transform(np.array([slopes.real, slopes.imag]))
        if np.linalg.norm(change, 2) < _MIN_STRETCH:
            break
        found, _ = Orientation.from_screen_axes(
            *(complex(*ours.to_plane(*step)) for step in change.T)
        )
        assert found.skew
        # The same shapes, at the rotation that the view has.
        angle = (found.skew.angle + found.rotate - ours.rotate) % 180
        ours = replace(ours, skew=Skew(min(found.skew.factor, MAX_SKEW), angle))
    if ours.skew is None or ours.max_stretch < _MIN_STRETCH:
        return None
    decimals = 1 + 2 * math.ceil(math.log10(ours.max_stretch))
    return Skew(float(f"{ours.skew.factor:.3g}"), round(ours.skew.angle, decimals))


def _isotropic_transform(slopes: Floats) -> Floats:
    """The map of the screen, of determinant 1, after which these face every way alike."""
    change = np.eye(2)
    for _ in range(_ESTIMATOR_ITERATIONS):
        facing = change.T @ slopes
        facing /= np.hypot(*facing)
        sizes, axes = np.linalg.eigh(facing @ facing.T)
        ratio = (sizes[1] / max(sizes[0], sizes[1] / _MAX_STRETCH_PER_PASS)) ** 0.25
        change = change @ axes @ np.diag([ratio, 1 / ratio]) @ axes.T
        if np.linalg.norm(change, 2) > _MAX_STRETCH_PER_PASS:
            break
    return change
