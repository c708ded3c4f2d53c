"""PNG files, which carry the view that they show."""

import zlib
from pathlib import Path
from typing import BinaryIO

from halfbrot.arrays import Pixels
from halfbrot.errors import InputError
from halfbrot.files.stored_views import to_document
from halfbrot.view import View

_KEYWORD = "halfbrot"


def write_png(file: BinaryIO, pixels: Pixels, view: View) -> None:
    from PIL import Image, PngImagePlugin  # slow to import, and the explorer starts without it

    texts = PngImagePlugin.PngInfo()
    texts.add_itxt(_KEYWORD, to_document(view))
    # Fractals seldom repeat a string of bytes, so runs alone do as well, in a quarter of the time.
    Image.fromarray(pixels).save(file, "PNG", pnginfo=texts, compress_type=zlib.Z_RLE)


def read_png_document(path: Path) -> str:
    """The stored view. Errors leave it to the caller to name the file."""
    from PIL import PngImagePlugin

    try:
        with PngImagePlugin.PngImageFile(path) as image:  # which reads no pixels
            text = image.info.get(_KEYWORD)
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or "not a PNG, or damaged") from None
    if not isinstance(text, str):
        raise InputError("it holds no view: halfbrot did not make it, or an editor has saved it")
    return text
