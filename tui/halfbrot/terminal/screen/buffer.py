"""The screen buffer, which tracks what the terminal shows and sends only what must change.

The output is a series of packets: byte strings of limited size, each to be written in one go. The
limit, called the budget, keeps a slow link responsive. Text has priority. If the picture does not
fit in the budget, a coarse version goes first, and exact cells replace it over later packets.

Cells are held as (4, rows, columns) arrays, whose planes are glyph, foreground, background and
style. The style PICTURE marks a cell that shows pixels, and the glyph UNKNOWN one that must be sent
again. Cells are *fitted* when they have been reduced to the colours and characters that the
terminal has, which a `TextSupport` describes.

A *patch* is a picture as cells, with its pixels attached if the terminal shows images. A *layered*
image lies over the cells, and is sent by a `LayerSender`. Any other takes their place until text is
written there, and is sent by a `StampSender`.
"""

import numpy as np

from halfbrot.arrays import Ints, Mask
from halfbrot.terminal.graphics.images import ImageProtocol
from halfbrot.terminal.screen.cells import (
    BACKGROUND,
    GLYPH,
    PICTURE,
    SPACE,
    STYLE,
    UNKNOWN,
    WIDE_CONTINUATION,
    Cells,
    Placed,
    blank_cells,
    differing_cells,
)
from halfbrot.terminal.screen.coarse import COARSENESS_STEPS, Coarsener
from halfbrot.terminal.screen.encoding import Fragments, encode, to_bytes
from halfbrot.terminal.screen.fitting import TextSupport, fit_to_terminal
from halfbrot.terminal.screen.layers import LayerSender
from halfbrot.terminal.screen.scrolling import find_scroll
from halfbrot.terminal.screen.stamps import StampSender

_MAX_OVERRUN = 1.5
"""The text, or a whole picture, may exceed its budget by this factor rather than be split."""
_MIN_PICTURE_SHARE = 0.25
"""The picture's cells get at least this share of the budget, however much the text has used."""
_MIN_IMAGE_SHARE = 0.5
"""Images get at least this share of the budget, however much the cells have used."""
_COARSE_BAND_ROWS = 6
"""A coarse picture that needs several packets is sent in bands of this many rows."""


class ScreenBuffer:
    """The cells that the screen should show, and a record of those that it does show.

    There is no queue of frames. Draw as often as you like: each packet starts from the latest
    contents of `wanted`.
    """

    def __init__(self) -> None:
        self.wanted = blank_cells(0, 0)
        """The cells that the screen should show. Use `draw`, or assign to this directly."""
        self.is_current = True
        """Whether the last packet left nothing more to send."""
        self._patches: dict[int, Placed] = {}
        """The patches on the screen that have an image, each under its `id` as the key."""
        self._patch_keys: Ints = np.zeros((0, 0), np.int64)
        """For each cell, the key in `_patches` of the patch that was drawn there, or 0."""
        self._image_sender: LayerSender | StampSender | None = None
        self._text_support = TextSupport()
        self._dither_origin = (0, 0)
        """The (row, column) at which the dither pattern starts. It moves with each scroll."""
        self._coarseness_index = len(COARSENESS_STEPS) // 3
        """The index in `COARSENESS_STEPS` that the last coarse picture used."""
        self.invalidate()

    def invalidate(self) -> None:
        """Treat the terminal's contents as unknown, so that everything is sent again."""
        _, rows, columns = self.wanted.shape
        self._shown = blank_cells(rows, columns, UNKNOWN)
        """The fitted cells that the terminal shows."""
        self._shown_unfitted = self._shown.copy()
        """The cells that the terminal shows, as they were before they were fitted."""
        self._last_wanted = self._shown.copy()
        """The cells that were wanted at the last packet, for detecting changes and pans."""
        self._has_sent_coarse = False
        """Whether a coarse version of `_last_wanted` has been sent in full."""
        self._needs_image_reset = True

    def invalidate_stamps(self) -> None:
        """Have the images that take the place of cells sent again, but no text."""
        if isinstance(self._image_sender, StampSender):
            self._image_sender.mark_all_due()

    def resize(self, rows: int, columns: int) -> None:
        """Change the size of the screen, keeping the wanted cells that still fit."""
        if self._patch_keys.shape == (rows, columns):
            return
        kept = self.wanted[:, :rows, :columns]
        self.wanted = blank_cells(rows, columns)
        self.wanted[:, : kept.shape[1], : kept.shape[2]] = kept
        self._patch_keys = np.zeros((rows, columns), np.int64)

    def draw(self, row: int, column: int, cells: Cells, source: Placed | None = None) -> None:
        """Draw a rectangle of cells, or one row of shape (4, length), clipped to the screen.

        If the cells are part of a picture, `source` is that picture and its position.
        """
        if cells.ndim == 2:
            cells = cells[:, np.newaxis]
        _, rows, columns = cells.shape
        area = slice(row, row + rows), slice(column, column + columns)
        destination = self.wanted[:, *area]
        destination[:] = cells[:, : destination.shape[1], : destination.shape[2]]
        key = 0
        if source and source.patch.picture:
            key = id(source.patch)
            self._patches[key] = source
        self._patch_keys[area] = key

    def cleanup_bytes(self) -> bytes:
        """Return the bytes that delete every image that the terminal holds for this screen."""
        return self._image_sender.cleanup_bytes() if self._image_sender else b""

    def packet(
        self, text_support: TextSupport, budget: float, protocol: ImageProtocol | None = None
    ) -> bytes:
        """Return the next bytes to send, about `budget` bytes at most, and record them as shown.

        They hold all the changes if those fit, and otherwise a coarse picture or some of the
        changes. `is_current` then tells which. With a `protocol`, pictures are sent as images.
        """
        last_protocol = self._image_sender.protocol if self._image_sender else None
        if (
            text_support != self._text_support
            or protocol != last_protocol
            or self._shown.shape != self.wanted.shape
        ):
            self._text_support = text_support
            self.invalidate()
        data = self._reset_images(protocol) if self._needs_image_reset else b""
        # Drop the patches that have been completely drawn over.
        self._patches = {
            key: patch for key, patch in self._patches.items() if key in self._patch_keys
        }
        image_sender = self._image_sender
        if image_sender is None:
            return data + self._update_cells(self.wanted, budget)

        wanted = self.wanted.copy()
        visible_keys = np.where(wanted[STYLE] == PICTURE, self._patch_keys, 0)
        if isinstance(image_sender, LayerSender):
            image_sender.set_wanted(visible_keys, self._patches)
            # The images lie over the cells, so those beneath them can be blank.
            np.copyto(wanted, blank_cells(1, 1), where=visible_keys > 0)
            data += self._update_cells(wanted, budget, may_scroll=False)
        else:
            data += self._update_cells_among_stamps(image_sender, visible_keys, budget)
            if not self.is_current:
                return data  # such an image replaces cells, so it waits until they have been sent
        data += image_sender.packet(max(budget - len(data), budget * _MIN_IMAGE_SHARE))
        self.is_current &= image_sender.is_current
        return data

    def _reset_images(self, protocol: ImageProtocol | None) -> bytes:
        """Start over with no images, and return the bytes that delete the old ones."""
        data = self.cleanup_bytes()
        rows, columns = self._patch_keys.shape
        if protocol is None:
            self._image_sender = None
        elif protocol.IS_LAYERED:
            self._image_sender = LayerSender(protocol)
        else:
            self._image_sender = StampSender(protocol, rows, columns)
        self._needs_image_reset = False
        return data

    def _update_cells_among_stamps(
        self, stamps: StampSender, visible_keys: Ints, budget: float
    ) -> bytes:
        """Say which images are wanted, and return the bytes for the cells that they leave."""
        had_image = stamps.covered
        stamps.set_wanted(visible_keys, self._patches, budget)
        # The images took the place of the cells that had been sent there.
        self._shown[GLYPH, had_image] = UNKNOWN
        self._shown_unfitted[GLYPH, had_image] = UNKNOWN
        may_scroll = not had_image.any()  # a terminal may leave its images behind when it scrolls
        return self._update_cells(
            self.wanted, budget, has_image=stamps.covered, may_scroll=may_scroll
        )

    def _update_cells(
        self,
        wanted: Cells,
        budget: float,
        *,
        has_image: Mask | None = None,
        may_scroll: bool = True,
    ) -> bytes:
        """Return the bytes for any scroll, then the changed text, then the changed picture.

        `has_image` marks the cells that an image shows, where the picture's cells are not sent.
        """
        data = b""
        if not np.array_equal(wanted, self._last_wanted):
            if may_scroll:
                data = self._scroll_if_panned(wanted)
            self._has_sent_coarse = False
            self._last_wanted = wanted.copy()
        fitted = fit_to_terminal(wanted, self._text_support, self._dither_origin)
        is_picture = wanted[STYLE] == PICTURE
        if has_image is not None:
            np.copyto(self._shown, fitted, where=has_image & is_picture)
        is_stale = differing_cells(fitted, self._shown)
        np.copyto(self._shown_unfitted, wanted, where=~is_stale)
        self.is_current = True  # until a step below runs out of budget

        stale_text = np.flatnonzero(_with_both_halves(is_stale, fitted) & ~is_picture)
        data += self._send_cells(wanted, fitted, stale_text, budget * _MAX_OVERRUN - len(data))
        stale_picture = np.flatnonzero(is_stale & is_picture)
        picture_budget = max(budget - len(data), budget * _MIN_PICTURE_SHARE)
        return data + self._send_picture(wanted, fitted, stale_picture, picture_budget)

    def _scroll_if_panned(self, wanted: Cells) -> bytes:
        """Return the bytes that scroll the terminal to follow a pan, if the picture has panned."""
        scroll = find_scroll(self._last_wanted, wanted)
        if scroll is None:
            return b""
        self._shown = scroll.apply_to(self._shown)
        self._shown_unfitted = scroll.apply_to(self._shown_unfitted)
        row, column = self._dither_origin
        self._dither_origin = row + scroll.down, column + scroll.right
        return scroll.to_bytes()

    def _send_picture(self, wanted: Cells, fitted: Cells, indices: Ints, budget: float) -> bytes:
        """Return the bytes for the picture's changed cells, which are at these flat indices.

        If they do not all fit, send a coarse version once, then exact rows from the centre out.
        """
        if len(indices) == 0:
            return b""
        max_bytes = budget * _MAX_OVERRUN
        if len(indices) <= max_bytes:  # Each cell takes at least a byte.
            exact = to_bytes(encode(fitted, self._text_support.colors, indices))
            if len(exact) <= max_bytes:
                self._record_sent(wanted, fitted, indices)
                return exact

        coarse = b"" if self._has_sent_coarse else self._send_coarse(wanted, max_bytes)
        if len(coarse) > budget / 2:  # Exact rows can wait for the next packet.
            self.is_current = False
            return coarse
        is_stale = differing_cells(fitted, self._shown) & (wanted[STYLE] == PICTURE)
        indices = _center_rows_first(np.flatnonzero(is_stale), fitted, band_rows=1)
        return coarse + self._send_cells(wanted, fitted, indices, budget - len(coarse))

    def _send_coarse(self, wanted: Cells, budget: float) -> bytes:
        """Return the bytes for the finest coarse version of the picture that fits the budget.

        If none fits, return as much of the coarsest as does.
        """
        coarsener = Coarsener(wanted, self._shown_unfitted)
        # Each picture is much like the last, so start just one step finer than that one was.
        for step in range(max(0, self._coarseness_index - 1), len(COARSENESS_STEPS)):
            cells, is_improvement = coarsener.coarsen(COARSENESS_STEPS[step])
            fitted = self._fit_without_dithering(cells)
            indices = np.flatnonzero(is_improvement & differing_cells(fitted, self._shown))
            # Sorting by colour means that each colour is set only once.
            indices = indices[np.argsort(fitted[BACKGROUND].ravel()[indices], kind="stable")]
            size = _bytes_per_cell(encode(fitted, self._text_support.colors, indices)).sum()
            if size <= budget:
                break
        self._coarseness_index = step
        self._has_sent_coarse = bool(size <= budget)
        if not self._has_sent_coarse:  # It will take several packets, so the centre goes first.
            indices = _center_rows_first(indices, fitted, band_rows=_COARSE_BAND_ROWS)
        return self._send_cells(cells, fitted, indices, budget)

    def _fit_without_dithering(self, coarse_cells: Cells) -> Cells:
        """Fit a coarse picture to the terminal as spaces of text, since text is not dithered."""
        cells = coarse_cells.copy()
        # With no colours, spaces would show nothing.
        if self._text_support.colors != "none":
            cells[GLYPH] = SPACE
            cells[STYLE] = 0
        return fit_to_terminal(cells, self._text_support)

    def _send_cells(self, unfitted: Cells, fitted: Cells, indices: Ints, budget: float) -> bytes:
        """Return the bytes for the cells at these flat indices: as many as fit, and at least one.

        If any are left over, clear `is_current`.
        """
        if len(indices) == 0:
            return b""
        fragments = encode(fitted, self._text_support.colors, indices)
        running_bytes = np.cumsum(_bytes_per_cell(fragments))
        count = max(1, int(np.searchsorted(running_bytes, budget, side="right")))
        if count < len(indices) and fitted[GLYPH].ravel()[indices[count]] == WIDE_CONTINUATION:
            count += 1  # Do not stop between the halves of a wide character.
        self.is_current &= count == len(indices)
        self._record_sent(unfitted, fitted, indices[:count])
        return to_bytes(fragments[:count])

    def _record_sent(self, unfitted: Cells, fitted: Cells, indices: Ints) -> None:
        """Record that the terminal now shows the cells at these flat indices."""
        is_sent = np.zeros(fitted.shape[1:], bool)
        is_sent.ravel()[indices] = True
        # A terminal blanks both halves of a wide character when either is written over.
        is_blanked = _with_both_halves(is_sent, self._shown) & ~is_sent
        np.copyto(self._shown, fitted, where=is_sent)
        np.copyto(self._shown_unfitted, unfitted, where=is_sent)
        self._shown[GLYPH, is_blanked] = UNKNOWN


def _bytes_per_cell(fragments: Fragments) -> Ints:
    """Return the length of each encoded cell, without its NUL padding."""
    sizes: Ints = np.count_nonzero(np.ascontiguousarray(fragments).view(np.uint8), axis=1)
    return sizes


def _with_both_halves(mask: Mask, cells: Cells) -> Mask:
    """Extend a mask to both cells of each wide character that it touches."""
    is_second_half = cells[GLYPH, :, 1:] == WIDE_CONTINUATION
    is_touched_pair = is_second_half & (mask[:, 1:] | mask[:, :-1])
    extended = mask.copy()
    extended[:, 1:] |= is_touched_pair
    extended[:, :-1] |= is_touched_pair
    return extended


def _center_rows_first(indices: Ints, cells: Cells, *, band_rows: int) -> Ints:
    """Sort flat cell indices into bands of rows, from the centre of the screen outwards.

    Within a band, the indices keep their order.
    """
    _, rows, columns = cells.shape
    rows_from_center = indices // columns - rows // 2
    bands = (rows_from_center + band_rows // 2) // band_rows
    # The 0.25 breaks ties, so that the bands come in the order 0, -1, 1, -2, 2 and so on.
    return indices[np.argsort(abs(bands + 0.25), kind="stable")]
