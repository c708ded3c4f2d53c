"""Fractint's built-in escape-time types, as formulas in its own syntax."""

from typing import NamedTuple


class BuiltInType(NamedTuple):
    text: str
    """`start` is the pixel, or what `initorbit` gives. `bail` is the bailout, and TEST the test."""
    bailout: int = 4
    params: str = "0/0"
    """Their defaults."""
    setting: str = ""
    """An item that it has unless the entry gives another."""


# fmt: off
_USUAL_C = {
    "julia": "0.3/0.6", "julia4": "0.6/0.55", "julzpower": "0.3/0.6", "julzzpwr": "-0.3/0.3",
    "julfn+zsqrd": "-0.5/0.5", "lambdafn": "1/0.4", "marksjulia": "0.1/0.9", "lambda": "0.85/0.6",
    "cmplxmarksjul": "0.3/0.6", "barnsleyj1": "0.6/1.1", "barnsleyj2": "0.6/1.1",
    "barnsleyj3": "0.1/0.36", "phoenix": "0.56667/-0.5", "phoenixcplx": "0.2/0/0.3/0",
    "lambda(fn||fn)": "1/0.1/1/0", "julia(fn||fn)": "0/0/8/0",
}
# fmt: on


def _pair(
    plane: str, julia: str, step: str, bailout: int = 4, opening: str = "", more: str = ""
) -> dict[str, BuiltInType]:
    """A parameter plane and its Julia sets. `more` has the defaults of p2 and p3."""
    rest = f"{opening}: {step}{'' if 'TEST' in step or 'TRIG' in step else ', TEST'}"
    return {
        plane: BuiltInType(f"c = pixel, z = start + p1{rest}", bailout, f"0/0/{more}"),
        julia: BuiltInType(
            f"c = p1, z = pixel{rest}", bailout, _USUAL_C.get(julia, "0/0") + f"/{more}"
        ),
    }


def _from(start: str, types: dict[str, BuiltInType]) -> dict[str, BuiltInType]:
    return {
        name: kind._replace(text=kind.text.replace("start", start)) for name, kind in types.items()
    }


def _of_z(step: str, params: str = "0/0") -> BuiltInType:
    return BuiltInType(f"z = pixel: z = {step}, TEST", 64, params)


def _phoenix(degree: str, c: str, weight: str) -> str:
    return (
        f"d = trunc({degree}), if (d >= 2), t = z^(d - 1) * (z + {c}), "
        f"elseif (d <= -3), t = z^(-d - 2) * (z*z + {c}), else, t = z*z + {c}, endif, "
        f"t = t + {weight} * y, y = z, z = t"
    )


def _branch(condition: str, then: str, otherwise: str) -> str:
    return f"if ({condition}), z = {then}, else, z = {otherwise}, endif"


def _popcorn(a: str, b: str, part: str) -> str:
    return f"real(p1) * {a}({part}(z) + {b}(p2 * {part}(z)))"


_SETTLES = "TEST && |z - 1| >= 1/32768"
_NEWTON = (
    "z = pixel, d = trunc(real(p1)), t = 0.3 * pi / d: w = z^(d - 1), going = |w*z - 1| >= t, "
)
_NEWTON_STEP = "z = ((d - 1) * w * z + 1) / (d * w)"
_ROOT = "root = round(imag(log(z)) * d / (2 * pi)), root = root + d * (root < 0)"
_QUATERNION = "g = |z| + |w| <= bail, t = z*z - |w| + c, w = 2 * real(z) * w + k, z = t, g"
_HYPER = (
    "g = |a| + |b| <= 2 * bail, a = fn1(a) + c + k * (0,1), b = fn1(b) + c - k * (0,1), "
    "z = (a + b) / 2, g"
)

# fmt: off
BUILT_IN_TYPES = {
    **_pair("mandel", "julia", "z = z*z + c"),
    **_pair("mandel4", "julia4", "z = z^4 + c"),
    **_pair("manzpower", "julzpower", "z = z^p2 + c", more="2/0"),
    **_pair("manzzpwr", "julzzpwr", "z = z^z + z^real(p2) + c", more="2/0"),
    **_pair("manfn+zsqrd", "julfn+zsqrd", "z = fn1(z) + z*z + c"),
    **_pair("manfn+exp", "julfn+exp", "z = fn1(z) + exp(z) + c"),
    **_pair("mandelfn", "lambdafn", "t = TRIG, if (t), z = c * fn1(z), endif, t", 64),
    **_pair("manowar", "manowarj", "t = z, z = z*z + y + c, y = t", opening=", y = z"),
    **_pair("marksmandel", "marksjulia", "z = k * z*z + c", 4, ", k = c^(real(p2) - 1)", "1/0"),
    **_pair("cmplxmarksmand", "cmplxmarksjul", "z = k * z*z + c", 4, ", k = c^(p2 - 1)", "1/0"),
    **_pair("barnsleym1", "barnsleyj1", _branch("z >= 0", "(z - 1) * c", "(z + 1) * c")),
    **_pair("barnsleym2", "barnsleyj2", _branch("imag(z*c) >= 0", "(z - 1) * c", "(z + 1) * c")),
    **_pair("barnsleym3", "barnsleyj3", _branch("z > 0", "z*z - 1", "z*z - 1 + c * real(z)")),
    **_pair("mandphoenixclx", "phoenixcplx", _phoenix("real(p3)", "c", "p2"), more="0.5/0"),
    **_pair("mandphoenix", "phoenix", _phoenix("real(p2)", "real(c)", "imag(c)")),
    **_from("0.5", _pair("mandellambda", "lambda", "z = c * z * (1 - z)")),
    **_pair("mandel(fn||fn)", "julia(fn||fn)",
            _branch("|z| < p2", "fn1(z) + c", "fn2(z) + c"), 64, more="0.5"),
    **_pair("manlam(fn||fn)", "lambda(fn||fn)",
            _branch("|z| < p2", "fn1(z) * c", "fn2(z) * c"), 64, more="10"),
    **_from("0", _pair("magnet1m", "magnet1j",
                       f"z = sqr((z*z + c - 1) / (2*z + c - 2)), {_SETTLES}", 100)),
    **_from("0", _pair("magnet2m", "magnet2j",
                       "z = sqr((z * (z*z + 3 * (c - 1)) + k) / (3 * z * (z + c - 2) + k + 1)), "
                       + _SETTLES, 100, ", k = (c - 1) * (c - 2)")),
    "fn(z*z)": _of_z("fn1(z*z)")._replace(bailout=4),
    "fn*fn": _of_z("fn1(z) * fn2(z)"),
    "fn*z+z": _of_z("p1 * fn1(z) * z + p2 * z", "1/0/1/0"),
    "fn+fn": _of_z("p1 * fn1(z) + p2 * fn2(z)", "1/0/1/0"),
    "sqr(fn)": _of_z("sqr(fn1(z))"),
    "sqr(1/fn)": _of_z("sqr(1 / fn1(z))"),
    "fn(z)+fn(pix)": BuiltInType("z = start + p1: z = fn1(z) + p2 * fn2(pixel), TEST", 64, "0/0/1/0"),
    "spider": BuiltInType("c = pixel, z = start + p1: z = z*z + c, c = c/2 + z, TEST"),
    "tetrate": BuiltInType("z = start + p1: z = pixel^z, TEST"),
    "marksmandelpwr": BuiltInType("z = start + p1, k = z^(z - 1): z = k * fn1(z) + pixel, TEST"),
    "tim's_error": BuiltInType(
        "z = start + p1, k = z^(z - 1): t = fn1(z), x = real(t*k), "
        "z = x + flip(x * imag(k) - imag(t) * real(k)) + pixel, TEST"),
    "dividebrot5": BuiltInType(
        "z = 0: z = z*z / (z^(2 - real(p1)) + imag(p1) + 1e-20) + pixel, TEST", 16, "2/0"),
    "sierpinski": BuiltInType(
        "z = pixel: t = imag(z) > 0.5, z = 2*z - flip(t) - (1 - t) * (z > 0.5), TEST", 127),
    "unity": BuiltInType(
        "z = pixel: k = 2 - |z|, y = k * real(z), z = k * y + flip(y), "
        "k >= 0 && abs(k - 1) >= 0.001"),
    "volterra-lotka": BuiltInType(
        "z = pixel: k = real(z) * imag(z), d = conj(z) + k * (-1,1), w = z + imag(p1) * d, "
        "z = z + real(p1) / 2 * (d + conj(w) + real(w) * imag(w) * (-1,1)), TEST",
        256, "0.739/0.739"),
    "popcornjul": BuiltInType(
        f"z = pixel: z = z - {_popcorn('fn1', 'fn2', 'imag')} "
        f"- (0,1) * {_popcorn('fn3', 'fn4', 'real')}, TEST",
        4, "0.05/0/3/0", "function=sin/tan/sin/tan"),
    "quat": BuiltInType(f"z = w = 0, c = pixel, k = p2: {_QUATERNION}", 64),
    "quatjul": BuiltInType(f"z = pixel, w = p3, c = p1, k = p2: {_QUATERNION}", 64,
                    "-0.745/0/0.113/0.05"),
    "hypercomplex": BuiltInType(f"a = b = 0, c = pixel, k = p2: {_HYPER}", 64),
    "hypercomplexj": BuiltInType(
        f"a = pixel + p3 * (0,1), b = pixel - p3 * (0,1), c = p1, k = p2: {_HYPER}", 64,
        "-0.745/0/0.113/0.05"),
    "newton": BuiltInType(f"{_NEWTON}if (going), {_NEWTON_STEP}, endif, going", params="3/0"),
    # Its colour is the number of its root, which is made to come out of outside=real.
    "newtbasin": BuiltInType(
        f"{_NEWTON}n = n + 1, if (going), {_NEWTON_STEP}, else, {_ROOT}, "
        "if (imag(p1)), root = root - 8 * floor(root / 8) + 8 * (n - 2 * floor(n / 2)), endif, "
        "z = root - n - 6, endif, going", 4, "3/0", "outside=real"),
    "complexnewton": BuiltInType(
        "z = pixel: w = z^(p1 - 1), going = |w*z - p2| >= 0.001, "
        "if (going), z = ((p1 - 1) * w * z + p2) / (p1 * w), endif, going", params="3/0/1/0"),
    "halley": BuiltInType(
        "z = pixel, d = trunc(real(p1)), r = imag(p1) + flip(imag(p2)): w = z^(d - 1), "
        "f = z * (w*z - 1), g = (d + 1) * w * z - 1, t = |z|, "
        "z = z - r * f / (g - (d + 1) * d * w * f / (2*g)), abs(|z| - t) >= real(p2)",
        params="6/1/0.0001/0"),
}
FORMULAS_ENDING_ON_Z_POWER = {
    kind: BUILT_IN_TYPES[kind].text.replace("endif, going", "else, z = w*z, endif, going")
    for kind in ("newton", "complexnewton")
}
"""In Fractint these end with z^d in place of z, which matters to a colouring by the last z."""
TESTS = {
    "mod": "|z| < bail",
    "real": "sqr(real(z)) < bail",
    "imag": "sqr(imag(z)) < bail",
    "or": "sqr(real(z)) < bail && sqr(imag(z)) < bail",
    "and": "(sqr(real(z)) < bail || sqr(imag(z)) < bail)",
    "manh": "sqr(abs(real(z)) + abs(imag(z))) < bail",
    "manr": "sqr(real(z) + imag(z)) < bail",
}
"""By `bailoutest`."""
TRIG = {
    **dict.fromkeys(["sin", "cos"], TESTS["imag"]),
    **dict.fromkeys(["sinh", "cosh"], TESTS["real"]),
    "exp": "|imag(z)| < 1e16 && |real(z)| < 409600 && (z < bail || cos(imag(z)) < 0)",
    "": TESTS["or"],
}
"""What mandelfn and lambdafn test before each step, by their function."""
# fmt: on
