"""Rectangles in a picture: where another picture lies in it, what they cover, and how they move.

A `Grid` says where a picture's pixels lie in the plane. Two grids that are compared here must have
the same axes, so that each is an upright rectangle in the other.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple, TypeAlias

import numpy as np

from halfbrot.arrays import Floats, Mask
from halfbrot.coordinates import decimal_context
from halfbrot.grid import Grid, Size

Area: TypeAlias = tuple[slice, slice]
"""A rectangle of whole pixels or cells, as slices of (rows, columns)."""

_TOLERANCE = 0.01
"""An edge that is this near to a whole number is taken to lie on it."""
_PITCH_CONTEXT = decimal_context(30)
_MIN_HOLE_SHARE = 0.45
"""A hole is worth leaving out of a rectangle if it is at least this share of it."""
_MIN_RUSH_RATE = math.log(30)
"""A zoom of more than 30 times in a second is a rush. That of a held key is 10 times at first."""
_MAX_ZOOM_AHEAD = 16
"""A prediction goes at most this many times further in or out, however fast the zoom is."""


class Box(NamedTuple):
    """A rectangle, measured from a picture's top left corner. Its edges may lie anywhere."""

    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def of_size(cls, size: Size) -> "Box":
        """Return the box of a whole picture."""
        return cls(0, 0, size.width, size.height)

    @classmethod
    def of_area(cls, area: Area) -> "Box":
        rows, columns = area
        return cls(columns.start, rows.start, columns.stop, rows.stop)

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def is_empty(self) -> bool:
        return self.width <= 0 or self.height <= 0

    def intersection(self, other: "Box") -> "Box":
        """Return the part that two boxes share. It `is_empty` if they do not meet."""
        return Box(
            max(self.left, other.left),
            max(self.top, other.top),
            min(self.right, other.right),
            min(self.bottom, other.bottom),
        )

    def union(self, other: "Box") -> "Box":
        """Return the smallest box that holds both."""
        return Box(
            min(self.left, other.left),
            min(self.top, other.top),
            max(self.right, other.right),
            max(self.bottom, other.bottom),
        )

    def grown(self, across: float, down: float) -> "Box":
        """Return the box with a margin added on every side."""
        return Box(self.left - across, self.top - down, self.right + across, self.bottom + down)

    def mapped(self, old: "Box", new: "Box") -> "Box":
        """Return where this box goes, if everything is moved and stretched from `old` to `new`."""
        across = new.width / old.width
        down = new.height / old.height
        return Box(
            new.left + (self.left - old.left) * across,
            new.top + (self.top - old.top) * down,
            new.left + (self.right - old.left) * across,
            new.top + (self.bottom - old.top) * down,
        )

    def inner_area(self, size: Size) -> Area:
        """Return those pixels of a picture that lie wholly in the box. There may be none."""
        left, top, right, bottom = self.grown(_TOLERANCE, _TOLERANCE)
        return _slice(top, bottom, size.height), _slice(left, right, size.width)

    def outer_area(self, size: Size) -> Area:
        """Return those pixels of a picture that lie at least partly in the box."""
        margin = 1 - 2 * _TOLERANCE
        return self.grown(margin, margin).inner_area(size)

    def whole_area(self) -> Area | None:
        """Return the box as slices if its edges are all whole numbers, and otherwise None."""
        if any(abs(edge - round(edge)) > _TOLERANCE for edge in self):
            return None
        left, top, right, bottom = map(round, self)
        return slice(top, bottom), slice(left, right)


def _slice(start: float, stop: float, length: int) -> slice:
    """Return the whole units between two positions, as far as they lie from 0 to `length`."""
    first = min(max(math.ceil(start), 0), length)
    return slice(first, min(max(math.floor(stop), first), length))


def area_size(area: Area) -> Size:
    rows, columns = area
    return Size(columns.stop - columns.start, rows.stop - rows.start)


def bounding_area(mask: Mask) -> Area:
    """Return the smallest rectangle that holds every true cell of a mask. There must be one."""
    rows = np.flatnonzero(mask.any(axis=1)).tolist()
    columns = np.flatnonzero(mask.any(axis=0)).tolist()
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


def areas_round(mask: Mask) -> list[Area]:
    """Return a few rectangles that hold every true cell of a mask, and not many of the others.

    If the true cells frame a large hole, as after a zoom out, those are the sides of the frame.
    """
    rows, columns = bounding_area(mask)
    is_false = ~mask[rows, columns]
    if is_false.mean() < _MIN_HOLE_SHARE or not is_false[bounding_area(is_false)].all():
        return [(rows, columns)]
    hole_rows, hole_columns = bounding_area(is_false)
    middle = slice(rows.start + hole_rows.start, rows.start + hole_rows.stop)
    sides = [
        (slice(rows.start, middle.start), columns),
        (slice(middle.stop, rows.stop), columns),
        (middle, slice(columns.start, columns.start + hole_columns.start)),
        (middle, slice(columns.start + hole_columns.stop, columns.stop)),
    ]
    return [side for side in sides if min(area_size(side)) > 0]


def locate(other: Grid, grid: Grid) -> Box:
    """Return the box that another grid takes up, in the pixels of `grid`."""
    if other is grid:
        return Box.of_size(grid.size)
    left, top = grid.positions_from(other, 0.0, 0.0)
    down = other.pitch_ratio(grid)
    across = down * other.orientation.pixel_aspect / grid.orientation.pixel_aspect
    return Box(left, top, left + other.size.width * across, top + other.size.height * down)


def grid_of_box(grid: Grid, box: Box, size: Size) -> Grid:
    """Return the grid that shows just a box of another, with so many pixels."""
    across = box.width / size.width
    down = box.height / size.height
    pixel_aspect = grid.orientation.pixel_aspect * across / down
    return Grid(
        center=grid.point_at((box.left + box.right) / 2, (box.top + box.bottom) / 2),
        pitch=_PITCH_CONTEXT.multiply(grid.pitch, Decimal(down)),
        orientation=replace(grid.orientation, pixel_aspect=pixel_aspect),
        size=size,
    )


def least_blurs(pieces: Iterable[tuple[Box, float]], region: Box, cells: Size) -> Floats:
    """Divide a region into cells, and return the least blur with which each of them is covered.

    `pieces` are some pictures, each as its box and its blur, which is the size of its finest
    detail. A cell that lies wholly in none of them gets infinity.
    """
    blurs = np.full((cells.height, cells.width), np.inf)
    for box, blur in pieces:
        covered = blurs[box.mapped(region, Box.of_size(cells)).inner_area(cells)]
        np.minimum(covered, blur, out=covered)
    return blurs


class Velocity(NamedTuple):
    """How fast a view is panning and zooming, by which to predict where it will be."""

    right: float = 0.0
    """The widths of the picture by which its centre moves in a second."""
    down: float = 0.0
    """The heights of the picture by which its centre moves in a second."""
    inward: float = 0.0
    """The rate at which the natural logarithm of the zoom grows, per second."""

    @classmethod
    def between(cls, earlier: Grid, now: Grid, seconds: float) -> "Velocity":
        """Return the steady velocity that leads from one grid to another in so many seconds."""
        box = locate(earlier, now)
        width, height = now.size
        inward = math.log(box.height / height) / seconds
        travel = _travel(inward, -seconds)
        right = ((box.left + box.right) / 2 / width - 0.5) / travel
        down = ((box.top + box.bottom) / 2 / height - 0.5) / travel
        return cls(right, down, inward)

    @property
    def is_rush(self) -> bool:
        """Whether it zooms so fast that a picture in fixed colours is outdated within a moment."""
        return abs(self.inward) > _MIN_RUSH_RATE

    def box_after(self, seconds: float, size: Size) -> Box:
        """Return what the view will show after so many seconds, in the pixels that it has now."""
        if self.inward:
            seconds = min(seconds, math.log(_MAX_ZOOM_AHEAD) / abs(self.inward))
        half = math.exp(-self.inward * seconds) / 2
        travel = _travel(self.inward, seconds)
        x = 0.5 + self.right * travel
        y = 0.5 + self.down * travel
        width, height = size
        return Box((x - half) * width, (y - half) * height, (x + half) * width, (y + half) * height)


def _travel(inward: float, seconds: float) -> float:
    """Return how far a unit speed carries the centre, given that pictures shrink as it goes."""
    return -math.expm1(-inward * seconds) / inward if inward else seconds
