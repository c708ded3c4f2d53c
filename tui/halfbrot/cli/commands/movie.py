"""The work of `halfbrot movie`."""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from halfbrot.cli.choices import chosen_view
from halfbrot.cli.commands.tours import chosen_tour
from halfbrot.cli.messages import warn
from halfbrot.cli.options import LOCATION, theme_library
from halfbrot.cli.progress import ProgressLine
from halfbrot.errors import InputError
from halfbrot.files.access.atomic import atomic_replace
from halfbrot.files.locations import is_tour
from halfbrot.files.media.captions import missing_characters, with_caption
from halfbrot.files.media.video import MAX_FRAMES, MAX_SIDE, VideoSpec, writer_for
from halfbrot.files.settings import Settings
from halfbrot.grid import Size
from halfbrot.motion.tour import Stop, sample_tour
from halfbrot.pipeline.movie import draw_movie
from halfbrot.pipeline.still import drawable_scene
from halfbrot.terminal.graphics import half_blocks
from halfbrot.terminal.recording import write_cast
from halfbrot.terminal.screen.fitting import TextSupport

_VIDEO_SIZE, _CAST_SIZE = Size(640, 360), Size(100, 56)
_ZOOM_SECONDS = 10
"""The default length of a movie that zooms to one view."""


def movie_stops(location: str | None, options: dict[str, Any], settings: Settings) -> list[Stop]:
    """Return the stops of the tour that a location names, or else one stop at that location."""
    if location == "demo":
        return chosen_tour(None, options, settings)
    if location and is_tour(location):
        return chosen_tour(Path(location), options, settings)
    place = LOCATION.convert(location, None, None) if location else None
    return [Stop(chosen_view(place, options, settings.theme), _ZOOM_SECONDS)]


def make_movie(
    stops: Sequence[Stop],
    size: Size | None,
    seconds: float,
    fps: float,
    path: Path,
    settings: Settings,
) -> None:
    """The stops' times are stretched to fit the seconds."""
    suffix = "." + path.name.lower().rpartition(".")[2]
    is_cast = suffix == ".cast"
    size = size or (_CAST_SIZE if is_cast else _VIDEO_SIZE)
    pixel_aspect = half_blocks.pixel_aspect(settings.cell_aspect) if is_cast else 1
    spec = VideoSpec(size, Fraction(fps).limit_denominator(1001), round(seconds * fps))
    if not 1 <= spec.frames <= MAX_FRAMES:
        raise InputError(f"seconds x fps must come to between 1 and {MAX_FRAMES:,} frames")
    if max(size) > MAX_SIDE:
        raise InputError(f"each side of a movie may be at most {MAX_SIDE} pixels")
    write = None if is_cast else writer_for(suffix, spec)
    for stop in stops:
        drawable_scene(stop.view, size)
        if write and (letters := missing_characters(stop.caption)):
            warn(f"no font here has {letters}; install one, such as DejaVu Sans or Noto Sans")

    with atomic_replace(path) as file, ProgressLine() as progress:

        def frames() -> Iterator[tuple[Image.Image, str]]:
            shots, script = itertools.tee(sample_tour(stops, spec.frames, size, pixel_aspect))
            views = (view for view, _ in shots)
            images = draw_movie(views, size, theme_library().find, progress.job, pixel_aspect)
            for index, (image, (_, caption)) in enumerate(zip(images, script, strict=True)):
                progress.report(index / spec.frames)
                yield image, caption

        if write:
            write(file, spec, (with_caption(*frame) for frame in frames()))
        else:
            text_support = TextSupport(
                "truecolor" if settings.colors == "auto" else settings.colors
            )
            pictures = ((np.asarray(image), caption) for image, caption in frames())
            write_cast(
                file, pictures, spec.frames, fps, text_support, any(stop.caption for stop in stops)
            )
