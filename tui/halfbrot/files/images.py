"""Image files."""

from typing import BinaryIO

from halfbrot.arrays import Pixels


def write_png(file: BinaryIO, pixels: Pixels) -> None:
    from PIL import Image  # slow to import, and the explorer starts without it

    Image.fromarray(pixels).save(file, "PNG")
