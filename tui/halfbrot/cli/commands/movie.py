"""`halfbrot movie`: rendering a tour to a video, an animated image or an asciinema cast.

A *tour* is a list of *stops*. Each has a view, the time to fly there, the time to stay, and a
caption. A plain zoom to one view is a tour with one stop.
"""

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
from halfbrot.folders import typed_path
from halfbrot.grid import Size
from halfbrot.motion.tour import Stop, sample_tour
from halfbrot.pipeline.movie import draw_movie
from halfbrot.pipeline.still import drawable_scene
from halfbrot.terminal.graphics import half_blocks
from halfbrot.terminal.recording import write_cast
from halfbrot.terminal.screen.fitting import TextSupport

_DEFAULT_VIDEO_SIZE = Size(640, 360)
_DEFAULT_CAST_SIZE = Size(100, 56)
_MAX_FPS_DENOMINATOR = 1001
"""The largest denominator of a frame rate. It is enough for NTSC's 30000/1001."""
_ZOOM_SECONDS = 10
"""The default length of a movie that zooms to one view."""


def movie_stops(location: str | None, options: dict[str, Any], settings: Settings) -> list[Stop]:
    """Return the stops of the tour that a location names, or else one stop at that location.

    `location` is "demo" for the built-in tour, the path of a tour file, or anything that names one
    view. With None, the view comes from `options` alone, which are the command line's options by
    name.
    """
    if location == "demo":
        return chosen_tour(None, options, settings)
    if location and is_tour(location):
        return chosen_tour(typed_path(location), options, settings)
    place = LOCATION.convert(location, param=None, ctx=None) if location else None
    view = chosen_view(place, options, settings.theme)
    return [Stop(view, _ZOOM_SECONDS)]


def make_movie(
    stops: Sequence[Stop],
    path: Path,
    settings: Settings,
    *,
    size: Size | None,
    seconds: float,
    fps: float,
) -> None:
    """Render a tour to a file, in the format that its suffix names.

    The stops' times are scaled so that the movie lasts `seconds`. Whatever can be checked is
    checked before the first frame is drawn. `size` is in pixels, or None for the format's default.
    A pixel of a cast is a half block: the upper or the lower half of a terminal cell.
    """
    suffix = "." + path.name.lower().rpartition(".")[2]
    if suffix == ".cast":
        spec = _checked_spec(size or _DEFAULT_CAST_SIZE, seconds, fps)
        _make_cast(stops, path, spec, fps, settings)
    else:
        spec = _checked_spec(size or _DEFAULT_VIDEO_SIZE, seconds, fps)
        _make_video(stops, path, spec, suffix)


def _checked_spec(size: Size, seconds: float, fps: float) -> VideoSpec:
    """Return a movie's size, rate and frame count. Raises `InputError` if they are out of range."""
    frame_count = round(seconds * fps)
    if not 1 <= frame_count <= MAX_FRAMES:
        raise InputError(f"seconds x fps must come to between 1 and {MAX_FRAMES:,} frames")
    if max(size) > MAX_SIDE:
        raise InputError(f"each side of a movie may be at most {MAX_SIDE} pixels")
    return VideoSpec(size, Fraction(fps).limit_denominator(_MAX_FPS_DENOMINATOR), frame_count)


def _make_video(stops: Sequence[Stop], path: Path, spec: VideoSpec, suffix: str) -> None:
    """Write a .gif, a .webp or an .mp4, with the captions drawn on its frames."""
    write_video = writer_for(suffix, spec)
    for stop in stops:
        drawable_scene(stop.view, spec.size)  # raises `InputError` if the view cannot be drawn
        if missing := missing_characters(stop.caption):
            warn(f"no font here has {missing}; install one, such as DejaVu Sans or Noto Sans")
    with atomic_replace(path) as file, ProgressLine() as progress:
        frames = _draw_frames(stops, spec, progress, pixel_aspect=1)
        write_video(file, spec, (with_caption(image, caption) for image, caption in frames))


def _make_cast(
    stops: Sequence[Stop], path: Path, spec: VideoSpec, fps: float, settings: Settings
) -> None:
    """Write an asciinema recording in half blocks, with the captions as a line of text."""
    for stop in stops:
        drawable_scene(stop.view, spec.size)  # raises `InputError` if the view cannot be drawn
    pixel_aspect = half_blocks.pixel_aspect(settings.cell_aspect)
    text_support = TextSupport("truecolor" if settings.colors == "auto" else settings.colors)
    has_captions = any(stop.caption for stop in stops)
    with atomic_replace(path) as file, ProgressLine() as progress:
        frames = _draw_frames(stops, spec, progress, pixel_aspect=pixel_aspect)
        pictures = ((np.asarray(image), caption) for image, caption in frames)
        write_cast(file, pictures, spec.frame_count, fps, text_support, has_captions=has_captions)


def _draw_frames(
    stops: Sequence[Stop], spec: VideoSpec, progress: ProgressLine, *, pixel_aspect: float
) -> Iterator[tuple[Image.Image, str]]:
    """Yield each frame's image and caption. `pixel_aspect` is a pixel's width over its height."""
    views_and_captions = sample_tour(stops, spec.frame_count, spec.size, pixel_aspect)
    for_views, for_captions = itertools.tee(views_and_captions)
    views = (view for view, _ in for_views)
    captions = (caption for _, caption in for_captions)
    images = draw_movie(views, spec.size, theme_library().find, progress.job, pixel_aspect)
    for index, (image, caption) in enumerate(zip(images, captions, strict=True)):
        progress.report(index / spec.frame_count)
        yield image, caption
