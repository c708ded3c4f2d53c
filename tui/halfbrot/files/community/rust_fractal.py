"""rust-fractal: .toml locations. Its imaginary axis points down."""

from typing import Any

from halfbrot.errors import InputError, quoted
from halfbrot.files.community.conversions import (
    Location,
    allow_any_value,
    ignored_setting_warnings,
    read_number,
    read_point,
)
from halfbrot.view import View

KEYS = "real", "imag", "zoom"
_TYPES = {"mandelbrot": "mandelbrot", "burningship": "burning-ship"}
_HARMLESS = allow_any_value(
    "real imag zoom iterations rotate fractal_type fractal_power "
    "approximation_order auto_adjust_iterations data_storage_interval experimental export "
    "frame_offset frames glitch_percentage glitch_tolerance image_height image_width jitter "
    "jitter_factor probe_sampling series_approximation_enabled series_approximation_tiled "
    "show_output valid_iteration_frame_multiplier valid_iteration_probe_multiplier zoom_scale"
)


def read_rust_fractal(table: dict[str, Any]) -> Location:
    kind = str(table.get("fractal_type", "mandelbrot")).lower()
    if kind not in _TYPES:
        raise InputError(f"fractal_type {quoted(kind)} cannot be drawn")
    view = View(
        fractal=_TYPES[kind],
        power=read_number(table, "fractal_power", 2),
        center=read_point(table, "real", "imag"),
        zoom=read_number(table, "zoom", 1),
        iterations=read_number(table, "iterations") or None,
        rotate=read_number(table, "rotate").copy_negate(),
        flip=True,
    )
    return Location(view, ignored_setting_warnings(table, _HARMLESS))
