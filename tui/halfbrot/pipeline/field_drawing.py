"""The drawing of an escape-time scene, and what it inherits from the scene before."""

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
"""Antialiasing that is this quick is done even in motion, as it is for the strip of a pan."""
_RING_HYSTERESIS = 2
"""Rings that the last picture had may cost this many times as much, lest they flicker."""
_MAX_SAMPLE_BYTES, _MIN_RING_SAMPLES = 130_000_000, 2_000_000
"""Of samples, which are kept for as long as the picture is."""
_MAX_PIXELS_TO_PAN = 3_000_000
"""A pan would hold two copies of their samples at once."""
_MIN_LIMIT_FOR_QUICK_SURVEY = 2048
# Distances between colour scales.
_MIN_EASED_DISTANCE = 0.01
_MAX_EASED_DISTANCE = 0.25


class _KeptThroughPan(NamedTuple):
    """What a picture had before a pan. To change either would change pixels on the screen."""

    scale: ColorScale
    """It stays for as long as it suits."""
    limit: int
    """An automatic one may rise, but does not fall."""


class FieldDrawing(Drawing):
    def __init__(
        self,
        scene: Scene,
        previous: Drawing | None,
        in_motion: bool = False,
        sample_source: Drawing | None = None,
    ) -> None:
        """If it is hurried, the sketch may do with fewer iterations than the best picture.

        Samples come from the donor, which by default is the drawing before.
        """
        super().__init__(scene, previous)
        self._surveyor: Surveyor | None = None
        self._survey: Survey | None = None
        self._scale: ColorScale | None = None
        self._target_scale: ColorScale | None = None
        self._kept: _KeptThroughPan | None = None
        self._rings_in_motion = 0
        self._shader: Shader | None = None
        self._field: SampleField
        self._brightness: float | None = None
        self._previous_brightness: float | None = None
        self._pixels: Pixels = np.zeros((*scene.grid.size[::-1], 3), np.uint8)
        limit, sample_source = scene.iterations or MIN_AUTO_ITERATIONS, sample_source or previous
        if isinstance(previous, FieldDrawing) and previous.scene.subject == scene.subject:
            limit = scene.iterations or previous.limit
            self._inherit_from(previous)
        if isinstance(sample_source, FieldDrawing) and (overlap := sample_source.overlap(scene)):
            self._shader, self._pixels[overlap.theirs] = (
                sample_source._shader,
                sample_source._pixels[overlap.ours],
            )
            self._field, in_motion = sample_source._field.panned_to(scene, overlap), False
        else:
            self._field = SampleField(scene, limit)
        is_free = not (self._target_scale or scene.iterations)
        if in_motion and isinstance(previous, FieldDrawing) and previous.scene.zoom != scene.zoom:
            self._previous_brightness = previous._brightness or previous._previous_brightness
        self._has_quick_survey = in_motion and is_free and limit >= _MIN_LIMIT_FOR_QUICK_SURVEY

    def overlap(self, scene: Scene) -> Overlap | None:
        is_alike = scene.subject.has_escape_counts and _sample_key(self.scene) == _sample_key(scene)
        is_small = self._field.ring_counts.size <= _MAX_PIXELS_TO_PAN
        return self.scene.grid.overlap(scene.grid) if is_alike and is_small else None

    def _inherit_from(self, previous: "FieldDrawing") -> None:
        """Keep the colour scale and an automatic limit through a pan, also as pixels get finer."""
        self._scale, self._rings_in_motion = previous._scale, previous._rings_in_motion
        old, is_settled = previous.scene, previous._survey and not previous._survey.is_provisional
        if old.grid.pitch != self.scene.grid.pitch and is_settled:
            old = old.resampled(self.scene.grid.size)
        if old.zoom != self.scene.zoom or not old.grid.is_a_pan_from(self.scene.grid):
            # From its target: in a fast dive, lag would build up until the scale snapped.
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
        """Until the survey is in, the best guess."""
        return self._field.limit

    @property
    def scale(self) -> ColorScale | None:
        return self._scale

    @property
    def max_orbit_steps(self) -> int:
        return max(self._survey.max_orbit_steps, self.limit) if self._survey else self.limit

    def progress(self, job: Job) -> float:
        return job.progress

    def smooth_counts(self) -> Floats:
        return self._field.center_samples.smooth_counts

    def draw_first_pass(self, coloring: str, job: Job, on_progress: ProgressCallback) -> None:
        self.phase = Phase.SURVEYING
        self._take_survey(job, on_progress)
        self.phase = Phase.DRAWING
        began, pixels = time.perf_counter(), self._field.fill(job, on_progress)
        is_telling = pixels > self._field.ring_counts.size / 2
        self.seconds_per_pixel = (time.perf_counter() - began) / pixels if is_telling else None
        self.phase = Phase.SMOOTHING
        job.expect_points(1)
        has_final_samples = not self._field.backend.is_compiled  # NumPy is too slow for rings
        if self._field.backend.is_compiled and self._field.ring_counts.size <= SMALL_PICTURE_PIXELS:
            rings = 0
            wanted = self._wanted_rings(coloring, job)
            for more in (1, MAX_RINGS):
                if not self._is_affordable(wanted.clip(0, more), more):
                    break
                self._supersample(wanted.clip(0, rings := more), job, on_progress)
            self._rings_in_motion = rings
            has_final_samples = rings == MAX_RINGS and np.array_equal(
                self._field.ring_counts, wanted
            )
        if has_final_samples and not (
            self._is_easing() or self._has_quick_survey or self._previous_brightness
        ):
            self.phase = Phase.FINISHED

    def refine(self, coloring: str, job: Job, on_progress: ProgressCallback) -> None:
        self.do_deferred_work()
        if self._field.backend.is_compiled:
            self._take_survey(job, on_progress)
            self._field.fill(job, on_progress)
            wanted = self._wanted_rings(coloring, job)
            self._field.drop_excess_rings(wanted)
            self._supersample(wanted, job, on_progress)
        self._scale, self._previous_brightness, self.phase = (
            self._target_scale,
            None,
            Phase.FINISHED,
        )

    def do_deferred_work(self) -> None:
        self._field.copy_pending_rings()

    def _wanted_rings(self, coloring: str, job: Job) -> RingCounts:
        assert self._survey
        center_samples = self._field.center_samples
        each = 2 + sum(part.itemsize for part in center_samples if part is not None)
        room = max(_MAX_SAMPLE_BYTES / each - center_samples.smooth_counts.size, _MIN_RING_SAMPLES)
        return wanted_rings(self._field, self._survey, coloring, job, room)

    def _supersample(self, wanted: RingCounts, job: Job, on_progress: ProgressCallback) -> None:
        field = self._field
        if len(field.bands) > 1:  # which a pulse may shade while other threads add rings
            field.copy_pending_rings()
        job.expect_points(field.count_missing_samples(wanted))
        job.for_each(functools.partial(field.supersample, wanted, job), field.bands, on_progress)

    def _is_affordable(self, wanted: RingCounts, rings: int) -> bool:
        seconds = self._field.count_missing_samples(wanted) * self._field.seconds_per_sample
        return seconds <= _MAX_RING_SECONDS_IN_MOTION * (
            _RING_HYSTERESIS if rings <= self._rings_in_motion else 1
        )

    def _take_survey(self, job: Job, on_progress: ProgressCallback) -> None:
        """Settle the iteration limit and the colour scale, unless that is done."""
        if self._survey:
            if not (self._survey.is_provisional and self._field.backend.is_compiled):
                return
            self._target_scale = None
        self._surveyor = Surveyor(self.scene, is_quick=self._has_quick_survey and not self._survey)
        survey = self._surveyor.survey(job, on_progress)
        fitted = ColorScale.fit(survey.smooth_counts)
        held = self._target_scale
        self._field.set_limit(max(survey.limit, self._kept.limit if self._kept else 0))
        self._field.is_mostly_inside = survey.is_mostly_inside
        if held is None or (fitted and not held.suits(fitted)):
            self._target_scale = fitted or ColorScale.up_to(survey.limit)
        self._survey = survey

    def _compose_picture(self, theme: Theme, coloring: str) -> StandIn:
        """With each picture, the colours ease toward their target."""
        if self._scale and self._target_scale and self._is_easing():
            self._scale = self._scale.halfway_to(self._target_scale)
        else:
            self._scale = self._target_scale or self._scale
        shader = Shader(self._scale or ColorScale.up_to(self.limit), theme, coloring)
        for band in self._field.bands:
            self._field.collect_finished(band)
        if not np.isnan(self._field.center_samples.smooth_counts.min()):
            pixels = self._shade(shader).copy()
            pixels, self._brightness = stabilize_brightness(pixels, self._previous_brightness)
            return StandIn(self.scene, pixels)
        known = ~np.isnan(self._field.center_samples.smooth_counts)
        stand_in = self._make_stand_in(theme, self._shade_probes(shader))
        return stand_in.patched(self._shade(shader), known) if known.any() else stand_in

    def _shade(self, shader: Shader) -> Pixels:
        """Only the pixels that have changed."""
        field = self._field
        if shader != self._shader:
            self._shader, field.is_changed[:] = shader, True
        field.copy_pending_rings(only_if_changed=True)
        bands = [band for band in field.bands if field.is_changed[band.rows].any()]
        Job().for_each(
            lambda band, on_progress: shader.shade_band(field, band, self._pixels), bands
        )
        return self._pixels

    def _shade_probes(self, shader: Shader) -> Pixels | None:
        """The probes. A survey that is under way is shown once any have escaped."""
        if self._survey:
            return shader.shade(
                Samples.from_smooth_counts(self._survey.smooth_counts, self.scene.subject)
            )
        smooth_counts = self._surveyor.smooth_counts if self._surveyor else np.empty(0)
        if scale := ColorScale.fit(smooth_counts):
            smooth_counts[np.isnan(smooth_counts)] = INSIDE
            samples = Samples.from_smooth_counts(smooth_counts, self.scene.subject)
            return shader._replace(scale=self._target_scale or scale).shade(samples)
        return None

    def _is_easing(self) -> bool:
        scale, target = self._scale, self._target_scale
        if scale is None or target is None or scale is target:
            return False
        return _MIN_EASED_DISTANCE < scale.distance(target) < _MAX_EASED_DISTANCE


def _sample_key(scene: Scene) -> tuple[object, ...]:
    """What two scenes must have in common for a point to give the same sample in both."""
    return scene.subject, escape_time_backend_for(scene).arithmetic
