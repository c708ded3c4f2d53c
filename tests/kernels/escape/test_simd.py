"""Tests of the escape-time kernel and its NumPy fallback, against plain iteration."""

import os
import platform
import re
import subprocess
import sys

import numpy as np
import pytest

from halfbrot.fractals.registry import FRACTALS
from halfbrot.kernels.escape.batch import COUNTS_ONLY, MEMBER, UNDECIDED, WITH_DERIVATIVE, new_batch
from halfbrot.kernels.escape.iteration import Formula, in_main_bulbs
from halfbrot.kernels.job import Job
from tests.support import oracle
from tests.support.scenes import run_escape_kernel


@pytest.fixture(params=["compiled", "numpy"])
def kernel(request):
    return request.param


def run(points, formula, limit, kernel="compiled", threads=None, outputs=COUNTS_ONLY):
    points = np.asarray(points, complex)
    batch = new_batch(points.real.copy(), points.imag.copy(), outputs)
    run_escape_kernel(batch, formula, limit, Job(threads=threads), is_compiled=kernel == "compiled")
    return batch


def scattered(count, radius=2.0):
    """Return the same random points each time, from a square about 0."""
    return np.random.default_rng(1).uniform(-radius, radius, (count, 2)) @ [1, 1j]


@pytest.mark.parametrize("julia", [None, -0.4 + 0.55j])
@pytest.mark.parametrize("power", range(2, 17))
@pytest.mark.parametrize("fractal", oracle.FORMULAS)
def test_counts_are_those_of_plain_iteration(fractal, power, julia):
    # The oracle rounds differently, so the limit stays below where chaos would magnify that.
    points = scattered(300, 1.5)
    limit = 20
    formula = Formula(FRACTALS[fractal].family.folds, power, 256.0, julia is not None, julia or 0j)
    expected = [
        oracle.escape_count(complex(point), limit, fractal, power, julia) for point in points
    ]
    assert run(points, formula, limit).counts.clip(min=-1).tolist() == expected


def test_long_orbits_match_plain_iteration(kernel):
    points = -0.7436439 + 0.1318259j + scattered(400, 1e-6)
    expected = [oracle.escape_count(complex(point), 3000) for point in points]
    assert max(expected) > 1000
    assert run(points, Formula(), 3000, kernel).counts.clip(min=-1).tolist() == expected


@pytest.mark.parametrize(
    ("c", "count"),
    [(-1.64 - 0.438j, 3), (1, 3), (-1.5 + 1j, 2), (1j, -1), (-2, -1), (0.25, -1), (0.26, 30)],
)
def test_known_orbits(kernel, c, count):
    assert max(run([c], Formula(bailout=2.0), 1000, kernel).counts[0], -1) == count


@pytest.mark.parametrize(("limit", "count"), [(1, UNDECIDED), (29, UNDECIDED), (30, 30), (31, 30)])
def test_the_limit_is_inclusive(kernel, limit, count):
    assert run([0.26], Formula(bailout=2.0), limit, kernel).counts[0] == count


def test_the_start_of_a_julia_orbit_is_not_tested(kernel):
    formula = Formula(bailout=2.0, is_julia=True, julia=-9 + 0j)
    assert run([3], formula, 10, kernel).counts[0] == 2  # 3, 0, -9


@pytest.mark.parametrize(
    ("formula", "center"),
    [
        (Formula(bailout=2.0, is_julia=True, julia=-3 + 0j), 0),
        (Formula(bailout=4.0, is_julia=True, julia=-20 + 0j), 5),
        (Formula(bailout=4.0, offset=24.5 + 0j), -20),
    ],
)
def test_the_first_escape_counts_though_the_orbit_comes_back(formula, center):
    points = center + np.linspace(-1, 1, 2001)
    ours, theirs = (run(points, formula, 100, kernel) for kernel in ("compiled", "numpy"))
    assert np.array_equal(ours.counts.clip(min=-1), theirs.counts.clip(min=-1))
    assert np.array_equal(ours.norms[ours.counts > 0], theirs.norms[ours.counts > 0])


FORMULAS = [
    Formula(),
    Formula(bailout=2.0),
    Formula(power=5),
    Formula(offset=0.2 + 0.1j),
    Formula(is_julia=True, julia=-0.12 + 0.74j),
    *(Formula(FRACTALS[name].family.folds) for name in ("burning-ship", "tricorn", "celtic")),
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_shortcuts_change_no_count(formula):
    points = scattered(50_000)
    quick = run(points, formula, 5000).counts
    plain = run(points, formula._replace(shortcuts=False), 5000).counts
    assert np.array_equal(quick.clip(min=-1), plain.clip(min=-1))
    assert MEMBER not in plain
    assert np.sum(quick == MEMBER) > 0.5 * np.sum(quick < 0)  # some of the ship is chaotic


@pytest.mark.parametrize("formula", FORMULAS)
def test_the_numpy_fallback_agrees_to_the_bit(formula):
    ours, theirs = (run(scattered(5000), formula, 700, kernel) for kernel in ("compiled", "numpy"))
    assert np.array_equal(ours.counts.clip(min=-1), theirs.counts.clip(min=-1))
    assert np.array_equal(ours.norms[ours.counts > 0], theirs.norms[ours.counts > 0])


@pytest.mark.parametrize("julia", [None, -0.4 + 0.55j])
@pytest.mark.parametrize("power", [2, 3, 6])
@pytest.mark.parametrize("fractal", oracle.FORMULAS)
def test_gradients_are_those_of_finite_differences(kernel, fractal, power, julia):
    plain = Formula(FRACTALS[fractal].family.folds, power, 256.0, julia is not None, julia or 0j)
    points = scattered(400, 1.5)
    nudge = 1e-8
    with_gradients = run(points, plain, 8, kernel, outputs=WITH_DERIVATIVE)
    here, right, up = (run(points + shift, plain, 8) for shift in (0, nudge, 1j * nudge))
    assert np.array_equal(with_gradients.counts.clip(min=-1), here.counts.clip(min=-1))
    escaped = here.counts > 0
    rise_right, rise_up = (other.norms[escaped] - here.norms[escaped] for other in (right, up))
    assert np.allclose(
        with_gradients.norm_gradients[escaped], (rise_right + 1j * rise_up) / 2 / nudge, 1e-2
    )


def test_a_cycle_ends_an_orbit_long_before_the_limit(kernel):
    inside_small_bulbs = [-1.7548776662466927, -0.1565 + 1.0322j, -0.12 + 0.74j]
    assert (run(inside_small_bulbs, Formula(), 10**12, kernel).counts == MEMBER).all()


@pytest.mark.parametrize(("radius", "inside"), [(0.9999, True), (1.0001, False)])
def test_the_main_bulbs_end_where_the_multiplier_reaches_one(radius, inside):
    multiplier = radius * np.exp(1j * np.linspace(0.3, 3, 50))
    for c in (multiplier / 2 - multiplier**2 / 4, multiplier / 4 - 1):
        assert (in_main_bulbs(c.real, c.imag) == inside).all()


@pytest.mark.parametrize("count", [0, 1, 31, 32, 33, 4097, 300_000])
def test_threads_share_a_batch_of_any_length(count):
    points = scattered(count)
    alone, shared = (run(points, Formula(), 100, threads=threads).counts for threads in (1, 5))
    assert np.array_equal(alone.clip(min=-1), shared.clip(min=-1))
    assert shared.all()


def test_extreme_values_do_not_overflow(kernel):
    formula = Formula(power=16, bailout=1e9)
    batch = run([1e6 + 1e6j, 3.65], formula, 10, kernel)  # 3.65^16 is just below the bailout
    assert batch.counts.tolist() == [2, 3]
    assert np.isfinite(batch.norms).all()


_SHOW_ASSEMBLY = """
from halfbrot import View, escape_counts
from halfbrot.kernels.escape.simd import escape
print(escape_counts(View(center=-0.5, zoom=1.5, iterations=500), (40, 30)).sum())
print(escape.inspect_asm(escape.signatures[0]))
"""
_PACKED_MULTIPLY = r"mulpd.*%[xyz]mm|fmul(\.2d|\s+v\d+\.2d|\s+z\d+\.d)"


@pytest.mark.parametrize("cpu", [{}, {"NUMBA_CPU_NAME": "generic"}], ids=["this", "baseline"])
def test_the_machine_code_is_vectorised_and_right(cpu, tmp_path):
    if platform.machine().lower() not in ("x86_64", "amd64", "arm64", "aarch64"):
        pytest.skip("the test does not know this CPU's assembly language")
    environment = os.environ | cpu | {"NUMBA_CACHE_DIR": str(tmp_path)}
    output = subprocess.check_output([sys.executable, "-c", _SHOW_ASSEMBLY], env=environment)
    total, assembly = output.decode().split("\n", 1)
    assert len(re.findall(_PACKED_MULTIPLY, assembly)) >= 3 * 3 * 4  # loops, products, registers
    assert int(total) == oracle.escape_counts(-0.5, 1.5, (40, 30), 500).sum()
