"""Reading the .toml locations of rust-fractal, a deep-zoom renderer.

Its keys are all at the top level:

- `real`, `imag`: the centre.
- `zoom`: the picture is 4/zoom high, as in halfbrot.
- `iterations`: the iteration limit. If it is 0 or missing, halfbrot chooses one.
- `rotate`: an angle in degrees.
- `fractal_type`, `fractal_power`: the fractal, and its power of z.

Its imaginary axis points down the screen, so the view is flipped. It mirrors before it rotates and
halfbrot does so afterwards, so the angle is negated.
"""

from typing import Any

from halfbrot.errors import InputError, quoted
from halfbrot.files.community.conversions import read_number, read_point
from halfbrot.files.community.import_warnings import allow_any_value, ignored_setting_warnings
from halfbrot.files.community.results import Location
from halfbrot.view import View

IDENTIFYING_KEYS = "real", "imag", "zoom"
"""A TOML file with any of these top-level keys is taken to be from rust-fractal."""

_FRACTAL_BY_TYPE = {"mandelbrot": "mandelbrot", "burningship": "burning-ship"}
"""halfbrot's name for each value of `fractal_type`."""
_HARMLESS_SETTINGS = allow_any_value(
    # These are converted.
    "real imag zoom iterations rotate fractal_type fractal_power "
    # These only control how rust-fractal computes and saves its images.
    "approximation_order auto_adjust_iterations data_storage_interval experimental export "
    "frame_offset frames glitch_percentage glitch_tolerance image_height image_width jitter "
    "jitter_factor probe_sampling series_approximation_enabled series_approximation_tiled "
    "show_output valid_iteration_frame_multiplier valid_iteration_probe_multiplier zoom_scale"
)
"""The keys that need no warning."""


def read_rust_fractal(table: dict[str, Any]) -> Location:
    """Convert the parsed TOML of a rust-fractal file to a view, with warnings of what is left out.

    Raises `InputError` for a fractal or a value that cannot be drawn.
    """
    fractal_type = str(table.get("fractal_type", "mandelbrot")).lower()
    if fractal_type not in _FRACTAL_BY_TYPE:
        raise InputError(f"fractal_type {quoted(fractal_type)} cannot be drawn")
    view = View(
        fractal=_FRACTAL_BY_TYPE[fractal_type],
        power=read_number(table, "fractal_power", default=2),
        center=read_point(table, "real", "imag"),
        zoom=read_number(table, "zoom", default=1),
        iterations=read_number(table, "iterations") or None,
        rotate=read_number(table, "rotate").copy_negate(),
        flip=True,
    )
    return Location(view, ignored_setting_warnings(table, _HARMLESS_SETTINGS))
