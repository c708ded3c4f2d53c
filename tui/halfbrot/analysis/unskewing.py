"""Finding the skew with which a view looks least squashed.

A skew stretches the picture along one direction and squeezes it across that. In a picture that is
not squashed, the boundary of the set faces every direction equally often. Each sample's distance
vector, which points away from the set, tells which direction the boundary faces there. Tyler's
estimator finds the linear map that evens out those directions, whatever the vectors' lengths.

A *scene* is a fractal with a grid of pixels, and a *sample* is what is computed for one pixel. A
grid's *orientation* is the linear map from the screen to the plane: its rotation, flip and skew.
"""

import math
from dataclasses import replace

import numpy as np

from halfbrot.arrays import Complexes, Floats
from halfbrot.errors import InputError
from halfbrot.grid import Orientation, Size
from halfbrot.kernels.escape.batch import WITH_DERIVATIVE
from halfbrot.kernels.job import Job
from halfbrot.sampling.field import SampleField
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey
from halfbrot.view import MAX_SKEW, Skew

_ROWS = 48
"""The height in pixels of the small picture that is measured."""
_MAX_DISTANCE = 2
"""The distance from the set, in pixels, beyond which a vector tells only where the set lies."""
_MIN_VECTORS = 24
"""The fewest distance vectors from which a skew is estimated."""
_MAX_PASSES = 8
"""The most times that the picture is drawn and its skew corrected."""
_ESTIMATOR_ITERATIONS = 40
"""The most rounds of Tyler's fixed-point iteration in one pass."""
_MAX_STRETCH_PER_PASS = 1000
"""The stretch at which the estimator stops, leaving the rest to the next pass."""
_MIN_STRETCH = 1.15
"""The least stretch that is worth applying."""


def find_skew(scene: Scene, job: Job) -> Skew | None:
    """Return the skew with which a scene looks least squashed, or None if it needs none.

    Each correction changes what is in view, so there may be several passes. Raises `InputError` if
    too little detail is in view at the start.
    """
    if scene.subject.is_polynomial:  # z^p + c is conformal, so it squashes nothing
        return None
    width, height = scene.grid.size
    orientation = replace(scene.grid.orientation, pixel_aspect=1.0)
    small_size = Size(max(1, _ROWS * width // height), _ROWS)
    scene = scene.with_outputs(WITH_DERIVATIVE).resampled(small_size)
    for pass_index in range(_MAX_PASSES):
        scene = replace(scene, grid=replace(scene.grid, orientation=orientation))
        vectors = _distance_vectors_near_set(scene, job)
        if len(vectors) < _MIN_VECTORS:
            if pass_index == 0:
                raise InputError("too little detail is in view to unskew it")
            break
        transform = _isotropic_transform(np.array([vectors.real, vectors.imag]))
        if _max_stretch(transform) < _MIN_STRETCH:
            break
        orientation = replace(orientation, skew=_combined_skew(orientation, transform))

    if orientation.skew is None or orientation.max_stretch < _MIN_STRETCH:
        return None
    # The stronger a skew is, the more precise its angle must be.
    angle_decimals = 1 + 2 * math.ceil(math.log10(orientation.max_stretch))
    factor = float(f"{orientation.skew.factor:.3g}")
    return Skew(factor, round(orientation.skew.angle, angle_decimals))


def _distance_vectors_near_set(scene: Scene, job: Job) -> Complexes:
    """Draw a scene, and return the distance vectors (right + i up) of its pixels near the set."""
    # If the scene has no iteration limit, a survey of a sparse grid of points chooses one.
    field = SampleField(scene, scene.iterations or take_survey(scene, job).limit)
    field.fill(job)
    assert field.center_samples.distance_vectors is not None
    vectors = field.center_samples.distance_vectors.ravel()
    distances = abs(vectors)  # 0 where there is no estimate
    return vectors[(distances > 0) & (distances < _MAX_DISTANCE)].astype(complex)


def _isotropic_transform(vectors: Floats) -> Floats:
    """Return the map of the screen after which some normals would face all directions alike.

    `vectors` has shape (2, n). The result is a 2 x 2 matrix of determinant 1, which takes a step
    on the new screen to a step on the present one.
    """
    transform = np.eye(2)
    for _ in range(_ESTIMATOR_ITERATIONS):
        directions = transform.T @ vectors
        directions /= np.hypot(directions[0], directions[1])
        (minor, major), axes = np.linalg.eigh(directions @ directions.T)
        # The floor under the smaller eigenvalue is for directions that are all nearly the same.
        stretch = (major / max(minor, major / _MAX_STRETCH_PER_PASS)) ** 0.25
        transform = transform @ axes @ np.diag([stretch, 1 / stretch]) @ axes.T
        if _max_stretch(transform) > _MAX_STRETCH_PER_PASS:
            break
    return transform


def _max_stretch(matrix: Floats) -> float:
    """Return the most that a matrix lengthens any vector: its largest singular value."""
    return float(np.linalg.norm(matrix, 2))


def _combined_skew(orientation: Orientation, transform: Floats) -> Skew:
    """Return the one skew that shows the same shapes as an orientation and a map of its screen."""
    right = complex(*orientation.to_plane(transform[0, 0], transform[1, 0]))
    up = complex(*orientation.to_plane(transform[0, 1], transform[1, 1]))
    combined, _ = Orientation.from_screen_axes(right, up)
    assert combined.skew
    # Two skews together also rotate. The view keeps its own rotation, so the angle makes up for it.
    angle = (combined.skew.angle + combined.rotate - orientation.rotate) % 180
    return Skew(min(combined.skew.factor, MAX_SKEW), angle)
