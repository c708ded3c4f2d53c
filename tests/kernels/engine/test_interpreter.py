"""Tests of the formula engine, against a plain Python interpreter and the built-in kernels."""

import cmath
import math
import operator
import random
import threading
from dataclasses import replace

import numpy as np
import pytest

from halfbrot import View, escape_counts, render
from halfbrot.fractals.formulas.source import FormulaSource
from halfbrot.grid import Size
from halfbrot.kernels.engine.interpreter import interpret
from halfbrot.kernels.escape.batch import COUNTS_ONLY, MEMBER, UNDECIDED, Outputs, new_batch
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.job import Cancelled, Job
from halfbrot.kernels.runtime.threads import shared_integer
from halfbrot.pipeline.still import count_escapes
from halfbrot.sampling.field import SampleField
from halfbrot.sampling.scene import Scene
from tests.support import oracle
from tests.support.scenes import in_numpy, iterated_batch

OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
FUNCTIONS = {name: getattr(cmath, name) for name in "sin cos exp log sqrt sinh cosh tanh".split()}  # noqa: SIM905
FUNCTIONS["conj"] = complex.conjugate
VARIABLES = "z", "a", "b"
LIMIT = 12


def random_tree(rng, depth):
    """Return an expression: a name, a number, or a tuple of an operation and its operands."""
    kind = rng.random()
    if depth == 0 or kind < 0.1:
        return rng.choice([*VARIABLES, "z", "c", complex(rng.random(), rng.random())])
    if kind < 0.35:
        return rng.choice(list(FUNCTIONS)), random_tree(rng, depth - 1)
    if kind < 0.45:
        return "^", random_tree(rng, depth - 1), rng.choice([2, 3, 5, 1.5, -2, 0.5])
    return rng.choice("++--**/"), random_tree(rng, depth - 1), random_tree(rng, depth - 1)


def random_step(rng):
    """Return statements (name, left, right, a, b), which mean name = a if left < right else b."""
    names = [*rng.choices(VARIABLES, k=2), "z"]
    return [(name, *(random_tree(rng, depth) for depth in (1, 1, 3, 2))) for name in names]


def evaluate(tree, scope):
    if not isinstance(tree, tuple):
        return scope.get(tree, tree)
    operands = [evaluate(each, scope) for each in tree[1:]]
    return (FUNCTIONS | OPERATORS | {"^": operator.pow})[tree[0]](*operands)


def source_of(tree, is_fractint):
    """Return an expression as text, in Fractint's syntax or in halfbrot's own."""
    if isinstance(tree, complex):
        return f"({tree.real},{tree.imag})" if is_fractint else f"({tree.real}+{tree.imag}i)"
    if not isinstance(tree, tuple):
        return f"({tree})"
    operands = [source_of(each, is_fractint) for each in tree[1:]]
    return f"{tree[0]}({operands[0]})" if len(operands) == 1 else f"({tree[0].join(operands)})"


def text_of(step, is_fractint):
    """Return a whole formula, whose step is these statements followed by z + c."""
    lines = []
    for name, *trees in step:
        left, right, then, otherwise = (source_of(tree, is_fractint) for tree in trees)
        if is_fractint:
            lines += [f"if ({left} < {right})", f"{name} = {then}", "else"]
            lines += [f"{name} = {otherwise}", "endif"]
        else:
            lines += [f"{name} = if({left} < {right}, {then}, {otherwise})"]
    if is_fractint:
        return (
            "f { z = c = pixel, a = c*c, b = 1 + c: "
            + "\n".join(lines)
            + ", z = z + c, |z| <= 100 }"
        )
    return f"z = c; a = c*c; b = 1 + c: {'; '.join(lines)}; z + c; until abs(z) > 10"


def plain_count(step, c):
    """Return the escape count of c, or -1 if it does not escape.

    Return None where the arithmetic fails, which the two syntaxes treat differently.
    """
    scope = {"z": c, "c": c, "a": c * c, "b": 1 + c}
    try:
        for count in range(1, LIMIT + 1):
            for name, left, right, then, otherwise in step:
                is_less = evaluate(left, scope).real < evaluate(right, scope).real
                scope[name] = evaluate(then if is_less else otherwise, scope)
                if not abs(scope[name]) < 1e50:
                    return None
            scope["z"] += c
            if abs(scope["z"]) > 10:
                return count
    except (ArithmeticError, ValueError):
        return None
    return -1


@pytest.mark.parametrize("is_fractint", [False, True])
def test_random_formulas_count_as_the_plain_interpreter_does(is_fractint):
    points = np.ravel(oracle.pixel_points(0.013 + 0.027j, 1.3, 16, 11)).tolist()
    varied = 0  # the formulas whose pictures have several different counts
    for seed in range(150):
        step = random_step(random.Random(seed))
        view = View(formula=text_of(step, is_fractint), center=0.013 + 0.027j, zoom=1.3)
        ours = escape_counts(replace(view, iterations=LIMIT), (16, 11)).ravel()
        pairs = [(a, b) for a, c in zip(ours, points, strict=True) if (b := plain_count(step, c))]
        assert sum(a != b for a, b in pairs) <= 5, view.formula  # rounding decides a chaotic orbit
        varied += len({b for _, b in pairs}) > 3
    assert varied > 100


def engine_values(name, points):
    """Return the values that the compiled engine computes for a named function at the points."""
    batch = new_batch(points.real.copy(), points.imag.copy(), Outputs(final_z=True))
    code = FormulaSource(f"w = {name}(c): n = n + 1; w; until n > 1").bytecode(
        Formula(), batch.outputs
    )
    interpret(code, batch, 2, shared_integer(), shared_integer())
    return batch.final_values[::2].copy()


@pytest.mark.parametrize("name", ["exp", "log", "sin", "cos", "sqrt", "abs"])
def test_functions_on_lanes_are_right_to_rounding(name):
    rng = np.random.default_rng(1)
    min_exponent, max_exponent = (-3 * 2.8, 2.8) if name in ("exp", "sin", "cos") else (-290, 290)
    parts = 10 ** rng.uniform(min_exponent, max_exponent, (2, 20_000))
    parts[1, ::2] = parts[0, ::2] * rng.random(10_000)
    points = (parts * rng.choice([-1, 1], parts.shape)).T.copy().view(complex).ravel()
    expected = getattr(np, name)(points)
    error = abs(engine_values(name, points) - expected)
    assert (error <= 1e-15 * np.maximum(abs(expected), name == "log")).all()


@pytest.mark.parametrize("name", ["log", "sqrt", "exp", "sin"])
def test_lanes_keep_the_signs_of_zeros(name):
    points = np.array([complex(x, y) for x in (-2, 2, 0.0, -0.0) for y in (0.0, -0.0)])
    with np.errstate(all="ignore"):
        ours, theirs = (
            engine_values(name, points).view(float),
            getattr(np, name)(points).view(float),
        )
    assert np.allclose(ours, theirs)
    assert np.array_equal(np.signbit(ours), np.signbit(theirs))


@pytest.mark.parametrize("limit", [*range(1, 20), 1000])
def test_every_limit_is_met_exactly(limit):
    place = {"center": -0.6, "zoom": 1.4, "iterations": limit}
    ours = escape_counts(View(formula="z*z + c; until escaped", **place), (41, 30))
    assert np.array_equal(ours, escape_counts(View(**place), (41, 30)))


@pytest.mark.parametrize(
    ("text", "outcome"), [("z/2 + c", MEMBER), ("n = n + 1; z + 0n", UNDECIDED)]
)
def test_a_cycle_is_one_of_every_variable_that_matters(text, outcome):
    batch = new_batch(np.ones(3), np.ones(3))
    interpret(
        FormulaSource(text).bytecode(Formula(), COUNTS_ONLY),
        batch,
        10_000,
        shared_integer(),
        shared_integer(),
    )
    assert (batch.counts == outcome).all()


def test_an_endless_formula_can_be_cancelled():
    job = Job()
    text = "{ n = n + 1, z = " + "sin(z) + " * 500 + "1, n > 0 }"
    threading.Timer(0.2, job.cancel).start()
    with pytest.raises(Cancelled):
        count_escapes(View(formula=text, center=0, zoom=1, iterations=10**12), Size(99, 99), job)


def samples_of(view, size=Size(60, 40)):  # noqa: B008
    scene = Scene.of(view, size)
    positions = np.meshgrid(np.arange(size.width) + 0.5, np.arange(size.height) + 0.5)
    return iterated_batch(scene, *positions, view.iterations)[1]


@pytest.mark.parametrize(
    ("text", "fractal"),
    [("z^2", "mandelbrot"), ("fold(z)^2", "burning-ship"), ("conj(z)^2", "tricorn")],
)
@pytest.mark.parametrize("julia", [None, -0.4 + 0.7j])
def test_derived_distance_vectors_are_those_of_the_built_in_formula(text, fractal, julia):
    place = {"center": 0.01, "zoom": 1, "iterations": 40, "julia": julia, "flip": False}
    ours = samples_of(View(formula=f"{text} + c; until escaped", coloring="relief", **place))
    theirs = samples_of(View(fractal=fractal, coloring="relief", **place))
    assert np.allclose(ours.distance_vectors, theirs.distance_vectors, rtol=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        *("c cos(z) + sin(z)/3", "z^2.5 + exp(z)/9 + c", "sqrt(z^5 + 1) - log(z + 3) + c"),
        *("w = z^2 + c - v/2; v = z; w", "if(re(z) < 0, z^2, z abs(z)) + c"),
        "z = c: z - (z^3 - 1)/(3z^2); until settled",
    ],
)
@pytest.mark.parametrize("skew", [None, "3,20"])
def test_distance_vectors_point_down_the_smooth_counts(text, skew):
    view = View(
        formula=text, center=0.4 + 0.3j, zoom=1, iterations=30, coloring="relief", skew=skew
    )
    pitch = 4 / 40 * 1e-6
    here = samples_of(view)
    orientation = Scene.of(view, Size(60, 40)).grid.orientation
    right, up = (
        samples_of(
            replace(view, center=0.4 + 0.3j + complex(*orientation.to_plane(*step)))
        ).smooth_counts
        for step in ((pitch, 0.0), (0.0, pitch))
    )
    outside = np.isfinite(here.smooth_counts + right + up) & (here.smooth_counts > 3)
    fall = (
        here.smooth_counts[outside]
        - right[outside]
        + 1j * (here.smooth_counts[outside] - up[outside])
    )
    assert outside.sum() > 100
    assert np.median(abs(np.angle(here.distance_vectors[outside] * fall.conj()))) < 0.2


@pytest.mark.parametrize("coloring", ["distance", "relief", "stripes", "trap"])
def test_a_typed_formula_takes_every_colouring(coloring):
    place = {"center": "-0.761574-0.0847596i", "zoom": 30, "iterations": 500}
    smooth = render(View(**place), (60, 40)).astype(int)
    built_in = render(View(coloring=coloring, **place), (60, 40)).astype(int)
    typed = render(View(formula="z^2 + c; until escaped", coloring=coloring, **place), (60, 40))
    assert abs(typed - built_in).mean() < 0.8 * abs(smooth - built_in).mean()
    assert not math.isclose(abs(typed - smooth).mean(), 0)


@pytest.mark.parametrize(
    "options",
    [
        {"fractal": "newton", "coloring": "relief"},
        {"fractal": "phoenix", "coloring": "stripes"},
        {"formula": "c sin(z + 1)", "coloring": "indexed", "fractint": "inside=bof60 outside=tdis"},
        {"formula": "{ z = 3, 0 }"},
    ],
    ids=str,
)
@pytest.mark.parametrize("limit", [1, 14, 15])
def test_the_numpy_fallback_draws_what_the_kernel_does(options, limit):
    scene = Scene.of(View(center=0.01, zoom=1, iterations=limit, **options), Size(30, 20))
    fields = [SampleField(each, limit) for each in (scene, in_numpy(scene))]
    for field in fields:
        field.fill(Job())
    assert not fields[1].backend.is_compiled
    for ours, theirs in zip(*(field.center_samples for field in fields), strict=True):
        assert ours is theirs is None or np.allclose(ours, theirs, rtol=1e-4, atol=1e-6)
