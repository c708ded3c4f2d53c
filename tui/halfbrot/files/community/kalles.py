"""Kalles Fraktaler: .kfr locations and .kfp palettes. Its imaginary axis points down by default."""

import decimal
import math
from dataclasses import replace
from decimal import Decimal
from typing import Any

from halfbrot.color.theme import Color
from halfbrot.coordinates import ORIGIN, Point, format_number, parse_number, significant
from halfbrot.errors import InputError
from halfbrot.files.community.conversions import (
    ONE_PATTERN,
    ZERO_PATTERN,
    Location,
    Palette,
    allow_any_value,
    clamped_bailout,
    clamped_color,
    framing_from_axes,
    ignored_setting_warnings,
    read_number,
    read_point,
    stretch_factor,
    unsupported_feature_warning,
)
from halfbrot.files.community.kalles_fields import read_fields
from halfbrot.files.community.kalles_formulas import read_formula, write_formula
from halfbrot.fractals.formulas.engine_subject import EngineSubject
from halfbrot.fractals.registry import subject_of
from halfbrot.kernels.escape.iteration import step
from halfbrot.view import View, check

_MAX_KEY_COLORS = 1024
_SEED_DIGITS = 2000
_RADIUS_2, _RADIUS_LOW, _RADIUS_CUSTOM = 1, 2, 3
"""Values of BailoutRadiusPreset. The usual one is large, as ours is."""

_PLACE = allow_any_value(
    "Re Im Zoom Iterations Power FractalType UseHybridFormula HybridFormula SeedR SeedI "
    "Rotate RotateAngle ImagPointsUp StretchAmount StretchAngle Ratio Period Version "
    "SmoothMethod BailoutRadiusPreset BailoutRadiusCustom BailoutNormCustom FactorAR FactorAI"
)
_PLAIN_STEP = dict.fromkeys(["real", "imag", "BailoutNormPreset"], ONE_PATTERN)
_PLAIN_COLORING = {
    **dict.fromkeys(["Smooth", "IterDiv"], ONE_PATTERN),
    **dict.fromkeys(
        ["ColorMethod", "ColorOffset", "ColorPhaseStrength", "MultiColor"], ZERO_PATTERN
    ),
    **dict.fromkeys(
        ["Flat", "Slopes", "TextureEnabled", "TriangleInequalityAverage"], ZERO_PATTERN
    ),
    # These matter only when one of those is switched on.
    **allow_any_value(
        "BlendMC Differences MultiColors SlopeAngle SlopePower SlopeRatio SmoothingMethod"
    ),
    **allow_any_value("TextureFile TextureMerge TexturePower TextureRatio TextureResize"),
    **allow_any_value("UseOpenGL UseSRGB GLSL"),
}


def read_kfr(text: str) -> Location:
    fields, warnings = read_fields(text)
    if not fields.keys() & {"Re", "Im", "Zoom", "FractalType", "Power"}:
        raise InputError("it has no lines such as 'Re:' and 'Zoom:'")
    view = View(**read_formula(fields), **_pose(fields, warnings))
    no_colors = {"Colors": "", "InteriorColor": "[0, ]*"}
    warnings += ignored_setting_warnings(fields, _PLACE | _PLAIN_STEP | _PLAIN_COLORING | no_colors)
    if fields.get("Colors"):
        warnings[-1] += "; for its colours, give the file as --theme too"
    warnings += _shader_warnings(fields)
    view = replace(
        _seeded(view, read_point(fields, "SeedR", "SeedI")),
        iterations=read_number(fields, "Iterations") or None,
        bailout=_bailout(fields, view.power, warnings),
    )
    return Location(view, warnings)


def _pose(fields: dict[str, str], warnings: list[str]) -> dict[str, Any]:
    """It turns a pixel's offset and then stretches it, which is the other way round from us."""
    degrees, zoom = (
        check("rotate", read_number(fields, "RotateAngle")),
        read_number(fields, "Zoom", 1),
    )
    factor = stretch_factor(read_number(fields, "StretchAmount"), "StretchAmount")
    skew = factor, round(degrees - check("rotate", read_number(fields, "StretchAngle")), 12)
    pose = {
        "rotate": read_number(fields, "RotateAngle").copy_negate(),
        "flip": not read_number(fields, "ImagPointsUp"),
        "skew": skew,
        "zoom": zoom,
    }
    radians, ratio = float(read_number(fields, "Rotate")), float(read_number(fields, "Ratio", 360))
    if not fields.keys() & {"RotateAngle", "StretchAmount"} and (radians or ratio != 360):
        pose = framing_from_axes(complex(360 / (ratio or 360)), -1j, zoom, -math.degrees(radians))
        warnings.append("it has the old keys Rotate and Ratio, which newer versions ignore")
    if fields.get("Re") or fields.get("Im"):
        return pose | {"center": read_point(fields, "Re", "Im")}
    return pose if fields.get("Zoom") else pose | {"zoom": None}


def _bailout(fields: dict[str, str], power: float, warnings: list[str]) -> Decimal | None:
    preset = read_number(
        fields, "BailoutRadiusPreset", _RADIUS_2 * (read_number(fields, "SmoothMethod") == 1)
    )
    if preset == _RADIUS_CUSTOM:
        return clamped_bailout(
            read_number(fields, "BailoutRadiusCustom", 2), "BailoutRadiusCustom", warnings
        )
    if preset not in (0, _RADIUS_2) and (preset != _RADIUS_LOW or power != 2):
        warnings.append(unsupported_feature_warning("its BailoutRadiusPreset"))
    return Decimal(2) if preset else None


def _seeded(view: View, seed: Point) -> View:
    """For folds and a power, starting from a seed adds to z_1 what one step makes of it."""
    if seed == ORIGIN:
        return view
    subject, (x, y) = subject_of(view), check("start_offset", seed)
    if isinstance(subject, EngineSubject):
        return replace(
            view, formula=f"z = {seed}: {subject.source.text}", fractal="mandelbrot", power=2
        )
    with decimal.localcontext(significant(_SEED_DIGITS)):
        folds, power = subject.formula.folds, subject.formula.power
        return replace(view, start_offset=Point(*step(x, y, 0, 0, folds, power)))


def write_kfr(view: View) -> str:
    """The view has a centre, a zoom, a limit and a flip."""
    assert view.center and view.zoom
    formula = subject_of(view).formula
    fields = {
        "Re": f"{view.center.real:f}",
        "Im": f"{view.center.imag:f}",
        "Zoom": f"{view.zoom:E}".replace("E+", "E"),
        "Iterations": view.iterations,
        **write_formula(formula.folds, formula.power),
        "RotateAngle": format_number(Decimal(repr(-view.rotate))),
        "ImagPointsUp": int(not view.flip),
    }
    if view.skew:
        angle = round(-view.rotate - view.skew.angle, 12) % 180
        fields |= {"StretchAngle": angle, "StretchAmount": math.log2(view.skew.factor)}
    if view.bailout:
        fields |= {"BailoutRadiusPreset": _RADIUS_CUSTOM, "BailoutRadiusCustom": view.bailout}
    return "".join(f"{key}: {value}\r\n" for key, value in fields.items())


def read_kfp(text: str) -> Palette:
    """One turn of its ring of colours. Any place in the file is no part of the palette."""
    fields, strays = read_fields(text)
    keys = _colors(fields.get("Colors", ""))
    if not keys:
        raise InputError("it has no line 'Colors:'")
    period = next(
        n
        for n in range(1, len(keys) + 1)
        if keys[n:] == keys[: len(keys) - n] and (2 * n <= len(keys) or n == len(keys))
    )
    interior = _colors(fields.get("InteriorColor", "")) or [Color(0, 0, 0)]
    known = (
        _PLACE | allow_any_value(" ".join(_PLAIN_STEP) + " Colors InteriorColor") | _PLAIN_COLORING
    )
    warnings = *strays, *ignored_setting_warnings(fields, known), *_shader_warnings(fields)
    return Palette([*keys[:period], keys[0]], interior[0], warnings)


def _shader_warnings(fields: dict[str, str]) -> list[str]:
    is_own = read_number(fields, "UseOpenGL") and "KF_Colour" not in fields.get("GLSL", "KF_Colour")
    return [unsupported_feature_warning("its GLSL shader")] if is_own else []


def _colors(text: str) -> list[Color]:
    """They are listed blue first."""
    parts = [part for part in text.split(",") if part.strip()]
    if len(parts) % 3 or len(parts) > 3 * _MAX_KEY_COLORS:
        raise InputError(f"its colours must be up to {_MAX_KEY_COLORS} of three numbers each")
    return [
        clamped_color(*map(parse_number, parts[at : at + 3][::-1]))
        for at in range(0, len(parts), 3)
    ]
