"""Tests of the fixed-point reference orbit, against gmpy2."""

import itertools
from decimal import Decimal

import gmpy2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from halfbrot import View
from halfbrot.coordinates import ORIGIN, Point
from halfbrot.fractals.registry import subject_of
from halfbrot.kernels.deep.limbs import limbs_for, to_limbs, to_point
from halfbrot.kernels.deep.reference import ExactConstants, ReferenceOrbit, orbit_end
from halfbrot.kernels.deep.tables import IMAG, SLOTS_PER_ROW
from halfbrot.kernels.escape.iteration import Formula
from halfbrot.kernels.job import ignore_progress
from tests.support.deep import FORMULAS, big, orbit

NUMBERS = st.decimals(-(10**6), 10**6, places=60)


@given(NUMBERS, NUMBERS)
def test_limbs_hold_the_digits_asked_for(real, imag):
    back = to_point(to_limbs((real, imag), limbs_for(62)))
    assert abs(back.real - real) < Decimal("1e-61")
    assert abs(back.imag - imag) < Decimal("1e-61")


@pytest.mark.parametrize("fractal", FORMULAS)
@pytest.mark.parametrize(("power", "digits"), [(2, 30), (2, 1200), (3, 100), (11, 100), (16, 60)])
def test_the_orbit_has_every_digit(fractal, power, digits):
    view = View(fractal=fractal, power=power, center="-0.21,-0.13", start_offset="0.01,0.02")
    formula = subject_of(view).formula
    z = orbit_end(formula, view.center, view.start_offset, 25, limbs_for(digits), ignore_progress)
    with gmpy2.context(precision=5000):
        (expected,) = itertools.islice(orbit(view, big(view.center)), 24, 25)
        assert abs(big(z) - expected) < gmpy2.mpfr(10) ** (4 - digits)


def test_an_orbit_that_escapes_has_no_end():
    assert orbit_end(Formula(), View(center=0.26).center, ORIGIN, 100, 3, ignore_progress) is None


def test_parts_too_small_for_floats_keep_their_size_and_sign():
    point = Point(Decimal("-1.5"), Decimal("-3e-900"))
    reference = ReferenceOrbit(Formula(), ExactConstants(), point, limbs_for(950))
    reference.extend(10, ignore_progress)
    imag_of_z_1 = SLOTS_PER_ROW + IMAG
    value, shift = reference.tables.values[imag_of_z_1], reference.tables.shifts[imag_of_z_1]
    assert float(Decimal(value) * Decimal(2) ** int(shift) / point.imag) == pytest.approx(1, 1e-15)


def test_an_orbit_extended_in_pieces_is_the_orbit_made_at_once():
    def tables(limits):
        reference = ReferenceOrbit(Formula(), ExactConstants(), View(center="-1.9").center, 4)
        for limit in limits:
            reference.extend(limit, ignore_progress)
        return reference.tables

    pieces, whole = tables([100, 777, 5000]), tables([5000])
    assert np.array_equal(pieces.values, whole.values)
    assert np.array_equal(pieces.longest_bla > 0, whole.longest_bla > 0)
    assert np.count_nonzero(whole.longest_bla) > 100
