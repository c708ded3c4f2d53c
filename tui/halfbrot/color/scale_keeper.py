"""`ScaleKeeper`: the one owner of the colour scale that is on the screen.

A colour scale maps escape counts to the gradient. Every picture has a scale of its own, *fitted* to
its counts. But if each picture used its own, no point would keep its colour through a zoom, and
nothing that has been drawn could stay. So a scale is held for as long as it suits.
"""

import math

import numpy as np

from halfbrot.color.scale import ColorScale

# A scale suits a picture while both of these hold, by comparison with the picture's own scale.
_MAX_DISTANCE = 0.19
"""The limit on how far the colours lie from their own places on the gradient, on average."""
_MIN_CONTRAST = 0.55
"""The least spread of the colours, as a share of their own."""

_MAX_LAG = 0.14
"""In motion, the scale begins to flow at this distance, and then lags by no more."""
_MIN_LAG = 0.02
"""A flowing scale is held again once it is this near."""
_CATCH_UP_SECONDS = 0.35
"""The time in which a flowing scale makes up about two thirds of its lag."""
_MAX_FLOW_STEP = 0.15
"""The most that dragging moves the colours in one frame."""
_GRADIENT_PERIOD = 2
"""The gradient runs forwards and back, so positions that differ by this have the same colour."""
_MAX_FRAME_SECONDS = 0.07
"""A frame that comes later than this advances the flow no further, lest it jump."""
_MIN_HELD_CONTRAST = 0.45
"""The least spread in a motion that cannot be recoloured for every frame."""
_MAX_FLAT_SECONDS = 0.5
"""Less is put up with for this long, since to mend it costs all the images in the terminal."""
_CONTRAST_STEP_SECONDS = 0.3
"""The least time between the steps that restore contrast."""
_MAX_CONTRAST_STEP = 0.04
"""How far one step that restores contrast may move the colours, on average."""


class ScaleKeeper:
    """The colour scale in use, and the rules by which it changes.

    Each method takes the scale that is fitted to the picture about to be shown.
    """

    def __init__(self) -> None:
        self.scale: ColorScale | None = None
        self._fitted_for: object = None
        """The view to which the scale was fitted afresh, if it was."""
        self._changed_at = -math.inf
        """When the scale last changed in a motion."""
        self._had_contrast_at = -math.inf
        self.is_flowing = False
        """Whether the scale is changing with every frame."""

    def forget(self) -> None:
        """Drop the scale, because the next picture has nothing to do with the last."""
        self.scale = None
        self.is_flowing = False

    def settle(self, fitted: ColorScale, view: object) -> None:
        """Choose the scale for a still view: the one in use if it suits, and else the view's own.

        A second fit for the same `view` is a better one, and so replaces the first.
        """
        self.is_flowing = False
        held = self.scale and self.scale.extended_for(fitted)
        if held and view == self._fitted_for:
            is_kept = np.array_equal(held.quantiles, fitted.quantiles)
        else:
            is_kept = bool(held and _suits(held, fitted))
        if is_kept:
            self.scale = held
        else:
            self.scale = fitted
            self._fitted_for = view

    def follow(self, fitted: ColorScale, view: object, *, can_recolor: bool, now: float) -> None:
        """Choose the scale for a frame of a moving view, which is shown at `now`, in seconds.

        `can_recolor` says whether the terminal can be sent new colours for every frame.
        """
        if view == self._fitted_for and self.scale:
            self.scale = fitted  # the first frame of something new, as in a change of Julia set
            return
        held = (self.scale or fitted).extended_for(fitted)
        seconds = now - self._changed_at
        if can_recolor:
            lag_to_flow = _MIN_LAG if self.is_flowing else _MAX_LAG
            self.is_flowing = held.distance(fitted) > lag_to_flow or _is_flat(held, fitted)
        else:
            self.is_flowing = False

        if held.contrast(fitted) >= _MIN_HELD_CONTRAST:
            self._had_contrast_at = now
        is_too_flat = now - self._had_contrast_at > _MAX_FLAT_SECONDS

        if self.is_flowing:
            self.scale = _flowed(held, fitted, min(seconds, _MAX_FRAME_SECONDS))
        elif is_too_flat and seconds > _CONTRAST_STEP_SECONDS:
            self.scale = _with_more_contrast(held, fitted)
        else:
            self.scale = held
            return
        self._fitted_for = None
        self._changed_at = now


def _flowed(scale: ColorScale, fitted: ColorScale, seconds: float) -> ColorScale:
    """Return a scale that has followed the picture's own for so many seconds.

    It is dragged along behind, and never overtakes, so the brightness does not swing to and fro.
    """
    # Colours that have run on may be whole turns of the gradient away, which look like none.
    mean_gap = float((scale.positions(fitted.quantiles) - fitted.quantile_positions).mean())
    scale = scale.shifted(-_GRADIENT_PERIOD * round(mean_gap / _GRADIENT_PERIOD))
    lag = max(scale.distance(fitted), _MAX_LAG)
    dragging = min(lag - _MAX_LAG, _MAX_FLOW_STEP) / lag
    catching_up = -math.expm1(-seconds / _CATCH_UP_SECONDS)
    return scale.moved_toward(fitted, max(catching_up, dragging))


def _with_more_contrast(scale: ColorScale, fitted: ColorScale) -> ColorScale:
    """Return a scale that spreads a picture's colours a little further about their mean.

    This is for when new colours can be sent only a few times a second. To step toward the picture's
    own colours would then show as a pulse, so they are left to run on along the gradient.
    """
    gaps = scale.positions(fitted.quantiles) - fitted.quantile_positions
    shift = float(gaps.mean())
    share = min(1.0, _MAX_CONTRAST_STEP / float(abs(gaps - shift).mean()))
    return scale.moved_toward(fitted.shifted(shift), share)


def _is_flat(scale: ColorScale, fitted: ColorScale) -> bool:
    return scale.contrast(fitted) < _MIN_CONTRAST


def _suits(scale: ColorScale, fitted: ColorScale) -> bool:
    return scale.distance(fitted) < _MAX_DISTANCE and not _is_flat(scale, fitted)
