"""`Upload`: an image that goes to the terminal in upright strips, between the frames of a motion.

No other command may come in the middle of one of kitty's images. So a large one on a slow link
would stop the picture from moving. Each strip is an image of its own, which takes about a frame to
send.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from halfbrot.arrays import Pixels
from halfbrot.boxes import Box, Velocity, bounding_area, grid_of_box
from halfbrot.collage import Layer
from halfbrot.grid import Size
from halfbrot.terminal.graphics.images import Tile, encode_png
from halfbrot.terminal.graphics.palette import Palette
from halfbrot.terminal.screen.coverage import OVERLAP_CELLS, Coverage
from halfbrot.terminal.screen.held_images import HeldImage
from halfbrot.terminal.screen.image_encoder import FRAME_SECONDS, ImageEncoder, Quality
from halfbrot.terminal.screen.pieces import FULL_PALETTE

_MIN_GAIN = 1.25
"""An upload is made only where it shows detail that is this many times as fine."""
# An upload takes about as long as the view takes to change twofold, within these bounds.
_MIN_SECONDS = 0.3
_MAX_SECONDS = 1.0
_LATENESS = 0.4
"""An upload reaches far enough ahead for the next one to be late by this share of its time."""
_MIN_LIFETIME_SECONDS = 0.2
"""An upload is meant to serve for at least this long, however quickly it is sent."""

_MAX_STRIP_PIXELS = 200_000
"""Encoding more than this would hold up a frame."""
_STRIP_OVERHEAD = 1.6
"""The bytes of an upload over those of one PNG: base64, and each strip's overlap and palette."""
_SIDE_TOLERANCE = 0.08
"""An upload is cut again if its pixels prove too large or too small by more than this share."""
_MIN_VISIBLE_STEP = 4
"""Neighbouring pixels that differ by less than this, out of 255, usually compress to nothing."""
_FLAT_PIXEL_COST = 0.15
"""What such a pixel costs to send, where one that differs from its neighbour costs 1 more."""


@dataclass
class Upload:
    """An image, with the strips of it that have yet to be sent and those that have been."""

    image: Layer
    palette: Palette
    """The colours of all the strips, so that no seam shows between them."""
    scale_key: object
    """A token for the colour scale in which the image was made."""
    velocity: Velocity
    """The motion for which it was planned."""
    strips: list[slice]
    """The columns of the strips that are left."""
    sent: list[HeldImage] = field(default_factory=list)

    @property
    def is_complete(self) -> bool:
        return not self.strips

    def is_against(self, velocity: Velocity | None) -> bool:
        """Return whether the view has turned back, so that the image lies the wrong way."""
        return velocity is not None and float(np.dot(velocity, self.velocity)) < 0

    def take_strip(self) -> Layer:
        """Return the next strip, with its place in the plane."""
        columns = self.strips.pop(0)
        size = Size(columns.stop - columns.start, self.image.grid.size.height)
        box = Box(columns.start, 0, columns.stop, size.height)
        return Layer(grid_of_box(self.image.grid, box, size), self.image.pixels[:, columns])


def plan_upload(coverage: Coverage, encoder: ImageEncoder, *, is_recolored: bool) -> Upload | None:
    """Return an upload for where the view is about to be, or None if it would gain little.

    `is_recolored` says that the terminal's images are in an earlier colour scale, so that the
    upload must replace them all.
    """
    collage = coverage.collage
    if collage.has_flowing_colors or coverage.has_guess:
        return None
    region, frames = _region_and_frames(coverage, encoder, is_recolored=is_recolored)

    def quality_of(box: Box) -> Quality:
        area = box.width * box.height
        finest_side = max(coverage.source_blur(box), math.sqrt(area / frames / _MAX_STRIP_PIXELS))
        return encoder.best_quality(area, finest_side, frames)

    box = region
    if not is_recolored:
        is_lacking = coverage.shown_blurs(region) > _MIN_GAIN * quality_of(region).pixel_side
        if not is_lacking.any():
            return None
        box = coverage.box_round(bounding_area(is_lacking), region)
    side, colors = quality_of(box)
    image = collage.layer_of(box, side)
    palette = encoder.palette_for([image.pixels], colors)
    if not encoder.is_link_fast:  # the size matters too much to go by earlier images
        byte_count = _STRIP_OVERHEAD * len(encode_png(Tile(image.pixels, None, palette)))
        encoder.sizes.calibrate(colors, math.prod(image.grid.size), round(byte_count))
        better_side = quality_of(box).pixel_side
        if abs(better_side / side - 1) > _SIDE_TOLERANCE:
            side = better_side
            image = collage.layer_of(box, side)

    count = math.ceil(math.prod(image.grid.size) / _pixels_in_a_strip(encoder, colors))
    overlap = math.ceil(OVERLAP_CELLS * region.width / coverage.cells.width / side)
    strips = _strips_of_equal_cost(image.pixels, count, overlap)
    return Upload(image, palette, collage.scale_key, collage.velocity or Velocity(), strips)


def _region_and_frames(
    coverage: Coverage, encoder: ImageEncoder, *, is_recolored: bool
) -> tuple[Box, int]:
    """Return what an upload must cover, and for how many frames it may go on.

    It is shown from when it has arrived until the next one has.
    """
    rate = max(abs(each) for each in coverage.collage.velocity or Velocity())
    twofold_change = min(math.log(2) / rate, _MAX_SECONDS) if rate else 0
    view = coverage.view
    source_pixels = view.width * view.height / coverage.source_blur(view) ** 2
    frames_needed = math.ceil(source_pixels / _pixels_in_a_strip(encoder, FULL_PALETTE)) + 1
    seconds = min(frames_needed * FRAME_SECONDS, max(twofold_change, _MIN_SECONDS))

    spans = 2 + _LATENESS
    reach = coverage.reach(max(spans * seconds, seconds + _MIN_LIFETIME_SECONDS))
    seconds = min(seconds, reach / spans)
    # New colours cannot be shown beside the old, so they must cover the view even if early.
    arrival = (1 - _LATENESS / 2) * seconds if is_recolored else seconds
    region = coverage.view_after(arrival).union(coverage.view_after(reach))
    return region, max(1, round(seconds / FRAME_SECONDS))


def _pixels_in_a_strip(encoder: ImageEncoder, colors: int) -> float:
    return min(encoder.sizes.pixels_within(encoder.bytes_in_frames(1), colors), _MAX_STRIP_PIXELS)


def _strips_of_equal_cost(pixels: Pixels, count: int, overlap: int) -> list[slice]:
    """Return the columns of at most so many strips, which take about as many bytes each."""
    height, width, _ = pixels.shape
    greens = pixels[..., 1].astype(np.int16)
    steps = np.count_nonzero(abs(np.diff(greens, axis=0)) >= _MIN_VISIBLE_STEP, axis=0)
    running_cost = np.cumsum(steps + _FLAT_PIXEL_COST * height)
    starts = [0]
    for start in np.searchsorted(running_cost, running_cost[-1] * np.arange(1, count) / count):
        if starts[-1] + 2 * overlap <= start <= width - 2 * overlap:
            starts.append(int(start))
    stops = [start + overlap for start in starts[1:]]
    return [slice(start, stop) for start, stop in zip(starts, [*stops, width], strict=True)]
