"""`ColorScale`: where on the gradient a level falls.

Levels in one picture may span a few units or a few million, and start anywhere, so the scale is
fitted to the picture. It blends two measures. Rank gives each colour an equal area, but leaves
little of the gradient to the thin, intricate parts. The logarithm favours those, but leaves wide
areas flat.
"""

from dataclasses import dataclass

import numpy as np

from halfbrot.arrays import Floats

_RANKS = np.linspace(0, 0.995, 33)
"""Stops short of 1, where a single sample would set the end of the scale."""
_RANK_WEIGHT = 0.38
_MIN_SPREAD = 1e-9


@dataclass(frozen=True, eq=False)
class ColorScale:
    quantiles: Floats
    """The levels found at `_RANKS` of the picture."""

    @classmethod
    def fit(cls, smooth_counts: Floats) -> "ColorScale | None":
        """None if too little has escaped to tell."""
        escaped = np.sort(smooth_counts[np.isfinite(smooth_counts)])
        if len(escaped) < 2:
            return None
        return cls(np.interp(_RANKS, np.linspace(0, 1, len(escaped)), escaped))

    @classmethod
    def fit_or_guess(cls, smooth_counts: Floats, limit: int) -> "ColorScale":
        return cls.fit(smooth_counts) or cls.up_to(limit)

    @classmethod
    def up_to(cls, limit: int) -> "ColorScale":
        """A scale for a picture of which nothing is known."""
        return cls((limit + 1.0) ** _RANKS)

    def logarithmic(self, smooth_counts: Floats, dtype: type = np.float64) -> Floats:
        """The logarithmic measure: 0 at the scale's low end and 1 at its high end, not clipped."""
        low, high = self.quantiles[0], self.quantiles[-1]
        # Linear up to the knee, so that the measure depends on the spread alone, not the depth.
        knee = max(self.quantiles[len(_RANKS) // 2] - low, _MIN_SPREAD) / 2
        measure: Floats = np.subtract(smooth_counts, low, out=np.empty(smooth_counts.shape, dtype))
        measure *= float(1 / knee)
        measure += 1
        np.log(measure.clip(1, np.inf, out=measure), out=measure)
        measure *= float(1 / np.log1p(max(high - low, _MIN_SPREAD) / knee))
        return measure

    def positions_from_logarithmic(self, logarithmic: Floats) -> Floats:
        """Positions on the gradient, from the logarithmic measure."""
        rank = np.interp(logarithmic, self.logarithmic(self.quantiles), _RANKS / _RANKS[-1])
        positions: Floats = _RANK_WEIGHT * rank + (1 - _RANK_WEIGHT) * logarithmic.clip(0, 1)
        return positions

    def positions(self, smooth_counts: Floats) -> Floats:
        return self.positions_from_logarithmic(self.logarithmic(smooth_counts))

    def distance(self, other: "ColorScale") -> float:
        """How far along the gradient the colours would move, on average, from us to `other`."""
        smooth_counts = other.quantiles
        return float(np.abs(self.positions(smooth_counts) - other.positions(smooth_counts)).mean())

    def suits(self, other: "ColorScale") -> bool:
        """Whether the picture that `other` was fitted to looks well enough on this scale."""
        smooth_counts = other.quantiles
        off_the_ends = (smooth_counts < self.quantiles[0]) | (smooth_counts > self.quantiles[-1])
        return self.distance(other) < 0.15 and bool(off_the_ends.mean() < 0.2)

    def halfway_to(self, other: "ColorScale") -> "ColorScale":
        return ColorScale((self.quantiles + other.quantiles) / 2)
