"""A terminal that shows images, written from the protocols' specifications."""

import base64
import io
import re
from typing import NamedTuple

import numpy as np
from PIL import Image

from tests.support.terminal import ANSWERS, Emulator

KITTY_ANSWERS = ANSWERS | {b"\x1b[>q": "\x1bP>|kitty(0.41.1)\x1b\\"}
SIXEL_ANSWERS = ANSWERS | {b"\x1b[c": "\x1b[?63;1;4c", b"\x1b[?1;1;0S": "\x1b[?1;0;256S"}
_IMAGE = re.compile(
    rb"\x1b_G(?P<kitty>.*?)\x1b\\|\x1bP[\d;]*q(?P<sixel>.*?)\x1b\\|\x1b\]1337;File=(?P<file>.*?)\a",
    re.DOTALL,
)
_UNFINISHED = re.compile(rb"\x1b(?:[_P\]][^\x1b\a]*\x1b?)?\Z")
_UNDER_A_TILE = "\N{SNOWMAN}"


class Placement(NamedTuple):
    layer: int
    column: int
    row: int
    columns: int
    rows: int
    image: Image.Image
    source: tuple


def decode_sixel(body):
    width, height = map(int, re.match(rb'"1;1;(\d+);(\d+)', body).groups())
    pixels, palette, x, y = np.full((height + 5, width, 3), -1), {}, 0, 0
    for number, definition, count, sign in re.findall(
        rb"#(\d+)(?:;2;([\d;]+))?|(?:!(\d+))?([?-~$-])", body
    ):
        if definition:
            palette[number] = [round(int(each) * 2.55) for each in definition.split(b";")]
        elif number:
            color = palette[number]
        elif sign in b"$-":
            x, y = 0, y + 6 * (sign == b"-")
        else:
            for bit in range(6):
                if sign[0] - 63 >> bit & 1:
                    pixels[y + bit, x : x + int(count or 1)] = color
            x += int(count or 1)
            assert x <= width
    assert (pixels[height:] == -1).all()
    assert (pixels[:height] >= 0).all()
    return pixels[:height].astype(np.uint8)


class Window:
    """Text goes to pyte. kitty's images lie over it, and the other kinds replace its cells."""

    def __init__(self, columns, rows, pixels_per_cell):
        self.text, self.pixels_per_cell = Emulator(columns, rows), pixels_per_cell
        self.images, self.placements, self.sizes = {}, {}, []
        self.emptied = set()
        """The ids of kitty's images that have been replaced by a single pixel."""
        self.image_bytes = {}
        """The length of the latest payload for each of kitty's image ids."""
        self._stamped = np.zeros(
            (rows * pixels_per_cell[1], columns * pixels_per_cell[0], 3), np.uint8
        )
        self._held, self._upload = b"", None

    def feed(self, data):
        data, end = self._held + data, 0
        for match in _IMAGE.finditer(data):
            self.text.feed(data[end : match.start()])
            getattr(self, f"_{match.lastgroup}")(match[match.lastgroup])
            end = match.end()
        cut = unfinished.start() if (unfinished := _UNFINISHED.search(data, end)) else len(data)
        self.text.feed(data[end:cut])
        self._held = data[cut:]
        return self

    def _open(self, text):
        image = Image.open(io.BytesIO(base64.b64decode(text, validate=True))).convert("RGB")
        self.sizes.append(image.size)
        return image

    def _kitty(self, command):
        text, _, payload = command.partition(b";")
        keys = dict(each.split("=") for each in text.decode().split(","))
        assert keys["q"] == "2"
        assert len(payload) <= 4096
        if self._upload:
            assert keys.keys() == {"m", "q"}
            keys, payload = self._upload[0] | keys, self._upload[1] + payload
        self._upload = (keys, payload) if keys.get("m") == "1" else None
        id, cursor = keys.get("i"), self.text.screen.cursor
        if keys.get("f") == "24":  # one pixel, which only frees the memory of a hidden image
            assert id not in {id for id, _ in self.placements}
            self.images.pop(id)
            self.emptied.add(id)
        elif keys["a"] in "tT" and not self._upload:
            self.emptied.discard(id)
            assert id not in self.images
            self.images[id] = self._open(payload)
            self.image_bytes[id] = len(payload)
        elif keys["a"] == "p":
            x, y, w, h, c, r = (int(keys[key]) for key in "xywhcr")
            image = self.images[id]
            # kitty would darken the outermost pixels of an image that it enlarges.
            assert 0 < x < x + w < image.width
            assert 0 < y < y + h < image.height
            self.placements[id, keys["p"]] = Placement(
                int(keys["z"]), cursor.x, cursor.y, c, r, image, (x, y, x + w, y + h)
            )
        elif keys["a"] == "d":
            self.placements = {key: each for key, each in self.placements.items() if key[0] != id}
            if keys["d"] == "I":  # kitty 0.26 then frees every image that is not on show
                on_show = {id for id, _ in self.placements}
                self.images = {id: self.images[id] for id in on_show}
                self.emptied.discard(id)

    def _file(self, command):
        text, _, payload = command.partition(b":")
        keys = dict(each.split("=") for each in text.decode().split(";"))
        assert keys["inline"] == "1"
        size = (
            int(keys["width"]) * self.pixels_per_cell[0],
            int(keys["height"]) * self.pixels_per_cell[1],
        )
        self._stamp(np.asarray(self._open(payload).resize(size)))

    def _sixel(self, body):
        self._stamp(pixels := decode_sixel(body))
        self.sizes.append(pixels.shape[1::-1])

    def _stamp(self, pixels):
        screen, (width, height) = self.text.screen, self.pixels_per_cell
        x, y = screen.cursor.x, screen.cursor.y
        assert y + len(pixels) // height < screen.lines  # or it would scroll
        self._stamped[y * height :, x * width :][: len(pixels), : pixels.shape[1]] = pixels
        for row in range(y, y + len(pixels) // height):
            for column in range(x, x + pixels.shape[1] // width):
                screen.buffer[row][column] = screen.default_char._replace(data=_UNDER_A_TILE)

    def pixels_and_covered(self):
        """The window's pixels, and the cells that an image hides."""
        (width, height), screen = self.pixels_per_cell, self.text.screen
        size = screen.columns * width, screen.lines * height
        pixels = np.array(
            Image.fromarray(self.text.pixels()).resize(size, Image.Resampling.NEAREST)
        )
        hidden = np.array(
            [[cell.data == _UNDER_A_TILE for cell in row] for row in self.text.cells()]
        )
        np.copyto(pixels, self._stamped, where=hidden.repeat(height, 0).repeat(width, 1)[..., None])
        for _, x, y, c, r, image, source in self._stacked():
            room = pixels[y * height : (y + r) * height, x * width : (x + c) * width]
            room[:] = image.resize((c * width, r * height), Image.Resampling.BILINEAR, source)
            hidden[y : y + r, x : x + c] = True
        return pixels, hidden

    def pixel_sides(self):
        """For each cell, the screen pixels across one pixel of kitty's image there, or NaN."""
        sides = np.full((self.text.screen.lines, self.text.screen.columns), np.nan)
        for _, x, y, c, r, _, (left, _, right, _) in self._stacked():
            sides[y : y + r, x : x + c] = c * self.pixels_per_cell[0] / (right - left)
        return sides

    def _stacked(self):
        return sorted(self.placements.values(), key=lambda each: each.layer)


def decibels(pixels, truth):
    return 10 * np.log10(255**2 / (np.mean((pixels.astype(float) - truth) ** 2) + 1e-9))
