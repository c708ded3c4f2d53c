"""Where pixels lie in the complex plane.

A position in a picture is (column, row), continuous and measured from its top left corner, so the
middle of the first pixel is (0.5, 0.5).
"""

import cmath
import math
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

import numpy as np

from halfbrot.arrays import Complexes, Floats
from halfbrot.coordinates import EXACT, Point, significant
from halfbrot.view import Skew

_Reals = TypeVar("_Reals", float, Floats)
_PITCH_CONTEXT = significant(30)
_SUBPIXEL_DIGITS = 6
"""A moved centre is rounded to this many digits below the pixel, which keeps it short."""
_ALIGNMENT_TOLERANCE = 1e-3
_MAX_RATIO = 1e100


class Size(NamedTuple):
    """In pixels, unless it is said to be in cells."""

    width: int
    height: int


HALF_BLOCKS = Size(1, 2)
"""The pixels of a terminal's cell in which the explorer measures, however finely it draws."""


def half_blocks_to_pixels(size: Size, cell: Size) -> Size:
    """A size in half blocks, as it is with so many pixels in a cell."""
    return Size(size.width * cell.width, size.height * cell.height // HALF_BLOCKS.height)


class Overlap(NamedTuple):
    """The same pixels in two pictures, each as (rows, columns)."""

    ours: tuple[slice, slice]
    theirs: tuple[slice, slice]


@dataclass(frozen=True)
class Orientation:
    rotate: float = 0.0
    flip: bool = False
    pixel_aspect: float = 1.0
    """A pixel's width over its height, for a font whose cells are not two squares."""
    skew: Skew | None = None

    @classmethod
    def from_screen_axes(cls, right: complex, up: complex) -> tuple["Orientation", float]:
        """From what a step each way on the screen is in the plane. Also the scale that is left."""
        area = (right.conjugate() * up).imag
        if flip := area < 0:
            right, up = right.conjugate(), up.conjugate()
        # A step p becomes turn p + bend conj(p).
        turn, bend, scale = (right - 1j * up) / 2, (right + 1j * up) / 2, math.sqrt(abs(area))
        angle = math.degrees(cmath.phase(bend / turn)) / 2 % 180
        skew = Skew((abs(turn) + abs(bend)) / scale, angle)
        return cls(math.degrees(cmath.phase(turn)), flip, skew=skew), scale

    def to_plane(self, right: _Reals, up: _Reals) -> tuple[_Reals, _Reals]:
        """A step on the screen as a step (re, im): skewed first, then turned, then mirrored."""
        right, up = self._skewed(right * self.pixel_aspect, up, 1)
        re, im = _rotated(right, up, _rotation(self.rotate))
        return re, -im if self.flip else im

    def to_screen(self, re: _Reals, im: _Reals) -> tuple[_Reals, _Reals]:
        """The reverse of `to_plane`."""
        right, up = self._skewed(*self._undo_flip_and_rotation(re, im), -1)
        return right / self.pixel_aspect, up

    def gradient_on_screen(self, re: _Reals, im: _Reals) -> tuple[_Reals, _Reals]:
        """A gradient over the plane, as one over the screen, were its pixels square."""
        return self._skewed(*self._undo_flip_and_rotation(re, im), 1)

    def screen_length(self, step: Any) -> Any:
        """On the screen, of a step in the plane or an array of them."""
        return np.hypot(*self._skewed(*self._undo_flip_and_rotation(step.real, step.imag), -1))

    @property
    def max_stretch(self) -> float:
        """The longest that the skew makes a step of 1. The shortest is the reciprocal."""
        return max(self.skew.factor, 1 / self.skew.factor) if self.skew else 1.0

    def _undo_flip_and_rotation(self, re: _Reals, im: _Reals) -> tuple[_Reals, _Reals]:
        return _rotated(re, -im if self.flip else im, _rotation(self.rotate).conjugate())

    def _skewed(self, x: _Reals, y: _Reals, times: int) -> tuple[_Reals, _Reals]:
        if not self.skew:
            return x, y
        factor, turn = self.skew.factor**times, _rotation(self.skew.angle)
        x, y = _rotated(x, y, turn.conjugate())
        return _rotated(x * factor, y / factor, turn)


def _rotation(degrees: float) -> complex:
    quarters, rest = divmod(degrees, 90)  # so that right angles are exact
    return 1j ** int(quarters) * cmath.rect(1, math.radians(rest))


def _rotated(x: _Reals, y: _Reals, turn: complex) -> tuple[_Reals, _Reals]:
    if turn == 1:
        return x, y
    return x * turn.real - y * turn.imag, x * turn.imag + y * turn.real


@dataclass(frozen=True)
class Grid:
    center: Point
    pitch: Decimal
    """The side of a pixel, in the plane."""
    orientation: Orientation
    size: Size

    @classmethod
    def at_zoom(cls, center: Point, zoom: Decimal, orientation: Orientation, size: Size) -> "Grid":
        return cls(
            center,
            _PITCH_CONTEXT.divide(4, _PITCH_CONTEXT.multiply(zoom, size.height)),
            orientation,
            size,
        )

    def offsets(self, columns: _Reals, rows: _Reals) -> tuple[_Reals, _Reals]:
        """Positions as steps (re, im) from the centre. The unit is the pixel, at any depth."""
        return self.orientation.to_plane(columns - self.size.width / 2, self.size.height / 2 - rows)

    def points(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
        """Positions as points (re, im) of the plane, in floats."""
        re, im = self.offsets(columns, rows)
        center, pitch = complex(self.center), float(self.pitch)
        return re * pitch + center.real, im * pitch + center.imag

    def positions(self, points: Complexes) -> Complexes:
        """The reverse of `points`, as column + i row."""
        with np.errstate(all="ignore"):
            offsets = (points - complex(self.center)) / float(self.pitch)
            right, up = self.orientation.to_screen(offsets.real, offsets.imag)
            positions: Complexes = right - 1j * up + complex(*self.size) / 2
        return positions

    @property
    def least_pitch(self) -> Decimal:
        """In the direction in which a skew makes a pixel thinnest."""
        return _PITCH_CONTEXT.divide(self.pitch, Decimal(self.orientation.max_stretch))

    @property
    def decimals(self) -> int:
        """Enough to tell one pixel's point from the next."""
        return max(3, -self.least_pitch.adjusted())

    def point_at(self, column: float, row: float) -> Point:
        """A position as a point of the plane, at any depth."""
        return self._moved(self.center, self.offsets(column, row), self.pitch)

    def point_at_offset(self, offset: complex) -> Point:
        """The point so many pixels from the centre, along the plane's axes."""
        return self._moved(self.center, (offset.real, offset.imag), self.pitch)

    def offset_to(self, point: Point) -> complex:
        """The reverse of `point_at_offset`."""
        re, im = (EXACT.subtract(*pair) for pair in zip(point, self.center, strict=True))
        return complex(_finite_ratio(re, self.pitch), _finite_ratio(im, self.pitch))

    def center_for_zoom_about(self, column: float, row: float, pitch: Decimal) -> Point:
        """The centre that keeps a position's point in place when the pitch changes."""
        re, im = self.offsets(column, row)
        return self._moved(self.point_at(column, row), (-re, -im), pitch)

    def locate(self, other: "Grid", columns: _Reals, rows: _Reals) -> tuple[_Reals, _Reals]:
        """Positions in another grid, as positions in this one."""
        re, im = other.offsets(columns, rows)
        ratio, shift = other.pitch_ratio(self), self.offset_to(other.center)
        right, up = self.orientation.to_screen(re * ratio + shift.real, im * ratio + shift.imag)
        return right + self.size.width / 2, self.size.height / 2 - up

    def pitch_ratio(self, other: "Grid") -> float:
        """How many of another grid's pixels span one of ours."""
        return _finite_ratio(self.pitch, other.pitch)

    def is_a_pan_from(self, other: "Grid") -> bool:
        """By less than its length, though not always by whole pixels."""
        ours, theirs = self.orientation, other.orientation
        is_alike = (
            self.pitch == other.pitch and replace(ours, pixel_aspect=theirs.pixel_aspect) == theirs
        )
        shift = self.offset_to(other.center)
        is_near = ours.screen_length(shift) < max(self.size)
        return is_alike and is_near and math.isclose(ours.pixel_aspect, theirs.pixel_aspect)

    def overlap(self, other: "Grid") -> "Overlap | None":
        """The pixels that two grids share, if one is the other panned by whole pixels."""
        if (self.pitch, self.orientation) != (other.pitch, other.orientation):
            return None
        ours, theirs = [], []
        corner = self.locate(other, 0.0, 0.0)
        for position, our_length, their_length in zip(corner, self.size, other.size, strict=True):
            if not 0.5 - their_length < position < our_length - 0.5:
                return None
            shift = round(position)
            if abs(position - shift) > _ALIGNMENT_TOLERANCE:
                return None
            start, stop = max(0, shift), min(our_length, their_length + shift)
            ours.append(slice(start, stop))
            theirs.append(slice(start - shift, stop - shift))
        return Overlap((ours[1], ours[0]), (theirs[1], theirs[0]))

    def _moved(self, point: Point, pixels: tuple[float, float], pitch: Decimal) -> Point:
        """The step is rounded, never the sum, so a step back returns to the very same point."""
        digits = _SUBPIXEL_DIGITS + math.ceil(math.log10(self.orientation.max_stretch))
        quantum = EXACT.scaleb(1, pitch.adjusted() - digits)
        steps = (EXACT.quantize(EXACT.multiply(Decimal(part), pitch), quantum) for part in pixels)
        return Point(
            *(EXACT.normalize(EXACT.add(*pair)) for pair in zip(point, steps, strict=True))
        )


def _finite_ratio(length: Decimal, pitch: Decimal) -> float:
    """Kept finite, however far apart two depths are."""
    return min(max(float(_PITCH_CONTEXT.divide(length, pitch)), -_MAX_RATIO), _MAX_RATIO)
