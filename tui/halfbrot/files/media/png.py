"""PNG files that carry the view they show in a text chunk, so that halfbrot can reopen them."""

import zlib
from pathlib import Path
from typing import BinaryIO

from halfbrot.arrays import Pixels
from halfbrot.errors import InputError
from halfbrot.files.stored_views import to_document
from halfbrot.view import View

_KEYWORD = "halfbrot"
"""The keyword of the iTXt chunk that holds the view, as TOML."""


def write_png(file: BinaryIO, pixels: Pixels, view: View) -> None:
    """Write RGB pixels as a PNG, with the view that they show stored in it."""
    from PIL import Image, PngImagePlugin  # slow to import, and the explorer starts without it

    metadata = PngImagePlugin.PngInfo()
    metadata.add_itxt(_KEYWORD, to_document(view))
    # Fractals seldom repeat a string of bytes, so run-length encoding alone compresses as well as
    # zlib's default does, in a quarter of the time.
    Image.fromarray(pixels).save(file, "PNG", pnginfo=metadata, compress_type=zlib.Z_RLE)


def read_png_document(path: Path) -> str:
    """Return the TOML text of the view that is stored in a PNG.

    Raises `InputError`, whose message leaves it to the caller to name the file.
    """
    from PIL import PngImagePlugin

    try:
        with PngImagePlugin.PngImageFile(path) as image:  # opening it reads no pixels
            text = image.info.get(_KEYWORD)
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or "not a PNG, or damaged") from None
    if not isinstance(text, str):
        raise InputError("it holds no view: halfbrot did not make it, or an editor has saved it")
    return text
