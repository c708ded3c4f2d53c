"""`ColorScale`: the position on the gradient for each smooth count.

A smooth count is an escape count made continuous. It is not finite for a sample that has not
escaped. The smooth counts of one picture may span a few units or a few million, and start
anywhere, so a scale is fitted to the picture. It then runs from 0 to 1 over that picture's counts.

A fitted scale blends two measures. Rank (histogram equalisation) gives each colour an equal area,
but leaves little of the gradient to the thin, intricate parts. The logarithm favours those, but
leaves wide areas flat.

A scale that is kept for other views may also have positions below 0 and above 1. There the gradient
turns round and runs back.
"""

import functools
from dataclasses import dataclass, field, replace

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

_MIN_QUANTILES_OUT_OF_RANGE = 2
"""A scale is extended once this many of a picture's quantiles lie beyond one end: 3% of it."""
_EXTENSION_LENGTH = 2
"""How far an extension goes in the logarithm of the count, in lengths of the scale itself."""
_EXTENSION_POSITIONS = 1.4
"""How far an extension goes along the gradient."""
_MAX_LOGARITHM = 60
"""The logarithm at which an extension ends in any case, to keep within 32-bit floats."""


@dataclass(frozen=True, eq=False)
class ColorScale:
    """A mapping from smooth counts to positions on a gradient, as a line through some knots.

    The line is drawn against the *logarithm* of a count, which is log(1 + |x|) with the sign of x,
    for x = (count - origin) / knee. That is nearly linear up to the knee. It depends only on how a
    picture's counts are spread, and not on how high they start. Beyond its ends the line is flat.
    """

    quantiles: Floats
    """The smooth counts of the picture that it was made for, at evenly spaced ranks."""
    knot_logarithms: Floats
    knot_positions: Floats
    identity: object = field(default_factory=object)
    """A token that only extensions of this scale share, since they colour its range alike."""
    is_guess: bool = False
    """Whether it was made without seeing any of the picture's counts."""

    @classmethod
    def fit(cls, smooth_counts: Floats) -> "ColorScale | None":
        """Return the scale for a picture's smooth counts, or None if fewer than two escaped."""
        escaped = np.sort(smooth_counts[np.isfinite(smooth_counts)])
        if len(escaped) < 2:
            return None
        return cls._from_quantiles(np.interp(_RANKS, np.linspace(0, 1, len(escaped)), escaped))

    @classmethod
    def fit_or_guess(cls, smooth_counts: Floats, limit: int) -> "ColorScale":
        """Return the fitted scale, or one up to the iteration limit if too few samples escaped."""
        return cls.fit(smooth_counts) or cls.up_to(limit)

    @classmethod
    @functools.lru_cache(maxsize=4)
    def up_to(cls, limit: int) -> "ColorScale":
        """Return a scale for a picture of which only the iteration limit is known.

        It supposes that the counts are spread evenly in their logarithm, from 1 to about the limit.
        """
        return replace(cls._from_quantiles((limit + 1.0) ** _RANKS), is_guess=True)

    @classmethod
    def _from_quantiles(cls, quantiles: Floats) -> "ColorScale":
        logarithms = np.log1p((quantiles - quantiles[0]) / _knee_of(quantiles))
        by_logarithm = logarithms / max(logarithms[-1], _MIN_SPREAD)
        by_rank = _RANKS / _RANKS[-1]
        positions = _RANK_WEIGHT * by_rank + (1 - _RANK_WEIGHT) * by_logarithm
        return cls(quantiles, logarithms, positions)

    # From counts to positions.

    @property
    def origin(self) -> float:
        """The lowest count of the picture that the scale was made for."""
        return float(self.quantiles[0])

    @property
    def knee(self) -> float:
        """How far from the origin a count's logarithm stops being nearly linear."""
        return _knee_of(self.quantiles)

    @property
    def x_range(self) -> tuple[float, float]:
        """The values of (count - origin) / knee at the first knot and at the last."""
        return -np.expm1(-self.knot_logarithms[0]), np.expm1(self.knot_logarithms[-1])

    def positions(self, smooth_counts: Floats) -> Floats:
        """Return the position of each smooth count on the gradient."""
        return self.positions_at_x((smooth_counts - self.origin) / self.knee)

    def positions_at_x(self, x: Floats) -> Floats:
        """Return the position on the gradient for each value of (count - origin) / knee."""
        logarithms = np.copysign(np.log1p(abs(x)), x)
        return np.asarray(np.interp(logarithms, self.knot_logarithms, self.knot_positions))

    # Using a scale for another picture, which is given by the scale that was fitted to it.

    def distance(self, fitted: "ColorScale") -> float:
        """Return how far a picture's colours are from its own, as a mean along the gradient."""
        return float(abs(self.positions(fitted.quantiles) - fitted.quantile_positions).mean())

    def contrast(self, fitted: "ColorScale") -> float:
        """Return how widely this scale spreads a picture's colours, where its own scale gets 1."""
        own_spread = fitted.quantile_positions.std()
        if own_spread < _MIN_SPREAD:
            return 1.0
        return float(self.positions(fitted.quantiles).std() / own_spread)

    @property
    def quantile_positions(self) -> Floats:
        """The positions of the scale's own quantiles."""
        return self.positions(self.quantiles)

    def extended_for(self, fitted: "ColorScale") -> "ColorScale":
        """Return this scale, continued past either end beyond which a picture has many counts.

        Without that, all those counts would get one flat colour.
        """
        logarithms, positions = self.knot_logarithms, self.knot_positions
        own_length = np.log1p((self.quantiles[-1] - self.origin) / self.knee)
        length = _EXTENSION_LENGTH * own_length
        below = np.count_nonzero(fitted.quantiles < self.quantiles[0])
        above = np.count_nonzero(fitted.quantiles > self.quantiles[-1])
        if below >= _MIN_QUANTILES_OUT_OF_RANGE and logarithms[0] == 0 and length > 0:
            logarithms = np.append(-min(length, _MAX_LOGARITHM), logarithms)
            positions = np.append(positions[0] - _EXTENSION_POSITIONS, positions)
        if above >= _MIN_QUANTILES_OUT_OF_RANGE and logarithms[-1] < own_length + length / 2:
            logarithms = np.append(logarithms, min(own_length + length, _MAX_LOGARITHM))
            positions = np.append(positions, positions[-1] + _EXTENSION_POSITIONS)
        if len(logarithms) == len(self.knot_logarithms):
            return self
        return replace(self, knot_logarithms=logarithms, knot_positions=positions)

    def shifted(self, amount: float) -> "ColorScale":
        """Return a scale in which every position is so much higher."""
        return ColorScale(self.quantiles, self.knot_logarithms, self.knot_positions + amount)

    def moved_toward(self, fitted: "ColorScale", share: float) -> "ColorScale":
        """Return the scale that lies a share of the way from this one to a picture's own."""
        start = self.positions(fitted.quantiles)
        positions = start + share * (fitted.quantile_positions - start)
        return ColorScale(fitted.quantiles, fitted.knot_logarithms, positions)


def _knee_of(quantiles: Floats) -> float:
    """Return half of the distance from the lowest count to the median."""
    median = quantiles[len(quantiles) // 2]
    return float(max(median - quantiles[0], _MIN_SPREAD) / 2)
