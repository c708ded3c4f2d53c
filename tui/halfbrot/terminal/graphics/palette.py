"""`Palette`: a few colours that are chosen for a picture, so that it takes fewer bytes to send."""

import numpy as np
from numpy.typing import NDArray

from halfbrot.arrays import Pixels

_SAMPLE_PIXELS = 3000
"""The approximate number of a picture's pixels by which a palette is fitted and judged."""
_BITS = 6
"""Colours that agree in so many bits of each channel are in one bin, and get the same entry."""
_NO_ENTRY = -1
_NEGLIGIBLE_SQUARE = 4
_MAX_ERROR_GROWTH = 1.2
"""A palette suits a picture while its typical error is within this factor of the first."""


class Palette:
    """Up to 256 colours, with a record of which is nearest to each colour that has been met.

    That record makes it quick for a series of similar pictures.
    """

    def __init__(self, pixels: Pixels, size: int, *, favors_wide_areas: bool = False) -> None:
        """Choose at most `size` colours that suit a picture.

        If it `favors_wide_areas`, smooth gradients get more of them and so have fainter bands. Fine
        details get fewer, which is not noticed in a picture that is soon gone.
        """
        from PIL import Image

        self.size = size
        sample = Image.fromarray(sample_of(pixels))
        method = Image.Quantize.MEDIANCUT if favors_wide_areas else Image.Quantize.MAXCOVERAGE
        self._image = sample.quantize(size, method, kmeans=200)
        self._colors = np.array(self._image.getpalette(), np.float32).reshape(-1, 3)
        self._entry_by_bin = np.full(1 << 3 * _BITS, _NO_ENTRY, np.int16)
        self._first_error = self._error_in(pixels)

    def suits(self, pixels: Pixels) -> bool:
        """Return whether it shows another picture about as well as the one it was chosen for."""
        return self._error_in(pixels) <= _MAX_ERROR_GROWTH * self._first_error

    @property
    def rgb(self) -> bytes:
        """The red, green and blue of each colour in turn."""
        return self._colors.astype(np.uint8).tobytes()

    def dithered_indices(self, pixels: Pixels) -> NDArray[np.uint8]:
        """Return an index for each pixel, mixing colours so as to hide the steps in gradients."""
        from PIL import Image

        method = Image.Dither.FLOYDSTEINBERG
        return np.asarray(Image.fromarray(pixels).quantize(palette=self._image, dither=method))

    def indices(self, pixels: Pixels) -> NDArray[np.uint8]:
        """Return the index of the nearest colour, for each pixel."""
        channels = pixels >> (8 - _BITS)
        bins = channels[..., 0].astype(np.int32)
        for channel in (1, 2):
            bins <<= _BITS
            bins |= channels[..., channel]
        entries = self._entry_by_bin.take(bins)
        if entries.min() == _NO_ENTRY:
            self._learn(np.unique(bins[entries == _NO_ENTRY]))
            entries = self._entry_by_bin.take(bins)
        return entries.astype(np.uint8)

    def _learn(self, bins: NDArray[np.int32]) -> None:
        """Find the colour that is nearest to the middle of each of these bins."""
        channels = bins[:, np.newaxis] >> np.array([2 * _BITS, _BITS, 0]) & (1 << _BITS) - 1
        step = 1 << (8 - _BITS)
        middles = (channels * step + (step - 1) / 2).astype(np.float32)
        # These are squared distances less |middle|^2, which is the same for every colour.
        distances = np.einsum("bk,kc->bc", middles, np.ascontiguousarray(-2 * self._colors.T))
        distances += (self._colors**2).sum(axis=1)
        self._entry_by_bin[bins] = distances.argmin(axis=1)

    def _error_in(self, pixels: Pixels) -> float:
        """Return a geometric mean of the errors, in which the faint bands of wide areas count."""
        sample = sample_of(pixels)
        squares = ((self._colors[self.indices(sample)] - sample) ** 2).sum(axis=-1)
        return float(np.exp(np.log(squares + _NEGLIGIBLE_SQUARE).mean() / 2))


def sample_of(pixels: Pixels, share_of: int = 1) -> Pixels:
    """Return some of a picture's pixels, as a picture of one column.

    There are enough to choose a palette by, if samples of `share_of` pictures are put together.
    """
    height, width, _ = pixels.shape
    if width == 1:
        return pixels
    stride = max(1, round((width * height * share_of / _SAMPLE_PIXELS) ** 0.5))
    return pixels[::stride, ::stride].reshape(-1, 1, 3)
