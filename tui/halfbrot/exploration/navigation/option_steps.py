"""The next value of a view's option, for the keys that step through its values.

Each `direction` is 1 for the next or higher value, and -1 for the previous or lower one.
"""

import math
from collections.abc import Iterable

from halfbrot.errors import InputError
from halfbrot.fractals.registry import find_fractal
from halfbrot.view import COLORINGS, DEFAULT_POWER, MAX_POWER, View

COLOR_OFFSET_PERIOD = 2
"""The colour offset that gives the same colours as 0, since a gradient runs forth and back."""

_COLOR_OFFSET_STEP = 0.05
_DENSITIES = 0.25, 0.35, 0.5, 0.7, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64
_HIGHEST_NEGATIVE_POWER = -2
"""The powers above this one and below a fractal's usual power make no fractal, and are skipped."""


def next_name(names: Iterable[str], current: str, direction: int) -> str:
    """Return a name's neighbour in a list that wraps round. An unlisted name is put first."""
    cycle = [*names] if current in names else [current, *names]
    return cycle[(cycle.index(current) + direction) % len(cycle)]


def next_coloring(view: View) -> str:
    """Return the colouring after a view's, skipping `indexed` unless it has Fractint settings."""
    offered = [name for name in COLORINGS if name != "indexed" or view.fractint]
    return next_name(offered, view.coloring, 1)


def next_power(view: View, direction: int) -> int:
    """Return the value of `view.power` for the next whole power that makes a fractal.

    In a view, `DEFAULT_POWER` stands for the fractal's usual power, which for Newton's is 3.
    Raises `InputError` past the largest or the smallest power.
    """
    usual_power = find_fractal(view.fractal).usual_power
    drawn_power = usual_power if view.power == DEFAULT_POWER else view.power
    power = math.floor(drawn_power) + 1 if direction > 0 else math.ceil(drawn_power) - 1
    if _HIGHEST_NEGATIVE_POWER < power < usual_power:
        power = usual_power if direction > 0 else _HIGHEST_NEGATIVE_POWER
    if abs(power) > MAX_POWER:
        raise InputError(f"powers run from -{MAX_POWER} to {MAX_POWER}")
    return DEFAULT_POWER if power == usual_power else power


def next_density(density: float, direction: int) -> float:
    """Return the next of a fixed series of colour densities, or the same one at the series' end.

    The density is how many times the gradient is run through.
    """
    if direction > 0:
        return min((each for each in _DENSITIES if each > density), default=density)
    return max((each for each in _DENSITIES if each < density), default=density)


def next_color_offset(offset: float, direction: int) -> float:
    """Return a colour offset one step on. After a whole period, it is 0 again.

    The offset slides the gradient, and is measured in lengths of the gradient.
    """
    offset = round(offset + direction * _COLOR_OFFSET_STEP, 6)  # so that the steps add up exactly
    return 0 if abs(offset) == COLOR_OFFSET_PERIOD else offset
