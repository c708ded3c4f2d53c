"""Drawing captions on the frames of a movie, in an installed font that has their characters."""

import contextlib
import functools
import subprocess
import unicodedata
from collections.abc import Iterator

from PIL import Image, ImageDraw, ImageFont

_COMMON_FONT_FILES = (
    "DejaVuSans.ttf",
    "NotoSans-Regular.ttf",
    "LiberationSans-Regular.ttf",
    "Arial.ttf",
    "arial.ttf",
    "Arial Unicode.ttf",
    "msyh.ttc",
    "malgun.ttf",
)
"""The fonts to try first. Pillow searches the font folders of Linux, macOS or Windows for each."""
_NONCHARACTER = "\U0010ffff"
"""A code point that no font has, so that drawing it shows the font's box for a missing glyph."""
_VISIBLE_CATEGORIES = "LNPS"
"""The Unicode categories of letters, numbers, punctuation and symbols."""
_FC_MATCH_TIMEOUT_SECONDS = 20

# Font sizes are in pixels.
_REFERENCE_FONT_SIZE = 24
"""The size at which fonts are loaded, compared and measured."""
_MIN_PREFERRED_FONT_SIZE = 10.0
"""The size of a caption on a small frame, unless it must shrink to fit the width."""
_MIN_FONT_SIZE = 6
_FRAME_HEIGHT_IN_FONT_SIZES = 22
_FONT_SIZE_IN_OUTLINE_WIDTHS = 9
_MAX_WIDTH_SHARE = 0.94
"""The share of a frame's width that a caption may fill."""


def with_caption(image: Image.Image, caption: str) -> Image.Image:
    """Return an image with a caption centred at its foot, in white with a black outline.

    The given image is not changed.
    """
    if not caption:
        return image
    caption = unicodedata.normalize("NFC", caption)
    font = _font_for(caption)
    preferred_size = max(_MIN_PREFERRED_FONT_SIZE, image.height / _FRAME_HEIGHT_IN_FONT_SIZES)
    reference_width = max(1, font.getlength(caption))
    size_that_fits = _REFERENCE_FONT_SIZE * _MAX_WIDTH_SHARE * image.width / reference_width
    size = min(preferred_size, size_that_fits)

    captioned = image.copy()
    ImageDraw.Draw(captioned).text(
        (image.width / 2, image.height - size),
        caption,
        fill="white",
        font=font.font_variant(size=max(size, _MIN_FONT_SIZE)),
        anchor="ms",  # the middle of the baseline
        stroke_width=max(1, round(size / _FONT_SIZE_IN_OUTLINE_WIDTHS)),
        stroke_fill="black",
    )
    return captioned


def missing_characters(caption: str) -> str:
    """Return the characters of a caption that even the best font lacks. They will show as boxes."""
    caption = unicodedata.normalize("NFC", caption)
    return _characters_missing_from(_font_for(caption), caption)


@functools.cache
def _font_for(caption: str) -> ImageFont.FreeTypeFont:
    """Return the first font that has all of a caption's characters, or else the one with most."""
    incomplete_fonts = []
    for font in _candidate_fonts(caption):
        if not _characters_missing_from(font, caption):
            return font
        incomplete_fonts.append(font)
    return min(incomplete_fonts, key=lambda font: len(_characters_missing_from(font, caption)))


def _candidate_fonts(caption: str) -> Iterator[ImageFont.FreeTypeFont]:
    """Yield the common fonts that are installed, then fontconfig's choice, then Pillow's own."""
    for name in _COMMON_FONT_FILES:
        with contextlib.suppress(OSError):
            yield ImageFont.truetype(name, _REFERENCE_FONT_SIZE)
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        code_points = " ".join(f"{ord(character):x}" for character in sorted(set(caption)))
        command = ["fc-match", "--format=%{file}", f"sans:charset={code_points}"]
        path = subprocess.check_output(command, timeout=_FC_MATCH_TIMEOUT_SECONDS)
        yield ImageFont.truetype(path, _REFERENCE_FONT_SIZE)
    built_in = ImageFont.load_default(_REFERENCE_FONT_SIZE)
    assert isinstance(built_in, ImageFont.FreeTypeFont)
    yield built_in


def _characters_missing_from(font: ImageFont.FreeTypeFont, text: str) -> str:
    """Return each visible character of a text that the font draws as its missing-glyph box."""

    def bitmap(character: str) -> bytes:
        return bytes(font.getmask(character))

    def is_missing(character: str) -> bool:
        is_visible = unicodedata.category(character)[0] in _VISIBLE_CATEGORIES
        return is_visible and bitmap(character) == bitmap(_NONCHARACTER)

    return "".join(filter(is_missing, dict.fromkeys(text)))
