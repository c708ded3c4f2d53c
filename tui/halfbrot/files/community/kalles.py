"""Reading and writing the files of Kalles Fraktaler (KF): .kfr locations and .kfp palettes.

Both kinds are lines of `Key: value`, here called fields. These fields give the framing:

- `Re`, `Im`: the centre.
- `Zoom`: the picture is 4/Zoom high, as in halfbrot.
- `RotateAngle`: in degrees, and of the opposite sign to halfbrot's rotate.
- `ImagPointsUp`: unless this is set, the imaginary axis points down, which is halfbrot's flip.
- `StretchAmount`, `StretchAngle`: log2 of a stretch factor, and its direction in degrees. They
  become halfbrot's skew.
- `Rotate` (in radians) and `Ratio`: the rotation and stretch of older versions.

`kalles_fields` parses the lines, and `kalles_formulas` converts the fields that choose the formula.

A `View` holds halfbrot's options for a picture, and a `Location` is a view with warnings. A *step*
is what one iteration does to z. A *fold* takes the absolute value of one part of z, or negates it.
"""

import decimal
import math
from dataclasses import replace
from decimal import Decimal

from halfbrot.color.theme import Color
from halfbrot.coordinates import ORIGIN, Point, decimal_context, format_number, parse_number
from halfbrot.errors import InputError
from halfbrot.files.community.conversions import (
    ViewOptions,
    clamped_bailout,
    clamped_color,
    framing_from_axes,
    read_number,
    read_point,
    stretch_factor,
)
from halfbrot.files.community.import_warnings import (
    ONE_PATTERN,
    ZERO_PATTERN,
    allow_any_value,
    ignored_setting_warnings,
    unsupported_feature_warning,
)
from halfbrot.files.community.kalles_fields import read_fields
from halfbrot.files.community.kalles_formulas import formula_fields, read_formula
from halfbrot.files.community.results import Location, Palette
from halfbrot.fractals.formulas.engine_subject import EngineSubject
from halfbrot.fractals.registry import subject_of
from halfbrot.kernels.escape.iteration import step
from halfbrot.view import View, check_option

_MAX_COLORS = 1024
"""The most colours that KF allows in a palette."""
_SEED_DIGITS = 2000
"""The significant digits with which a seed (the starting z) is converted to a start offset."""
_UNSTRETCHED_RATIO = 360
"""The value of the old field `Ratio` at which the picture is not stretched."""

# The values of `BailoutRadiusPreset`, which chooses the escape radius.
_PRESET_HIGH = 0  # the usual one: a large radius, as halfbrot's default is
_PRESET_2 = 1
_PRESET_LOW = 2  # the same as a radius of 2 if the power is 2, and otherwise not supported
_PRESET_CUSTOM = 3  # the radius is in `BailoutRadiusCustom`

# The fields that need no warning, each with a pattern for its harmless values.
_LOCATION_FIELDS = allow_any_value(
    "Re Im Zoom Iterations Power FractalType UseHybridFormula HybridFormula SeedR SeedI "
    "Rotate RotateAngle ImagPointsUp StretchAmount StretchAngle Ratio Period Version "
    "SmoothMethod BailoutRadiusPreset BailoutRadiusCustom BailoutNormCustom FactorAR FactorAI"
)
# Despite their names, `real` and `imag` are not coordinates. All three are normally 1.
_USUAL_ITERATION_FIELDS = dict.fromkeys(["real", "imag", "BailoutNormPreset"], ONE_PATTERN)
_USUAL_COLORING_FIELDS = {
    **dict.fromkeys(["Smooth", "IterDiv"], ONE_PATTERN),
    **dict.fromkeys(["ColorMethod", "ColorOffset", "ColorPhaseStrength"], ZERO_PATTERN),
    **dict.fromkeys(["MultiColor", "Flat", "Slopes", "TextureEnabled"], ZERO_PATTERN),
    "TriangleInequalityAverage": ZERO_PATTERN,
    # These have an effect only if one of the features above is switched on.
    **allow_any_value("BlendMC Differences MultiColors SlopeAngle SlopePower SlopeRatio"),
    **allow_any_value("SmoothingMethod"),
    **allow_any_value("TextureFile TextureMerge TexturePower TextureRatio TextureResize"),
    # A custom shader gets a warning of its own.
    **allow_any_value("UseOpenGL UseSRGB GLSL"),
}
_HARMLESS_IN_KFR = {
    **_LOCATION_FIELDS,
    **_USUAL_ITERATION_FIELDS,
    **_USUAL_COLORING_FIELDS,
    # A location is opened without its colours, so any but a black interior get a warning.
    "Colors": "",
    "InteriorColor": "[0, ]*",
}
_HARMLESS_IN_KFP = {
    **_LOCATION_FIELDS,
    **allow_any_value(" ".join(_USUAL_ITERATION_FIELDS)),
    **_USUAL_COLORING_FIELDS,
    **allow_any_value("Colors InteriorColor"),
}


def read_kfr(text: str) -> Location:
    """Convert the text of a .kfr file to a location, without the file's colours."""
    fields, warnings = read_fields(text)
    if not fields.keys() & {"Re", "Im", "Zoom", "FractalType", "Power"}:
        raise InputError("it has no lines such as 'Re:' and 'Zoom:'")
    view = View(**read_formula(fields), **_read_framing(fields, warnings))
    warnings += ignored_setting_warnings(fields, _HARMLESS_IN_KFR)
    if fields.get("Colors"):  # in which case the line above has added a warning
        warnings[-1] += "; for its colours, give the file as --theme too"
    warnings += _shader_warnings(fields)
    view = replace(
        _with_seed(view, read_point(fields, "SeedR", "SeedI")),
        iterations=read_number(fields, "Iterations") or None,
        bailout=_read_bailout(fields, view.power, warnings),
    )
    return Location(view, warnings)


def _read_framing(fields: dict[str, str], warnings: list[str]) -> ViewOptions:
    """Return the view's centre, zoom, rotate, flip and skew, and append to `warnings`."""
    rotate_angle = read_number(fields, "RotateAngle")
    degrees = check_option("rotate", rotate_angle)
    zoom = read_number(fields, "Zoom", default=1)
    skew_factor = stretch_factor(read_number(fields, "StretchAmount"), "StretchAmount")
    # KF rotates a pixel's offset and then stretches it, while halfbrot stretches it first. So the
    # direction of the stretch has to be measured before the rotation.
    skew_angle = round(degrees - check_option("rotate", read_number(fields, "StretchAngle")), 12)
    framing: ViewOptions = {
        "rotate": rotate_angle.copy_negate(),
        "flip": not read_number(fields, "ImagPointsUp"),
        "skew": (skew_factor, skew_angle),
        "zoom": zoom,
    }

    old_radians = float(read_number(fields, "Rotate"))
    old_ratio = float(read_number(fields, "Ratio", default=_UNSTRETCHED_RATIO))
    has_new_keys = "RotateAngle" in fields or "StretchAmount" in fields
    if not has_new_keys and (old_radians or old_ratio != _UNSTRETCHED_RATIO):
        width_factor = _UNSTRETCHED_RATIO / old_ratio if old_ratio else 1
        framing = framing_from_axes(
            right=complex(width_factor), up=-1j, zoom=zoom, degrees=-math.degrees(old_radians)
        )
        warnings.append("it has the old keys Rotate and Ratio, which newer versions ignore")

    if fields.get("Re") or fields.get("Im"):
        framing["center"] = read_point(fields, "Re", "Im")
    elif not fields.get("Zoom"):
        framing["zoom"] = None  # the file has no position, so show the whole fractal
    return framing


def _read_bailout(fields: dict[str, str], power: float, warnings: list[str]) -> Decimal | None:
    """Return the escape radius, or None for halfbrot's default, and append to `warnings`."""
    # In files from before the presets, the method of smoothing implies the radius.
    implied_preset = _PRESET_2 if read_number(fields, "SmoothMethod") == 1 else _PRESET_HIGH
    preset = read_number(fields, "BailoutRadiusPreset", default=implied_preset)
    if preset == _PRESET_HIGH:
        return None
    if preset == _PRESET_CUSTOM:
        radius = read_number(fields, "BailoutRadiusCustom", default=2)
        return clamped_bailout(radius, "BailoutRadiusCustom", warnings)
    is_radius_2 = preset == _PRESET_2 or (preset == _PRESET_LOW and power == 2)
    if not is_radius_2:
        warnings.append(unsupported_feature_warning("its BailoutRadiusPreset"))
    return Decimal(2)


def _with_seed(view: View, seed: Point) -> View:
    """Return a view whose orbits start at z = `seed` instead of at 0."""
    if seed == ORIGIN:
        return view
    subject = subject_of(view)
    x, y = check_option("start_offset", seed)
    if isinstance(subject, EngineSubject):  # a general formula, which can set its own start
        formula = f"z = {seed}: {subject.source.text}"
        return replace(view, formula=formula, fractal="mandelbrot", power=2)
    # The step is f(z) + c with f(0) = 0. Starting at the seed therefore adds f(seed) to z_1, and
    # a view's start offset is just such a number that is added to z_1.
    with decimal.localcontext(decimal_context(_SEED_DIGITS)):
        offset = step(x, y, 0, 0, subject.formula.folds, subject.formula.power)
        return replace(view, start_offset=Point(*offset))


def write_kfr(view: View) -> str:
    """Return the text of a .kfr file for a view whose step is folds and a whole power.

    The view's centre, zoom, iteration limit and flip must be set, not left automatic.
    """
    assert view.center and view.zoom
    formula = subject_of(view).formula
    fields = {
        "Re": f"{view.center.real:f}",
        "Im": f"{view.center.imag:f}",
        "Zoom": f"{view.zoom:E}".replace("E+", "E"),
        "Iterations": view.iterations,
        **formula_fields(formula.folds, formula.power),
        "RotateAngle": format_number(Decimal(repr(-view.rotate))),
        "ImagPointsUp": 0 if view.flip else 1,
    }
    if view.skew:
        fields["StretchAngle"] = round(-view.rotate - view.skew.angle, 12) % 180
        fields["StretchAmount"] = math.log2(view.skew.factor)
    if view.bailout:
        fields["BailoutRadiusPreset"] = _PRESET_CUSTOM
        fields["BailoutRadiusCustom"] = view.bailout
    return "".join(f"{key}: {value}\r\n" for key, value in fields.items())


def read_kfp(text: str) -> Palette:
    """Read the colours of a .kfp or a .kfr file. Any position in the file is ignored.

    KF's colours form a cycle, so the gradient ends on the colour that it starts with. If the list
    repeats itself, only one period of it is used.
    """
    fields, warnings = read_fields(text)
    colors = _parse_colors(fields.get("Colors", ""))
    if not colors:
        raise InputError("it has no line 'Colors:'")
    gradient = [*colors[: _period(colors)], colors[0]]
    interior_colors = _parse_colors(fields.get("InteriorColor", ""))
    interior = interior_colors[0] if interior_colors else Color(0, 0, 0)
    warnings += ignored_setting_warnings(fields, _HARMLESS_IN_KFP)
    warnings += _shader_warnings(fields)
    return Palette(gradient, interior, tuple(warnings))


def _period(colors: list[Color]) -> int:
    """Return the length of the shortest pattern that fills a list by repeating at least twice.

    The last repeat may be cut short. If there is no such pattern, return the length of the list.
    """
    for period in range(1, len(colors) // 2 + 1):
        if colors[period:] == colors[:-period]:
            return period
    return len(colors)


def _parse_colors(text: str) -> list[Color]:
    """Parse a comma-separated list of numbers, three to a colour: blue, green and red."""
    numbers = [number for number in text.split(",") if number.strip()]
    if len(numbers) % 3 or len(numbers) > 3 * _MAX_COLORS:
        raise InputError(f"its colours must be up to {_MAX_COLORS} of three numbers each")
    colors = []
    for start in range(0, len(numbers), 3):
        blue, green, red = numbers[start : start + 3]
        colors.append(clamped_color(parse_number(red), parse_number(green), parse_number(blue)))
    return colors


def _shader_warnings(fields: dict[str, str]) -> list[str]:
    """Return a warning if the file is coloured by an OpenGL shader of its own, or else none.

    A shader that mentions `KF_Colour` is taken to use KF's ordinary colouring.
    """
    uses_opengl = read_number(fields, "UseOpenGL")
    if uses_opengl and "GLSL" in fields and "KF_Colour" not in fields["GLSL"]:
        return [unsupported_feature_warning("its GLSL shader")]
    return []
