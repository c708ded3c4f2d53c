"""Writing movies, a frame at a time, so that memory does not grow with their length.

Pillow's own writers of animations hold every frame, and merge those that look alike. So it
encodes each frame, and the few bytes around them are written here.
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
MAX_FRAMES = 1_000_000
MAX_ANIMATION_FRAMES = 3600
"""For .gif and .webp, which viewers hold in memory."""
_MAX_FPS = {".gif": 50, ".webp": 90}
"""Browsers show a frame of 10 ms or less for 100 ms. A GIF counts in tens."""
_WEBP_QUALITY = 70


class VideoSpec(NamedTuple):
    size: Size
    fps: Fraction
    frames: int


Writer = Callable[[BinaryIO, VideoSpec, Iterable[Image.Image]], None]


def writer_for(suffix: str, spec: VideoSpec) -> Writer:
    """Raises `InputError` at once if the format cannot take the film."""
    if suffix != ".mp4" and spec.frames > MAX_ANIMATION_FRAMES:
        raise InputError(f"a {suffix} may have at most {MAX_ANIMATION_FRAMES:,} frames; use .mp4")
    if spec.fps > (most := _MAX_FPS.get(suffix, spec.fps)):
        raise InputError(
            f"a {suffix} may have at most {most} frames a second, or browsers slow it; use .mp4"
        )
    if suffix == ".webp" and not features.check("webp"):
        raise InputError("this Pillow was built without WebP; use .gif or .mp4")
    if suffix == ".mp4":
        if spec.size.width % 2 or spec.size.height % 2:
            raise InputError("an .mp4 needs an even width and height")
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
    return {".gif": _write_gif, ".webp": _write_webp, ".mp4": _write_mp4}[suffix]


def _frame_duration(spec: VideoSpec, index: int, per_second: int) -> int:
    """How long a frame lasts. The rounding does not add up."""
    return round((index + 1) * per_second / spec.fps) - round(index * per_second / spec.fps)


def _write_gif(file: BinaryIO, spec: VideoSpec, images: Iterable[Image.Image]) -> None:
    file.write(b"GIF89a" + struct.pack("<HHBBB", *spec.size, 0x70, 0, 0))
    file.write(b"!\xff\x0bNETSCAPE2.0\x03\x01\0\0\0")  # loop for ever
    for index, image in enumerate(images):
        indexed = image.quantize(256)
        duration = 10 * _frame_duration(spec, index, 100)
        file.writelines(
            GifImagePlugin.getdata(indexed, duration=duration, include_color_table=True)
        )
    file.write(b";")


def _write_webp(file: BinaryIO, spec: VideoSpec, images: Iterable[Image.Image]) -> None:
    def chunk(name: bytes, data: bytes) -> bytes:
        return name + struct.pack("<I", len(data)) + data

    sides = b"".join((side - 1).to_bytes(3, "little") for side in spec.size)
    file.write(
        chunk(b"RIFF", b"WEBP") + chunk(b"VP8X", b"\x02\0\0\0" + sides) + chunk(b"ANIM", bytes(6))
    )
    for index, image in enumerate(images):
        image.save(still := io.BytesIO(), "WEBP", quality=_WEBP_QUALITY)
        timing = (
            _frame_duration(spec, index, 1000).to_bytes(3, "little") + b"\x02"
        )  # and no blending
        file.write(chunk(b"ANMF", bytes(6) + sides + timing + still.getvalue()[12:]))
    length = file.tell() - 8
    if length >= 2**32 - 2:
        raise InputError("a .webp may hold at most 4 GB; use .mp4")
    file.seek(4)
    file.write(struct.pack("<I", length))


def _write_mp4(file: BinaryIO, spec: VideoSpec, images: Iterable[Image.Image]) -> None:
    import av

    try:
        with av.open(file, "w", format="mp4") as container:
            stream = container.add_stream("libx264", spec.fps, {"crf": "18", "preset": "fast"})
            codec = stream.codec_context
            (codec.width, codec.height), codec.pix_fmt = spec.size, "yuv420p"
            codec.colorspace = 6  # BT.601, which the conversion from RGB uses
            for image in images:
                container.mux(stream.encode(av.VideoFrame.from_ndarray(np.asarray(image))))
            container.mux(stream.encode(None))
    except (av.FFmpegError, av.codec.codec.UnknownCodecError) as error:
        raise InputError(f"cannot encode the .mp4 with libx264: {error}") from None
