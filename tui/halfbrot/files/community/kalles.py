"""Kalles Fraktaler: .kfr locations and .kfp palettes. Its imaginary axis points down by default."""

import decimal
import math
import re
from decimal import Decimal
from functools import partial

import numpy as np

from halfbrot.arrays import Complexes
from halfbrot.color.theme import Color
from halfbrot.coordinates import ORIGIN, Point, format_number, parse_number, significant
from halfbrot.errors import InputError, quoted
from halfbrot.files.community.findings import (
    FOLDS,
    ONE,
    ZERO,
    Location,
    Palette,
    any_value,
    bailout_of,
    color,
    fractal_of,
    ignored,
    left_out,
    number,
    point,
)
from halfbrot.fractals.registry import subject_of
from halfbrot.kernels.escape.iteration import step
from halfbrot.view import View, check

_TYPES = {0: "mandelbrot", 1: "burning-ship", 3: "celtic", 4: "tricorn"}
_OTHER_TYPES = {2: "Buffalo", 5: "Mandelbar Celtic"} | dict.fromkeys(range(6, 10), "Perpendicular")
_OPERAND = r"(?:[01],){4}\d\d?,[-+.\de]{1,30},[-+.\de]{1,30}"
_HYBRID = re.compile(rf"\d{{1,9}}(?:/\d{{1,9}}(?:\|{_OPERAND};{_OPERAND};[0-3]){{1,20}}){{1,20}}")
_MAX_KEY_COLORS = 1024
_SEED_DIGITS = 2000
_RADIUS_2, _RADIUS_LOW, _RADIUS_CUSTOM = 1, 2, 3
"""Values of BailoutRadiusPreset. The usual one is large, as ours is."""

_PLACE = any_value(
    "Re Im Zoom Iterations Power FractalType UseHybridFormula HybridFormula SeedR SeedI "
    "Rotate RotateAngle ImagPointsUp StretchAmount StretchAngle Ratio Period Version "
    "SmoothMethod BailoutRadiusPreset BailoutRadiusCustom BailoutNormCustom"
)
_PLAIN_STEP = dict.fromkeys(["real", "imag", "FactorAR", "BailoutNormPreset"], ONE) | {
    "FactorAI": ZERO
}
_PLAIN_COLORING = {
    **dict.fromkeys(["Smooth", "IterDiv"], ONE),
    **dict.fromkeys(["ColorMethod", "ColorOffset", "ColorPhaseStrength", "MultiColor"], ZERO),
    **dict.fromkeys(["Flat", "Slopes", "TextureEnabled", "TriangleInequalityAverage"], ZERO),
    # These matter only when one of those is switched on.
    **any_value("BlendMC Differences MultiColors SlopeAngle SlopePower SlopeRatio SmoothingMethod"),
    **any_value("TextureFile TextureMerge TexturePower TextureRatio TextureResize"),
    **any_value("UseOpenGL UseSRGB GLSL"),
}


def _fields(text: str) -> dict[str, str]:
    """Keys are case-sensitive: `real` is no coordinate."""
    pairs = (line.partition(":") for line in text.split("\n"))
    return {key.strip(): value.strip() for key, colon, value in pairs if colon}


def read_kfr(text: str) -> Location:
    fields, warnings = _fields(text), []
    if not fields.keys() & {"Re", "Im", "Zoom", "FractalType", "Power"}:
        raise InputError("it has no lines such as 'Re:' and 'Zoom:'")
    fractal, power = _formula(fields)
    degrees = number(fields, "RotateAngle")
    if "RotateAngle" not in fields and (radians := float(number(fields, "Rotate"))):
        degrees = Decimal(repr(math.degrees(radians)))
        warnings.append("it is turned by the old key Rotate, which newer versions ignore")
    if number(fields, "StretchAmount") or number(fields, "Ratio", 360) != 360:
        warnings.append(ignored("the stretch"))
    no_colors = {"Colors": "", "InteriorColor": "[0, ]*"}
    warnings += left_out(fields, _PLACE | _PLAIN_STEP | _PLAIN_COLORING | no_colors)
    if fields.get("Colors"):
        warnings[-1] += "; for its colours, give the file as --theme too"
    warnings += _shader_warnings(fields)
    has_place = bool(fields.get("Re") or fields.get("Im"))
    view = View(
        fractal=fractal,
        power=power,
        center=point(fields, "Re", "Im") if has_place else None,
        zoom=number(fields, "Zoom", 1) if has_place or fields.get("Zoom") else None,
        iterations=number(fields, "Iterations") or None,
        start_offset=_offset(point(fields, "SeedR", "SeedI"), fractal, power),
        bailout=_bailout(fields, power, warnings),
        rotate=degrees.copy_negate(),
        flip=not number(fields, "ImagPointsUp"),
    )
    return Location(view, warnings)


def _bailout(fields: dict[str, str], power: float, warnings: list[str]) -> Decimal | None:
    preset = number(
        fields, "BailoutRadiusPreset", _RADIUS_2 * (number(fields, "SmoothMethod") == 1)
    )
    if preset == _RADIUS_CUSTOM:
        return bailout_of(number(fields, "BailoutRadiusCustom", 2), "BailoutRadiusCustom", warnings)
    if preset not in (0, _RADIUS_2) and (preset != _RADIUS_LOW or power != 2):
        warnings.append(ignored("its BailoutRadiusPreset"))
    return Decimal(2) if preset else None


def _formula(fields: dict[str, str]) -> tuple[str, float]:
    kind = next((each for each in range(200) if each == number(fields, "FractalType")), -1)
    name = f" ({_OTHER_TYPES[kind]})" if kind in _OTHER_TYPES else ""
    if number(fields, "UseHybridFormula"):
        text, hybrid = fields.get("HybridFormula", ""), f"this hybrid formula{name}"
        stanzas = text.split("/")[1:] if _HYBRID.fullmatch(text) else []
        steps = {fractal_of(partial(_run_stanza, stanza), hybrid) for stanza in stanzas}
        if len(steps) != 1:
            raise InputError(f"{hybrid} cannot be drawn")
        return steps.pop()
    if kind not in _TYPES:
        raise InputError(f"FractalType {quoted(fields['FractalType'])}{name} cannot be drawn")
    return _TYPES[kind], check("power", number(fields, "Power", 2))


def _run_stanza(stanza: str, z: Complexes) -> Complexes:
    """Each line combines two operands, and works on the result of the line before."""
    for line in stanza.split("|")[1:]:
        one, two, mode = line.split(";")
        combine = (np.add, np.subtract, np.multiply, np.divide)[int(mode)]
        z = combine(_operand(one, z), _operand(two, z))
    return z


def _operand(text: str, z: Complexes) -> Complexes:
    *flags, power, real, imag = (float(parse_number(part)) for part in text.split(","))
    for fold, flag in zip(FOLDS.values(), flags, strict=True):
        z = fold(z) if flag else z
    return z ** int(power) * complex(real, imag)


def _offset(seed: Point, fractal: str, power: float) -> Point | None:
    """Starting from a seed adds to z_1 what one step makes of it."""
    if seed == ORIGIN:
        return None
    if not isinstance(power, int) or power < 2:
        raise InputError("a seed needs a whole power")
    with decimal.localcontext(significant(_SEED_DIGITS)):
        x, y = check("start_offset", seed)
        return Point(*step(x, y, 0, 0, subject_of(View(fractal=fractal)).formula.folds, power))


def write_kfr(view: View) -> str:
    """The view has a centre, a zoom, a limit and a flip."""
    assert view.center and view.zoom
    fields = {
        "Re": f"{view.center.real:f}",
        "Im": f"{view.center.imag:f}",
        "Zoom": f"{view.zoom:E}".replace("E+", "E"),
        "Iterations": view.iterations,
        "Power": view.power,
        "FractalType": next(kind for kind, name in _TYPES.items() if name == view.fractal),
        "RotateAngle": format_number(Decimal(repr(-view.rotate))),
        "ImagPointsUp": int(not view.flip),
    }
    if view.bailout:
        fields |= {"BailoutRadiusPreset": _RADIUS_CUSTOM, "BailoutRadiusCustom": view.bailout}
    return "".join(f"{key}: {value}\r\n" for key, value in fields.items())


def read_kfp(text: str) -> Palette:
    """One turn of its ring of colours. Any place in the file is no part of the palette."""
    fields = _fields(text)
    keys = _colors(fields.get("Colors", ""))
    if not keys:
        raise InputError("it has no line 'Colors:'")
    period = next(
        n
        for n in range(1, len(keys) + 1)
        if keys[n:] == keys[: len(keys) - n] and (2 * n <= len(keys) or n == len(keys))
    )
    interior = _colors(fields.get("InteriorColor", "")) or [Color(0, 0, 0)]
    known = _PLACE | any_value(" ".join(_PLAIN_STEP) + " Colors InteriorColor") | _PLAIN_COLORING
    warnings = *left_out(fields, known), *_shader_warnings(fields)
    return Palette([*keys[:period], keys[0]], interior[0], warnings)


def _shader_warnings(fields: dict[str, str]) -> list[str]:
    is_own = number(fields, "UseOpenGL") and "KF_Colour" not in fields.get("GLSL", "KF_Colour")
    return [ignored("its GLSL shader")] if is_own else []


def _colors(text: str) -> list[Color]:
    """They are listed blue first."""
    parts = [part for part in text.split(",") if part.strip()]
    if len(parts) % 3 or len(parts) > 3 * _MAX_KEY_COLORS:
        raise InputError(f"its colours must be up to {_MAX_KEY_COLORS} of three numbers each")
    return [color(*map(parse_number, parts[at : at + 3][::-1])) for at in range(0, len(parts), 3)]
