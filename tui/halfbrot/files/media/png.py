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
NO_VIEW = "it holds no view: its program stored none, or an editor or a website has removed it"
"""The message for a picture without a location."""


def write_png(file: BinaryIO, pixels: Pixels, view: View) -> None:
    """Write RGB pixels as a PNG, with the view that they show stored in it."""
    from PIL import Image, PngImagePlugin  # slow to import, and the explorer starts without it

    metadata = PngImagePlugin.PngInfo()
    metadata.add_itxt(_KEYWORD, to_document(view))
    # Fractals seldom repeat a string of bytes, so run-length encoding alone compresses as well as
    # zlib's default does, in a quarter of the time.
    Image.fromarray(pixels).save(file, "PNG", pnginfo=metadata, compress_type=zlib.Z_RLE)


def read_png_document(path: Path) -> str:
    """Return the text of the location in a PNG: halfbrot's own TOML, or else its comment.

    Kalles Fraktaler and Fraktaler 3 keep their locations in the comment. Raises `InputError`, whose
    message leaves it to the caller to name the file.
    """
    from PIL import PngImagePlugin

    try:
        with PngImagePlugin.PngImageFile(path) as image:  # opening it reads no pixels
            texts = {str(key).lower(): text for key, text in image.info.items()}
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or "not a PNG, or damaged") from None
    text = texts.get(_KEYWORD, texts.get("comment"))
    if not isinstance(text, str):
        raise InputError(NO_VIEW)
    return text
