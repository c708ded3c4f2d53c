"""Kalles Fraktaler: .kfr locations and .kfp palettes. Its imaginary axis points down by default."""

import decimal
import math
import re
from decimal import Decimal

from halfbrot.color.theme import Color
from halfbrot.coordinates import ORIGIN, Point, format_number, parse_number, significant
from halfbrot.errors import InputError, quoted
from halfbrot.files.community.findings import (
    Location,
    Palette,
    color,
    fractal_of,
    ignored,
    number,
    point,
)
from halfbrot.fractals.registry import find_fractal
from halfbrot.kernels.formula import step
from halfbrot.view import View, check

_TYPES = {0: "mandelbrot", 1: "burning-ship", 3: "celtic", 4: "tricorn"}
_OTHER_TYPES = {2: "Buffalo", 5: "Mandelbar Celtic"} | dict.fromkeys(range(6, 10), "Perpendicular")
_ONE_STEP_HYBRID = re.compile(
    r"0/\d{1,9}\|([01]),([01]),([01]),([01]),(\d\d?),1,0;[01],[01],[01],[01],0,0,0;0"
)
_MAX_KEY_COLORS = 1024
_SEED_DIGITS = 2000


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
    for key, usual in {"real": 1, "imag": 1, "FactorAR": 1, "FactorAI": 0}.items():
        if number(fields, key, usual) != usual:
            warnings.append(ignored(f"the setting of '{key}'"))
    has_place = bool(fields.get("Re") or fields.get("Im"))
    view = View(
        fractal=fractal,
        power=power,
        center=point(fields, "Re", "Im") if has_place else None,
        zoom=number(fields, "Zoom", 1) if has_place or fields.get("Zoom") else None,
        iterations=number(fields, "Iterations") or None,
        start_offset=_offset(point(fields, "SeedR", "SeedI"), fractal, power),
        rotate=degrees.copy_negate(),
        flip=not number(fields, "ImagPointsUp"),
    )
    return Location(view, warnings)


def _formula(fields: dict[str, str]) -> tuple[str, Decimal]:
    if number(fields, "UseHybridFormula"):
        if not (match := _ONE_STEP_HYBRID.fullmatch(fields.get("HybridFormula", ""))):
            raise InputError("a hybrid formula cannot be drawn")
        flags = zip(("absx", "absy", "negx", "negy"), match.groups(), strict=False)
        power = Decimal(match[5])
        return fractal_of([name for name, flag in flags if flag == "1"], [], power), power
    kind = next((each for each in range(200) if each == number(fields, "FractalType")), -1)
    if kind not in _TYPES:
        name = f" ({_OTHER_TYPES[kind]})" if kind in _OTHER_TYPES else ""
        raise InputError(f"FractalType {quoted(fields['FractalType'])}{name} cannot be drawn")
    return _TYPES[kind], number(fields, "Power", 2)


def _offset(seed: Point, fractal: str, power: Decimal) -> Point | None:
    """Starting from a seed adds to z_1 what one step makes of it."""
    if seed == ORIGIN:
        return None
    whole = check("power", power)
    if not isinstance(whole, int) or whole < 2:
        raise InputError("a seed needs a whole power")
    with decimal.localcontext(significant(_SEED_DIGITS)):
        x, y = check("start_offset", seed)
        return Point(*step(x, y, 0, 0, find_fractal(fractal).folds, whole))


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
    warnings = []
    if number(fields, "MultiColor"):
        warnings.append(ignored("MultiColor"))
    if number(fields, "UseOpenGL") and "KF_Colour" not in fields.get("GLSL", "KF_Colour"):
        warnings.append(ignored("its GLSL shader"))
    return Palette([*keys[:period], keys[0]], interior[0], tuple(warnings))


def _colors(text: str) -> list[Color]:
    """They are listed blue first."""
    parts = [part for part in text.split(",") if part.strip()]
    if len(parts) % 3 or len(parts) > 3 * _MAX_KEY_COLORS:
        raise InputError(f"its colours must be up to {_MAX_KEY_COLORS} of three numbers each")
    return [color(*map(parse_number, parts[at : at + 3][::-1])) for at in range(0, len(parts), 3)]
