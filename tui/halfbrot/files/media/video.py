"""Writing GIF, WebP and MP4 movies a frame at a time, in memory that does not grow with length.

Pillow's own writers of animations hold every frame, and merge those that look alike. So Pillow
only encodes single frames, and the few bytes of the container around them are written here.
"""

import io
import struct
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import BinaryIO, NamedTuple

import numpy as np
from PIL import GifImagePlugin, Image, features

from halfbrot.errors import InputError
from halfbrot.grid import Size

MAX_SIDE = 4096
"""The largest width or height of a movie, in pixels."""
MAX_FRAMES = 1_000_000
MAX_GIF_OR_WEBP_FRAMES = 3600
"""The most frames in a .gif or a .webp, since viewers hold all of their frames in memory."""
_MAX_FPS = {".gif": 50, ".webp": 90}
"""The highest frame rates that browsers honour. They show a frame of 10 ms or less for 100 ms.

A GIF's durations are multiples of 10 ms, so its shortest usable frame is 20 ms.
"""

_GIF_MAX_COLORS = 256
_GIF_SCREEN_FLAGS = 0x70
"""The flags in a GIF's header for 8 bits per channel, and no global colour table."""
_GIF_LOOP_FOREVER = b"!\xff\x0bNETSCAPE2.0\x03\x01\0\0\0"
_GIF_TRAILER = b";"

_WEBP_QUALITY = 70
_WEBP_ANIMATED_FLAGS = b"\x02\0\0\0"
_WEBP_NO_BLENDING_FLAG = b"\x02"
_WEBP_HEADER_BYTES = 12
"""The length of the start of a WebP file: "RIFF", the size of the rest, and "WEBP"."""
_RIFF_SIZE_START, _RIFF_SIZE_END = 4, 8
"""The offsets in a WebP file between which the size of the rest of the file is stored."""
_RIFF_SIZE_LIMIT = 2**32 - 2
"""That size has 32 bits, and must be below this."""

_COLORSPACE_BT601 = 6
"""FFmpeg's number for BT.601, the colour space that its conversion from RGB uses."""


class VideoSpec(NamedTuple):
    """The size in pixels, the frame rate and the length of a movie."""

    size: Size
    fps: Fraction
    frame_count: int


Writer = Callable[[BinaryIO, VideoSpec, Iterable[Image.Image]], None]
"""A function that encodes RGB frames as a movie, and writes that to an open file."""


def writer_for(suffix: str, spec: VideoSpec) -> Writer:
    """Return the writer for ".gif", ".webp" or ".mp4".

    Raises `InputError` if the format cannot hold such a movie, or its encoder is not installed.
    """
    if suffix != ".mp4" and spec.frame_count > MAX_GIF_OR_WEBP_FRAMES:
        raise InputError(f"a {suffix} may have at most {MAX_GIF_OR_WEBP_FRAMES:,} frames; use .mp4")
    max_fps = _MAX_FPS.get(suffix)
    if max_fps is not None and spec.fps > max_fps:
        raise InputError(
            f"a {suffix} may have at most {max_fps} frames a second, or browsers slow it; use .mp4"
        )
    if suffix == ".webp" and not features.check("webp"):
        raise InputError("this Pillow was built without WebP; use .gif or .mp4")
    if suffix == ".mp4":
        if spec.size.width % 2 or spec.size.height % 2:
            raise InputError("an .mp4 needs an even width and height")
        _require_h264_encoder()
    return {".gif": _write_gif, ".webp": _write_webp, ".mp4": _write_mp4}[suffix]


def _require_h264_encoder() -> None:
    """Raise `InputError` unless PyAV is installed and has the encoder libx264."""
    try:
        import av
    except ImportError:
        raise InputError(
            "an .mp4 needs PyAV, the extra 'video': run pip install av, or use .webp or .gif"
        ) from None
    if "libx264" not in av.codecs_available:
        raise InputError(
            "this PyAV was built without libx264; use its official wheel, or .webp or .gif"
        )


def _frame_duration(index: int, fps: Fraction, *, ticks_per_second: int) -> int:
    """Return how long a frame lasts, in whole ticks.

    Its start and its end are rounded, not its duration, so rounding errors do not accumulate.
    """
    start = round(index * ticks_per_second / fps)
    end = round((index + 1) * ticks_per_second / fps)
    return end - start


def _write_gif(file: BinaryIO, spec: VideoSpec, images: Iterable[Image.Image]) -> None:
    """Write a looping GIF in which each frame has a colour table of its own."""
    # The two zeros are the background colour's index and the pixel aspect, which are not used.
    file.write(b"GIF89a" + struct.pack("<HHBBB", *spec.size, _GIF_SCREEN_FLAGS, 0, 0))
    file.write(_GIF_LOOP_FOREVER)
    for index, image in enumerate(images):
        quantized = image.quantize(_GIF_MAX_COLORS)
        milliseconds = 10 * _frame_duration(index, spec.fps, ticks_per_second=100)
        file.writelines(
            GifImagePlugin.getdata(quantized, duration=milliseconds, include_color_table=True)
        )
    file.write(_GIF_TRAILER)


def _write_webp(file: BinaryIO, spec: VideoSpec, images: Iterable[Image.Image]) -> None:
    """Write a looping WebP. The file must be seekable, since its size is filled in at the end."""
    dimensions = _uint24(spec.size.width - 1) + _uint24(spec.size.height - 1)
    file.write(_riff_chunk(b"RIFF", b"WEBP"))
    file.write(_riff_chunk(b"VP8X", _WEBP_ANIMATED_FLAGS + dimensions))
    file.write(_riff_chunk(b"ANIM", bytes(6)))  # no background colour, and loop for ever

    top_left = _uint24(0) + _uint24(0)
    for index, image in enumerate(images):
        still = io.BytesIO()
        image.save(still, "WEBP", quality=_WEBP_QUALITY)
        milliseconds = _frame_duration(index, spec.fps, ticks_per_second=1000)
        frame_header = top_left + dimensions + _uint24(milliseconds) + _WEBP_NO_BLENDING_FLAG
        file.write(_riff_chunk(b"ANMF", frame_header + still.getvalue()[_WEBP_HEADER_BYTES:]))

    riff_size = file.tell() - _RIFF_SIZE_END
    if riff_size >= _RIFF_SIZE_LIMIT:
        raise InputError("a .webp may hold at most 4 GB; use .mp4")
    file.seek(_RIFF_SIZE_START)
    file.write(struct.pack("<I", riff_size))


def _riff_chunk(name: bytes, data: bytes) -> bytes:
    """Return a chunk with a four-letter name. It is not padded, so its length must be even."""
    return name + struct.pack("<I", len(data)) + data


def _uint24(number: int) -> bytes:
    return number.to_bytes(3, "little")


def _write_mp4(file: BinaryIO, spec: VideoSpec, images: Iterable[Image.Image]) -> None:
    """Write an H.264 video with PyAV."""
    import av

    try:
        with av.open(file, "w", format="mp4") as container:
            stream = container.add_stream("libx264", spec.fps, {"crf": "18", "preset": "fast"})
            codec = stream.codec_context
            codec.width, codec.height = spec.size
            codec.pix_fmt = "yuv420p"
            codec.colorspace = _COLORSPACE_BT601
            for image in images:
                frame = av.VideoFrame.from_ndarray(np.asarray(image))
                container.mux(stream.encode(frame))
            container.mux(stream.encode(None))  # flush the frames that the encoder still holds
    except (av.FFmpegError, av.codec.codec.UnknownCodecError) as error:
        raise InputError(f"cannot encode the .mp4 with libx264: {error}") from None
