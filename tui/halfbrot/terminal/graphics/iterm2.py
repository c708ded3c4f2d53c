"""iTerm2's protocol for inline images, which WezTerm and Konsole also support."""

import base64
import io
from dataclasses import dataclass

from halfbrot.terminal.graphics.images import ImageProtocol, Tile, encode_png

_MAX_IMAGE_BYTES = 780_000
"""The largest image file that stays within a sequence's limit of 1 MiB once it is in base64."""
_JPEG_QUALITIES = 92, 80, 50, 20
"""The JPEG qualities to try in turn when the PNG is too large."""


@dataclass(frozen=True)
class ITerm2(ImageProtocol):
    """An encoder that sends each tile (a rectangle of a picture) as a file in an OSC 1337."""

    def draw(self, tile: Tile) -> bytes:
        """Return the sequence that shows a tile at the cursor.

        The image is stretched to `tile.cells`, a (width, height) in cells, unless that is None.
        """
        data = _encode_file(self._in_shape_of_cells(tile))  # Konsole 23.04 and later need that.
        arguments = b"inline=1;size=%d" % len(data)
        if tile.cells:
            arguments += b";width=%d;height=%d;preserveAspectRatio=0" % tile.cells
        return b"\x1b]1337;File=%s:%s\a" % (arguments, base64.b64encode(data))


def _encode_file(tile: Tile) -> bytes:
    """Return a tile as a PNG, or as a JPEG of ever lower quality while the file is too large."""
    from PIL import Image

    data = encode_png(tile)
    for quality in _JPEG_QUALITIES:
        if len(data) <= _MAX_IMAGE_BYTES:
            break
        file = io.BytesIO()
        Image.fromarray(tile.pixels).save(file, "JPEG", quality=quality)
        data = file.getvalue()
    return data
