"""Captions on the frames of a movie, in a font that has their letters."""

import contextlib
import functools
import subprocess
import unicodedata
from collections.abc import Iterator

from PIL import Image, ImageDraw, ImageFont

_USUAL_FONTS = (
    *("DejaVuSans.ttf", "NotoSans-Regular.ttf", "LiberationSans-Regular.ttf"),
    *("Arial.ttf", "arial.ttf", "Arial Unicode.ttf", "msyh.ttc", "malgun.ttf"),
)
"""Pillow looks for each where Linux, macOS or Windows keeps its fonts."""
_NO_FONT_HAS = "\U0010ffff"
_TRIAL_SIZE = 24


def captioned(image: Image.Image, caption: str) -> Image.Image:
    if not caption:
        return image
    caption = unicodedata.normalize("NFC", caption)
    font, size = _font_for(caption), max(10.0, image.height / 22)
    size = min(size, _TRIAL_SIZE * 0.94 * image.width / max(1, font.getlength(caption)))
    font, place = font.font_variant(size=max(size, 6)), (image.width / 2, image.height - size)
    image, outline = image.copy(), max(1, round(size / 9))
    ImageDraw.Draw(image).text(
        place, caption, "white", font, "ms", stroke_width=outline, stroke_fill="black"
    )
    return image


def missing_letters(caption: str) -> str:
    """Those that will show as boxes."""
    caption = unicodedata.normalize("NFC", caption)
    return _lacking(_font_for(caption), caption)


@functools.cache
def _font_for(caption: str) -> ImageFont.FreeTypeFont:
    """The first that has every letter, or else the one that has most."""
    tried = []
    for font in _fonts(caption):
        if not _lacking(font, caption):
            return font
        tried.append(font)
    return min(tried, key=lambda font: len(_lacking(font, caption)))


def _fonts(caption: str) -> Iterator[ImageFont.FreeTypeFont]:
    for name in _USUAL_FONTS:
        with contextlib.suppress(OSError):
            yield ImageFont.truetype(name, _TRIAL_SIZE)
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        pattern = "sans:charset=" + " ".join(f"{ord(letter):x}" for letter in sorted(set(caption)))
        path = subprocess.check_output(["fc-match", "--format=%{file}", pattern], timeout=20)
        yield ImageFont.truetype(path, _TRIAL_SIZE)
    built_in = ImageFont.load_default(_TRIAL_SIZE)
    assert isinstance(built_in, ImageFont.FreeTypeFont)
    yield built_in


def _lacking(font: ImageFont.FreeTypeFont, text: str) -> str:
    def shape(letter: str) -> bytes:
        return bytes(font.getmask(letter))

    letters = dict.fromkeys(letter for letter in text if unicodedata.category(letter)[0] in "LNPS")
    return "".join(letter for letter in letters if shape(letter) == shape(_NO_FONT_HAS))
