"""Reading the comment of a JPEG, in which Kalles Fraktaler and Fraktaler 3 store a location."""

from pathlib import Path

from halfbrot.errors import InputError
from halfbrot.files.access.text import decode_text
from halfbrot.files.stored_views import MAX_BYTES


def read_jpeg_comment(path: Path) -> str:
    """Return a JPEG's comment, which is empty if it has none. A long one is stored in pieces.

    Raises `InputError`, whose message leaves it to the caller to name the file.
    """
    from PIL import JpegImagePlugin

    try:
        with JpegImagePlugin.JpegImageFile(path) as image:  # opening it reads no pixels
            pieces = [data for marker, data in image.applist if marker == "COM"]
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or "not a JPEG, or damaged") from None
    return decode_text(b"".join(pieces).rstrip(b"\0"), MAX_BYTES)
