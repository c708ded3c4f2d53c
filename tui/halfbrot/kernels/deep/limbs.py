"""Decimal numbers as the limbs of `exact`, and back."""

import math
from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from halfbrot.arrays import Ints
from halfbrot.coordinates import Point, significant
from halfbrot.kernels.deep.tables import LIMB_BITS

_LIMB_BYTES = LIMB_BITS // 8
_HALF_LIMB = 1 << (LIMB_BITS - 1)


def limbs_for(digits: float) -> int:
    """How many hold a whole part and so many decimals."""
    return 1 + math.ceil(digits * math.log2(10) / LIMB_BITS)


def to_limbs(parts: Iterable[Decimal], limbs: int) -> Ints:
    context = significant(_digits(limbs))
    one = context.power(2, LIMB_BITS * (limbs - 1))
    raw = b"".join(
        (int(context.multiply(part, one)) + _bias(limbs)).to_bytes(limbs * _LIMB_BYTES)
        for part in parts
    )
    words = np.zeros((len(raw) // _LIMB_BYTES, 8), np.uint8)
    words[:, -_LIMB_BYTES:] = np.frombuffer(raw, np.uint8).reshape(-1, _LIMB_BYTES)
    return words.view(">i8").ravel().astype(np.int64) - _HALF_LIMB


def to_point(number: Ints) -> Point:
    limbs = len(number) // 2
    context = significant(_digits(limbs))
    one = context.power(2, LIMB_BITS * (limbs - 1))
    words = (number + _HALF_LIMB).astype(">i8").view(np.uint8).reshape(2, limbs, 8)
    parts = (int.from_bytes(part[:, -_LIMB_BYTES:].tobytes()) - _bias(limbs) for part in words)
    return Point(*(context.divide(part, one) for part in parts))


def _digits(limbs: int) -> int:
    return math.ceil(limbs * LIMB_BITS * math.log10(2))


def _bias(limbs: int) -> int:
    """Added to a number, this makes each of its signed limbs an ordinary digit."""
    return int.from_bytes(_HALF_LIMB.to_bytes(_LIMB_BYTES) * limbs)
