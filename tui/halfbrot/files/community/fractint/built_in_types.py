"""Fractint's built-in escape-time types (the values of `type=`), as formulas in its own language.

An entry is one saved picture in a .par file, and consists of `key=value` items.

A formula is `init: loop`, with commas between statements. The orbit goes on while the loop's last
statement is not 0. In that language:

- `pixel` is the point being drawn, and `p1` to `p3` are the entry's `params`, taken in pairs.
- `fn1` to `fn4` are the functions that the entry's `function` item names.
- `|z|` is the squared modulus, `flip` swaps the real and imaginary parts, and `(0,1)` is i.
- A comparison reads only real parts, and is 1 or 0.
- A variable is 0 until it is first set.

The formulas here are templates. `formulas.built_in_formula` replaces these placeholders:

- `START`: the pixel, or the point in the entry's `initorbit`.
- `BAILOUT`: the squared modulus at which an orbit has escaped.
- `TEST`: the condition that z has not escaped, as chosen by the entry's `bailoutest`.
- `PRECHECK`: a condition that z has not escaped, which depends on the function `fn1`.
"""

from typing import NamedTuple


class BuiltInType(NamedTuple):
    """One of Fractint's fractal types, with the defaults for an entry of that type."""

    template: str
    """The formula in Fractint's language, with placeholders such as `START` and `TEST`."""
    bailout: int = 4
    """The default of `bailout`, which is a squared modulus."""
    params: str = "0/0"
    """The default of `params`: the real and imaginary parts of p1, then those of p2, and so on."""
    default_item: str = ""
    """A further `key=value` item, which applies unless the entry sets that key."""


def _mandelbrot_and_julia(
    mandelbrot_name: str,
    julia_name: str,
    step: str,
    *,
    test: str = "TEST",
    start: str = "START",
    extra_init: str = "",
    bailout: int = 4,
    mandelbrot_params: str = "0/0",
    julia_params: str = "0/0",
) -> dict[str, BuiltInType]:
    """Return two types, by name, that share a step in z and c.

    In the Mandelbrot form, c is the pixel and z starts at `start` + p1. In the Julia form, c is p1
    and z starts at the pixel. `extra_init` is a statement that runs once c and z are set, and
    `test` is the condition for the orbit to go on. `bailout` and the two `params` are the defaults.
    """
    extra = f", {extra_init}" if extra_init else ""
    mandelbrot = f"c = pixel, z = {start} + p1{extra}: {step}, {test}"
    julia = f"c = p1, z = pixel{extra}: {step}, {test}"
    return {
        mandelbrot_name: BuiltInType(mandelbrot, bailout, mandelbrot_params),
        julia_name: BuiltInType(julia, bailout, julia_params),
    }


def _function_of_z(expression: str, *, bailout: int = 64, params: str = "0/0") -> BuiltInType:
    """Return a type with no c: z starts at the pixel, and each step sets it to `expression`."""
    return BuiltInType(f"z = pixel: z = {expression}, TEST", bailout, params)


def _conditional_step(condition: str, if_true: str, if_false: str) -> str:
    """Return a step that sets z to one of two expressions."""
    return f"if ({condition}), z = {if_true}, else, z = {if_false}, endif"


def _phoenix_step(*, degree: str, constant: str, weight: str) -> str:
    """Return a Phoenix step: a polynomial in z, plus `weight` times the previous z, kept in `y`.

    Each argument is an expression. The polynomial is z^2 + `constant`, unless `degree` is at
    least 2 or at most -3.
    """
    return (
        f"d = trunc({degree}), "
        f"if (d >= 2), t = z^(d - 1) * (z + {constant}), "
        f"elseif (d <= -3), t = z^(-d - 2) * (z*z + {constant}), "
        f"else, t = z*z + {constant}, endif, "
        f"t = t + {weight} * y, y = z, z = t"
    )


_MAGNET_TEST = "TEST && |z - 1| >= 1/32768"
"""The loop test of the magnet types, whose orbits also end when they come close to 1."""

_NEWTON_SETUP = (
    "z = pixel, d = trunc(real(p1)), t = 0.3 * pi / d: w = z^(d - 1), going = |w*z - 1| >= t"
)
"""The init and the first loop statements of Newton's method for z^d = 1, with the tolerance t."""
_NEWTON_STEP = "z = ((d - 1) * w * z + 1) / (d * w)"
_NEWTON_BASIN_COLOR = (
    # The index, from 0 to d - 1, of the root that z has reached.
    "root = round(imag(log(z)) * d / (2 * pi)), root = root + d * (root < 0), "
    # A second parameter that is not 0 asks for stripes: the index mod 8, plus 8 on odd steps.
    "if (imag(p1)), root = root - 8 * floor(root / 8) + 8 * (n - 2 * floor(n / 2)), endif, "
    # `outside=real` picks the colour n + real(z) + 7 after n steps, so this makes it root + 1.
    "z = root - n - 6"
)
"""Statements that end a `newtbasin` orbit, so that it is coloured by the root that it reached."""

_QUATERNION_LOOP = "g = |z| + |w| <= BAILOUT, t = z*z - |w| + c, w = 2 * real(z) * w + k, z = t, g"
"""The loop q^2 + constant, with the quaternion q held as (z, w) and the constant as (c, k)."""
_HYPERCOMPLEX_LOOP = (
    "g = |a| + |b| <= 2 * BAILOUT, a = fn1(a) + c + k * (0,1), b = fn1(b) + c - k * (0,1), "
    "z = (a + b) / 2, g"
)
"""The loop fn1(h) + constant for a hypercomplex h, split into complex a and b that do not mix."""

_PAIRED_TYPES = {
    **_mandelbrot_and_julia("mandel", "julia", "z = z*z + c", julia_params="0.3/0.6"),
    **_mandelbrot_and_julia("mandel4", "julia4", "z = z^4 + c", julia_params="0.6/0.55"),
    **_mandelbrot_and_julia(
        "manzpower",
        "julzpower",
        "z = z^p2 + c",
        mandelbrot_params="0/0/2/0",
        julia_params="0.3/0.6/2/0",
    ),
    **_mandelbrot_and_julia(
        "manzzpwr",
        "julzzpwr",
        "z = z^z + z^real(p2) + c",
        mandelbrot_params="0/0/2/0",
        julia_params="-0.3/0.3/2/0",
    ),
    **_mandelbrot_and_julia(
        "manfn+zsqrd", "julfn+zsqrd", "z = fn1(z) + z*z + c", julia_params="-0.5/0.5"
    ),
    **_mandelbrot_and_julia("manfn+exp", "julfn+exp", "z = fn1(z) + exp(z) + c"),
    **_mandelbrot_and_julia(
        "mandelfn",
        "lambdafn",
        "t = PRECHECK, if (t), z = c * fn1(z), endif",
        test="t",
        bailout=64,
        julia_params="1/0.4",
    ),
    **_mandelbrot_and_julia(
        "manowar", "manowarj", "t = z, z = z*z + y + c, y = t", extra_init="y = z"
    ),
    **_mandelbrot_and_julia(
        "marksmandel",
        "marksjulia",
        "z = k * z*z + c",
        extra_init="k = c^(real(p2) - 1)",
        mandelbrot_params="0/0/1/0",
        julia_params="0.1/0.9/1/0",
    ),
    **_mandelbrot_and_julia(
        "cmplxmarksmand",
        "cmplxmarksjul",
        "z = k * z*z + c",
        extra_init="k = c^(p2 - 1)",
        mandelbrot_params="0/0/1/0",
        julia_params="0.3/0.6/1/0",
    ),
    **_mandelbrot_and_julia(
        "barnsleym1",
        "barnsleyj1",
        _conditional_step("z >= 0", "(z - 1) * c", "(z + 1) * c"),
        julia_params="0.6/1.1",
    ),
    **_mandelbrot_and_julia(
        "barnsleym2",
        "barnsleyj2",
        _conditional_step("imag(z*c) >= 0", "(z - 1) * c", "(z + 1) * c"),
        julia_params="0.6/1.1",
    ),
    **_mandelbrot_and_julia(
        "barnsleym3",
        "barnsleyj3",
        _conditional_step("z > 0", "z*z - 1", "z*z - 1 + c * real(z)"),
        julia_params="0.1/0.36",
    ),
    **_mandelbrot_and_julia(
        "mandphoenixclx",
        "phoenixcplx",
        _phoenix_step(degree="real(p3)", constant="c", weight="p2"),
        mandelbrot_params="0/0/0.5/0",
        julia_params="0.2/0/0.3/0/0.5/0",
    ),
    **_mandelbrot_and_julia(
        "mandphoenix",
        "phoenix",
        _phoenix_step(degree="real(p2)", constant="real(c)", weight="imag(c)"),
        julia_params="0.56667/-0.5",
    ),
    **_mandelbrot_and_julia(
        "mandellambda", "lambda", "z = c * z * (1 - z)", start="0.5", julia_params="0.85/0.6"
    ),
    **_mandelbrot_and_julia(
        "mandel(fn||fn)",
        "julia(fn||fn)",
        _conditional_step("|z| < p2", "fn1(z) + c", "fn2(z) + c"),
        bailout=64,
        mandelbrot_params="0/0/0.5",
        julia_params="0/0/8/0/0.5",
    ),
    **_mandelbrot_and_julia(
        "manlam(fn||fn)",
        "lambda(fn||fn)",
        _conditional_step("|z| < p2", "fn1(z) * c", "fn2(z) * c"),
        bailout=64,
        mandelbrot_params="0/0/10",
        julia_params="1/0.1/1/0/10",
    ),
    **_mandelbrot_and_julia(
        "magnet1m",
        "magnet1j",
        "z = sqr((z*z + c - 1) / (2*z + c - 2))",
        test=_MAGNET_TEST,
        start="0",
        bailout=100,
    ),
    **_mandelbrot_and_julia(
        "magnet2m",
        "magnet2j",
        "z = sqr((z * (z*z + 3 * (c - 1)) + k) / (3 * z * (z + c - 2) + k + 1))",
        test=_MAGNET_TEST,
        start="0",
        extra_init="k = (c - 1) * (c - 2)",
        bailout=100,
    ),
}
"""The types that come in a Mandelbrot form and a Julia form with the same step."""

BUILT_IN_TYPES = {
    **_PAIRED_TYPES,
    "fn(z*z)": _function_of_z("fn1(z*z)", bailout=4),
    "fn*fn": _function_of_z("fn1(z) * fn2(z)"),
    "fn*z+z": _function_of_z("p1 * fn1(z) * z + p2 * z", params="1/0/1/0"),
    "fn+fn": _function_of_z("p1 * fn1(z) + p2 * fn2(z)", params="1/0/1/0"),
    "sqr(fn)": _function_of_z("sqr(fn1(z))"),
    "sqr(1/fn)": _function_of_z("sqr(1 / fn1(z))"),
    "fn(z)+fn(pix)": BuiltInType(
        "z = START + p1: z = fn1(z) + p2 * fn2(pixel), TEST", bailout=64, params="0/0/1/0"
    ),
    "spider": BuiltInType("c = pixel, z = START + p1: z = z*z + c, c = c/2 + z, TEST"),
    "tetrate": BuiltInType("z = START + p1: z = pixel^z, TEST"),
    "marksmandelpwr": BuiltInType("z = START + p1, k = z^(z - 1): z = k * fn1(z) + pixel, TEST"),
    "tim's_error": BuiltInType(
        "z = START + p1, k = z^(z - 1): t = fn1(z), x = real(t*k), "
        "z = x + flip(x * imag(k) - imag(t) * real(k)) + pixel, TEST"
    ),
    "dividebrot5": BuiltInType(
        "z = 0: z = z*z / (z^(2 - real(p1)) + imag(p1) + 1e-20) + pixel, TEST",
        bailout=16,
        params="2/0",
    ),
    "sierpinski": BuiltInType(
        "z = pixel: t = imag(z) > 0.5, z = 2*z - flip(t) - (1 - t) * (z > 0.5), TEST", bailout=127
    ),
    "unity": BuiltInType(
        "z = pixel: k = 2 - |z|, y = k * real(z), z = k * y + flip(y), "
        "k >= 0 && abs(k - 1) >= 0.001"
    ),
    "volterra-lotka": BuiltInType(
        "z = pixel: k = real(z) * imag(z), d = conj(z) + k * (-1,1), w = z + imag(p1) * d, "
        "z = z + real(p1) / 2 * (d + conj(w) + real(w) * imag(w) * (-1,1)), TEST",
        bailout=256,
        params="0.739/0.739",
    ),
    "popcornjul": BuiltInType(
        "z = pixel: z = z - real(p1) * fn1(imag(z) + fn2(p2 * imag(z))) "
        "- (0,1) * real(p1) * fn3(real(z) + fn4(p2 * real(z))), TEST",
        params="0.05/0/3/0",
        default_item="function=sin/tan/sin/tan",
    ),
    "quat": BuiltInType(f"z = w = 0, c = pixel, k = p2: {_QUATERNION_LOOP}", bailout=64),
    "quatjul": BuiltInType(
        f"z = pixel, w = p3, c = p1, k = p2: {_QUATERNION_LOOP}",
        bailout=64,
        params="-0.745/0/0.113/0.05",
    ),
    "hypercomplex": BuiltInType(f"a = b = 0, c = pixel, k = p2: {_HYPERCOMPLEX_LOOP}", bailout=64),
    "hypercomplexj": BuiltInType(
        f"a = pixel + p3 * (0,1), b = pixel - p3 * (0,1), c = p1, k = p2: {_HYPERCOMPLEX_LOOP}",
        bailout=64,
        params="-0.745/0/0.113/0.05",
    ),
    "newton": BuiltInType(
        f"{_NEWTON_SETUP}, if (going), {_NEWTON_STEP}, endif, going", params="3/0"
    ),
    "newtbasin": BuiltInType(
        f"{_NEWTON_SETUP}, n = n + 1, "
        f"if (going), {_NEWTON_STEP}, else, {_NEWTON_BASIN_COLOR}, endif, going",
        params="3/0",
        default_item="outside=real",
    ),
    "complexnewton": BuiltInType(
        "z = pixel: w = z^(p1 - 1), going = |w*z - p2| >= 0.001, "
        "if (going), z = ((p1 - 1) * w * z + p2) / (p1 * w), endif, going",
        params="3/0/1/0",
    ),
    "halley": BuiltInType(
        "z = pixel, d = trunc(real(p1)), r = imag(p1) + flip(imag(p2)): w = z^(d - 1), "
        "f = z * (w*z - 1), g = (d + 1) * w * z - 1, t = |z|, "
        "z = z - r * f / (g - (d + 1) * d * w * f / (2*g)), abs(|z| - t) >= real(p2)",
        params="6/1/0.0001/0",
    ),
}
"""Every built-in type that can be drawn as a formula, by its name in `type=`."""

TEMPLATES_ENDING_ON_Z_POWER = {
    name: BUILT_IN_TYPES[name].template.replace("endif, going", "else, z = w*z, endif, going")
    for name in ("newton", "complexnewton")
}
"""Variants of two Newton types whose last step leaves z^d in z, as Fractint's own code does.

The difference shows only in a colouring that reads the last z.
"""
