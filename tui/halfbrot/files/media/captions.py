"""Captions on the frames of a movie, in a font that has their letters."""

import contextlib
import functools
import subprocess
import unicodedata
from collections.abc import Iterator

from PIL import Image, ImageDraw, ImageFont

_COMMON_FONT_FILES = (
    *("DejaVuSans.ttf", "NotoSans-Regular.ttf", "LiberationSans-Regular.ttf"),
    *("Arial.ttf", "arial.ttf", "Arial Unicode.ttf", "msyh.ttc", "malgun.ttf"),
)
"""Pillow looks for each where Linux, macOS or Windows keeps its fonts."""
_NONCHARACTER = "\U0010ffff"
_REFERENCE_FONT_SIZE = 24


def with_caption(image: Image.Image, caption: str) -> Image.Image:
    if not caption:
        return image
    caption = unicodedata.normalize("NFC", caption)
    font, size = _font_for(caption), max(10.0, image.height / 22)
    size = min(size, _REFERENCE_FONT_SIZE * 0.94 * image.width / max(1, font.getlength(caption)))
    font, place = font.font_variant(size=max(size, 6)), (image.width / 2, image.height - size)
    image, outline = image.copy(), max(1, round(size / 9))
    ImageDraw.Draw(image).text(
        place, caption, "white", font, "ms", stroke_width=outline, stroke_fill="black"
    )
    return image


def missing_characters(caption: str) -> str:
    """Those that will show as boxes."""
    caption = unicodedata.normalize("NFC", caption)
    return _characters_missing_from(_font_for(caption), caption)


@functools.cache
def _font_for(caption: str) -> ImageFont.FreeTypeFont:
    """The first that has every letter, or else the one that has most."""
    tried = []
    for font in _candidate_fonts(caption):
        if not _characters_missing_from(font, caption):
            return font
        tried.append(font)
    return min(tried, key=lambda font: len(_characters_missing_from(font, caption)))


def _candidate_fonts(caption: str) -> Iterator[ImageFont.FreeTypeFont]:
    for name in _COMMON_FONT_FILES:
        with contextlib.suppress(OSError):
            yield ImageFont.truetype(name, _REFERENCE_FONT_SIZE)
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        pattern = "sans:charset=" + " ".join(f"{ord(letter):x}" for letter in sorted(set(caption)))
        path = subprocess.check_output(["fc-match", "--format=%{file}", pattern], timeout=20)
        yield ImageFont.truetype(path, _REFERENCE_FONT_SIZE)
    built_in = ImageFont.load_default(_REFERENCE_FONT_SIZE)
    assert isinstance(built_in, ImageFont.FreeTypeFont)
    yield built_in


def _characters_missing_from(font: ImageFont.FreeTypeFont, text: str) -> str:
    def shape(letter: str) -> bytes:
        return bytes(font.getmask(letter))

    letters = dict.fromkeys(letter for letter in text if unicodedata.category(letter)[0] in "LNPS")
    return "".join(letter for letter in letters if shape(letter) == shape(_NONCHARACTER))
