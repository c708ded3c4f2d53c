"""`Drawing`: what is known of one scene so far, and what it inherits from the scene before."""

from collections.abc import Callable

import numpy as np

from halfbrot.color.scale import Scale
from halfbrot.color.shading import Shader, shade
from halfbrot.color.theme import Theme
from halfbrot.fractals.field import Field
from halfbrot.fractals.scene import Scene
from halfbrot.fractals.survey import MIN_AUTO_ITERATIONS, Survey, take_survey
from halfbrot.kernels.job import Job
from halfbrot.pipeline.stand_in import StandIn

# Distances between colour scales.
_IMPERCEPTIBLE = 0.01
_UNRELATED = 0.25


class Drawing:
    def __init__(self, scene: Scene, before: "Drawing | None" = None) -> None:
        self.scene = scene
        self.field = Field(scene, scene.iterations or MIN_AUTO_ITERATIONS)
        self._shader = Shader(scene.grid.size)
        self._survey: Survey | None = None
        self._scale: Scale | None = None
        self._target_scale: Scale | None = None
        self._stand_in: StandIn | None = None
        self._picture: StandIn | None = None
        if before:
            self._inherit(before)

    def _inherit(self, before: "Drawing") -> None:
        self._stand_in = before._picture or before._stand_in
        if before.scene.formula != self.scene.formula:
            return
        self._scale = before._scale
        if overlap := before.scene.grid.overlap(self.scene.grid):
            self.field = before.field.moved_to(self.scene, overlap)
            self._shader = before._shader.moved(self.scene.grid.size, overlap)
            if before.scene.iterations == self.scene.iterations:  # a pan: the colours hold still
                self._target_scale = before._target_scale
        elif self.scene.iterations is None:
            self.field.limit = before.field.limit  # the best guess until the survey is in

    @property
    def colors_have_settled(self) -> bool:
        return self._scale is self._target_scale

    def settle_colors(self) -> None:
        self._scale = self._target_scale

    def survey(self, job: Job, pulse: Callable[[], None]) -> None:
        """Settle the iteration limit and the colour scale, unless that is done."""
        if self._survey:
            if not (self._survey.is_provisional and job.kernel.is_compiled):
                return
            self._target_scale = None
        survey = take_survey(self.scene, job, pulse)
        fitted = Scale.fit(survey.levels)
        held = self._target_scale
        # In a pan the limit never falls, for that would change pixels that are on the screen.
        limit = max(survey.limit, self.field.limit) if held else survey.limit
        if limit != self.field.limit:
            self.field.set_limit(limit)
            self._shader.forget()
        if held is None or (fitted and not held.suits(fitted)):
            self._target_scale = fitted or Scale.up_to(survey.limit)
        self._survey = survey

    def picture(self, theme: Theme, coloring: str) -> StandIn:
        """The best picture there is now. With each one, the colours ease toward their target."""
        scale = self._eased_scale()
        levels = self.field.levels
        picture = StandIn(self.scene, self._shader.shade(levels, scale, theme, coloring))
        known = ~np.isnan(levels[0])
        if not known.all():
            coarse = None
            if self._survey:
                coarse = shade(self._survey.levels[np.newaxis], scale, theme, coloring)
            blank = StandIn(self.scene, np.full_like(picture.pixels, theme.background), np.inf)
            stand_in = (self._stand_in or blank).carried_to(self.scene, coarse)
            picture = stand_in.patched(picture.pixels, known)
        self._picture = picture
        return picture

    def _eased_scale(self) -> Scale:
        scale, target = self._scale, self._target_scale
        if scale and target and _IMPERCEPTIBLE < scale.distance(target) < _UNRELATED:
            self._scale = scale.halfway_to(target)
        elif target:
            self._scale = target
        return self._scale or Scale.up_to(self.field.limit)
