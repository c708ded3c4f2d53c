"""The drawing of an escape-time scene, and what it inherits from the scene before."""

import numpy as np

from halfbrot.arrays import Floats
from halfbrot.color.scale import Scale
from halfbrot.color.shading import Shader, shade
from halfbrot.color.theme import Theme
from halfbrot.kernels.job import Job, Pulse
from halfbrot.pipeline.drawing import Drawing, Phase
from halfbrot.pipeline.stand_in import StandIn
from halfbrot.sampling.field import STAGES, Field
from halfbrot.sampling.levels import Samples
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import MIN_AUTO_ITERATIONS, Survey, take_survey

_AFFORDABLE_SECONDS = 0.003
"""Antialiasing that is this quick is done even in motion, as it is for the strip of a pan."""
_LEEWAY = 2
"""A stage that the last picture had may cost this many times as much, lest it flicker."""
# Distances between colour scales.
_IMPERCEPTIBLE = 0.01
_UNRELATED = 0.25


class FieldDrawing(Drawing):
    def __init__(self, scene: Scene, before: Drawing | None) -> None:
        super().__init__(scene, before)
        self._field = Field(scene, scene.iterations or MIN_AUTO_ITERATIONS)
        self._shader = Shader(scene.grid.size)
        self._survey: Survey | None = None
        self._scale: Scale | None = None
        self._target_scale: Scale | None = None
        self._stage = STAGES[0]
        self._stages_left: list[slice] = []
        self._samples_in_motion = STAGES[0].stop
        if isinstance(before, FieldDrawing) and before.scene.subject == scene.subject:
            self._inherit(before)

    def _inherit(self, before: "FieldDrawing") -> None:
        self._scale, self._samples_in_motion = before._scale, before._samples_in_motion
        overlap = before.scene.grid.overlap(self.scene.grid)
        if overlap and before.scene.is_deep == self.scene.is_deep:
            self._field = before._field.moved_to(self.scene, overlap)
            self._shader = before._shader.moved(self.scene.grid.size, overlap)
            if before.scene.iterations == self.scene.iterations:  # a pan: the colours hold still
                self._target_scale = before._target_scale
            return
        # From its target: in a fast dive, lag would build up until the scale snapped.
        self._scale = before._target_scale or before._scale
        if self.scene.iterations is None:
            self._field.limit = before.limit  # the best guess until the survey is in

    @property
    def limit(self) -> int:
        return self._field.limit

    @property
    def progress(self) -> float:
        if self.phase is not Phase.SMOOTHING:
            return self._field.progress
        first, stop = self._stage.start, self._stage.stop
        return float((first + self._field.progress * (stop - first)) / STAGES[-1].stop)

    def levels(self) -> Floats:
        levels: Floats = self._field.samples.levels[0].copy()
        return levels

    def sketch(self, job: Job, pulse: Pulse) -> None:
        self.phase = Phase.SURVEYING
        self._take_survey(job, pulse)
        self.phase = Phase.DRAWING
        self._fill(STAGES[0], job, pulse)
        self.phase = Phase.SMOOTHING
        self._stages_left = list(STAGES[1:]) if job.kernel.is_compiled else []
        while self._stages_left and self._is_affordable(self._stages_left[0]):
            self._fill(self._stages_left.pop(0), job, pulse)
        self._samples_in_motion = self._stage.stop
        if not self._stages_left and not self._is_easing():
            self.phase = Phase.FINISHED

    def refine(self, job: Job, pulse: Pulse) -> None:
        for stage in self._stages_left:
            self._fill(stage, job, pulse)
        self._scale, self.phase = self._target_scale, Phase.FINISHED

    def _fill(self, stage: slice, job: Job, pulse: Pulse) -> None:
        self._stage = stage
        self._field.fill(stage, job, pulse)

    def _is_affordable(self, stage: slice) -> bool:
        seconds = self._field.samples_missing(stage) * self._field.seconds_per_sample
        leeway = _LEEWAY if stage.stop <= self._samples_in_motion else 1
        return seconds <= _AFFORDABLE_SECONDS * leeway

    def _take_survey(self, job: Job, pulse: Pulse) -> None:
        """Settle the iteration limit and the colour scale, unless that is done."""
        if self._survey:
            if not (self._survey.is_provisional and job.kernel.is_compiled):
                return
            self._target_scale = None
        survey = take_survey(self.scene, job, pulse)
        fitted = Scale.fit(survey.levels)
        held = self._target_scale
        # In a pan the limit never falls, for that would change pixels that are on the screen.
        limit = max(survey.limit, self.limit) if held else survey.limit
        if limit != self.limit:
            self._field.set_limit(limit)
            self._shader.forget()
        if held is None or (fitted and not held.suits(fitted)):
            self._target_scale = fitted or Scale.up_to(survey.limit)
        self._survey = survey

    def _compose(self, theme: Theme, coloring: str) -> StandIn:
        """With each picture, the colours ease toward their target."""
        if self._scale and self._target_scale and self._is_easing():
            self._scale = self._scale.halfway_to(self._target_scale)
        else:
            self._scale = self._target_scale or self._scale
        scale = self._scale or Scale.up_to(self.limit)

        samples = self._field.samples
        pixels = self._shader.shade(samples, scale, theme, coloring)
        known = ~np.isnan(samples.levels[0])
        if known.all():
            return StandIn(self.scene, pixels)
        coarse = None
        if self._survey:
            coarse = shade(Samples(self._survey.levels[np.newaxis]), scale, theme, coloring)
        return self._carried_over(theme, coarse).patched(pixels, known)

    def _is_easing(self) -> bool:
        scale, target = self._scale, self._target_scale
        if scale is None or target is None or scale is target:
            return False
        return _IMPERCEPTIBLE < scale.distance(target) < _UNRELATED
