"""Direct iteration with gmpy2, which shares no code with halfbrot; and a way to find deep views."""

import functools
from dataclasses import replace
from decimal import Decimal

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr

from halfbrot import View, escape_counts
from halfbrot.grid import Size
from halfbrot.sampling.scene import Scene

SIZE = Size(24, 12)


def _celtic(z, power):
    w = z**power
    return mpc(abs(w.real), w.imag)


FORMULAS = {
    "mandelbrot": lambda z, power: z**power,
    "burning-ship": lambda z, power: mpc(abs(z.real), abs(z.imag)) ** power,
    "tricorn": lambda z, power: mpc(z.real, -z.imag) ** power,
    "celtic": _celtic,
    "buffalo": lambda z, power: mpc(abs((z**power).real), abs((z**power).imag)),
    "perpendicular": lambda z, power: mpc(abs(z.real), -z.imag) ** power,
}
TYPED = {
    "w = (abs(re(z)) + i im(z))^3; re(w) - i abs(im(w)) + c": (
        lambda z: mpc((w := mpc(abs(z.real), z.imag) ** 3).real, -abs(w.imag))
    ),
    "c - fold(z^2)": lambda z: -FORMULAS["buffalo"](z, 2),
}


def digits_for(view):
    """A gmpy2 context with far more than the view needs."""
    decimals = max(0, view.zoom.adjusted()) * (view.power if view.julia else 1) + 60
    return gmpy2.context(precision=decimals * 7 // 2)


def big(point):
    return mpc(mpfr(str(point.real)), mpfr(str(point.imag)))


def orbit(view, point):
    """z_1, z_2 and so on, for ever."""
    z, c = (point, big(view.julia)) if view.julia else (mpc(0), point)
    step = TYPED.get(view.formula) or functools.partial(FORMULAS[view.fractal], power=view.power)
    z = step(z) + c
    if view.start_offset:
        z += big(view.start_offset)
    while True:
        yield z
        z = step(z) + c


def escape(view, column, row, size=SIZE):
    """The count and the last z at a position in an upright picture, or -1 and None."""
    with digits_for(view):
        steps = mpc(column - size.width / 2, size.height / 2 - row)
        if view.skew:
            turn = gmpy2.exp(mpc(0, gmpy2.radians(view.skew.angle)))
            steps /= turn
            steps = mpc(steps.real * view.skew.factor, steps.imag / view.skew.factor) * turn
        point = big(view.center) + steps * 4 / mpfr(str(view.zoom)) / size.height
        bailout_norm = mpfr(view.bailout or 256) ** 2
        for count, z in zip(range(1, view.iterations + 1), orbit(view, point), strict=False):
            if gmpy2.norm(z) > bailout_norm:
                return count, complex(z)
    return -1, None


def assert_counts_are_right(view, counts=None, pixels=24):
    """At pixels whose count stays put under a tiny shift, which most must. Gives those counts."""
    counts = escape_counts(view, SIZE) if counts is None else counts
    ours, right = [], []
    for index in np.random.default_rng(1).choice(counts.size, pixels, replace=False):
        row, column = divmod(int(index), SIZE.width)
        expected = escape(view, column + 0.5, row + 0.5)[0]
        shifted = (escape(view, column + 0.5 + d, row + 0.5 + d / 3)[0] for d in (1e-5, -1e-5))
        if counts[row, column] == expected or all(each == expected for each in shifted):
            ours.append(int(counts[row, column]))
            right.append(expected)
    assert ours == right
    assert len(right) >= pixels * 0.7
    return right


@functools.cache
def dive(zoom, **options):
    """A view at this zoom that has detail, but is not all noise, as folds often make it."""
    for seed in range(60):
        view = _close_in(Decimal(zoom), np.random.default_rng(seed), options)
        counts = escape_counts(view, SIZE)
        nudged = replace(view, center=Scene.of(view, SIZE).grid.point_at_offset(1e-4 + 1e-4j))
        is_steady = np.mean(counts == escape_counts(nudged, SIZE)) > 0.9
        if view.zoom == Decimal(zoom) and len(np.unique(counts)) > 8 and is_steady:
            return view
    raise AssertionError("no such view found")


def _close_in(zoom, random, options):
    """On pixels that escape late, and so are near the boundary."""
    view, size = View(center=0, zoom=1, flip=False, iterations=4000, **options), Size(40, 40)
    lateness = random.integers(4, 40)
    while view.zoom < zoom:
        counts = escape_counts(view, size)
        late = counts[counts > 0].min(initial=view.iterations) + lateness
        if counts.max() < late:
            break
        choices = np.argwhere(counts == counts[counts >= late].min())
        row, column = choices[random.integers(len(choices))]
        center = Scene.of(view, size).grid.point_at(column + 0.5, row + 0.5)
        view = replace(view, center=center, zoom=min(view.zoom * 10, zoom))
    return view
