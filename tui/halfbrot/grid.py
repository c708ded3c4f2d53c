"""`Grid` and `Orientation`: where the pixels of a picture lie in the complex plane.

Three kinds of coordinates are used:

- A *position* is (column, row) in the picture. It is continuous and measured from the top left
  corner, so the centre of the first pixel is (0.5, 0.5).
- An *offset* is a vector (re, im) from the centre of the picture, along the axes of the plane. Its
  unit is the *pitch*, the side of a pixel in the plane, so it fits in floats at any zoom.
- A *point* is a number of the plane itself: a `Point` with every digit, or else a pair of floats.
"""

import cmath
import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Complexes, Floats
from halfbrot.coordinates import EXACT, Point, decimal_context
from halfbrot.view import Skew

_Reals = TypeVar("_Reals", float, Floats)
"""One coordinate, or an array of them."""
_PITCH_CONTEXT = decimal_context(30)
"""The decimal arithmetic for pitches, which need few digits but an unlimited exponent."""
_HEIGHT_AT_ZOOM_1 = 4
"""The height of a picture in the plane, at a zoom of 1."""
_SUBPIXEL_DIGITS = 6
"""The decimal digits below the pitch that are kept when a point moves. Fewer keep it shorter."""
_MIN_DECIMALS = 3
"""The least value of `Grid.decimals`, however large the pixels are."""
_ALIGNMENT_TOLERANCE = 1e-3
"""The distance, in pixels, within which the pixels of two grids count as the same."""
_MAX_RATIO = 1e100
"""The limit on a length in pixels. It is far outside any picture, yet far from overflow."""


class Size(NamedTuple):
    """A width and a height. They are in pixels, unless said to be in cells or half blocks."""

    width: int
    height: int


HALF_BLOCKS = Size(1, 2)
"""The pixels in one terminal cell when a picture is drawn with half-block characters.

The explorer measures all sizes in these pixels, even when it draws with more of them in a cell.
"""


def half_blocks_to_pixels(size: Size, pixels_per_cell: Size) -> Size:
    """Convert a size in half blocks to pixels, given the size of a terminal cell in pixels."""
    return Size(
        size.width * pixels_per_cell.width,
        size.height * pixels_per_cell.height // HALF_BLOCKS.height,
    )


class Overlap(NamedTuple):
    """The rectangle of pixels that two grids share, as (rows, columns) slices for each of them."""

    ours: tuple[slice, slice]
    """The rectangle in the grid on which `Grid.overlap` was called."""
    theirs: tuple[slice, slice]
    """The same rectangle in the other grid."""

    @property
    def shift(self) -> tuple[int, int]:
        """How many pixels further right and down the rectangle is in the other grid."""
        our_rows, our_columns = self.ours
        their_rows, their_columns = self.theirs
        return their_columns.start - our_columns.start, their_rows.start - our_rows.start

    def moved(self, array: NDArray[Any], size: Size, fill: float) -> NDArray[Any]:
        """Return an array for the other grid, of that size, from one with an item for our pixels.

        The pixels that are not shared get the value `fill`. If the size is the same, so is the
        array: it is changed in place, since it may be large.
        """
        if array.shape[:2] != (size.height, size.width):
            result = np.full((size.height, size.width, *array.shape[2:]), fill, array.dtype)
            result[self.theirs] = array[self.ours]
            return result
        # NumPy shifts a flat array without a temporary copy. What wraps round is then filled.
        right, down = self.shift
        items = array.reshape(-1)
        offset = (down * size.width + right) * (len(items) // (size.width * size.height))
        if offset > 0:
            items[offset:] = items[:-offset]
        elif offset < 0:
            items[:offset] = items[-offset:]
        rows, columns = self.theirs
        array[: rows.start] = fill
        array[rows.stop :] = fill
        array[:, : columns.start] = fill
        array[:, columns.stop :] = fill
        return array


@dataclass(frozen=True)
class Orientation:
    """The linear map from vectors on the screen, (right, up), to vectors in the plane, (re, im).

    A vector is corrected for the pixel aspect, then skewed, then rotated, and then flipped. The
    overall scale is not part of the map: that is the pitch of a `Grid`.
    """

    rotate: float = 0.0
    """The angle in degrees by which the picture appears turned clockwise."""
    flip: bool = False
    """Whether the imaginary axis is mirrored."""
    pixel_aspect: float = 1.0
    """A pixel's width over its height, for a font whose cells are not two squares."""
    skew: Skew | None = None
    """A stretch along one direction, and an equal squeeze across it, so that areas are kept."""

    @classmethod
    def from_screen_axes(cls, right: complex, up: complex) -> tuple["Orientation", float]:
        """Split a linear map into an orientation with square pixels and a uniform scale factor.

        `right` and `up` are the vectors in the plane for a unit step each way on the screen.
        """
        determinant = (right.conjugate() * up).imag
        flip = determinant < 0
        if flip:
            right, up = right.conjugate(), up.conjugate()
        scale = math.sqrt(abs(determinant))

        # The map takes a vector p to conformal * p + anticonformal * conj(p). The first term
        # rotates, and the second skews. The greatest stretch is the sum of their magnitudes, and
        # it is in the direction in which the two terms line up.
        conformal = (right - 1j * up) / 2
        anticonformal = (right + 1j * up) / 2
        skew_factor = (abs(conformal) + abs(anticonformal)) / scale
        skew_angle = math.degrees(cmath.phase(anticonformal / conformal)) / 2 % 180
        rotate = math.degrees(cmath.phase(conformal))
        return cls(rotate=rotate, flip=flip, skew=Skew(skew_factor, skew_angle)), scale

    def to_plane(self, right: _Reals, up: _Reals) -> tuple[_Reals, _Reals]:
        """Convert a vector on the screen to a vector (re, im) in the plane."""
        right, up = self._skewed(right * self.pixel_aspect, up)
        re, im = _rotated(right, up, _rotation(self.rotate))
        return re, (-im if self.flip else im)

    def to_screen(self, re: _Reals, im: _Reals) -> tuple[_Reals, _Reals]:
        """Convert a vector in the plane to a vector (right, up) on the screen."""
        x, y = self._undo_flip_and_rotation(re, im)
        right, up = self._skewed(x, y, inverse=True)
        return right / self.pixel_aspect, up

    def gradient_on_screen(self, re: _Reals, im: _Reals) -> tuple[_Reals, _Reals]:
        """Convert the gradient of a function of the plane to (right, up), as for square pixels."""
        # A gradient transforms by the transpose of the map. The transposes of the flip and the
        # rotation are their inverses, but the skew is its own transpose.
        x, y = self._undo_flip_and_rotation(re, im)
        return self._skewed(x, y)

    def screen_length(self, vector: Any) -> Any:
        """Return the length on the screen, in pixel heights, of an offset or an array of them.

        `vector` is complex, along the axes of the plane.
        """
        x, y = self._undo_flip_and_rotation(vector.real, vector.imag)
        right, up = self._skewed(x, y, inverse=True)
        return np.hypot(right, up)

    @property
    def axes(self) -> tuple[object, ...]:
        """All but the shape of a pixel. Pictures with equal axes are upright in one another."""
        return self.rotate, self.flip, self.skew

    @property
    def max_stretch(self) -> float:
        """The largest factor by which the skew lengthens a vector. The least is its reciprocal."""
        return max(self.skew.factor, 1 / self.skew.factor) if self.skew else 1.0

    def _undo_flip_and_rotation(self, re: _Reals, im: _Reals) -> tuple[_Reals, _Reals]:
        if self.flip:
            im = -im
        return _rotated(re, im, _rotation(self.rotate).conjugate())

    def _skewed(self, x: _Reals, y: _Reals, *, inverse: bool = False) -> tuple[_Reals, _Reals]:
        """Stretch a vector along the skew's direction and squeeze it across, or the inverse."""
        if not self.skew:
            return x, y
        factor = self.skew.factor**-1 if inverse else self.skew.factor
        direction = _rotation(self.skew.angle)
        along, across = _rotated(x, y, direction.conjugate())
        return _rotated(along * factor, across / factor, direction)


def _rotation(degrees: float) -> complex:
    """Return the unit complex number at an angle. It is exact for multiples of 90 degrees."""
    right_angles, remainder = divmod(degrees, 90)
    return 1j ** int(right_angles) * cmath.rect(1, math.radians(remainder))


def _rotated(x: _Reals, y: _Reals, rotation: complex) -> tuple[_Reals, _Reals]:
    """Return the real and imaginary parts of (x + iy) * rotation."""
    if rotation == 1:
        return x, y
    return x * rotation.real - y * rotation.imag, x * rotation.imag + y * rotation.real


@dataclass(frozen=True)
class Grid:
    """A rectangle of pixels, placed in the complex plane."""

    center: Point
    """The point at the centre of the picture."""
    pitch: Decimal
    """The side of a pixel in the plane. If pixels are not square, it is their height."""
    orientation: Orientation
    size: Size

    @classmethod
    def at_zoom(cls, center: Point, zoom: Decimal, orientation: Orientation, size: Size) -> "Grid":
        """Return the grid of a picture whose height in the plane is 4 / zoom."""
        pitch = _PITCH_CONTEXT.divide(_HEIGHT_AT_ZOOM_1, _PITCH_CONTEXT.multiply(zoom, size.height))
        return cls(center, pitch, orientation, size)

    # Conversions in floats.

    def offsets(self, columns: _Reals, rows: _Reals) -> tuple[_Reals, _Reals]:
        """Convert positions in the picture to offsets (re, im) from its centre, in pixels."""
        return self.orientation.to_plane(columns - self.size.width / 2, self.size.height / 2 - rows)

    def points(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
        """Convert positions in the picture to points (re, im) of the plane, rounded to floats."""
        re, im = self.offsets(columns, rows)
        center = complex(self.center)
        pitch = float(self.pitch)
        return re * pitch + center.real, im * pitch + center.imag

    def positions(self, points: Complexes) -> Complexes:
        """Convert points of the plane to positions in the picture, each as column + i * row."""
        picture_center = complex(self.size.width, self.size.height) / 2
        with np.errstate(all="ignore"):
            offsets = (points - complex(self.center)) / float(self.pitch)
            right, up = self.orientation.to_screen(offsets.real, offsets.imag)
            positions: Complexes = right - 1j * up + picture_center
        return positions

    # Precision.

    @property
    def min_pitch(self) -> Decimal:
        """The side of a pixel in the plane, in the direction in which a skew makes it thinnest."""
        return _PITCH_CONTEXT.divide(self.pitch, Decimal(self.orientation.max_stretch))

    @property
    def decimals(self) -> int:
        """The number of decimal places that tell one pixel's point from the next."""
        return max(_MIN_DECIMALS, -self.min_pitch.adjusted())

    # Conversions that work at any zoom.

    def point_at(self, column: float, row: float) -> Point:
        """Convert a position in the picture to a point of the plane, at any zoom."""
        return self._moved(self.center, self.offsets(column, row), self.pitch)

    def point_at_offset(self, offset: complex) -> Point:
        """Return the point at an offset from the centre, in pixels along the plane's axes."""
        return self._moved(self.center, (offset.real, offset.imag), self.pitch)

    def offset_to(self, point: Point) -> complex:
        """Return the offset from the centre to a point, in pixels along the plane's axes."""
        re = EXACT.subtract(point.real, self.center.real)
        im = EXACT.subtract(point.imag, self.center.imag)
        return complex(_finite_ratio(re, self.pitch), _finite_ratio(im, self.pitch))

    def center_for_zoom_about(self, column: float, row: float, pitch: Decimal) -> Point:
        """Return the new centre for a zoom to `pitch` that keeps a position's point in place."""
        re, im = self.offsets(column, row)
        return self._moved(self.point_at(column, row), (-re, -im), pitch)

    def _moved(self, point: Point, offset: tuple[float, float], pitch: Decimal) -> Point:
        """Return point + offset * pitch, where `offset` is (re, im) in pixels.

        The step is rounded to a small fraction of a pixel. The sum is never rounded, so the
        opposite step returns to exactly the same point.
        """
        digits = _SUBPIXEL_DIGITS + math.ceil(math.log10(self.orientation.max_stretch))
        quantum = EXACT.scaleb(1, pitch.adjusted() - digits)

        def moved_coordinate(coordinate: Decimal, pixels: float) -> Decimal:
            step = EXACT.quantize(EXACT.multiply(Decimal(pixels), pitch), quantum)
            return EXACT.normalize(EXACT.add(coordinate, step))

        re, im = offset
        return Point(moved_coordinate(point.real, re), moved_coordinate(point.imag, im))

    # Comparisons with another grid.

    def positions_from(self, other: "Grid", columns: _Reals, rows: _Reals) -> tuple[_Reals, _Reals]:
        """Convert positions in another grid to positions (columns, rows) in this one."""
        re, im = other.offsets(columns, rows)
        ratio = other.pitch_ratio(self)
        shift = self.offset_to(other.center)
        right, up = self.orientation.to_screen(re * ratio + shift.real, im * ratio + shift.imag)
        return right + self.size.width / 2, self.size.height / 2 - up

    def pitch_ratio(self, other: "Grid") -> float:
        """Return how many of another grid's pixels span one pixel of this grid."""
        return _finite_ratio(self.pitch, other.pitch)

    def overlap(self, other: "Grid") -> "Overlap | None":
        """Return the pixels that two grids share, or None if they share none.

        They share pixels only if one is the other panned by a whole number of pixels.
        """
        if (self.pitch, self.orientation) != (other.pitch, other.orientation):
            return None
        other_left, other_top = self.positions_from(other, 0.0, 0.0)
        columns = _shared_slices(other_left, self.size.width, other.size.width)
        rows = _shared_slices(other_top, self.size.height, other.size.height)
        if columns is None or rows is None:
            return None
        our_columns, their_columns = columns
        our_rows, their_rows = rows
        return Overlap(ours=(our_rows, our_columns), theirs=(their_rows, their_columns))


def _shared_slices(
    their_start: float, our_length: int, their_length: int
) -> tuple[slice, slice] | None:
    """Return the pixels that two grids share along one axis, as a slice of ours and of theirs.

    `their_start` is the position in our grid at which theirs begins. The result is None if the
    grids do not meet, or if their pixels do not line up.
    """
    if not 0.5 - their_length < their_start < our_length - 0.5:
        return None
    shift = round(their_start)
    if abs(their_start - shift) > _ALIGNMENT_TOLERANCE:
        return None
    start = max(0, shift)
    stop = min(our_length, their_length + shift)
    return slice(start, stop), slice(start - shift, stop - shift)


def _finite_ratio(length: Decimal, pitch: Decimal) -> float:
    """Return length / pitch as a float, clamped to stay finite however much the two differ."""
    ratio = float(_PITCH_CONTEXT.divide(length, pitch))
    return min(max(ratio, -_MAX_RATIO), _MAX_RATIO)
