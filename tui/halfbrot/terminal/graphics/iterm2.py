"""iTerm2's inline images, which WezTerm and Konsole show too."""

import base64
import io
from dataclasses import dataclass

from halfbrot.terminal.graphics.images import ImageProtocol, Tile, encode_png

_MAX_IMAGE_BYTES = 780_000
"""A sequence may have 1 MiB, once it is in base64."""


@dataclass(frozen=True)
class ITerm2(ImageProtocol):
    def draw(self, tile: Tile) -> bytes:
        from PIL import Image

        data = encode_png(tile)
        for quality in (92, 80, 50, 20):
            if len(data) > _MAX_IMAGE_BYTES:
                Image.fromarray(tile.pixels).save(file := io.BytesIO(), "JPEG", quality=quality)
                data = file.getvalue()
        room = b";width=%d;height=%d;preserveAspectRatio=0" % tile.cells if tile.cells else b""
        return b"\x1b]1337;File=inline=1;size=%d%s:%s\a" % (len(data), room, base64.b64encode(data))
