"""`Surface`: one picture in a terminal that can move images, and what to send it next.

The picture that is wanted is a *collage*: layers of pixels, each with a place in the plane. The
terminal holds images by their place too, so a pan or a zoom only moves them. Each packet (one write
to the terminal, within a *budget* of bytes) then adds the first of these that is needed:

1. A *cover* for any cells that no image reaches. It is as fine as one packet allows.
2. A strip of an *upload*: a sharper or recoloured image, of where the view is about to be. Its
   strips go between the frames of a motion, and are shown together once the last has arrived.
3. A *piece* of the picture at full resolution, if the view is still, from the centre outwards.

Boxes are in the pixels of the collage's grid. *Blur* is the size of the finest detail, in those.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from halfbrot.arrays import Floats, Mask, Pixels
from halfbrot.boxes import (
    Area,
    Box,
    Velocity,
    area_size,
    areas_round,
    bounding_area,
    grid_of_box,
    least_blurs,
    locate,
)
from halfbrot.collage import Collage, Layer
from halfbrot.grid import Grid, Size
from halfbrot.terminal.graphics.images import ImageProtocol, Tile, encode_png
from halfbrot.terminal.graphics.palette import Palette, sample_of
from halfbrot.terminal.link import PACKET_SECONDS, is_fast
from halfbrot.terminal.screen.held_images import MAX_HIDDEN_PIXELS, HeldImage, HeldImages
from halfbrot.terminal.screen.pieces import (
    FULL_PALETTE,
    MAX_PIECE_PIXELS,
    SizeEstimate,
    changed_cells,
    next_piece,
    palette_size_for,
)
from halfbrot.terminal.screen.upload import Upload

_FRAME_SECONDS = 1 / 36
_IMAGE_SHARE_OF_FRAME = 0.8
"""The share of the link that images get in motion. The rest is for placements and for text."""
_FRAMES_FOR_STILL_COVER = 4
"""A still view does not move until its cover has arrived, which may take so many frames."""
_MAX_COVER_PIXELS = 450_000
_MAX_STRIP_PIXELS = 200_000
"""Encoding more than this would hold up a frame."""
_SMALL_PALETTE = 64
_TINY_PALETTE = 20
_MIN_BUDGET_FOR_SMALL_PALETTE = 8000
_PIXELS_ACROSS_ROUGH_COVER = 3
"""On a slow link, the cover of a still view has at most so many pixels across a cell."""

_OVERLAP_CELLS = 1.4
"""How far images overlap. It must be more than a cell, even after one step of zooming out."""
_MIN_GAIN = 1.25
"""An upload is made only where it divides the blur by this."""
# An upload takes about as long as the view takes to change twofold, within these bounds.
_MIN_UPLOAD_SECONDS = 0.3
_MAX_UPLOAD_SECONDS = 1.0
_MIN_LIFETIME_SECONDS = 0.2
"""An upload is meant to serve for at least this long, however quickly it is sent."""
_LATENESS = 0.4
"""An upload reaches far enough ahead for the next one to be late by this share of its time."""
_SIDE_TOLERANCE = 0.08
"""An upload is cut again if its pixels prove too large or too small by more than this share."""
_STRIP_OVERHEAD = 1.6
"""The bytes of an upload over those of one PNG: base64, and each strip's overlap and palette."""

_PIECE_OVERRUN = 1.8
"""A piece may exceed the budget by this factor, as each one adds bytes to every later move."""
_TOLERANCE_AFTER_PAN = 3.0
"""After a pan, a cell is not sent again for an error of up to this much, out of 255.

Antialiasing depends a little on the whole view, so a pan changes most cells by less than that.
"""
# If more images than either of these pile up, the picture is sent again in large pieces.
_MAX_IMAGES = 250
_MAX_SCREENFULS = 1.2


class _Quality(NamedTuple):
    """How finely to send a box."""

    pixel_side: float
    colors: int
    """The size of the palette. Only pieces are worth truecolor."""


class Surface:
    """The images of one picture on the screen, such as the main one or a panel's."""

    def __init__(self, protocol: ImageProtocol, take_slot: Callable[[], int]) -> None:
        """`take_slot` returns a number that no image in the terminal has."""
        self._protocol = protocol
        self._take_slot = take_slot
        self._images = HeldImages(protocol)
        self._sizes = SizeEstimate()
        self._palette: Palette | None = None
        self._scale_key: object = None
        """The colour scale of the images. That of the collage may already be another."""
        self._upload: Upload | None = None
        self._collage: Collage
        self._cells = Size(0, 0)
        self._budget = 0.0
        """The budget of the packet that is being made."""
        self._is_due: Mask | None = None
        """The cells that lack their piece, or None if that has not been worked out."""
        self._content_key: object = None

    @property
    def slots(self) -> set[int]:
        """The slots of the images that the terminal must keep."""
        unshown = self._upload.sent if self._upload else []
        return self._images.slots | {image.slot for image in unshown}

    @property
    def awaits_next_frame(self) -> bool:
        """Whether the view is moving, and no upload is under way. Until then, nothing is due."""
        return self._collage.velocity is not None and self._upload is None

    def set_wanted(self, collage: Collage, cells: Size) -> None:
        """Set the picture to show, which is stretched over so many cells."""
        if self._cells == cells and collage is self._collage:
            return
        self._collage = collage
        self._cells = cells
        self._is_due = None
        self._images.drop_guesses()
        if collage.content_key != self._content_key:
            self._content_key = collage.content_key
            self._start_afresh()

    def place(self, is_visible: Mask, top: int, left: int) -> bytes:
        """Return the bytes that show the images in the visible cells, given their corner."""
        return self._images.place(self._collage.grid, is_visible, top, left)

    def next_image(self, budget: float) -> bytes:
        """Return the bytes that send the image which is needed most, or none if all is done."""
        self._budget = budget
        is_recolored = self._collage.scale_key != self._scale_key
        cannot_wait = is_fast(budget) or self._collage.has_flowing_colors
        if is_recolored and (cannot_wait or self._uncovered_cells().any()):
            self._start_afresh()
            is_recolored = False
        if (is_uncovered := self._uncovered_cells()).any():
            return self._send_cover(is_uncovered, budget)

        layer = self._final_layer()
        if layer and not is_recolored:
            self._upload = None
            return self._send_piece(layer, budget)
        if self._upload and self._has_turned_back(self._upload):
            self._upload = None
        self._upload = self._upload or self._plan_upload(budget, is_recolored=is_recolored)
        if self._upload is None:
            return b""
        data = self._send_strip(self._upload)
        if (is_uncovered := self._uncovered_cells()).any():  # new colours came too far ahead
            return data + self.next_image(budget)
        return data

    def _start_afresh(self) -> None:
        """Give up all the images. They stay on show until new ones are placed."""
        self._images.clear()
        self._upload = None
        self._is_due = None
        self._scale_key = self._collage.scale_key

    # Measuring.

    @property
    def _size(self) -> Size:
        return self._collage.grid.size

    @property
    def _view(self) -> Box:
        return Box.of_size(self._size)

    def _uncovered_cells(self) -> Mask:
        return np.isinf(self._shown_blurs(self._view))

    def _shown_blurs(self, region: Box) -> Floats:
        """Return the blur of the terminal's images, in each of the cells of a region."""
        return self._images.blurs(self._collage.grid, region, self._cells)

    def _source_blurs(self, region: Box) -> Floats:
        """Return the blur of the collage all over a region, which is infinite in any gap."""
        layers = self._collage.placed_layers(self._collage.grid)
        lattice = Size(self._cells.width, 2 * self._cells.height)
        return least_blurs([(box, blur) for _, box, blur in layers], region, lattice)

    def _source_blur(self, region: Box) -> float:
        """Return the worst blur of the collage in a region, apart from gaps, and at least 1."""
        blurs = self._source_blurs(region)
        return float(blurs.max(where=np.isfinite(blurs), initial=1))

    def _box_round(self, area: Area, region: Box) -> Box:
        """Return the box of some cells of a region, with a margin to overlap other images."""
        in_cells = Box.of_area(area).grown(_OVERLAP_CELLS, _OVERLAP_CELLS)
        return in_cells.mapped(Box.of_size(self._cells), region).intersection(region)

    def _final_layer(self) -> Layer | None:
        """Return the collage's layer if it is all there is to a still view, and fits the cells."""
        layer = self._collage.flat_layer
        if layer is None or layer.is_guess or self._collage.velocity is not None:
            return None
        width, height = layer.grid.size
        return None if width % self._cells.width or height % self._cells.height else layer

    @property
    def _small_palette_size(self) -> int:
        """The colours for an image that has too little room. Fewer leave more room for pixels."""
        return _SMALL_PALETTE if self._budget >= _MIN_BUDGET_FOR_SMALL_PALETTE else _TINY_PALETTE

    def _best_quality(self, boxes: list[Box], budget: float, max_pixels: float) -> _Quality:
        """Return the quality at which some boxes fit a budget, and are no finer than the source."""
        area = sum(box.width * box.height for box in boxes)
        side = max(*map(self._source_blur, boxes), math.sqrt(area / max_pixels))
        has_room = area / side**2 <= self._sizes.pixels_within(budget, FULL_PALETTE)
        colors = FULL_PALETTE if has_room or is_fast(self._budget) else self._small_palette_size
        affordable_side = math.sqrt(area / self._sizes.pixels_within(budget, colors))
        return _Quality(max(side, affordable_side), colors)

    def _cut(self, box: Box, pixel_side: float) -> tuple[Grid, Pixels]:
        """Return a box of the collage as an image with pixels of about this side, and its grid."""
        size = Size(max(1, round(box.width / pixel_side)), max(1, round(box.height / pixel_side)))
        return grid_of_box(self._collage.grid, box, size), self._collage.cut(box, size)

    def _palette_for(self, images: list[Pixels], size: int) -> Palette:
        """Return one palette for some images that will not last: the last such one, if it suits."""
        sample = np.concatenate([sample_of(pixels, len(images)) for pixels in images])
        palette = self._palette
        if not (palette and palette.size == size and palette.suits(sample)):
            palette = self._palette = Palette(sample, size, favors_wide_areas=True)
        return palette

    def _transmit(self, pixels: Pixels, palette: Palette | None) -> tuple[int, bytes]:
        """Return a new slot, and the bytes that send an image to it, in truecolor by default."""
        slot = self._take_slot()
        data = self._protocol.draw(Tile(pixels, None, palette, slot))
        self._sizes.record(palette.size if palette else None, pixels.size // 3, len(data))
        return slot, data

    # 1. Covers.

    def _send_cover(self, is_uncovered: Mask, budget: float) -> bytes:
        """Return images for all the uncovered cells, and in motion for those about to be."""
        velocity = self._collage.velocity
        area = bounding_area(is_uncovered)
        if layer := self._final_layer():
            max_cells = self._cells_in_a_piece(layer, budget) / _PIECE_OVERRUN
            if math.prod(area_size(area)) <= max_cells:
                return self._send_exactly(layer, area, ~is_uncovered, budget)

        room = _budget_of_frames(budget, _FRAMES_FOR_STILL_COVER if velocity is None else 1)
        if is_uncovered.all() and (layer := self._layer_that_fits(room)):
            cuts = [(layer.grid, layer.pixels)]
            colors = FULL_PALETTE
        else:
            boxes = self._boxes_to_cover(is_uncovered, budget)
            side, colors = self._best_quality(boxes, room, _MAX_COVER_PIXELS)
            if velocity is None and not is_fast(budget):
                side = max(side, self._view.width / self._cells.width / _PIXELS_ACROSS_ROUGH_COVER)
            cuts = [self._cut(box, side) for box in boxes]
        palette = self._palette_for([pixels for _, pixels in cuts], colors)
        is_guess = any(each.is_guess for each in self._collage.layers)
        data = b""
        for grid, pixels in cuts:
            slot, image = self._transmit(pixels, palette)
            self._images.add([HeldImage(slot, grid, is_guess=is_guess)])
            data += image
        return data

    def _layer_that_fits(self, budget: float) -> Layer | None:
        """Return the collage's layer, if it has only one and that can be sent as it is."""
        max_pixels = min(self._sizes.pixels_within(budget, FULL_PALETTE), _MAX_COVER_PIXELS)
        layer, *others = self._collage.layers
        return None if others or math.prod(layer.grid.size) > max_pixels else layer

    def _boxes_to_cover(self, is_uncovered: Mask, budget: float) -> list[Box]:
        """Return boxes round the uncovered cells, or in motion one that reaches a little ahead."""
        velocity = self._collage.velocity
        if velocity is None:
            return [self._box_round(each, self._view) for each in areas_round(is_uncovered)]
        seconds = 3 * _FRAME_SECONDS if is_fast(budget) else (1 + _LATENESS) * _MIN_UPLOAD_SECONDS
        region = self._view.union(velocity.box_after(self._reach(velocity, seconds), self._size))
        box = self._box_round(bounding_area(is_uncovered), self._view)
        if (gaps := np.isinf(self._shown_blurs(region))).any():
            box = box.union(self._box_round(bounding_area(gaps), region))
        return [box]

    def _reach(self, velocity: Velocity, seconds: float) -> float:
        """Return for how much of a time the collage covers the motion, roughly. It may be 0."""
        for share in (1, 0.9, 0.8, 0.65, 0.5, 0.3, 0.15):
            region = self._view.union(velocity.box_after(share * seconds, self._size))
            if np.isfinite(self._source_blurs(region)).all():
                return share * seconds
        return 0

    # 2. Uploads.

    def _plan_upload(self, budget: float, *, is_recolored: bool) -> Upload | None:
        """Return an upload for where the view is about to be, or None if it would gain little."""
        collage = self._collage
        if collage.has_flowing_colors or any(layer.is_guess for layer in collage.layers):
            return None
        velocity = self._collage.velocity or Velocity()
        # It is shown from when it has arrived until the next one has.
        lifetimes = 2 + _LATENESS
        seconds = self._upload_seconds(velocity, budget)
        reach = self._reach(velocity, max(lifetimes * seconds, seconds + _MIN_LIFETIME_SECONDS))
        seconds = min(seconds, reach / lifetimes)
        frames = max(1, round(seconds / _FRAME_SECONDS))
        room = _budget_of_frames(budget, frames)
        max_pixels = frames * _MAX_STRIP_PIXELS
        # New colours cannot be shown beside the old, so they must cover the view even if early.
        arrival = (1 - _LATENESS / 2 if is_recolored else 1) * seconds
        last_view = velocity.box_after(reach, self._size)
        region = velocity.box_after(arrival, self._size).union(last_view)

        box = region
        if not is_recolored:
            side, _ = self._best_quality([region], room, max_pixels)
            is_lacking = self._shown_blurs(region) > _MIN_GAIN * side
            if not is_lacking.any():
                return None
            box = self._box_round(bounding_area(is_lacking), region)
        side, colors = self._best_quality([box], room, max_pixels)
        grid, pixels = self._cut(box, side)
        palette = self._palette_for([pixels], colors)
        if not is_fast(budget):  # the size matters too much to go by earlier images
            self._sizes.calibrate(colors, math.prod(grid.size), _sent_size(pixels, palette))
            better_side = self._best_quality([box], room, max_pixels).pixel_side
            if abs(better_side / side - 1) > _SIDE_TOLERANCE:
                side = better_side
                grid, pixels = self._cut(box, side)

        strip_pixels = min(self._sizes.pixels_within(room / frames, colors), _MAX_STRIP_PIXELS)
        return Upload(
            grid,
            pixels,
            palette,
            self._collage.scale_key,
            velocity=velocity,
            strip_count=math.ceil(math.prod(grid.size) / strip_pixels),
            overlap=math.ceil(_OVERLAP_CELLS * region.width / self._cells.width / side),
        )

    def _has_turned_back(self, upload: Upload) -> bool:
        """Return whether the view now moves against the way for which an upload was planned."""
        velocity = self._collage.velocity
        return velocity is not None and float(np.dot(velocity, upload.velocity)) < 0

    def _upload_seconds(self, velocity: Velocity, budget: float) -> float:
        """Return how long an upload should take. A fast link needs only a few frames."""
        rate = max(abs(each) for each in velocity)
        twofold_change = min(math.log(2) / rate, _MAX_UPLOAD_SECONDS) if rate else 0
        per_frame = self._sizes.pixels_within(_budget_of_frames(budget, 1), FULL_PALETTE)
        source_pixels = math.prod(self._size) / self._source_blur(self._view) ** 2
        frames_needed = math.ceil(source_pixels / min(per_frame, _MAX_STRIP_PIXELS)) + 1
        return min(frames_needed * _FRAME_SECONDS, max(twofold_change, _MIN_UPLOAD_SECONDS))

    def _send_strip(self, upload: Upload) -> bytes:
        """Return the next strip of an upload. After the last, the whole of it is shown."""
        grid, pixels = upload.take_strip()
        slot, data = self._transmit(pixels, upload.palette)
        upload.sent.append(HeldImage(slot, grid))
        if upload.is_complete:
            if upload.scale_key != self._scale_key:
                self._images.clear()
                self._scale_key = upload.scale_key
            self._images.add(upload.sent)
            self._upload = None
            self._is_due = None
        return data

    # 3. Pieces.

    def _send_piece(self, layer: Layer, budget: float) -> bytes:
        """Return the next piece of a still picture, or no bytes if the terminal has all of it."""
        if self._is_due is None:
            self._is_due = self._cells_that_differ(layer)
        if not self._is_due.any():
            return b""
        max_cells = self._cells_in_a_piece(layer, budget)
        area = next_piece(self._is_due, max_cells, self._protocol.max_tile_cells)
        is_done = ~self._is_due
        self._is_due[area] = False
        return self._send_exactly(layer, area, is_done, budget)

    def _cells_in_a_piece(self, layer: Layer, budget: float) -> float:
        affordable = self._sizes.pixels_within(_PIECE_OVERRUN * budget, palette_size_for(budget))
        pixels = min(affordable, MAX_PIECE_PIXELS)
        return pixels * math.prod(self._cells) / math.prod(layer.grid.size)

    def _send_exactly(self, layer: Layer, area: Area, is_done: Mask, budget: float) -> bytes:
        """Return an image of a layer's own pixels in some cells. It overlaps any that are done."""
        rows, columns = area
        beside = np.pad(is_done, 1)  # in which each cell is one further down and to the right
        box = Box(
            columns.start
            - _OVERLAP_CELLS * beside[rows.start + 1 : rows.stop + 1, columns.start].any(),
            rows.start
            - _OVERLAP_CELLS * beside[rows.start, columns.start + 1 : columns.stop + 1].any(),
            columns.stop
            + _OVERLAP_CELLS * beside[rows.start + 1 : rows.stop + 1, columns.stop + 1].any(),
            rows.stop
            + _OVERLAP_CELLS * beside[rows.stop + 1, columns.start + 1 : columns.stop + 1].any(),
        )
        size = layer.grid.size
        in_pixels = box.mapped(Box.of_size(self._cells), Box.of_size(size)).outer_area(size)
        pixels = layer.pixels[in_pixels].copy()
        grid = grid_of_box(layer.grid, Box.of_area(in_pixels), area_size(in_pixels))
        colors = palette_size_for(budget)
        slot, data = self._transmit(pixels, Palette(pixels, colors) if colors else None)
        self._images.add([HeldImage(slot, grid, layer.blur, original=pixels, view=layer.grid)])
        return data

    def _cells_that_differ(self, layer: Layer) -> Mask:
        """Return the cells in which the terminal does not show a layer's pixels, or any better."""
        is_due = np.ones((self._cells.height, self._cells.width), bool)
        max_pixels = _MAX_SCREENFULS * math.prod(layer.grid.size) + 2 * MAX_HIDDEN_PIXELS
        if len(self._images) > _MAX_IMAGES or self._images.pixel_count > max_pixels:
            self._images.forget_originals()
            return is_due
        if layer.blur > 1:  # until it is antialiased, an earlier picture may be the better one
            is_due = self._shown_blurs(self._view) > layer.blur * layer.grid.pitch_ratio(
                self._collage.grid
            )
        for image, area, is_on_top in self._images.on_top(self._collage.grid, self._cells):
            is_changed = _changes_since(image, layer, area, self._cells)
            if is_changed is not None:
                np.copyto(is_due[area], is_changed, where=is_on_top)
        return is_due


def _changes_since(image: HeldImage, layer: Layer, area: Area, cells: Size) -> Mask | None:
    """Return which cells of an area differ between an image and a layer.

    Return None if the image is not of exact pixels that line up with the layer's.
    """
    if image.original is None:
        return None
    in_layer = Box.of_area(area).mapped(Box.of_size(cells), Box.of_size(layer.grid.size))
    in_image = in_layer.mapped(locate(image.grid, layer.grid), Box.of_size(image.grid.size))
    theirs, ours = in_layer.whole_area(), in_image.whole_area()
    if theirs is None or ours is None or area_size(theirs) != area_size(ours):
        return None
    tolerance = 0 if image.view == layer.grid else _TOLERANCE_AFTER_PAN
    return changed_cells(image.original[ours], layer.pixels[theirs], area_size(area), tolerance)


def _sent_size(pixels: Pixels, palette: Palette) -> int:
    """Return about how many bytes a picture takes as the strips of an upload."""
    return round(_STRIP_OVERHEAD * len(encode_png(Tile(pixels, None, palette))))


def _budget_of_frames(budget: float, frames: int) -> float:
    """Return the bytes for images in so many frames of a motion, given the budget of a packet."""
    return budget * _IMAGE_SHARE_OF_FRAME * frames * _FRAME_SECONDS / PACKET_SECONDS
