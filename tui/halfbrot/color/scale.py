"""`ColorScale`: the position on the gradient, from 0 to 1, for each smooth count.

A smooth count is an escape count made continuous. It is not finite for a sample that has not
escaped. The smooth counts of one picture may span a few units or a few million, and start
anywhere, so the scale is fitted to the picture.

The scale blends two measures. Rank (histogram equalisation) gives each colour an equal area, but
leaves little of the gradient to the thin, intricate parts. The logarithm favours those, but leaves
wide areas flat.
"""

from dataclasses import dataclass

import numpy as np

from halfbrot.arrays import Floats

_RANKS = np.linspace(0, 0.995, 33)
"""The ranks at which a scale keeps quantiles.

They stop short of 1, where a single sample would set the end of the scale.
"""
_RANK_WEIGHT = 0.38
"""The share of a position that comes from rank. The rest comes from the logarithm."""
_MIN_SPREAD = 1e-9
"""The least difference between quantiles that is divided by, for a picture of equal counts."""

# A scale suits a picture while both of these limits hold.
_MAX_SUITABLE_DISTANCE = 0.15
"""The limit on the scale's mean distance along the gradient from one that is fitted afresh."""
_MAX_SHARE_OUT_OF_RANGE = 0.2
"""The limit on the share of the escaped samples that lie beyond the scale's ends."""


@dataclass(frozen=True, eq=False)
class ColorScale:
    """A mapping from smooth counts to positions on a gradient, fitted to one picture."""

    quantiles: Floats
    """The picture's smooth counts at evenly spaced ranks, from the lowest to nearly the highest."""

    @classmethod
    def fit(cls, smooth_counts: Floats) -> "ColorScale | None":
        """Return the scale for a picture's smooth counts, or None if fewer than two escaped."""
        escaped = np.sort(smooth_counts[np.isfinite(smooth_counts)])
        if len(escaped) < 2:
            return None
        return cls(np.interp(_RANKS, np.linspace(0, 1, len(escaped)), escaped))

    @classmethod
    def fit_or_guess(cls, smooth_counts: Floats, limit: int) -> "ColorScale":
        """Return the fitted scale, or one up to the iteration limit if too few samples escaped."""
        return cls.fit(smooth_counts) or cls.up_to(limit)

    @classmethod
    def up_to(cls, limit: int) -> "ColorScale":
        """Return a scale for a picture of which only the iteration limit is known.

        It supposes that the counts are spread evenly in their logarithm, from 1 to about the limit.
        """
        return cls((limit + 1.0) ** _RANKS)

    def positions(self, smooth_counts: Floats) -> Floats:
        """Return the position of each smooth count on the gradient, from 0 to 1."""
        return self.positions_from_logarithmic(self.logarithmic(smooth_counts))

    def logarithmic(self, smooth_counts: Floats, dtype: type = np.float64) -> Floats:
        """Return the logarithmic measure of each smooth count, in a new array.

        It is 0 at and below the scale's low end, 1 at its high end, and more than 1 above that.
        """
        low, high = self.quantiles[0], self.quantiles[-1]
        median = self.quantiles[len(_RANKS) // 2]
        # The measure is log(1 + (count - low) / knee), which is nearly linear up to the knee. It
        # depends only on how the counts are spread, and not on how high they start.
        knee = max(median - low, _MIN_SPREAD) / 2
        measure: Floats = np.subtract(smooth_counts, low, out=np.empty(smooth_counts.shape, dtype))
        measure *= float(1 / knee)
        measure += 1
        np.log(measure.clip(1, np.inf, out=measure), out=measure)
        measure *= float(1 / np.log1p(max(high - low, _MIN_SPREAD) / knee))
        return measure

    def positions_from_logarithmic(self, logarithmic: Floats) -> Floats:
        """Return positions on the gradient, by blending the logarithmic measure with rank."""
        rank = np.interp(logarithmic, self.logarithmic(self.quantiles), _RANKS / _RANKS[-1])
        positions: Floats = _RANK_WEIGHT * rank + (1 - _RANK_WEIGHT) * logarithmic.clip(0, 1)
        return positions

    def distance(self, other: "ColorScale") -> float:
        """Return how far colours would move along the gradient in a change to another scale.

        The result is a mean over the picture that `other` was fitted to.
        """
        smooth_counts = other.quantiles
        return float(np.abs(self.positions(smooth_counts) - other.positions(smooth_counts)).mean())

    def is_adequate_for(self, other: "ColorScale") -> bool:
        """Return whether this scale is good enough for the picture that `other` was fitted to."""
        smooth_counts = other.quantiles
        is_out_of_range = (smooth_counts < self.quantiles[0]) | (smooth_counts > self.quantiles[-1])
        is_similar = self.distance(other) < _MAX_SUITABLE_DISTANCE
        return is_similar and bool(is_out_of_range.mean() < _MAX_SHARE_OUT_OF_RANGE)

    def halfway_to(self, other: "ColorScale") -> "ColorScale":
        """Return the mean of two scales, as a step in easing from one to the other."""
        return ColorScale((self.quantiles + other.quantiles) / 2)
