"""Support for functions that run both inside kernels and as plain Python on NumPy arrays.

A kernel is a function that numba compiles. This module does not import numba, so portable functions
can be used before numba has loaded.
`lanes.py` gives `times_sign`, `floor` and `choose` their meanings for SIMD vectors.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

Real: TypeAlias = Any
"""A float, an array of floats, or a SIMD vector of floats."""

_Function = TypeVar("_Function", bound=Callable[..., object])

unregistered: list[Callable[..., object]] = []
"""The portable functions that `jit.py` must register with numba before it next compiles."""


def portable(function: _Function) -> _Function:
    """Return a function unchanged, and queue it so that kernels can call it, inlined."""
    unregistered.append(function)
    return function


def times_sign(value: Real, sign_source: Real) -> Real:
    """Return `value`, negated where `sign_source` is negative or is -0.0."""
    return value * np.copysign(1.0, sign_source)


def floor(value: Real) -> Real:
    """Round down to a whole number, which is still a float."""
    return np.floor(value)


def choose(mask: Any, if_true: Real, if_false: Real) -> Real:
    """Return `if_true` where the mask is set, and `if_false` elsewhere."""
    return np.where(mask, if_true, if_false)
