"""`Surface`: one picture in a terminal that can move images, and what to send it next.

The picture that is wanted is a *collage*: layers of pixels, each with a place in the plane. The
terminal holds images by their place too, so a pan or a zoom only moves them. Each packet (one write
to the terminal, within a *budget* of bytes) then adds the first of these that is needed:

1. A *cover* for any cells that no image reaches. It is as fine as one packet allows.
2. A strip of an *upload*: a sharper or recoloured image, of where the view is about to be.
3. A *piece* of the picture at full resolution, if the view is still, from the centre outwards.

Boxes are in the pixels of the collage's grid. *Blur* is the size of the finest detail, in those.
"""

import math
from collections.abc import Callable

import numpy as np

from halfbrot.arrays import Mask
from halfbrot.boxes import Area, Box, area_size, areas_round, bounding_area, grid_of_box, locate
from halfbrot.collage import Collage, Layer
from halfbrot.grid import Grid, Size
from halfbrot.terminal.graphics.images import ImageProtocol
from halfbrot.terminal.graphics.palette import Palette
from halfbrot.terminal.screen.coverage import OVERLAP_CELLS, Coverage
from halfbrot.terminal.screen.held_images import MAX_HIDDEN_PIXELS, HeldImage, HeldImages
from halfbrot.terminal.screen.image_encoder import ImageEncoder
from halfbrot.terminal.screen.pieces import (
    FULL_PALETTE,
    MAX_PIECE_PIXELS,
    changed_cells,
    next_piece,
    palette_size_for,
)
from halfbrot.terminal.screen.upload import Upload, plan_upload

_MAX_COVER_PIXELS = 450_000
_FRAMES_FOR_STILL_COVER = 4
"""A still view does not move until its cover has arrived, which may take so many frames."""
_PIXELS_ACROSS_ROUGH_COVER = 3
"""On a slow link, the cover of a still view has at most so many pixels across a cell."""
# A cover in motion reaches this far ahead, which leaves time for an upload.
_FAST_COVER_LEAD_SECONDS = 0.085
_SLOW_COVER_LEAD_SECONDS = 0.42
_BLOCKY_CELL_SHARE = 0.7
"""A still picture looks blocky if some of its pixels are wider than this share of a cell."""

_PIECE_OVERRUN = 1.8
"""A piece may exceed the budget by this factor, as each one adds bytes to every later move."""
_TOLERANCE_AFTER_PAN = 3.0
"""After a pan, a cell is not sent again for an error of up to this much, out of 255.

Antialiasing depends a little on the whole view, so a pan changes many cells by less than that.
"""
# If more images than either of these pile up, the picture is sent again in large pieces.
_MAX_IMAGES = 250
_MAX_SCREENFULS = 1.2


class Surface:
    """The images of one picture on the screen, such as the main one or a panel's."""

    def __init__(
        self, protocol: ImageProtocol, take_slot: Callable[[], int], collage: Collage, cells: Size
    ) -> None:
        """`take_slot` returns a number that no image in the terminal has."""
        self._max_piece_cells = protocol.max_tile_cells
        self._encoder = ImageEncoder(protocol, take_slot)
        self._images = HeldImages(protocol)
        self._coverage = Coverage(collage, cells, self._images)
        self._scale_key = collage.scale_key
        """The colour scale of the images. That of the collage may already be another."""
        self._upload: Upload | None = None
        self._resting_view: Grid | None = None
        """The latest still view whose pieces have been begun, or are next after an upload."""
        self._is_due: Mask | None = None
        """The cells that lack their piece, or None if that has not been worked out."""

    @property
    def slots(self) -> set[int]:
        """The numbers of the images that the terminal must keep."""
        unshown = self._upload.sent if self._upload else []
        return self._images.slots | {image.slot for image in unshown}

    @property
    def awaits_next_frame(self) -> bool:
        """Whether the view is moving, and no upload is under way. Until then, nothing is due."""
        return self._collage.velocity is not None and self._upload is None

    def set_wanted(self, collage: Collage, cells: Size) -> None:
        """Set the picture to show, which is stretched over so many cells."""
        old = self._coverage
        if collage is old.collage and cells == old.cells:
            return
        self._coverage = Coverage(collage, cells, self._images)
        self._is_due = None
        if collage.velocity is not None:
            self._resting_view = None
        self._images.drop_guesses()
        if collage.content_key != old.collage.content_key:
            self._start_afresh()

    def place(self, is_visible: Mask, top: int, left: int) -> bytes:
        """Return the bytes that show the images in the visible cells, given their corner."""
        return self._images.place(self._collage.grid, is_visible, top, left)

    def next_image(self, budget: float) -> bytes:
        """Return the bytes that send the image which is needed most, or none if all is done."""
        self._encoder.budget = budget
        coverage = self._coverage
        is_recolored = self._collage.scale_key != self._scale_key
        cannot_wait = self._encoder.is_link_fast or self._collage.has_flowing_colors
        if is_recolored and (cannot_wait or coverage.uncovered_cells().any()):
            self._start_afresh()
            is_recolored = False
        if (is_uncovered := coverage.uncovered_cells()).any():
            return self._send_cover(is_uncovered)

        layer = self._still_layer()
        if layer and not is_recolored:
            self._plan_upload_if_blocky(layer)
            return self._send_strip(self._upload) if self._upload else self._send_piece(layer)

        if self._upload is None or self._upload.is_against(self._collage.velocity):
            self._upload = plan_upload(coverage, self._encoder, is_recolored=is_recolored)
        data = self._send_strip(self._upload) if self._upload else b""
        if data and coverage.uncovered_cells().any():  # new colours have come too far ahead
            return data + self.next_image(budget)
        return data

    @property
    def _collage(self) -> Collage:
        return self._coverage.collage

    def _start_afresh(self) -> None:
        """Give up all the images. They stay on show until new ones are placed."""
        self._images.clear()
        self._upload = None
        self._is_due = None
        self._scale_key = self._collage.scale_key

    def _still_layer(self) -> Layer | None:
        """Return the collage's layer if it is all there is to a still view, and fits the cells."""
        layer = self._collage.flat_layer
        if layer is None or layer.is_guess or self._collage.velocity is not None:
            return None
        width, height = layer.grid.size
        columns, rows = self._coverage.cells
        return None if width % columns or height % rows else layer

    # 1. Covers.

    def _send_cover(self, is_uncovered: Mask) -> bytes:
        """Return images for all the uncovered cells, and in motion for those about to be."""
        area = bounding_area(is_uncovered)
        layer = self._still_layer()
        if layer and math.prod(area_size(area)) <= self._cells_within(self._encoder.budget, layer):
            return self._send_exactly(layer, area, is_done=~is_uncovered)

        parts, colors = self._cut_cover(is_uncovered)
        palette = self._encoder.palette_for([part.pixels for part in parts], colors)
        data = b""
        for part in parts:
            slot, image = self._encoder.transmit(part.pixels, palette)
            self._images.add([HeldImage(slot, part.grid, is_guess=self._coverage.has_guess)])
            data += image
        return data

    def _cut_cover(self, is_uncovered: Mask) -> tuple[list[Layer], int]:
        """Return the parts of a cover, and the size of their palette."""
        coverage = self._coverage
        encoder = self._encoder
        is_still = self._collage.velocity is None
        frames = _FRAMES_FOR_STILL_COVER if is_still else 1
        affordable = encoder.sizes.pixels_within(encoder.bytes_in_frames(frames), FULL_PALETTE)
        layer, *others = self._collage.layers
        fits_as_it_is = math.prod(layer.grid.size) <= min(affordable, _MAX_COVER_PIXELS)
        if is_uncovered.all() and fits_as_it_is and not others:
            return [layer], FULL_PALETTE

        if is_still:
            boxes = [coverage.box_round(area, coverage.view) for area in areas_round(is_uncovered)]
        else:
            boxes = [self._box_with_lead(is_uncovered)]
        area = sum(box.width * box.height for box in boxes)
        finest_side = max(*map(coverage.source_blur, boxes), math.sqrt(area / _MAX_COVER_PIXELS))
        side, colors = encoder.best_quality(area, finest_side, frames)
        if is_still and not encoder.is_link_fast:
            cell_width = coverage.view.width / coverage.cells.width
            side = max(side, cell_width / _PIXELS_ACROSS_ROUGH_COVER)
        return [self._collage.layer_of(box, side) for box in boxes], colors

    def _box_with_lead(self, is_uncovered: Mask) -> Box:
        """Return a box round the uncovered cells of a moving view, and the gaps just ahead."""
        coverage = self._coverage
        box = coverage.box_round(bounding_area(is_uncovered), coverage.view)
        lead = _FAST_COVER_LEAD_SECONDS if self._encoder.is_link_fast else _SLOW_COVER_LEAD_SECONDS
        region = coverage.view.union(coverage.view_after(coverage.reach(lead)))
        gaps = np.isinf(coverage.shown_blurs(region))
        return box.union(coverage.box_round(bounding_area(gaps), region)) if gaps.any() else box

    # 2. Uploads.

    def _plan_upload_if_blocky(self, still_layer: Layer) -> None:
        """Plan one upload for a view that has come to rest, if pieces would be too long coming."""
        if still_layer.grid == self._resting_view:
            return
        self._resting_view = still_layer.grid
        self._upload = None
        coverage = self._coverage
        cell_width = coverage.view.width / coverage.cells.width
        is_blocky = coverage.shown_blurs(coverage.view).max() > _BLOCKY_CELL_SHARE * cell_width
        if is_blocky and not self._encoder.is_link_fast:
            self._upload = plan_upload(coverage, self._encoder, is_recolored=False)

    def _send_strip(self, upload: Upload) -> bytes:
        """Return the next strip of an upload. After the last, the whole of it is shown."""
        strip = upload.take_strip()
        slot, data = self._encoder.transmit(strip.pixels, upload.palette)
        upload.sent.append(HeldImage(slot, strip.grid))
        if upload.is_complete:
            if upload.scale_key != self._scale_key:
                self._images.clear()
                self._scale_key = upload.scale_key
            self._images.add(upload.sent)
            self._upload = None
            self._is_due = None
        return data

    # 3. Pieces.

    def _send_piece(self, layer: Layer) -> bytes:
        """Return the next piece of a still picture, or no bytes if the terminal has all of it."""
        if self._is_due is None:
            self._is_due = self._cells_that_differ(layer)
        if not self._is_due.any():
            return b""
        max_cells = self._cells_within(_PIECE_OVERRUN * self._encoder.budget, layer)
        area = next_piece(self._is_due, max_cells, self._max_piece_cells)
        is_done = ~self._is_due
        self._is_due[area] = False
        return self._send_exactly(layer, area, is_done=is_done)

    def _cells_within(self, byte_count: float, layer: Layer) -> float:
        """Return how many cells of a layer a piece of so many bytes can have."""
        colors = palette_size_for(self._encoder.budget)
        pixels = min(self._encoder.sizes.pixels_within(byte_count, colors), MAX_PIECE_PIXELS)
        return pixels * math.prod(self._coverage.cells) / math.prod(layer.grid.size)

    def _send_exactly(self, layer: Layer, area: Area, *, is_done: Mask) -> bytes:
        """Return an image of a layer's own pixels in some cells. It overlaps any that are done."""
        size = layer.grid.size
        box = _overlapping(area, is_done).mapped(
            Box.of_size(self._coverage.cells), Box.of_size(size)
        )
        in_pixels = box.outer_area(size)
        pixels = layer.pixels[in_pixels].copy()
        grid = grid_of_box(layer.grid, Box.of_area(in_pixels), area_size(in_pixels))
        colors = palette_size_for(self._encoder.budget)
        slot, data = self._encoder.transmit(pixels, Palette(pixels, colors) if colors else None)
        self._images.add([HeldImage(slot, grid, layer.blur, original=pixels, view=layer.grid)])
        return data

    def _cells_that_differ(self, layer: Layer) -> Mask:
        """Return the cells in which the terminal does not show a layer's pixels, or any better."""
        coverage = self._coverage
        cells = coverage.cells
        is_due = np.ones((cells.height, cells.width), bool)
        max_pixels = _MAX_SCREENFULS * math.prod(layer.grid.size) + 2 * MAX_HIDDEN_PIXELS
        if len(self._images) > _MAX_IMAGES or self._images.pixel_count > max_pixels:
            self._images.forget_originals()
            return is_due
        if layer.blur > 1:  # until it is antialiased, an earlier picture may be the better one
            is_due = coverage.shown_blurs(coverage.view) > coverage.source_blur(coverage.view)
        for image, area, is_on_top in self._images.on_top(self._collage.grid, cells):
            is_changed = _changes_since(image, layer, area, cells)
            if is_changed is not None:
                np.copyto(is_due[area], is_changed, where=is_on_top)
        return is_due


def _overlapping(area: Area, is_done: Mask) -> Box:
    """Return the box of some cells, with a margin on each side that has a done cell beside it."""
    rows, columns = area

    def margin(cells_beside: Mask) -> float:
        return OVERLAP_CELLS if cells_beside.any() else 0

    return Box(
        left=columns.start - margin(is_done[rows, : columns.start][:, -1:]),
        top=rows.start - margin(is_done[: rows.start, columns][-1:]),
        right=columns.stop + margin(is_done[rows, columns.stop :][:, :1]),
        bottom=rows.stop + margin(is_done[rows.stop :, columns][:1]),
    )


def _changes_since(image: HeldImage, layer: Layer, area: Area, cells: Size) -> Mask | None:
    """Return which cells of an area differ between an image and a layer.

    Return None if the image is not of exact pixels that line up with the layer's.
    """
    if image.original is None:
        return None
    box = Box.of_area(area).mapped(Box.of_size(cells), Box.of_size(layer.grid.size))
    in_layer = box.whole_area()
    in_image = box.mapped(locate(image.grid, layer.grid), Box.of_size(image.grid.size)).whole_area()
    if in_layer is None or in_image is None or area_size(in_layer) != area_size(in_image):
        return None
    tolerance = 0 if image.view == layer.grid else _TOLERANCE_AFTER_PAN
    return changed_cells(
        image.original[in_image], layer.pixels[in_layer], area_size(area), tolerance
    )
