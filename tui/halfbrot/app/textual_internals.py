"""All that leans on Textual's internals. tests/app/test_textual_internals.py watches over it."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from rich.color import Color
from rich.console import Console
from rich.segment import Segment
from rich.style import Style
from textual.app import App
from textual.strip import Strip

from halfbrot.arrays import Pixels
from halfbrot.terminal.halfblocks import UPPER_HALF, encode_rows


class PixelStrip(Strip):
    """A row of half blocks that goes to the terminal as ready text.

    A Rich style and segment for each cell would cost far more than computing the fractal. The
    compositor only divides, crops and renders a strip, and none of that needs segments here. They
    are made if anything else asks for them.
    """

    __slots__ = ("_made_segments", "_pixels")
    _made_segments: list[Segment]

    def __init__(self, pixels: Pixels, text: str | None = None) -> None:
        """`pixels` is two rows, and `text` their encoding if that is at hand."""
        super().__init__((), pixels.shape[1])
        self._pixels = pixels
        self._render_cache = text

    @property
    def _segments(self) -> list[Segment]:
        if not self._made_segments:
            self._made_segments = [
                Segment(UPPER_HALF, Style.from_color(Color.from_rgb(*top), Color.from_rgb(*bottom)))
                for top, bottom in zip(*self._pixels.tolist(), strict=True)
            ]
        return self._made_segments

    @_segments.setter
    def _segments(self, segments: list[Segment]) -> None:
        self._made_segments = segments

    def render(self, console: Console) -> str:
        if self._render_cache is None:
            (self._render_cache,) = encode_rows(self._pixels)
        return self._render_cache

    def crop(self, start: int, end: int | None = None) -> Strip:
        part = self._pixels[:, max(0, start) : None if end is None else max(0, end)]
        if part.shape == self._pixels.shape:
            return self
        return PixelStrip(part) if part.size else Strip([], 0)

    def divide(self, cuts: Iterable[int]) -> Sequence[Strip]:
        edges = [0, *(cut for cut in cuts if cut <= self.cell_length)]
        return [self.crop(start, end) for start, end in pairwise(edges)]


def output_is_backed_up(app: App[Any]) -> bool:
    """Whether the terminal has yet to take what was last written.

    Textual would queue many more pictures, which then play on after a key is released, and then
    block its event loop.
    """
    writer = getattr(app._driver, "_writer_thread", None)  # a headless driver has none
    return writer is not None and not writer._queue.empty()
