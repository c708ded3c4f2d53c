"""`FieldDrawing`: the work in progress on an escape-time picture, and what it inherits.

The work has three steps. A survey (a sparse pre-pass of probe points) settles the iteration limit
and the colour scale. Then each pixel gets a centre sample. Last, pixels get rings of four more
samples each, for antialiasing.

A scene says which fractal (its subject) is drawn and where its pixels lie. A sample is the result
for one point. Its smooth count is the escape count made continuous: INSIDE (infinity) if the point
did not escape, and NaN until it is computed. The colour scale maps smooth counts to the gradient.
A back end does the computing, with compiled kernels, or in NumPy until those have loaded.

To keep motion quick and calm, a drawing takes over whatever it can from the one before: samples
after a pan, the iteration limit, the colour scale and the brightness.
"""

import functools
import time
from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Floats, Pixels
from halfbrot.color.scale import ColorScale
from halfbrot.color.shading import Shader
from halfbrot.color.theme import Theme
from halfbrot.grid import Overlap
from halfbrot.kernels.job import Job, ProgressCallback
from halfbrot.pipeline.antialiasing import SMALL_PICTURE_PIXELS, wanted_rings
from halfbrot.pipeline.brightness import stabilize_brightness
from halfbrot.pipeline.drawing import Drawing, Phase
from halfbrot.pipeline.stand_in import StandIn
from halfbrot.sampling.backends.choice import escape_time_backend_for
from halfbrot.sampling.field import SampleField
from halfbrot.sampling.rings import MAX_RINGS, RingCounts
from halfbrot.sampling.samples import INSIDE, Samples
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import MIN_AUTO_ITERATIONS, Survey, Surveyor

_MAX_RING_SECONDS_IN_MOTION = 0.003
"""Antialiasing that is this quick is done in the first pass, as it is for the strip of a pan."""
_RING_HYSTERESIS = 2
"""Rings that the previous picture had may take this many times as long, so they do not flicker."""
_MAX_SAMPLE_BYTES = 130_000_000
"""The memory budget for a picture's samples, which are kept for as long as the picture is."""
_BOOKKEEPING_BYTES = 2
"""The memory that is allowed for each sample, on top of its values."""
_MIN_RING_SAMPLES = 2_000_000
"""The rings may always have this many samples, even if that exceeds the memory budget."""
_MAX_PIXELS_TO_PAN = 3_000_000
"""A larger picture is not reused for a pan, which holds two copies of the samples at once."""
_MIN_LIMIT_FOR_QUICK_SURVEY = 2048
"""From this iteration limit up, a picture in motion makes do with a quick survey at first."""

# The colours ease from one scale to the next if the distance between the two is in this range.
# A smaller change cannot be seen, and a larger one means that the pictures are unrelated.
_MIN_EASED_DISTANCE = 0.01
_MAX_EASED_DISTANCE = 0.25


class _KeptThroughPan(NamedTuple):
    """The settings from before a pan. Changing either would alter pixels that stay on screen."""

    scale: ColorScale
    """The colour scale, which is kept for as long as it suits the picture."""
    limit: int
    """The iteration limit. An automatic one may rise above this, but does not fall below it."""


class FieldDrawing(Drawing):
    """A drawing of an escape-time scene, whose samples are held in a `SampleField`."""

    def __init__(
        self,
        scene: Scene,
        previous: Drawing | None,
        *,
        in_motion: bool = False,
        sample_source: Drawing | None = None,
    ) -> None:
        """Start a drawing that follows `previous` on the screen.

        `in_motion` lets the first pass use fewer iterations than the finished picture, and keeps
        its brightness near the previous one. Samples are reused from `sample_source` if the scene
        is a pan from it; by default that is `previous`.
        """
        super().__init__(scene, previous)
        self._surveyor: Surveyor | None = None
        self._survey: Survey | None = None
        self._scale: ColorScale | None = None
        """The colour scale in use, which moves toward `_target_scale` with each frame."""
        self._target_scale: ColorScale | None = None
        """The colour scale that the finished picture will have."""
        self._kept: _KeptThroughPan | None = None
        self._rings_in_motion = 0
        """The most rings per pixel that the latest first pass had time for."""
        self._shader: Shader | None = None
        """The shader with which `_pixels` were coloured."""
        self._field: SampleField
        self._brightness: float | None = None
        """The brightness of the latest complete picture, as it was shown."""
        self._previous_brightness: float | None = None
        """The brightness to stay near during a zoom, or None to leave the picture as it is."""
        width, height = scene.grid.size
        self._pixels: Pixels = np.zeros((height, width, 3), np.uint8)

        limit = scene.iterations or MIN_AUTO_ITERATIONS
        source = sample_source or previous
        if isinstance(previous, FieldDrawing) and previous.scene.subject == scene.subject:
            limit = scene.iterations or previous.limit
            self._inherit_from(previous)
        if isinstance(source, FieldDrawing) and (overlap := source.overlap(scene)):
            self._shader = source._shader
            self._pixels[overlap.theirs] = source._pixels[overlap.ours]
            self._field = source._field.panned_to(scene, overlap)
            in_motion = False  # the new pixels must match those that are kept
        else:
            self._field = SampleField(scene, limit)
        # The limit is free unless the user has set it, or it is being kept through a pan.
        is_limit_free = not (self._target_scale or scene.iterations)
        if in_motion and isinstance(previous, FieldDrawing) and previous.scene.zoom != scene.zoom:
            self._previous_brightness = previous._brightness or previous._previous_brightness
        self._has_quick_survey = (
            in_motion and is_limit_free and limit >= _MIN_LIMIT_FOR_QUICK_SURVEY
        )
        """Whether the first survey may settle for a lower limit, which makes it provisional."""

    def overlap(self, scene: Scene) -> Overlap | None:
        """Return the pixels whose samples a panned scene can reuse, or None if it can reuse none.

        In the result, `ours` is their rectangle in this picture, and `theirs` in the other.
        """
        is_alike = scene.subject.has_escape_counts and _sample_key(self.scene) == _sample_key(scene)
        is_small_enough = self._field.ring_counts.size <= _MAX_PIXELS_TO_PAN
        return self.scene.grid.overlap(scene.grid) if is_alike and is_small_enough else None

    def _inherit_from(self, previous: "FieldDrawing") -> None:
        """Start from the colour scale of the previous drawing, which shows the same fractal.

        After a pan or a change of resolution, also keep its target scale and its iteration limit.
        """
        self._scale = previous._scale
        self._rings_in_motion = previous._rings_in_motion
        old = previous.scene
        is_settled = previous._survey and not previous._survey.is_provisional
        if old.grid.pitch != self.scene.grid.pitch and is_settled:  # pitch is a pixel's side
            old = old.resampled(self.scene.grid.size)  # so that a finer picture counts as a pan
        if old.zoom != self.scene.zoom or not old.grid.is_a_pan_from(self.scene.grid):
            # Start from its target. In a fast zoom, lag would build up until the colours jumped.
            self._scale = previous._target_scale or previous._scale
            return
        if old.iterations != self.scene.iterations or _sample_key(old) != _sample_key(self.scene):
            return
        self._kept = previous._kept
        has_moved = old.grid.center != self.scene.grid.center
        has_resized = old.grid.size != self.scene.grid.size
        if previous._survey and previous._target_scale and (has_moved or has_resized):
            self._kept = _KeptThroughPan(previous._target_scale, previous.limit)
        self._target_scale = self._kept.scale if self._kept else None

    @property
    def limit(self) -> int:
        """The iteration limit. Until the survey has finished, it is only a guess."""
        return self._field.limit

    @property
    def scale(self) -> ColorScale | None:
        return self._scale

    @property
    def max_orbit_steps(self) -> int:
        """The most steps for which any orbit is followed, in the survey or in the picture."""
        return max(self._survey.max_orbit_steps, self.limit) if self._survey else self.limit

    def progress(self, job: Job) -> float:
        """Return how much of the current phase is done, from 0 to 1."""
        return job.progress

    def smooth_counts(self) -> Floats:
        """Return the smooth count at the centre of each pixel. The array is not a copy."""
        return self._field.center_samples.smooth_counts

    def draw_first_pass(self, coloring: str, job: Job, on_progress: ProgressCallback) -> None:
        """Survey the scene, compute the centre samples, and add as many rings as are quick."""
        self.phase = Phase.SURVEYING
        self._take_survey(job, on_progress)

        self.phase = Phase.DRAWING
        began = time.perf_counter()
        computed = self._field.fill(job, on_progress)
        is_enough_to_time = computed > self._field.ring_counts.size / 2
        seconds = time.perf_counter() - began
        self.seconds_per_pixel = seconds / computed if is_enough_to_time else None

        self.phase = Phase.SMOOTHING
        job.expect_points(1)  # which sets the progress back to 0
        has_final_samples = not self._field.backend.is_compiled  # NumPy is too slow for rings
        # For a small picture, try one ring to a pixel and then all of them, while time allows.
        if self._field.backend.is_compiled and self._field.ring_counts.size <= SMALL_PICTURE_PIXELS:
            rings_done = 0
            wanted = self._wanted_rings(coloring, job)
            for max_rings in (1, MAX_RINGS):
                limited = wanted.clip(0, max_rings)
                if not self._is_affordable(limited, max_rings):
                    break
                self._supersample(limited, job, on_progress)
                rings_done = max_rings
            self._rings_in_motion = rings_done
            has_final_samples = rings_done == MAX_RINGS and np.array_equal(
                self._field.ring_counts, wanted
            )
        # Skip `refine` only if it would change neither the samples nor the colours.
        if has_final_samples and not (
            self._is_easing() or self._has_quick_survey or self._previous_brightness
        ):
            self.phase = Phase.FINISHED

    def refine(self, coloring: str, job: Job, on_progress: ProgressCallback) -> None:
        """Repeat a provisional survey in full, antialias, and settle on the final colours."""
        self.do_deferred_work()
        if self._field.backend.is_compiled:
            self._take_survey(job, on_progress)
            self._field.fill(job, on_progress)
            wanted = self._wanted_rings(coloring, job)
            self._field.drop_excess_rings(wanted)
            self._supersample(wanted, job, on_progress)
        self._scale = self._target_scale
        self._previous_brightness = None
        self.phase = Phase.FINISHED

    def do_deferred_work(self) -> None:
        """Copy the rings that a pan has kept, which was put off to show the picture sooner."""
        self._field.copy_pending_rings()

    def _wanted_rings(self, coloring: str, job: Job) -> RingCounts:
        """Return the number of rings that each pixel should have, within the memory budget."""
        assert self._survey
        center_samples = self._field.center_samples
        value_bytes = sum(array.itemsize for array in center_samples if array is not None)
        samples_in_budget = _MAX_SAMPLE_BYTES / (_BOOKKEEPING_BYTES + value_bytes)
        max_samples = max(samples_in_budget - center_samples.smooth_counts.size, _MIN_RING_SAMPLES)
        return wanted_rings(self._field, self._survey, coloring, job, max_samples)

    def _supersample(self, wanted: RingCounts, job: Job, on_progress: ProgressCallback) -> None:
        """Compute the rings that the pixels lack, on all threads."""
        field = self._field
        if len(field.bands) > 1:
            # Otherwise the progress callback could do this while other threads are adding rings.
            field.copy_pending_rings()
        job.expect_points(field.count_missing_samples(wanted))
        job.for_each(functools.partial(field.supersample, wanted, job), field.bands, on_progress)

    def _is_affordable(self, wanted: RingCounts, max_rings: int) -> bool:
        """Return whether these rings, at most `max_rings` to a pixel, fit into the first pass."""
        seconds = self._field.count_missing_samples(wanted) * self._field.seconds_per_sample
        allowed = _MAX_RING_SECONDS_IN_MOTION
        if max_rings <= self._rings_in_motion:
            allowed *= _RING_HYSTERESIS
        return seconds <= allowed

    def _take_survey(self, job: Job, on_progress: ProgressCallback) -> None:
        """Settle the iteration limit and the target colour scale, unless that has been done.

        A provisional survey is replaced by a full one, if compiled kernels are there to do it.
        """
        if self._survey:
            if not (self._survey.is_provisional and self._field.backend.is_compiled):
                return
            self._target_scale = None
        self._surveyor = Surveyor(self.scene, is_quick=self._has_quick_survey and not self._survey)
        survey = self._surveyor.survey(job, on_progress)
        fitted_scale = ColorScale.fit(survey.smooth_counts)
        kept_scale = self._target_scale
        self._field.set_limit(max(survey.limit, self._kept.limit if self._kept else 0))
        self._field.is_mostly_inside = survey.is_mostly_inside
        if kept_scale is None or (fitted_scale and not kept_scale.is_adequate_for(fitted_scale)):
            self._target_scale = fitted_scale or ColorScale.up_to(survey.limit)
        self._survey = survey

    def _compose_picture(self, theme: Theme, coloring: str) -> StandIn:
        """Return the picture so far. Each call also eases the colour scale toward its target.

        Pixels that have no sample yet are taken from the previous picture or the survey's probes.
        """
        if self._scale and self._target_scale and self._is_easing():
            self._scale = self._scale.halfway_to(self._target_scale)
        else:
            self._scale = self._target_scale or self._scale
        shader = Shader(self._scale or ColorScale.up_to(self.limit), theme, coloring)
        for band in self._field.bands:
            self._field.collect_finished(band)
        # An unknown sample is NaN, and one NaN makes the minimum NaN.
        if not np.isnan(self._field.center_samples.smooth_counts.min()):
            pixels = self._shade(shader).copy()
            pixels, self._brightness = stabilize_brightness(pixels, self._previous_brightness)
            return StandIn(self.scene, pixels)
        # Take the mask before shading, or it could include pixels that other threads finish later.
        is_known = ~np.isnan(self._field.center_samples.smooth_counts)
        stand_in = self._make_stand_in(theme, self._shade_probes(shader))
        return stand_in.patched(self._shade(shader), is_known) if is_known.any() else stand_in

    def _shade(self, shader: Shader) -> Pixels:
        """Colour the pixels whose samples or shader have changed, and return the whole picture."""
        field = self._field
        if shader != self._shader:
            self._shader = shader
            field.is_changed[:] = True
        field.copy_pending_rings(only_if_changed=True)
        bands = [band for band in field.bands if field.is_changed[band.rows].any()]
        # Use a separate job, so that cancelling the drawing cannot interrupt a frame.
        Job().for_each(
            lambda band, on_progress: shader.shade_band(field, band, self._pixels), bands
        )
        return self._pixels

    def _shade_probes(self, shader: Shader) -> Pixels | None:
        """Return the survey's probes as a small picture, or None if too few have escaped yet."""
        if self._survey:
            samples = Samples.from_smooth_counts(self._survey.smooth_counts, self.scene.subject)
            return shader.shade(samples)
        smooth_counts = self._surveyor.smooth_counts if self._surveyor else np.empty(0)
        if scale := ColorScale.fit(smooth_counts):
            smooth_counts[np.isnan(smooth_counts)] = INSIDE
            samples = Samples.from_smooth_counts(smooth_counts, self.scene.subject)
            return shader._replace(scale=self._target_scale or scale).shade(samples)
        return None

    def _is_easing(self) -> bool:
        """Return whether the colour scale should move gradually to its target, and not jump."""
        scale = self._scale
        target = self._target_scale
        if scale is None or target is None or scale is target:
            return False
        return _MIN_EASED_DISTANCE < scale.distance(target) < _MAX_EASED_DISTANCE


def _sample_key(scene: Scene) -> tuple[object, ...]:
    """Return what two scenes must have in common for a point to have the same sample in both."""
    return scene.subject, escape_time_backend_for(scene).arithmetic
